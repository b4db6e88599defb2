// Counts what arrives and what goes wrong, and explains it.

import { frozen } from "../frozen.js";
import type { Binary } from "../p1/reading.js";
import { Cadence } from "./cadence.js";
import { CONVINCING, diagnose, stateOf, type Diagnosis, type Trouble } from "./diagnosis.js";

// A Smarty may take 8 s over one frame, so silence shorter than that does not end it.
export const FRAME_TIMEOUT_MS = 8_500;

// Some lists come only once an hour.
const UNKNOWN_LASTS_MS = 65 * 60_000;

const COUNTED_AS = frozen({
  crc_wrong: "crc_errors",
  crc_missing: "crc_errors",
  frame_damaged: "crc_errors",
  digits_wrong: "crc_errors",
  cut: "frames_cut",
  too_long: "frames_too_long",
  unreadable: "frames_unreadable",
  key_missing: "key_missing",
  key_wrong: "key_wrong",
  auth_key_wrong: "auth_key_wrong",
  plain_refused: "plain_refused",
  untagged_refused: "plain_refused",
  replayed: "replays_refused",
} as const satisfies Record<Trouble, string>);

export class Health {
  readonly cadence = new Cadence();
  readonly troubles = Object.fromEntries(Object.values(COUNTED_AS).map((name) => [name, 0]));
  byteAt = -Infinity;
  #frameAt: number;
  #noiseAtFrame = 0;
  #trouble: Trouble | undefined;
  #troubleAt = -Infinity;
  #streak = 0;
  #unknown: { what: Binary["unknown"]; until: number } | undefined;

  constructor(now: number) {
    this.#frameAt = now;
  }

  /** `noise` is the count of all bytes that have belonged to no frame. */
  diagnose(now: number, noise: number, searching: boolean, portFault: string | undefined): Diagnosis {
    return diagnose({
      fresh: this.cadence.isFresh(now),
      readingAge: this.cadence.age(now),
      byteAge: now - this.byteAt,
      frameAge: now - this.#frameAt,
      noise: noise - this.#noiseAtFrame,
      trouble: this.#trouble,
      troubleAge: now - this.#troubleAt,
      streak: this.#streak,
      searching,
      portFault,
      unknown: now < (this.#unknown?.until ?? 0) ? this.#unknown?.what : undefined,
    });
  }

  heardFrame(now: number, noise: number): void {
    this.#frameAt = now;
    this.#noiseAtFrame = noise;
  }

  heardUnknown(what: Binary["unknown"], now: number): void {
    this.#unknown = { what, until: now + UNKNOWN_LASTS_MS };
  }

  refused(trouble: Trouble, now: number): void {
    this.troubles[COUNTED_AS[trouble]]++;
    const again = this.#trouble !== undefined && stateOf(this.#trouble) === stateOf(trouble);
    // A cut frame among frames that lack their key is the lesser news.
    if (trouble === "cut" && !again && this.#trouble && now - this.#troubleAt < 2 * FRAME_TIMEOUT_MS) return;
    this.note(trouble, now, again ? this.#streak + 1 : 1);
  }

  /** Undefined says that the trouble is over. */
  note(trouble: Trouble | undefined, now: number, streak = CONVINCING): void {
    this.#trouble = trouble;
    this.#troubleAt = now;
    this.#streak = streak;
  }
}
