// The kernel that reads a DLMS data notification. hardware/xs/p1-axdr.c is the same for XS.

import type { Item, Notification } from "../../modules/board.js";
import {
  BAD,
  HEX,
  MAX_DEPTH,
  MAX_ITEMS,
  MAX_MESSAGE_BYTES,
  NOTIFICATION_TAG,
  SHORT,
  TEXT,
  TOO_LONG,
} from "../../modules/p1/dlms/axdr.js";

const [NULL, ARRAY, STRUCTURE, BITS, OCTETS, I8, ENUM, FLOAT, DOUBLE] = [0, 1, 2, 4, 9, 0x0f, 0x16, 0x17, 0x18];
/** By tag, a number's bytes; negative if it has a sign. */
const WIDTHS: Record<number, number> = {
  3: 1,
  5: -4,
  6: 4,
  13: 1,
  15: -1,
  16: -2,
  17: 1,
  18: 2,
  20: -8,
  21: 8,
  22: 1,
  23: 4,
  24: 8,
};
const STRINGS = [BITS, OCTETS, 0x0a, 0x0c];
/** A date-time, a date and a time. */
const DATES: Record<number, number> = { 0x19: 12, 0x1a: 5, 0x1b: 4 };
const CLOCK_BYTES = 12;

class Stop {
  constructor(readonly result: number) {}
}

const hexOf = (bytes: Uint8Array): string => Buffer.from(bytes).toString("hex").toUpperCase();

function stringOf(bytes: Uint8Array): string {
  const [a, b, c, d, e, f] = bytes;
  if (bytes.length === 6 && a < 16) return `${a}-${b}:${c}.${d}.${e}${f === 0xff ? "" : `*${f}`}`;
  const text = Buffer.from(bytes).toString("latin1").replace(/\0+$/, "");
  return /^[ -~]*$/.test(text) ? TEXT + text : HEX + hexOf(bytes);
}

function letterOf(tag: number, item: Item): string {
  const width = Math.abs(WIDTHS[tag]);
  if (width) return width === 1 ? "b" : width === 2 ? "w" : "n";
  if (typeof item !== "string") return ".";
  return item[0] === HEX && item.length === 1 + 2 * CLOCK_BYTES ? "c" : item[0] === HEX || item[0] === TEXT ? "s" : "o";
}

class Reader {
  at = 0;
  shape = "";
  readonly #bytes: Uint8Array;
  #count = 1;
  #firstTag: number | undefined;
  #untagged = false;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  take(count: number): Uint8Array {
    if (this.at + count > MAX_MESSAGE_BYTES) throw new Stop(TOO_LONG);
    if (this.at + count > this.#bytes.length) throw new Stop(SHORT);
    return this.#bytes.subarray(this.at, (this.at += count));
  }

  peek(ahead: number): number {
    const byte = this.take(ahead + 1)[ahead];
    this.at -= ahead + 1;
    return byte;
  }

  item(depth: number): Item {
    const [tag] = this.take(1);
    if (depth === 1) this.#firstTag ??= tag;
    const item = this.#value(tag, depth);
    if (depth === 1) this.shape += letterOf(tag, item);
    return item;
  }

  #length(): number {
    const [first] = this.take(1);
    if (first === 0x80 || first > 0x82) throw new Stop(BAD);
    return first < 0x80 ? first : this.take(first - 0x80).reduce((length, byte) => length * 256 + byte, 0);
  }

  #value(tag: number, depth: number): Item {
    const container = tag === ARRAY || tag === STRUCTURE;
    const size = container ? this.#length() : 0;
    const pair = tag === STRUCTURE && size === 2 && depth > 0;
    if (depth === 0 && size === 0) throw new Stop(BAD);
    if (pair && depth === 2 && this.#firstTag === ENUM && this.shape.length === 1 && this.peek(0) === 0) {
      this.#untagged = true;
      const head = this.take(9);
      return [head[1], stringOf(head.subarray(2, 8)), head[8], ...this.#items(1, depth)];
    }
    // These lists have no check, and a lost byte shows in the next descriptor.
    if (this.#untagged && depth === 2) throw new Stop(BAD);
    if (pair && this.peek(0) === I8 && this.peek(2) === ENUM) {
      const scaler = this.take(4);
      return { exponent: (scaler[1] << 24) >> 24, unit: scaler[3] };
    }
    if (container) return this.#items(size, depth);
    if (tag in WIDTHS) return this.#number(tag);
    if (STRINGS.includes(tag)) return stringOf(this.take(tag === BITS ? (this.#length() + 7) >> 3 : this.#length()));
    if (tag in DATES) return stringOf(this.take(DATES[tag]));
    if (tag === NULL) return null;
    throw new Stop(BAD);
  }

  #items(size: number, depth: number): Item[] {
    if ((this.#count += size) > MAX_ITEMS || (size > 0 && depth >= MAX_DEPTH)) throw new Stop(TOO_LONG);
    return Array.from({ length: size }, () => this.item(depth + 1));
  }

  #number(tag: number): number {
    const bytes = Buffer.from(this.take(Math.abs(WIDTHS[tag])));
    if (tag === FLOAT || tag === DOUBLE) return tag === FLOAT ? bytes.readFloatBE() : bytes.readDoubleBE();
    return bytes.subarray(1).reduce((value, byte) => value * 256 + byte, WIDTHS[tag] < 0 ? bytes.readInt8() : bytes[0]);
  }
}

export function readNotification(bytes: Uint8Array, into?: Notification): number {
  const reader = new Reader(bytes);
  try {
    if (reader.take(1)[0] !== NOTIFICATION_TAG) return BAD;
    reader.take(4);
    if (reader.peek(0) === OCTETS) reader.take(1);
    const [size] = reader.take(1);
    if (size !== 0 && size !== CLOCK_BYTES) return BAD;
    const date = stringOf(reader.take(size));
    const items = reader.item(0);
    if (into) Object.assign(into, { date, items, shape: reader.shape });
    return reader.at;
  } catch (error) {
    if (error instanceof Stop) return error.result;
    throw error;
  }
}
