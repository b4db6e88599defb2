import type { Kernels } from "../board.js";
import { BANG, LF, SLASH, isText } from "./ascii.js";
import { findStart, NOTIFICATION, PATTERN_BYTES } from "./dlms/starts.js";
import { SECURITY, type Sealed } from "./envelope.js";
import { applyKeystream, gcmDecrypt } from "./gcm.js";
import { checkCrc, checkCrcAt, formatCrc, readHeader, type Checksum } from "./telegram.js";

export type Opened =
  | { kind: "authentic"; telegram: Uint8Array }
  /** The frame has no tag, and the key gives a notification, or a telegram whose CRC passes. */
  | { kind: "untagged"; telegram: Uint8Array }
  /** The tag fails, but the key gives one of those two. */
  | { kind: "auth_key_wrong"; telegram: Uint8Array }
  /** The key gives a telegram, which the line has changed. */
  | { kind: "damaged"; telegram: Uint8Array }
  | { kind: "key_wrong" };

const LAST_LINE_BYTES = "!0000\r\n".length;
const SAMPLE_BYTES = 64;

/** The plaintext takes the place of the ciphertext, whatever the verdict. */
export function openFrame(
  kernels: Kernels,
  sealed: Sealed,
  key: Uint8Array,
  authKey: Uint8Array,
  ignoreCrc = false,
): Opened {
  if (sealed.tag.length === 0)
    return judge(kernels, applyKeystream(kernels, key, sealed.iv, sealed.ciphertext), "untagged");
  const associated = new Uint8Array(1 + authKey.length);
  associated[0] = SECURITY;
  associated.set(authKey, 1);
  const { wrapper } = sealed;
  const onWire = wrapper && checkCrcAt(kernels, wrapper.frame, wrapper.bang);
  const { plaintext: telegram, authentic } = gcmDecrypt(kernels, key, associated, sealed);
  if (onWire) {
    const header = wrapper.frame.subarray(0, wrapper.body);
    return unwrap(kernels, header, telegram, authentic, ignoreCrc && authentic ? { verdict: "absent" } : onWire);
  }
  return authentic ? { kind: "authentic", telegram } : judge(kernels, telegram, "auth_key_wrong");
}

/** Judges the key by the plaintext alone. One wrong key in five million gives the start of a notification. */
function judge(kernels: Kernels, telegram: Uint8Array, kind: "untagged" | "auth_key_wrong"): Opened {
  if (telegram.length >= PATTERN_BYTES && findStart(kernels, telegram, 0, 1, NOTIFICATION) === 0)
    return { kind, telegram };
  // A tag that a damaged security byte has turned into text lies behind the last line.
  const ends = kind !== "untagged" || telegram[telegram.length - LAST_LINE_BYTES] === BANG;
  if (ends && checkCrc(kernels, telegram).verdict === "good") return { kind, telegram };
  const legible = telegram[0] === SLASH && readHeader(kernels, telegram, 0) === "certain";
  return legible ? { kind: "damaged", telegram } : { kind: "key_wrong" };
}

/** Makes a plain telegram of a wrapped frame. The tag does not cover the header, so the CRC must pass as well. */
function unwrap(kernels: Kernels, header: Uint8Array, text: Uint8Array, authentic: boolean, onWire: Checksum): Opened {
  // A wrong key turns three bytes in eight into text, and damage spoils few.
  const sample = text.subarray(0, SAMPLE_BYTES);
  if (sample.filter(isText).length < sample.length * 0.8) {
    return authentic ? { kind: "authentic", telegram: text.subarray(0, 0) } : { kind: "key_wrong" };
  }
  const lines = text.subarray(0, kernels.find(text, 0, text.length, LF, BANG) + 1 || text.length);
  const lineEnd = lines[lines.length - 1] === LF ? "" : "\r\n";
  const linesEnd = header.length + lines.length;
  const bang = linesEnd + lineEnd.length;
  const telegram = new Uint8Array(bang + LAST_LINE_BYTES);
  telegram.set(header);
  telegram.set(lines, header.length);
  telegram.set(kernels.bytes(`${lineEnd}!`), linesEnd);
  const crc = kernels.crc16(telegram.subarray(0, bang + 1));
  // No specification says whether the CRC is made before or after encrypting.
  const good = onWire.verdict === "good" || parseInt(onWire.sent ?? "", 16) === crc;
  const whole = good || (authentic && onWire.verdict === "absent");
  // Damaged text goes to some clients too, and must not pass their check.
  telegram.set(kernels.bytes(`${formatCrc(whole ? crc : crc ^ 0xffff)}\r\n`), bang + 1);
  return { kind: !whole ? "damaged" : authentic ? "authentic" : "auth_key_wrong", telegram };
}
