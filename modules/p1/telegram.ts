// The outline of a text telegram: "/" and a header line, data lines, then "!" and a CRC.

import type { Kernels } from "../board.js";
import { BANG, CLOSE, CR, LF, SLASH, isDigit, isHex, isLetter } from "./ascii.js";

export const MAX_HEADER_BYTES = 128;
const CRC_DIGITS = 4;

/**
 * How much the line at a "/" looks like a header. Ciphertext is `loose` now and then, and so is an odd data line;
 * `standard` has IEC 62056-21's three letters and a digit; `certain` has the blank line after it.
 */
export type Header = "no" | "maybe" | "loose" | "standard" | "certain";

export function readHeader(kernels: Kernels, bytes: Uint8Array, at: number): Header {
  const { length } = bytes;
  for (let index = at + 1; index < at + 4 && index < length; index++)
    if (bytes[index] < 0x20 || bytes[index] >= 0x7f) return "no";
  const limit = at + MAX_HEADER_BYTES;
  const end = kernels.find(bytes, at, Math.min(limit, length), LF);
  if (end < 0) return length < limit ? "maybe" : "no";
  const crlf = bytes[end - 1] === CR;
  if (end + (crlf ? 2 : 1) >= length) return "maybe";
  if (!crlf) return bytes[end + 1] === LF || (isDigit(bytes[end + 1]) && isStandard(bytes, at)) ? "loose" : "no";
  if (bytes[end + 1] === CR && bytes[end + 2] === LF) return "certain";
  if (bytes[end - 2] === CLOSE) return "no";
  return isStandard(bytes, at) ? "standard" : "loose";
}

function isStandard(bytes: Uint8Array, at: number): boolean {
  return isLetter(bytes[at + 1]) && isLetter(bytes[at + 2]) && isLetter(bytes[at + 3]) && isDigit(bytes[at + 4]);
}

function digitsEnd(bytes: Uint8Array, bang: number): number {
  let end = bang + 1;
  while (end <= bang + CRC_DIGITS && end < bytes.length && isHex(bytes[end])) end++;
  return end;
}

/** Where the telegram whose "!" is at `bang` ends, or -1 while more of its last line may come. */
export function telegramEnd(bytes: Uint8Array, bang: number): number {
  let end = digitsEnd(bytes, bang);
  if (bytes[end] === CR) end++;
  if (end >= bytes.length) return -1;
  return bytes[end] === LF ? end + 1 : end;
}

/** The telegram with CR and LF after its CRC, whatever the meter put there. It is the same array if nothing changes. */
export function withLineEnd(kernels: Kernels, telegram: Uint8Array): Uint8Array {
  const bang = kernels.find(telegram, 0, telegram.length, LF, BANG) + 1;
  const end = digitsEnd(telegram, bang);
  if (bang === 0 || (telegram.length === end + 2 && telegram[end] === CR && telegram[end + 1] === LF)) return telegram;
  const ended = new Uint8Array(end + 2);
  ended.set(telegram.subarray(0, end));
  ended.set([CR, LF], end);
  return ended;
}

export interface Checksum {
  readonly verdict: "good" | "wrong" | "absent";
  /** Undefined when the telegram has no last line. */
  readonly computed?: number;
  /** The digits after "!". */
  readonly sent?: string;
  /** The CRC is good as CRC-16/X-25, which some meters send in place of the usual one. */
  readonly x25?: boolean;
}

export function checkCrc(kernels: Kernels, telegram: Uint8Array): Checksum {
  const bang = kernels.find(telegram, 0, telegram.length, LF, BANG) + 1;
  return bang === 0 || telegram[0] !== SLASH ? { verdict: "wrong" } : checkCrcAt(kernels, telegram, bang);
}

/** Checks the CRC that follows the "!" at `bang`. */
export function checkCrcAt(kernels: Kernels, telegram: Uint8Array, bang: number): Checksum {
  const covered = telegram.subarray(0, bang + 1);
  const computed = kernels.crc16(covered);
  const end = digitsEnd(telegram, bang);
  // Some meters leave out a CRC's leading zeros.
  const digits = String.fromCharCode(telegram[bang + 1], telegram[bang + 2], telegram[bang + 3], telegram[bang + 4]);
  const sent = end > bang + CRC_DIGITS ? digits : digits.slice(0, end - bang - 1);
  if (sent) {
    const crc = parseInt(sent, 16);
    if (crc === computed) return { verdict: "good", computed, sent };
    if (crc === kernels.crcX25(covered)) return { verdict: "good", computed: crc, sent, x25: true };
    return { verdict: "wrong", computed, sent };
  }
  // One flipped bit turns a line's first "1" into "!", and the rest of that line must not pass for no CRC.
  const bare = telegram[end] === CR || telegram[end] === LF;
  return { verdict: bare ? "absent" : "wrong", computed, sent };
}

export const formatCrc = (crc: number): string => crc.toString(16).toUpperCase().padStart(CRC_DIGITS, "0");
