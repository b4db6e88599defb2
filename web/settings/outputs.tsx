import type { VNode } from "preact";
import { words } from "../dashboard/format.js";
import type { OutputStatus, Status } from "../types.js";
import { Card, Notice, type Tone } from "../ui.js";
import { SectionForm } from "./section-form.js";
import { OUTPUTS, type Shown } from "./sections.js";

const WORKING = ["on", "listening", "connected"];
const CALM = ["off", "starting", "connecting"];

function State({ state, message, clients }: OutputStatus): VNode {
  const tone: Tone = WORKING.includes(state) ? "good" : CALM.includes(state) ? "info" : "bad";
  return (
    <Notice tone={tone} silent>
      <strong>{words(state)}.</strong> {message} {state === "listening" && `Clients: ${clients}.`}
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
      <h2 class="settings-group">Outputs</h2>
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
      </div>
    </>
  );
}
