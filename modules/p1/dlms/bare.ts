// A notification with nothing around it has no length and no check. It ends where its last value does.

import type { Kernels } from "../../board.js";
import { toHex } from "../../hex.js";
import { BAD, readNotification, SHORT, TOO_LONG } from "./axdr.js";
import { findStart } from "./starts.js";

/** One that was cut short would end in the first bytes of the next, which begins with much the same bytes. */
const HEAD_BYTES = 8;

/** Its length; 0 while that is not known; Infinity past a limit; and -1 if it is none, or was cut short. */
export function measureBare(kernels: Kernels, bytes: Uint8Array, flush: boolean): number {
  const length = readNotification(kernels, bytes);
  if (length === TOO_LONG) return Infinity;
  if (length === BAD) return -1;
  const end = length === SHORT ? bytes.length : length;
  const head = toHex(bytes.subarray(0, HEAD_BYTES));
  // The invoke id's last two bytes count up.
  const next = findStart(kernels, bytes, 1, end, `${head.slice(0, 6)}....${head.slice(10)}`);
  if (next >= 0 && next + HEAD_BYTES <= bytes.length) return -1;
  return next < 0 || flush ? length : 0;
}
