// An M-Bus frame: 68, L, L, 68, control, FF, CI, two addresses, data, sum, 16. L and the sum cover control to data.

import type { Piece } from "./joiner.js";

export const MBUS_START = 0x68;
const STOP = 0x16;
const COVERED_AT = 4;
const CI_AT = 6;
const DATA_AT = 9;
const TAIL_BYTES = 2;
const LAST = 0x10;

/** The length of the frame at `at`, whose other header bytes have matched. */
export function readMbusStart(bytes: Uint8Array, at: number): number | "no" | "maybe" {
  if (at + CI_AT > bytes.length) return "maybe";
  const sent = bytes[at + 1];
  if (sent !== bytes[at + 2]) return "no";
  // Some Sagemcom meters send 257 bytes, and only the low byte of that number.
  return COVERED_AT + (sent < DATA_AT - COVERED_AT ? sent + 256 : sent) + TAIL_BYTES;
}

export function openMbusFrame(frame: Uint8Array): Piece | undefined {
  const end = frame.length - TAIL_BYTES;
  let sum = 0;
  for (let at = COVERED_AT; at < end; at++) sum += frame[at];
  if ((sum & 0xff) !== frame[end] || frame[end + 1] !== STOP) return undefined;
  const number = frame[CI_AT] & 0x0f;
  return { data: frame.subarray(DATA_AT, end), first: number === 0, last: (frame[CI_AT] & LAST) !== 0, number };
}
