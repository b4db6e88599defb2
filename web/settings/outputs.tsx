import type { VNode } from "preact";
import { BluetoothCard } from "../bluetooth/card.js";
import { t } from "../language.js";
import { say } from "../messages.js";
import type { OutputStatus, Status } from "../types.js";
import { Card, Notice, type Tone } from "../ui.js";
import { SectionForm } from "./section-form.js";
import { OUTPUTS, type Shown } from "./sections.js";

const STATES: Record<string, readonly [Tone, string] | undefined> = {
  on: ["good", t("On.")],
  listening: ["good", t("Listening.")],
  connected: ["good", t("Connected.")],
  off: ["info", t("Off.")],
  starting: ["info", t("Starting…")],
  connecting: ["info", t("Connecting…")],
};

function State(status: OutputStatus): VNode {
  const [tone, words] = STATES[status.state] ?? ["bad", t("Not working.")];
  return (
    <Notice tone={tone === "good" && status.message ? "warn" : tone} silent>
      <strong>{words}</strong> {say(status)} {status.state === "listening" && t("Clients: {0}.", status.clients ?? 0)}
    </Notice>
  );
}

interface OutputProps {
  readonly outputs: Status["outputs"] | undefined;
  readonly settings: Shown;
  onSaved(settings: Shown): void;
}

export function OutputCards({ outputs, settings, onSaved }: OutputProps): VNode {
  return (
    <>
      <h2 class="settings-group">{t("Outputs")}</h2>
      <div class="settings">
        {OUTPUTS.map((output) => {
          const { title, section, about, warning } = output;
          // An output that is only a route has no state beyond its setting.
          const status = outputs && (outputs[section] ?? { state: settings[section]?.enabled ? "on" : "off" });
          return (
            <Card key={title} title={title}>
              <p class="muted">{about}</p>
              {status && <State {...status} />}
              {warning && (
                <Notice tone="warn" silent>
                  {warning}
                </Notice>
              )}
              <SectionForm {...output} settings={settings} onSaved={onSaved} />
            </Card>
          );
        })}
        {settings.bluetooth && <BluetoothCard status={outputs?.bluetooth} settings={settings} onSaved={onSaved} />}
      </div>
    </>
  );
}
