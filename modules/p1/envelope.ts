// A DLMS general-glo-ciphering frame: DB 08, system title, length, security byte, frame counter, ciphertext,
// and a tag if the security byte is 30. With 20 or 21 there is none.
// Some meters wrap it in a telegram's outline: a header line, a blank line, 00 for no system title, the rest as above,
// then "!" and a CRC. The ciphertext then holds the data lines alone.

import { LF, SLASH, isLetter } from "./ascii.js";

export const ENVELOPE_TAG = 0xdb;
export const TITLE_BYTES = 8;
export const TAG_BYTES = 12;
/** Security suite 0, encrypted and authenticated. */
export const SECURITY = 0x30;

/** Encrypted only. Its lowest bit is the suite, and both suites encrypt alike. */
const NO_TAG = 0x20;
const LENGTH_AT = 2 + TITLE_BYTES;
const COUNTER_BYTES = 4;

export interface Envelope {
  /** The whole frame's length. */
  readonly length: number;
  /** Where the frame counter starts. The ciphertext follows it. */
  readonly counterAt: number;
}

/** Reads the header that follows DB 08 at `at`. Offsets in the result count from `at`. */
export function readEnvelope(bytes: Uint8Array, at: number): Envelope | "no" | "maybe" {
  if (bytes.length <= at + LENGTH_AT) return "maybe";
  // A-XDR: one byte below 128, else 81 nn or 82 hi lo.
  const first = bytes[at + LENGTH_AT];
  const extra = first < 0x80 ? 0 : first - 0x80;
  if (first === 0x80 || extra > 2) return "no";
  const securityAt = LENGTH_AT + 1 + extra;
  if (bytes.length <= at + securityAt) return "maybe";
  const low = bytes[at + securityAt - 1];
  const content = extra === 2 ? bytes[at + LENGTH_AT + 1] * 256 + low : low;
  const security = bytes[at + securityAt];
  // Without a tag, as many bytes are the least that a message takes.
  if ((security !== SECURITY && (security & ~1) !== NO_TAG) || content < 1 + COUNTER_BYTES + TAG_BYTES) return "no";
  return { length: securityAt + content, counterAt: securityAt + 1 };
}

/** Reads what follows a header's blank line at `body`. Offsets count from the start of `bytes`; `length` ends at "!". */
export function readWrapped(bytes: Uint8Array, body: number): Envelope | "no" | "maybe" {
  if (bytes[body]) return "no";
  // Where DB 08 and a title would have begun.
  const at = body + 1 - LENGTH_AT;
  const envelope = readEnvelope(bytes, at);
  if (typeof envelope === "string") return envelope;
  if (bytes[at + envelope.counterAt - 1] !== SECURITY) return "no";
  return { length: at + envelope.length, counterAt: at + envelope.counterAt };
}

/** From a header's line end, past the blank line. */
export const LF_TO_BODY = 3;

/**
 * Whether the header at `at`, inside the frame that starts at 0, is too regular to be ciphertext: it repeats that
 * frame's system title, or has a maker's three letters and a long length.
 */
export function isUnmistakable(bytes: Uint8Array, at: number): boolean {
  const title = bytes.subarray(at + 2, at + LENGTH_AT);
  if (title.every((byte, index) => byte === bytes[2 + index])) return true;
  return bytes[at + LENGTH_AT] > 0x80 && title.subarray(0, 3).every(isLetter);
}

export interface Sealed {
  /** System title and frame counter. */
  readonly iv: Uint8Array;
  readonly counter: number;
  readonly ciphertext: Uint8Array;
  /** Empty if the frame has none. */
  readonly tag: Uint8Array;
  /** For a wrapped frame: all its bytes, where its blank line ends, and where its "!" is. */
  readonly wrapper?: { readonly frame: Uint8Array; readonly body: number; readonly bang: number };
}

/** Takes apart a whole frame, as the framer gives it. */
export function splitFrame(frame: Uint8Array): Sealed {
  const body = frame[0] === SLASH ? frame.indexOf(LF) + LF_TO_BODY : 0;
  const { length, counterAt } = (body ? readWrapped(frame, body) : readEnvelope(frame, 0)) as Envelope;
  const iv = new Uint8Array(TITLE_BYTES + COUNTER_BYTES);
  if (!body) iv.set(frame.subarray(2, LENGTH_AT));
  for (let at = 0; at < COUNTER_BYTES; at++) iv[TITLE_BYTES + at] = frame[counterAt + at];
  const tagAt = frame[counterAt - 1] === SECURITY ? length - TAG_BYTES : length;
  return {
    iv,
    counter: iv[8] * 0x1000000 + (iv[9] << 16) + (iv[10] << 8) + iv[11],
    ciphertext: frame.subarray(counterAt + COUNTER_BYTES, tagAt),
    tag: frame.subarray(tagAt, length),
    wrapper: body ? { frame, body, bang: length } : undefined,
  };
}
