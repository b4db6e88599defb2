// From what the port has heard lately to a state, and to words that say what to try.

import { frozen } from "../frozen.js";
import { MAX_FRAME_BYTES } from "../p1/framer.js";
import type { Binary } from "../p1/reading.js";
import type { FaultKind } from "./faults.js";
import { DWELL_MS } from "./line-detector.js";
import type { Refusal } from "./replay-check.js";

export type MeterState =
  "waiting" | "ok" | "no_signal" | "noise" | "crc_errors" | "key_missing" | "key_wrong" | "auth_key_wrong" | "stale";

export interface Diagnosis {
  readonly state: MeterState;
  readonly message_id: string;
  readonly message: string;
}

export type Trouble = FaultKind | Refusal | "digits_wrong" | "untagged_refused";

/** Ages are in milliseconds, and Infinity for never. */
export interface Symptoms {
  readonly fresh: boolean;
  readonly readingAge: number;
  readonly byteAge: number;
  /** Since the last whole frame, or else since the start. */
  readonly frameAge: number;
  /** Bytes since then that belonged to no frame. */
  readonly noise: number;
  readonly trouble: Trouble | undefined;
  readonly troubleAge: number;
  /** Frames in a row that gave no reading for this kind of reason. */
  readonly streak: number;
  readonly searching: boolean;
  readonly portFault: string | undefined;
  /** What was not known of a binary message lately. */
  readonly unknown?: Binary["unknown"];
}

/** One bad frame may be the line's doing, so it takes this many in a row to blame a key or the cable. */
export const CONVINCING = 3;
// The slowest meters send once a minute.
const TROUBLE_LASTS_MS = 65_000;

const DAMAGED: Diagnosis = frozen({
  state: "crc_errors",
  message_id: "meter_damaged",
  message:
    "Telegrams arrive damaged. Push both plugs in, try a shorter cable away from mains wiring, and check the " +
    "pull-up resistor on the data line.",
});

const TROUBLES: Readonly<Record<Trouble, Diagnosis>> = frozen({
  crc_wrong: DAMAGED,
  crc_missing: DAMAGED,
  frame_damaged: DAMAGED,
  digits_wrong: DAMAGED,
  cut: DAMAGED,
  too_long: {
    state: "noise",
    message_id: "meter_too_long",
    message: `The meter's frames are longer than ${MAX_FRAME_BYTES} bytes, or have too many lines. Ask your grid operator to shorten its list.`,
  },
  unreadable: {
    state: "noise",
    message_id: "meter_unreadable",
    message:
      "Frames arrive, but they are not P1 text or a DLMS notification. Ask your grid operator whether the port can be set to DSMR.",
  },
  key_missing: {
    state: "key_missing",
    message_id: "meter_key_missing",
    message: "The meter encrypts its data. Ask your grid operator for the P1 key, and enter it in the settings.",
  },
  key_wrong: {
    state: "key_wrong",
    message_id: "meter_key_wrong",
    message:
      "The key does not decrypt this meter's data. Compare its 32 digits with your grid operator's letter, and " +
      "check that the letter names this meter.",
  },
  auth_key_wrong: {
    state: "auth_key_wrong",
    message_id: "meter_auth_key_wrong",
    message:
      "The key is right, but this meter uses another authentication key. Ask your grid operator for it, or turn " +
      "on accept_unverified to do without the check against tampering.",
  },
  plain_refused: {
    state: "stale",
    message_id: "meter_plain_refused",
    message:
      "A plain telegram was refused, because this meter has sent encrypted ones. If it no longer encrypts, or was " +
      "replaced, remove the key.",
  },
  untagged_refused: {
    state: "stale",
    message_id: "meter_untagged_refused",
    message:
      "A frame without a tag was refused, because this meter has sent authenticated ones. If the meter was " +
      "replaced, remove the key and enter it again.",
  },
  replayed: {
    state: "stale",
    message_id: "meter_replayed",
    message:
      "A frame was refused as a replay: neither its frame counter nor the meter's clock had advanced. Check that " +
      "nothing sits between the meter and the dongle.",
  },
});

export const stateOf = (trouble: Trouble): MeterState => TROUBLES[trouble].state;

export function diagnose(symptoms: Symptoms): Diagnosis {
  const { fresh, readingAge, byteAge, frameAge, noise, streak, searching, portFault } = symptoms;
  const trouble = symptoms.troubleAge < TROUBLE_LASTS_MS ? symptoms.trouble : undefined;
  const advice = trouble && TROUBLES[trouble];
  const hadReading = readingAge < Infinity;

  if (advice) {
    const needsStreak = hadReading || advice.state === "key_wrong" || advice.state === "crc_errors";
    if (advice.state === "stale") return fresh ? { ...advice, state: "ok" } : advice;
    if (trouble === "key_missing" || streak >= (needsStreak ? CONVINCING : 1)) return advice;
  }
  if (fresh && symptoms.unknown) {
    const what = symptoms.unknown === "layout" ? "a list whose layout" : "numbers whose scale";
    return {
      state: "ok",
      message_id: `meter_${symptoms.unknown}_unknown`,
      message: `The meter sends ${what} is not known. Those values are under "other", as they came. Please report this meter.`,
    };
  }
  if (fresh) return { state: "ok", message_id: "meter_ok", message: "The meter is being read." };
  if (portFault)
    return { state: hadReading ? "stale" : "no_signal", message_id: "meter_port_failed", message: portFault };

  const trying = searching ? " Each speed and polarity is being tried in turn." : "";
  if (noise > 0 && byteAge < TROUBLE_LASTS_MS && (frameAge >= DWELL_MS || noise > MAX_FRAME_BYTES)) {
    return {
      state: "noise",
      message_id: "meter_noise",
      message: `Bytes arrive, but they form no telegram. Check the cable and the data line's pull-up resistor.${trying}`,
    };
  }
  if (hadReading) {
    const seconds = Math.round(readingAge / 1000);
    return {
      state: "stale",
      message_id: "meter_stale",
      message: `The last reading came ${seconds} s ago. Check that the cable is still in place.`,
    };
  }
  if (advice) {
    const cause = trouble === "key_wrong" ? "the key did not decrypt, so the key may be wrong" : "could not be read";
    return {
      state: "waiting",
      message_id: trouble === "key_wrong" ? "meter_key_doubted" : "meter_frame_lost",
      message: `A frame arrived that ${cause}. Waiting for the next.`,
    };
  }
  if (frameAge < DWELL_MS || byteAge < DWELL_MS) {
    return {
      state: "waiting",
      message_id: "meter_waiting",
      message: "Waiting for the meter's first telegram. Most come within 10 seconds, and some take minutes.",
    };
  }
  return {
    state: "no_signal",
    message_id: "meter_silent",
    message:
      "Nothing arrives from the meter. Check that the cable has six wires and sits in the P1 port, and ask your " +
      `grid operator whether the port is switched on. Try no other socket: some carry 32 V.${trying}`,
  };
}
