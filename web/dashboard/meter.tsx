// Everything that the meter sends, and everything that the dongle says about itself.

import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Reading } from "../../modules/p1/reading.js";
import { send } from "../api.js";
import { t } from "../language.js";
import type { Live } from "../live.js";
import { Card, usePoll } from "../ui.js";
import { Diagnostics } from "./diagnostics.js";
import { Facts, unnamed, type Fact } from "./facts.js";
import { duration, meterTime, watts } from "./format.js";
import { describe, onChannel } from "./labels.js";
import { Warnings } from "./state.js";

const TELEGRAM_MS = 5000;
const INTEGRITY = { gcm: t("Encrypted and verified"), crc: t("Checksum"), none: t("None") };
/** Without a tag that was checked, encryption hides the values and does not vouch for them. */
const UNAUTHENTICATED = {
  crc: t("Encrypted, but not authenticated. A checksum finds damage, but not tampering."),
  none: t("Encrypted, but not authenticated. Neither damage nor tampering is sure to be found."),
};

const getText = async (path: string): Promise<string> => (await send("GET", path)).text();
const factsOf = (values: object): Fact[] => Object.entries(values).map(([name, value]) => describe(name, value));

function Telegram({ made }: { made?: boolean }): VNode {
  const [paused, setPaused] = useState(false);
  const { data, error } = usePoll(paused ? undefined : "/api/telegram", TELEGRAM_MS, getText);
  return (
    <Card title={made ? t("Telegram for other programs") : t("Raw telegram")}>
      {made && <p class="muted">{t("Your meter sends binary data. The dongle makes this text from its values.")}</p>}
      {error && (
        <p class="muted">{data ? t("Stale: this is the last one that came.") : t("None has been read yet.")}</p>
      )}
      {data && (
        <>
          <pre class="telegram" tabIndex={0} role="group" aria-label={t("The latest telegram")}>
            {data}
          </pre>
          <div class="row">
            <button onClick={() => setPaused(!paused)}>{paused ? t("Resume") : t("Pause")}</button>
            <a class="button" download="telegram.txt" href={`data:text/plain,${encodeURIComponent(data)}`}>
              {t("Download")}
            </a>
          </div>
        </>
      )}
    </Card>
  );
}

function Folded({ title, facts }: { title: string; facts?: Fact[] }): VNode | null {
  return facts?.length ? (
    <details>
      <summary>{title}</summary>
      <Facts facts={facts} />
    </details>
  ) : null;
}

function Details({ reading, encrypted }: { reading: Reading; encrypted?: boolean }): VNode {
  const { meter, timestamp, integrity, mbus, mbus_idle = [], power_failure_log: failures, peaks } = reading;
  const when = (time?: string): string => (time ? meterTime(time) : t("Time unknown"));
  return (
    <Card title={t("Your meter")}>
      <Facts
        facts={[
          ...factsOf(meter),
          [t("Meter's clock"), timestamp && meterTime(timestamp)],
          [t("Protection"), encrypted && integrity !== "gcm" ? UNAUTHENTICATED[integrity] : INTEGRITY[integrity]],
          ...[...mbus, ...mbus_idle].map(({ type, channel, id }): Fact => [onChannel(type, channel), id]),
        ]}
      />
      <div>
        <Folded title={t("All electricity values")} facts={factsOf(reading.electricity)} />
        <Folded
          title={t("Long power failures")}
          facts={failures?.map((cut) => [when(cut.end), duration(cut.duration_s)])}
        />
        <Folded
          title={t("Peaks of earlier months")}
          facts={peaks?.history?.map((peak) => [when(peak.timestamp), watts(peak.power_w)])}
        />
        <Folded title={t("Values without a name")} facts={unnamed(reading)} />
      </div>
    </Card>
  );
}

export function MeterPage({ live }: { live: Live }): VNode {
  return (
    <>
      <h1>{t("Meter")}</h1>
      <Warnings live={live} always />
      <div class="halves">
        <div class={`stack ${live.stale ? "stale" : ""}`}>
          {live.reading && <Details reading={live.reading} encrypted={live.status?.meter.encrypted} />}
          <Telegram made={live.status?.meter.binary} />
        </div>
        <div class={`stack ${live.error ? "stale" : ""}`}>{live.status && <Diagnostics status={live.status} />}</div>
      </div>
    </>
  );
}
