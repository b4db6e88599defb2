import type { Clock } from "../board.js";
import { startsWith } from "../p1/gcm.js";
import type { Fault } from "./faults.js";
import type { Outcome, Received, Receiver, ReceiverOptions } from "./receiver.js";

export type KeyVerdict = "right" | "key_missing" | "key_wrong" | "auth_key_wrong";

export interface Tried {
  /** It is `unknown` where no frame can tell. */
  readonly verdict: KeyVerdict | "unknown";
  /** Whether storing these keys loses none that works. */
  readonly harmless: boolean;
}

interface Proven {
  readonly keys: ReceiverOptions;
  /** Undefined for a frame without a tag, which any authentication key fits. */
  readonly verified: boolean | undefined;
}

// An older frame still gives a verdict, but its values would pass for live ones.
const RECENT_MS = 30_000;

const same = (a?: Uint8Array, b?: Uint8Array): boolean => (a && b ? startsWith(a, b) : a === b);

/**
 * Gives a verdict on new keys without waiting for the meter. It keeps the last frame only while that is unreadable:
 * of one that opened, it is enough to know the keys that opened it.
 */
export class KeyTrial {
  /** Undefined until an encrypted frame has come. */
  verdict: KeyVerdict | undefined;

  readonly #receiver: Receiver;
  readonly #clock: Clock;
  #frame: Uint8Array | undefined;
  #frameAt = 0;
  #proven: Proven | undefined;

  constructor(receiver: Receiver, clock: Clock) {
    this.#receiver = receiver;
    this.#clock = clock;
    receiver.onSealed ??= (frame, outcome) => this.heard(frame, outcome);
  }

  /** Takes each encrypted frame. A receiver that has an `onSealed` of its own must call this from there. */
  heard(frame: Uint8Array, outcome: Outcome): void {
    this.#frame = undefined;
    // A damaged frame says no more than the good one before it, and its text already takes a frame's room.
    const known = outcome.kind === "crc_wrong" && same(this.#proven?.keys.key, this.#receiver.options.key);
    if (!this.#judge(outcome) && !known) this.#frame = frame.slice();
    this.#frameAt = this.#clock.now();
  }

  /** A newer frame has opened. */
  release(): void {
    this.#frame = undefined;
  }

  /** The meter no longer encrypts. */
  forget(): void {
    this.verdict = this.#frame = this.#proven = undefined;
  }

  /** Gives the receiver its new options. The outcome is the last frame's under them, where that is news. */
  change(options: ReceiverOptions): { keyChanged: boolean; outcome?: Received | Fault } {
    const old = this.#receiver.options;
    this.#receiver.options = options;
    const keyChanged = !same(old.key, options.key);
    const changed =
      keyChanged || !same(old.authKey, options.authKey) || old.acceptUnverified !== options.acceptUnverified;
    if (!changed) return { keyChanged };

    const frame = this.#frame;
    if (frame) {
      const outcome = this.#receiver.open(frame);
      this.#frame = this.#judge(outcome) ? undefined : frame;
      if (this.#frame) return { keyChanged, outcome };
      return this.#clock.now() - this.#frameAt < RECENT_MS ? { keyChanged, outcome } : { keyChanged };
    }
    if (!this.#proven) return { keyChanged };
    const verdict = (this.verdict = this.#compare(this.#proven, options));
    return verdict === "right" ? { keyChanged } : { keyChanged, outcome: { kind: verdict } };
  }

  /**
   * Judges keys and changes nothing. Without `authKey`, the present one holds. `worked` says that the present keys
   * may have opened a frame before the last restart.
   */
  test(key: Uint8Array, authKey: Uint8Array | undefined, worked: boolean): Tried {
    const present = this.#receiver.options;
    const proven = this.#proven;
    const sameKey = same(present.key, key);
    // An authentication key that is given is judged, also where the dongle would read without one.
    const keys = { key, authKey: authKey ?? present.authKey, acceptUnverified: present.acceptUnverified && !authKey };
    let verdict: Tried["verdict"] = proven ? this.#compare(proven, keys) : "unknown";
    if (this.#frame) {
      const kind = this.#receiver.test(this.#frame, key, keys.authKey);
      verdict = kind === "key_wrong" || (kind === "auth_key_wrong" && !keys.acceptUnverified) ? kind : "right";
    }
    const unverified = !this.#frame && proven?.verified === false;
    if (unverified && authKey && verdict === "right") verdict = "unknown";

    const opens = this.verdict === "right" || this.verdict === "auth_key_wrong";
    // One damaged frame gives the verdict of a wrong key, so a key that has opened any frame counts as working.
    const works = present.key && (opens || same(proven?.keys.key, present.key) || (!this.verdict && worked));
    const losesKey = !sameKey && verdict !== "auth_key_wrong";
    const losesAuthKey = sameKey && authKey && !unverified && this.verdict !== "auth_key_wrong";
    return { verdict, harmless: verdict === "right" || !works || !(losesKey || losesAuthKey) };
  }

  /** Notes what the present keys made of a frame, and says whether they opened it. */
  #judge(outcome: Outcome): boolean {
    const { kind } = outcome;
    this.verdict = kind === "key_missing" || kind === "key_wrong" || kind === "auth_key_wrong" ? kind : "right";
    if (outcome.kind !== "reading") return false;
    this.#proven = {
      keys: this.#receiver.options,
      verified: outcome.untagged ? undefined : outcome.reading.integrity === "gcm",
    };
    return true;
  }

  #compare({ keys, verified }: Proven, options: ReceiverOptions): KeyVerdict {
    if (!options.key) return "key_missing";
    if (!same(keys.key, options.key)) return "key_wrong";
    if (verified === undefined) return "right";
    // After an unverified frame, only the next can judge a new authentication key.
    const receiver = this.#receiver;
    const fails = same(receiver.authKeyOr(keys.authKey), receiver.authKeyOr(options.authKey)) !== verified;
    return fails && !options.acceptUnverified ? "auth_key_wrong" : "right";
  }
}
