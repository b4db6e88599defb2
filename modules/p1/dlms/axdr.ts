// Reads a data notification: 0F, an invoke id (4), a date-time, and one A-XDR value. Each value is a tag and its bytes.
// It can go on where the bytes ran out, and it uses no recursion.

export const NOTIFICATION_TAG = 0x0f;
/** The longest message known has 600 bytes, 170 items and four levels. */
export const MAX_MESSAGE_BYTES = 4096;
export const MAX_ITEMS = 512;
export const MAX_DEPTH = 6;
export const CLOCK_BYTES = 12;
export const OBIS_BYTES = 6;

const DATE_AT = 5;
const ARRAY = 0x01;
const STRUCTURE = 0x02;
const BITS = 0x04;
const OCTETS = 0x09;
const TEXT = 0x0a;
const UTF8 = 0x0c;
const I8 = 0x0f;
const ENUM = 0x16;
const FLOAT = 0x17;
const DOUBLE = 0x18;
/** By tag: the width of an unsigned number or a float, and a to h for 1 to 8 bytes with a sign. */
const WIDTHS = "...1.d4......1.ab12.h8148";
/** By tag from 19: the widths of a date-time, a date and a time. */
const DATES = "\x0c\x05\x04";
const DATES_FROM = 0x19;
/** 02 02, then a class (2), an OBIS code and an attribute, without tags. */
const UNTAGGED_BYTES = 11;

/** Multiply by ten to the `exponent`. */
export interface Scaler {
  readonly exponent: number;
  readonly unit: number;
}

/** Bytes are views of the message. */
export type Item = number | Uint8Array | Scaler | null | Item[];

/** A length is one byte below 128, else 81 nn or 82 hi lo. NaN for any other. */
export function lengthAt(bytes: Uint8Array, at: number): number {
  const first = bytes[at];
  return first < 0x80
    ? first
    : first === 0x81
      ? bytes[at + 1]
      : first === 0x82
        ? bytes[at + 1] * 256 + bytes[at + 2]
        : NaN;
}

export const lengthEnd = (bytes: Uint8Array, at: number): number =>
  at + (bytes[at] === 0x81 ? 2 : bytes[at] === 0x82 ? 3 : 1);

function readNumber(bytes: Uint8Array, at: number, end: number, tag: number, signed: boolean): number {
  if (tag >= FLOAT) {
    const view = new DataView(bytes.buffer, bytes.byteOffset + at);
    return tag === DOUBLE ? view.getFloat64(0) : +view.getFloat32(0).toPrecision(7);
  }
  let value = signed ? (bytes[at] << 24) >> 24 : bytes[at];
  while (++at < end) value = value * 256 + bytes[at];
  return value;
}

export class Notification {
  date: Uint8Array | undefined;
  /** Those of the outermost array or structure. */
  items: Item[] = [];
  /** The tag of each of them. */
  readonly tags: number[] = [];
  /** Whether its descriptors lack their tags, as in Czechia. Each is given as class, code, attribute and value. */
  untagged = false;
  /** How far it has read. */
  end = 0;
  /** The arrays and structures that are open, and how many items each still lacks. */
  readonly #open: Item[][] = [];
  readonly #lacking: number[] = [];
  #count = 0;

  /** `bytes` starts at the notification, and holds at least what it held at the last call. */
  read(bytes: Uint8Array): "whole" | "short" | "bad" | "too_long" {
    const open = this.#open;
    const lacking = this.#lacking;
    const { length } = bytes;
    if (this.end === 0 && !this.#readHead(bytes))
      return bytes[0] === NOTIFICATION_TAG && length <= DATE_AT + 1 ? "short" : "bad";
    while (open.length > 0 || this.#count === 0) {
      const at = this.end;
      const tag = bytes[at];
      const depth = open.length;
      const width = WIDTHS.charCodeAt(tag);
      let end = at + 1;
      let item: Item = null;
      let size = 0;
      if (end > length) return "short";
      if (width > 0x30) {
        end += width & 0x0f;
        if (end <= length) item = readNumber(bytes, at + 1, end, tag, width > 0x60);
      } else if (tag === ARRAY || tag === STRUCTURE) {
        end = lengthEnd(bytes, end);
        size = lengthAt(bytes, at + 1);
        item = [];
        if (tag === STRUCTURE && size === 2 && depth > 0) {
          const first = bytes[end];
          if (end + (first === I8 ? 4 : 1) > length) return "short";
          if (first === I8 && bytes[end + 2] === ENUM) {
            item = { exponent: (bytes[end + 1] << 24) >> 24, unit: bytes[end + 3] };
            end += 4;
            size = 0;
          } else if (first === 0 && depth === 2 && this.tags.length === 2 && this.tags[0] === ENUM) {
            end = at + UNTAGGED_BYTES;
            item = [bytes[at + 3], bytes.subarray(at + 4, end - 1), bytes[end - 1]];
            size = 1;
            this.untagged = true;
          }
        }
      } else if (tag === BITS || tag === OCTETS || tag === TEXT || tag === UTF8) {
        const from = lengthEnd(bytes, end);
        const count = lengthAt(bytes, end);
        end = from > length ? from : from + (tag === BITS ? (count + 7) >> 3 : count);
        item = bytes.subarray(from, end);
      } else if (tag > 0) {
        end += DATES.charCodeAt(tag - DATES_FROM);
        item = bytes.subarray(at + 1, end);
      }
      if (end > MAX_MESSAGE_BYTES) return "too_long";
      if (end > length) return "short";
      // An unknown tag or a length of an unknown form has made one of them NaN.
      if (!(end + size > 0) || (depth === 0 && size === 0)) return "bad";
      // These lists have no check, and a lost byte shows in the next descriptor.
      if (this.untagged && depth === 2 && (tag !== STRUCTURE || end !== at + UNTAGGED_BYTES)) return "bad";
      if (++this.#count + size > MAX_ITEMS || (size > 0 && depth >= MAX_DEPTH)) return "too_long";
      this.end = end;
      if (depth === 1) this.tags.push(tag);
      if (depth === 0) this.items = item as Item[];
      else {
        open[depth - 1].push(item);
        lacking[depth - 1]--;
      }
      if (size > 0) {
        open.push(item as Item[]);
        lacking.push(size);
      }
      while (lacking[open.length - 1] === 0) {
        open.pop();
        lacking.pop();
      }
    }
    return "whole";
  }

  /** The date-time is 00 for none, or 0C and twelve bytes, before which some meters put a tag. */
  #readHead(bytes: Uint8Array): boolean {
    const at = bytes[DATE_AT] === OCTETS ? DATE_AT + 1 : DATE_AT;
    const size = bytes[at];
    if (bytes[0] !== NOTIFICATION_TAG || (size !== 0 && size !== CLOCK_BYTES)) return false;
    this.end = at + 1 + size;
    if (size) this.date = bytes.subarray(at + 1, this.end);
    return true;
  }
}
