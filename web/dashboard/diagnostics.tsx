// All of /api/status.

import type { VNode } from "preact";
import { t } from "../language.js";
import { say } from "../messages.js";
import type { Status } from "../types.js";
import { Card } from "../ui.js";
import { Facts, type Fact } from "./facts.js";
import { amount, meterTime } from "./format.js";
import { codeOf, describe, labelOf } from "./labels.js";

/** Names whose values are codes, such as `power_on`. */
const CODED = ["state", "key_verdict", "clock", "reset_reason", "update", "totals"];
/** Objects whose own name adds nothing to their members' labels. */
const UNNAMED = ["counters", "supply"];

function lineInWords(line: string): string {
  const [baud, format = "", inverted] = line.split("_");
  return `${baud} Bd, ${format.toUpperCase()}${inverted ? `, ${t("inverted")}` : ""}`;
}

function flatten(part: object, prefix = ""): Fact[] {
  const members = part as Record<string, string | undefined>;
  return Object.entries(part).flatMap(([name, value]: [string, unknown]): Fact[] => {
    const [own, text] = describe(name, value);
    const label = prefix ? `${prefix}: ${own}` : own;
    // A message says all that its state does.
    const told = (name === "state" && members.message) || members[`${name}_message`];
    if (value === undefined || told || name.endsWith("message_id")) return [];
    if (typeof value === "object") return flatten(value ?? {}, UNNAMED.includes(name) ? prefix : label);
    if (name.endsWith("message")) return [[label, say({ message: text, message_id: members[`${name}_id`] })]];
    if (name === "totals_at") return [[label, meterTime(text)]];
    if (name === "line") return [[label, lineInWords(text)]];
    if (name.endsWith("free_heap")) return [[label, amount(Math.round(Number(value) / 1024), "KB")]];
    return [[label, CODED.includes(name) ? codeOf(text) : text]];
  });
}

export function Diagnostics({ status: { counters, ...parts } }: { status: Status }): VNode {
  // The meter's state stands at the top of the screen.
  const shown = { ...parts, meter: { ...parts.meter, state: undefined, message: undefined } };
  return (
    <>
      {Object.entries(shown).map(([name, part]) => {
        const facts = flatten(part);
        return (
          facts.length > 0 && (
            <Card title={labelOf(name)}>
              <Facts facts={facts} />
            </Card>
          )
        );
      })}
      <Card title={t("Counters")}>
        <details>
          <summary>{t("Since the last start")}</summary>
          <Facts facts={flatten(counters)} />
        </details>
      </Card>
    </>
  );
}
