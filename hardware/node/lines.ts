// The kernels that take a telegram's lines apart: the twins of hardware/xs/p1-lines.c.

import type { ScannedLine } from "../../modules/board.js";
import { CLOSE, CR, LF, OPEN } from "../../modules/p1/ascii.js";

const MAX_FORM_BYTES = 48;
const MAX_DIGITS = 12;
const NUMBER_LINE = /^([^(]*\()(\d+)(?:\.(\d+))?((?:\*[^()]*)?\))$/;

const latin1 = (bytes: Uint8Array): string =>
  Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1");
const textOf = (bytes: Uint8Array, from: number, to: number): string =>
  latin1(bytes.subarray(from, to)).replace(/\r?\n$/, "");
const isPrintable = (text: string): boolean => !/[^ -~]/.test(text);

function nextLine(bytes: Uint8Array, from: number): number {
  for (let at = bytes.indexOf(LF, from); at >= 0; at = bytes.indexOf(LF, at + 1)) {
    const last = bytes[at - 1] === CR ? at - 2 : at - 1;
    if (last < from || bytes[last] !== CLOSE || bytes[at + 1] !== OPEN) return at + 1;
  }
  return bytes.length;
}

export function scanLine(bytes: Uint8Array, from: number, into: ScannedLine): void {
  into.next = nextLine(bytes, from);
  const line = textOf(bytes, from, into.next);
  into.odd = line.match(/[^ -~]|["\\]/g)?.length ?? 0;
  into.form = undefined;
  const match = into.odd === 0 && line.length <= MAX_FORM_BYTES && NUMBER_LINE.exec(line);
  if (!match) return;
  const [, head, whole, decimals = "", tail] = match;
  if (whole.length + decimals.length > MAX_DIGITS) return;
  into.form = head + tail;
  into.digits = Number(whole + decimals);
  into.scale = Number(`1e${decimals.length}`);
}

export function splitLine(bytes: Uint8Array, from: number, to: number, limit: number): string[] | undefined {
  const line = textOf(bytes, from, to);
  const open = line.indexOf("(");
  if (open < 0 || !line.endsWith(")") || !isPrintable(line)) return undefined;
  return [line.slice(0, open), ...line.slice(open + 1, -1).split(")(")].slice(0, limit);
}

export function asciiFromHex(digits: string): string | undefined {
  const text = latin1(Buffer.from(digits, "hex"));
  return !/[^0-9a-f]/i.test(digits) && text.length * 2 === digits.length && isPrintable(text) ? text : undefined;
}
