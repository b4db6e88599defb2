// A data notification is 0F, an invoke id (4), a date-time, and one A-XDR value. A kernel reads it: see `Notification`
// in board.ts. This file has what the script needs to know of it.

import type { Item, Kernels, Notification, Scaler } from "../../board.js";

export const NOTIFICATION_TAG = 0x0f;
/** The longest message known has 700 bytes, 170 items and four levels. The kernels hold the same limits. */
export const MAX_MESSAGE_BYTES = 4096;
export const MAX_ITEMS = 256;
export const MAX_DEPTH = 6;

/** What the kernel gives in place of a length. */
export const SHORT = 0;
export const BAD = -1;
export const TOO_LONG = -2;

/** The first character of an item that is printable text, and of one that is other bytes. */
export const TEXT = '"';
export const HEX = "#";
const CLOCK_LENGTH = 25;

export const readNotification = (kernels: Kernels, bytes: Uint8Array, into?: Notification): number =>
  kernels.readNotification?.(bytes, into) ?? BAD;

export const isCode = (item: Item | undefined): item is string => typeof item === "string" && item >= "0";
export const isClock = (item: Item): boolean =>
  typeof item === "string" && item.length === CLOCK_LENGTH && item[0] === HEX;
export const isScaler = (item: Item | undefined): item is Scaler => (item as Scaler | null)?.unit !== undefined;

/** A length is one byte below 128, else 81 nn or 82 hi lo. NaN for any other. */
export function lengthAt(bytes: Uint8Array, at: number): number {
  const first = bytes[at];
  if (first < 0x80) return first;
  return first === 0x81 ? bytes[at + 1] : first === 0x82 ? bytes[at + 1] * 256 + bytes[at + 2] : NaN;
}

export const lengthEnd = (bytes: Uint8Array, at: number): number =>
  at + (bytes[at] === 0x81 ? 2 : bytes[at] === 0x82 ? 3 : 1);
