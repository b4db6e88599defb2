// What is wrong, if anything, and what to do about it.

import type { VNode } from "preact";
import type { Live } from "../live.js";
import type { MeterState } from "../types.js";
import { Notice, type Tone } from "../ui.js";
import { clockTime } from "./format.js";

export const STATES: Record<MeterState, [title: string, tone: Tone]> = {
  ok: ["Connected to the meter", "good"],
  waiting: ["Waiting for the meter", "info"],
  no_signal: ["No signal from the meter", "bad"],
  noise: ["Unreadable signal", "bad"],
  crc_errors: ["Damaged telegrams", "bad"],
  key_missing: ["The meter needs a key", "warn"],
  key_wrong: ["Wrong key", "bad"],
  auth_key_wrong: ["Wrong authentication key", "bad"],
  stale: ["No new readings", "warn"],
};

/** With the state `ok`, any other message is a warning. */
const ALL_WELL = "The meter is being read.";

function summary({ reading, status, error, stale }: Live): [text: string, tone: Tone] {
  if (error) return ["Offline", "bad"];
  if (reading) return stale ? ["Stale", "warn"] : ["Live", "good"];
  return !status || status.meter.state === "ok" ? ["Connecting", "info"] : ["No readings", "warn"];
}

/** The one live region of the readings. It changes with the state only, never with a value. */
export function LiveBadge({ live }: { live: Live }): VNode {
  const [text, tone] = summary(live);
  return (
    <span class={`badge ${tone}`} role="status">
      {text}
    </span>
  );
}

function Advice({ tone, title, text, keyLink }: { tone: Tone; title: string; text: string; keyLink?: boolean }): VNode {
  return (
    <Notice tone={tone} silent>
      <strong>{title}</strong>
      <p>{text}</p>
      {keyLink && (
        <a class="button primary advice-link" href="#/settings">
          Enter the key
        </a>
      )}
    </Notice>
  );
}

/** With `always`, it also says that all is well. */
export function Warnings({
  live: { status, error, stale, receivedAt },
  always,
}: {
  live: Live;
  always?: boolean;
}): VNode | null {
  const since = stale && receivedAt ? ` The values below are stale: they are from ${clockTime(receivedAt)}.` : "";
  if (error) return <Advice tone="bad" title="Reconnecting to the dongle" text={error.message + since} />;
  if (!status) return null;
  const { meter, system } = status;
  const warned = meter.state === "ok" && meter.message !== ALL_WELL;
  const [title, tone] = warned ? (["The meter is read, with a warning", "warn"] as const) : STATES[meter.state];
  return (
    <>
      {meter.state === "ok" && stale ? (
        <Advice tone="warn" title="Reconnecting to the dongle" text={since} />
      ) : (
        (always || warned || meter.state !== "ok") && (
          <Advice tone={tone} title={title} text={meter.message + since} keyLink={meter.state.includes("key")} />
        )
      )}
      {system.supply?.message && <Advice tone="warn" title="Weak power supply" text={system.supply.message} />}
      {system.update === "rolled_back" && (
        <Advice
          tone="warn"
          title="The update was undone"
          text="The new firmware did not start properly, so the dongle went back to the one before."
        />
      )}
      {system.update === "trial" && (
        <Advice
          tone="info"
          title="New firmware on trial"
          text="Leave the dongle plugged in. If it restarts before the trial ends, the earlier firmware comes back."
        />
      )}
    </>
  );
}
