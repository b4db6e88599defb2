// A notification with nothing around it has no length and no check. It ends where its last value does.

import type { Kernels } from "../../board.js";
import { toHex } from "../../hex.js";
import type { Notification } from "./axdr.js";
import { findStart } from "./starts.js";

/** One that was cut short would end in the first bytes of the next, which begins with much the same bytes. */
const HEAD_BYTES = 8;

/** Its length; 0 while that is not known; Infinity past a limit; and -1 if it is none, or was cut short. */
export function measureBare(kernels: Kernels, notification: Notification, bytes: Uint8Array, flush: boolean): number {
  const state = notification.read(bytes);
  if (state === "too_long") return Infinity;
  if (state === "bad") return -1;
  const end = state === "whole" ? notification.end : bytes.length;
  const head = toHex(bytes.subarray(0, HEAD_BYTES));
  // The invoke id's last two bytes count up.
  const next = findStart(kernels, bytes, 1, end, `${head.slice(0, 6)}....${head.slice(10)}`);
  if (next >= 0 && next + HEAD_BYTES <= bytes.length) return -1;
  return state === "whole" && (next < 0 || flush) ? end : 0;
}
