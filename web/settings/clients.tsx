// The lines to paste into the clients of the raw stream, for the meter that is attached.

import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { send } from "../api.js";
import { t } from "../language.js";
import type { Status } from "../types.js";
import { Card, Notice } from "../ui.js";
import { NORMALIZED, choicesFor } from "./client-choices.js";
import type { Shown } from "./sections.js";

export function ClientsCard({ status, settings }: { status?: Status; settings: Shown }): VNode {
  const [telegram, setTelegram] = useState<string>();
  const { port, normalize } = settings.raw_tcp ?? {};
  useEffect(() => {
    if (telegram || status?.meter.state !== "ok") return;
    // The next status tries again.
    send("GET", "/api/telegram")
      .then((response) => response.text())
      .then(setTelegram, () => {});
  }, [status]);

  // A binary meter's telegram is always made from its reading.
  const converted = normalize || (!!status && "binary" in status.meter);
  const choices = converted ? NORMALIZED : telegram && choicesFor(telegram);
  const host = status?.wifi.address ?? location.hostname;
  const lines = choices && {
    "Home Assistant (DSMR Smart Meter)": [`socket://${host}:${port}`, `DSMR version: ${choices.homeAssistant}`],
    "DSMR-reader": [
      "Input method: Network socket (IPv4)",
      `Network socket address: ${host}`,
      `Network socket port: ${port}`,
      `DSMR version/vendor: ${choices.dsmrReader}`,
      ...(choices.channel ? [`Extra device channel: ${choices.channel}`] : []),
    ],
    evcc: ["meters:", "  - name: grid", "    type: dsmr", `    uri: ${host}:${port}`, "    timeout: 35s"],
  };
  return (
    <Card title={t("Connect a program to Raw TCP")} class="clients">
      {!lines && <p class="muted">{t("The settings for your meter appear here once it has sent a telegram.")}</p>}
      {choices && (choices.needsNormalize || (!converted && settings.meter?.multiplier !== 1)) && (
        <Notice tone="warn" silent>
          {t("Some of these programs refuse or misread your meter's telegrams. Switch on “Convert to DSMR 5”.")}
        </Notice>
      )}
      {status?.history?.totals === "awaited" && (
        <Notice tone="info" silent>
          {t("The stream starts once the meter has sent its totals. That can take an hour.")}
        </Notice>
      )}
      {Object.entries(lines || {}).map(([client, text]) => (
        <div key={client}>
          <h3>{client}</h3>
          <pre>{text.join("\n")}</pre>
        </div>
      ))}
    </Card>
  );
}
