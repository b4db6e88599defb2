// Opens pairing, shows the passkey, and says how it ended.

import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { api } from "../api.js";
import { rich, t } from "../language.js";
import { useAction } from "../setup/form.js";
import { Notice } from "../ui.js";
import { outcomeOf, type Link, type Outcome } from "./link.js";

interface PairingProps {
  readonly link: Link;
  /** The dongle has stopped answering, so the passkey and the time may be wrong. */
  readonly stale: boolean;
  onChanged(): void;
}

const minutesOf = (seconds: number): string => `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;

function Ending({ outcome, link }: { outcome: Outcome; link: Link }): VNode | null {
  if (outcome === "timed_out")
    return <Notice tone="warn">{t("The time ran out, and no new device was paired.")}</Notice>;
  if (outcome === "closed")
    return (
      <Notice tone="warn">{t("Pairing ended without a new device. It closes after five failed attempts.")}</Notice>
    );
  const listed = link.bonds.some(({ address }) => address === outcome.paired);
  return listed ? <Notice tone="good">{t("The device {0} is paired.", outcome.paired)}</Notice> : null;
}

export function Pairing({ link, stale, onChanged }: PairingProps): VNode {
  const action = useAction();
  const [outcome, setOutcome] = useState<Outcome>();
  const lastOpen = useRef<{ link: Link; at: number }>();
  const cancelled = useRef(false);
  const { pairing } = link;

  useLayoutEffect(() => {
    const last = lastOpen.current;
    // The wall clock, since a phone stops the other while it sleeps.
    lastOpen.current = pairing && { link, at: Date.now() };
    if (pairing) return setOutcome(undefined);
    if (!last) return;
    const ending = outcomeOf(last.link, link, (Date.now() - last.at) / 1000);
    // A device may have paired just before the user cancelled.
    if (!cancelled.current || typeof ending === "object") setOutcome(ending);
    cancelled.current = false;
  }, [link]);

  async function toggle(): Promise<void> {
    setOutcome(undefined);
    cancelled.current = !!pairing;
    await api(pairing ? "DELETE" : "POST", "/api/bluetooth/pairing")
      .catch((error: unknown) => {
        cancelled.current = false;
        throw error;
      })
      .finally(onChanged);
  }

  return (
    <>
      {pairing && !stale && (
        <div class="stack pairing">
          <p>{rich("In your device's app, connect to {0} and enter this passkey:", <strong>{link.name}</strong>)}</p>
          <p class="passkey" role="status">
            {pairing.passkey}
          </p>
          <p class="hint">
            <span role="timer">{t("Time left: {0}.", minutesOf(pairing.seconds_left))}</span>{" "}
            {t("The passkey changes after a failed attempt.")}
          </p>
          {link.bonds.some(({ connected }) => connected) && (
            <Notice tone="warn">{t("Another device is connected. Disconnect it first.")}</Notice>
          )}
        </div>
      )}
      {outcome && <Ending outcome={outcome} link={link} />}
      {action.error && <Notice tone="bad">{action.error}</Notice>}
      <div class="row buttons">
        <button type="button" aria-disabled={action.busy} onClick={({ detail }) => detail > 1 || action.run(toggle)}>
          {pairing ? t("Cancel") : t("Pair a device")}
        </button>
      </div>
    </>
  );
}
