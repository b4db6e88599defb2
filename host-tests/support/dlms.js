// Makes the bytes of binary meters, layer by layer, with none of the firmware's code.
import { createCipheriv } from "node:crypto";
import { KEY } from "./telegrams.js";

const bytesOf = (...parts) => Buffer.concat(parts.map((part) => (Array.isArray(part) ? Buffer.from(part) : part)));
const lengthOf = (count) => (count < 0x80 ? [count] : count < 0x100 ? [0x81, count] : [0x82, count >> 8, count]);
const wide = (value, size) =>
  Array.from({ length: size }, (_, at) => Number((BigInt(value) >> BigInt(8 * (size - 1 - at))) & 0xffn));
const number = (tag, size) => (value) => bytesOf([tag], wide(value, size));
const piecesOf = (bytes, size) =>
  Array.from({ length: Math.ceil(bytes.length / size) }, (_, at) => bytes.subarray(at * size, (at + 1) * size));

export const [u8, u16, u32, u64] = [number(0x11, 1), number(0x12, 2), number(0x06, 4), number(0x15, 8)];
export const [i8, i16, i32, i64] = [number(0x0f, 1), number(0x10, 2), number(0x05, 4), number(0x14, 8)];
export const enumerated = number(0x16, 1);
export const octets = (value) => bytesOf([0x09], lengthOf(Buffer.from(value).length), Buffer.from(value));
export const text = (value) => bytesOf([0x0a], lengthOf(value.length), Buffer.from(value));
export const array = (...items) => bytesOf([0x01], lengthOf(items.length), ...items);
export const structure = (...items) => bytesOf([0x02], lengthOf(items.length), ...items);

const codeBytes = (code) => [...(code.includes(":") ? code : `1-0:${code}`).split(/[-:.]/).map(Number), 0xff];
/** A code such as "0-0:96.1.0". One without a prefix is under 1-0:. */
export const obis = (code) => octets(codeBytes(code));

const UNITS = { m3: 13, W: 27, var: 29, Wh: 30, varh: 32, A: 33, V: 35, "": 255 };
export const scaler = (exponent, unit) => structure(i8(exponent), enumerated(UNITS[unit] ?? unit));
/** A register as Aidon's meters send it. */
export const register = (code, value, exponent, unit) => structure(obis(code), value, scaler(exponent, unit));
export const descriptor = (code, attribute = 2, classId = 3) =>
  structure(u16(classId), obis(code), i8(attribute), u16(0));

/** A Swiss list, from pairs of a code and a value. A third and a fourth entry are the attribute and the class. */
export const described = (rows) =>
  structure(
    array(descriptor("0-8:25.9.0", 2, 40), ...rows.map(([code, , ...more]) => descriptor(code, ...more))),
    ...rows.map(([, value]) => value),
  );

/** A Czech list, from the same rows. */
export const untagged = (rows) =>
  structure(
    enumerated(1),
    array(
      ...rows.map(([code, value, attribute = 2, classId = 3]) =>
        bytesOf([2, 2, 0, classId], codeBytes(code), [attribute], value),
      ),
    ),
  );

/** The twelve bytes of a time, by a clock on central European winter time. */
export function clock(utcMs, { deviation = -60, status = 0 } = {}) {
  const at = new Date(utcMs + 3600_000);
  const day = [at.getUTCMonth() + 1, at.getUTCDate(), at.getUTCDay() || 7];
  const time = [at.getUTCHours(), at.getUTCMinutes(), at.getUTCSeconds(), 0xff];
  return bytesOf(wide(at.getUTCFullYear(), 2), day, time, wide(deviation, 2), [status]);
}

/** `date` is what `clock` gives, and `tagged` puts a tag before it, as Kaifa's meters do. */
export const notification = (value, { date, tagged = false, invoke = 0x40000000 } = {}) =>
  bytesOf([0x0f], wide(invoke, 4), date ? bytesOf(tagged ? [0x09, 12] : [12], date) : [0], value);

export function encrypt(
  message,
  {
    counter = 1,
    key = KEY,
    authKey = "00112233445566778899AABBCCDDEEFF",
    security = 0x20,
    title = "KFM\x01\x02\x03\x04\x05",
  } = {},
) {
  const titleBytes = Buffer.from(title, "latin1");
  const cipher = createCipheriv("aes-128-gcm", Buffer.from(key, "hex"), bytesOf(titleBytes, wide(counter, 4)));
  cipher.setAAD(bytesOf([security], Buffer.from(authKey, "hex")));
  const ciphertext = bytesOf(cipher.update(message), cipher.final());
  const content = bytesOf(
    [security],
    wide(counter, 4),
    ciphertext,
    cipher.getAuthTag().subarray(0, security & 0x10 ? 12 : 0),
  );
  return bytesOf([0xdb, 8], titleBytes, lengthOf(content.length), content);
}

function withCheck(bytes) {
  let crc = 0xffff;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0x8408 : crc >> 1;
  }
  return bytesOf(bytes, [~crc, ~crc >> 8]);
}

export function hdlcFrame(data, { more = false, addresses = [0x41, 0x08, 0x83] } = {}) {
  const length = 2 + addresses.length + 3 + data.length + 2;
  const header = withCheck(bytesOf([0xa0 | (more ? 8 : 0) | (length >> 8), length], addresses, [0x13]));
  return bytesOf([0x7e], withCheck(bytesOf(header, data)), [0x7e]);
}

const PREFIX = [0xe6, 0xe7, 0];

/** A message as HDLC frames, in segments of at most `size` bytes. */
export const hdlc = (message, size = 2000) =>
  piecesOf(bytesOf(PREFIX, message), size).map((data, at, all) => hdlcFrame(data, { more: at < all.length - 1 }));

/** A message as a general block transfer, with one HDLC frame for each block. */
export const blocks = (message, size = 120) =>
  piecesOf(message, size).map((data, at, all) => {
    const head = [0xe0, at < all.length - 1 ? 0x40 : 0xc0, ...wide(at + 1, 2), 0, 0, ...lengthOf(data.length)];
    return hdlcFrame(bytesOf(at === 0 ? PREFIX : [], head, data));
  });

/** A message as M-Bus frames. */
export const mbus = (message, size = 245) =>
  piecesOf(message, size).map((data, at, all) => {
    const covered = bytesOf([0x53, 0xff, (at & 0x0f) | (at < all.length - 1 ? 0 : 0x10), 0x01, 0x67], data);
    return bytesOf([0x68, covered.length, covered.length, 0x68], covered, [
      covered.reduce((sum, byte) => sum + byte),
      0x16,
    ]);
  });
