// What is wrong, if anything, and what to do about it.

import type { VNode } from "preact";
import { t } from "../language.js";
import type { Blocked, Live } from "../live.js";
import { say } from "../messages.js";
import type { MeterState, Status } from "../types.js";
import { Notice, type Tone } from "../ui.js";
import { clockTime } from "./format.js";

export const STATES: Record<MeterState, [title: string, tone: Tone]> = {
  ok: [t("Connected to the meter"), "good"],
  waiting: [t("Waiting for the meter"), "info"],
  no_signal: [t("No signal from the meter"), "bad"],
  noise: [t("Unreadable signal"), "bad"],
  crc_errors: [t("Damaged telegrams"), "bad"],
  key_missing: [t("The meter needs a key"), "warn"],
  key_wrong: [t("Wrong key"), "bad"],
  auth_key_wrong: [t("Wrong authentication key"), "bad"],
  stale: [t("No new readings"), "warn"],
};

const BLOCKED: Record<Blocked, string> = {
  no_upgrade: t(
    "A proxy drops the headers that a WebSocket needs. Make it pass on Upgrade and Connection, over HTTP/1.1.",
  ),
  refused: t(
    "The WebSocket does not get through. A proxy or a firewall blocks it, or too many are open on the dongle.",
  ),
};

function summary({ reading, status, error, stale }: Live): [text: string, tone: Tone] {
  if (error) return [t("Offline"), "bad"];
  if (reading) return stale ? [t("Stale"), "warn"] : [t("Live"), "good"];
  return !status || status.meter.state === "ok" ? [t("Connecting"), "info"] : [t("No readings"), "warn"];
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

type Link = readonly [href: string, text: string];

function linkFor({ state, message_id }: Status["meter"], onMeterPage?: boolean): Link | undefined {
  if (state.includes("key")) return ["#/settings", t("Enter the key")];
  return message_id?.endsWith("_unknown") && !onMeterPage ? ["#/meter", t("Show all values")] : undefined;
}

function Advice({ tone, title, text, link }: { tone: Tone; title: string; text: string; link?: Link }): VNode {
  return (
    <Notice tone={tone} silent>
      <strong>{title}</strong>
      <p>{text}</p>
      {link && (
        <a class="button primary advice-link" href={link[0]}>
          {link[1]}
        </a>
      )}
    </Notice>
  );
}

/** With `always`, it also says that all is well. */
export function Warnings({
  live: { status, error, stale, receivedAt, blocked },
  always,
}: {
  live: Live;
  always?: boolean;
}): VNode | null {
  const since =
    stale && receivedAt ? ` ${t("The values below are stale: they are from {0}.", clockTime(receivedAt))}` : "";
  if (error) return <Advice tone="bad" title={t("Reconnecting to the dongle")} text={error.message + since} />;
  if (!status) return null;
  const { meter, system } = status;
  const warned = meter.state === "ok" && meter.message_id !== "meter_ok";
  const [title, tone] = warned ? ([t("The meter is read, with a warning"), "warn"] as const) : STATES[meter.state];
  return (
    <>
      {meter.state === "ok" && stale ? (
        <Advice tone="warn" title={t("Reconnecting to the dongle")} text={since} />
      ) : (
        (always || warned || meter.state !== "ok") && (
          <Advice tone={tone} title={title} text={say(meter) + since} link={linkFor(meter, always)} />
        )
      )}
      {blocked && <Advice tone="info" title={t("Readings come with a short delay")} text={BLOCKED[blocked]} />}
      {system.supply?.message && <Advice tone="warn" title={t("Weak power supply")} text={say(system.supply)} />}
      {system.update === "rolled_back" && (
        <Advice
          tone="warn"
          title={t("The update was undone")}
          text={t("The new firmware failed, so the dongle went back to the one before.")}
        />
      )}
      {system.update === "trial" && (
        <Advice
          tone="info"
          title={t("New firmware on trial")}
          text={t(
            "Leave the dongle plugged in. If it restarts before the trial ends, the earlier firmware comes back.",
          )}
        />
      )}
    </>
  );
}
