import { createCipheriv, createHash } from "node:crypto";
import { ghash } from "@noble/ciphers/_polyval";
import type { Kernels } from "../../modules/board.js";
import { asciiFromHex, scanLine, splitLine } from "./lines.js";
import { readNotification } from "./notification.js";
import { findPattern } from "./patterns.js";

/** A reflected CRC of 16 bits, whose start value also inverts the result. */
function reflectedCrc(polynomial: number, start: number): (bytes: Uint8Array) => number {
  const table = Uint16Array.from({ length: 256 }, (_, crc) => {
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ polynomial : crc >>> 1;
    return crc;
  });
  return (bytes) => {
    let crc = start;
    for (const byte of bytes) crc = (crc >>> 8) ^ table[(crc ^ byte) & 0xff];
    return crc ^ start;
  };
}

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
const encoder = new TextEncoder();

const XML_REFERENCES: Record<string, string> = { "<": "&lt;", ">": "&gt;", "&": "&amp;", "@": "&#64;" };
const NOT_XML_TEXT = /[<>&@]|[^\t\n\r -\ufffd]/g;

// Results are plain arrays, as on XS: a Buffer's `slice` does not copy, and its memory may be shared.
const digest = (name: string, bytes: Uint8Array): Uint8Array => new Uint8Array(createHash(name).update(bytes).digest());

export const kernels: Kernels = {
  find(bytes, from, to, first, second) {
    const range = bytes.subarray(0, Math.max(0, second === undefined ? to : to - 1));
    let at = range.indexOf(first, from);
    while (at >= 0 && second !== undefined && bytes[at + 1] !== second) at = range.indexOf(first, at + 1);
    return at;
  },
  findPattern,
  readNotification,
  scanLine,
  splitLine,
  asciiFromHex,
  crc16: reflectedCrc(0xa001, 0),
  crcX25: reflectedCrc(0x8408, 0xffff),
  text: (bytes) => decoder.decode(bytes),
  bytes: (text) => encoder.encode(text),
  json: (value) => encoder.encode(JSON.stringify(value)),
  escapeXml(bytes) {
    const text = decoder.decode(bytes).replace(NOT_XML_TEXT, (character) => XML_REFERENCES[character] ?? "\ufffd");
    const escaped = encoder.encode(text);
    return Buffer.compare(escaped, bytes) === 0 ? bytes : escaped;
  },
  fromHex: (text) => (/^([0-9a-f]{2})*$/i.test(text) ? new Uint8Array(Buffer.from(text, "hex")) : undefined),
  sha1: (bytes) => digest("sha1", bytes),
  sha256: (bytes) => digest("sha256", bytes),
  aesCtr(key, counter, data) {
    data.set(createCipheriv("aes-128-ctr", key, counter).update(data));
    return data;
  },
  ghash(hashKey, associated, data) {
    const lengths = Buffer.alloc(16);
    lengths.writeBigUInt64BE(BigInt(associated.length * 8), 0);
    lengths.writeBigUInt64BE(BigInt(data.length * 8), 8);
    // The library pads each input, and reads it as words, so each must start at a word boundary.
    const hash = ghash.create(new Uint8Array(hashKey), data.length);
    for (const part of [associated, data, lengths]) hash.update(new Uint8Array(part));
    return hash.digest();
  },
};
