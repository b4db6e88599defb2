// Writes binary DLMS as a meter does, with none of the firmware's code, so that one fault cannot hide another.
import { isSummer, wallClock } from "./local-time.js";

export type Bytes = readonly number[];

const SEGMENT_BYTES = 245;
const LAST_SEGMENT = 0x10;

const bigEndian = (value: number, length: number): Bytes =>
  Array.from({ length }, (_, at) => (value >> (8 * (length - 1 - at))) & 0xff);
const counted = (tag: number, items: readonly (Bytes | number)[]): Bytes => [tag, items.length, ...items.flat()];

export const array = (...items: Bytes[]): Bytes => counted(0x01, items);
export const structure = (...items: Bytes[]): Bytes => counted(0x02, items);
export const octets = (bytes: Bytes): Bytes => counted(0x09, bytes);
export const ascii = (text: string): Bytes => Array.from(text, (character) => character.charCodeAt(0));
export const visible = (text: string): Bytes => counted(0x0a, ascii(text));
export const u32 = (value: number): Bytes => [0x06, ...bigEndian(value, 4)];
export const i16 = (value: number): Bytes => [0x10, ...bigEndian(value, 2)];
export const u16 = (value: number): Bytes => [0x12, ...bigEndian(value, 2)];
export const obis = (code: string): Bytes => octets([...code.split(/[-:.]/).map(Number), 0xff]);
export const scaler = (exponent: number, unit: number): Bytes => structure([0x0f, exponent & 0xff], [0x16, unit]);

/** Local time. Unless it is `zoned`, it tells neither its offset nor its season. */
export function dateTime(utcMs: number, offsetMin: number, zoned: boolean): Bytes {
  const local = wallClock(utcMs, offsetMin);
  const date = [local.getUTCMonth() + 1, local.getUTCDate(), local.getUTCDay() || 7];
  const time = [local.getUTCHours(), local.getUTCMinutes(), local.getUTCSeconds(), 0];
  const zone = [...bigEndian((utcMs - local.getTime()) / 60_000, 2), isSummer(utcMs) ? 0x80 : 0];
  return [...bigEndian(local.getUTCFullYear(), 2), ...date, ...time, ...(zoned ? zone : [0x80, 0, 0xff])];
}

export const notification = (value: Bytes, time: Bytes = []): Bytes =>
  [0x0f, 0x40, 0, 0, 0, time.length, time, value].flat();

function withCheck(bytes: Bytes): Bytes {
  let crc = 0xffff;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ 0x8408 : crc >>> 1;
  }
  return [...bytes, ~crc & 0xff, (~crc >> 8) & 0xff];
}

/** One HDLC frame, with an Aidon's addresses. */
export function inHdlc(message: Bytes): Bytes {
  const data = [0xe6, 0xe7, 0x00, ...message];
  const head = withCheck([...bigEndian(0xa000 + data.length + 10, 2), 0x41, 0x08, 0x83, 0x13]);
  return [0x7e, ...withCheck([...head, ...data]), 0x7e];
}

/** As many M-Bus frames as it takes. */
export function inMbus(message: Bytes): Bytes {
  const count = Math.ceil(message.length / SEGMENT_BYTES);
  return Array.from({ length: count }, (_, index) => {
    const data = message.slice(index * SEGMENT_BYTES, (index + 1) * SEGMENT_BYTES);
    const body = [0x53, 0xff, index + (index === count - 1 ? LAST_SEGMENT : 0), 0x01, 0x67, ...data];
    return [0x68, body.length, body.length, 0x68, ...body, body.reduce((sum, byte) => sum + byte) & 0xff, 0x16];
  }).flat();
}
