// An HDLC frame: 7E, format (2), two addresses, control, header check (2), data, frame check (2), 7E.
// Nothing is escaped, so only the length in the format says where it ends.

import type { Kernels } from "../../board.js";
import type { Piece } from "./joiner.js";

export const HDLC_FLAG = 0x7e;
/** E6 E7 00, before the data of a message's first frame. */
export const PREFIX_BYTES = 3;
const MORE_FOLLOW = 0x08;
const ADDRESSES_AT = 3;
const MAX_ADDRESSES_BYTES = 8;
const TAIL_BYTES = 3;

/** Where the data begins. Each address ends at its first odd byte. */
function dataAt(bytes: Uint8Array, at: number): number {
  let end = at + ADDRESSES_AT;
  for (let ended = 0; ended < 2 && end < at + ADDRESSES_AT + MAX_ADDRESSES_BYTES; end++) ended += bytes[end] & 1;
  return end + 3;
}

/** Whether the two bytes before `end` are the check of those after the flag at `at`. */
const passes = (kernels: Kernels, bytes: Uint8Array, at: number, end: number): boolean =>
  kernels.crcX25(bytes.subarray(at + 1, end - 2)) === bytes[end - 2] + 256 * bytes[end - 1];

/** The length of the frame at `at`, with both flags. */
export function readHdlcStart(kernels: Kernels, bytes: Uint8Array, at: number): number | "no" | "maybe" {
  const data = dataAt(bytes, at);
  if (data > bytes.length) return "maybe";
  const length = (bytes[at + 1] & 0x07) * 256 + bytes[at + 2] + 2;
  return at + length > data + TAIL_BYTES && passes(kernels, bytes, at, data) ? length : "no";
}

export function openHdlc(kernels: Kernels, frame: Uint8Array): Piece | undefined {
  const { length } = frame;
  if (frame[length - 1] !== HDLC_FLAG || !passes(kernels, frame, 0, length - 1)) return undefined;
  const at = dataAt(frame, 0);
  const first = frame[at] === 0xe6 && frame[at + 1] === 0xe7 && frame[at + 2] === 0;
  const data = frame.subarray(first ? at + PREFIX_BYTES : at, -TAIL_BYTES);
  return { data, first, last: !(frame[1] & MORE_FOLLOW) };
}
