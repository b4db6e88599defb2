import { UNCHANGED, type Stage } from "./stage.js";

const SAMPLE = 256;
const LONGEST_SAMPLE = 4_096;

function share(bytes: string, test: (byte: number, at: number) => boolean): number {
  return Buffer.from(bytes, "latin1").filter(test).length / bytes.length;
}

const isText = (byte: number): boolean => byte >= 0x20 || [0x09, 0x0a, 0x0d, 0x1b].includes(byte);

/** The numbers in a binary message bring zero bytes too, but beside them stand more zeros and tags, not letters. */
function readsAsText(sample: string, littleEndian: boolean): boolean {
  const pairs = sample.match(/[^]{2}/g) ?? [];
  const latin = pairs.filter((pair) => pair[+littleEndian] === "\0").map((pair) => pair[+!littleEndian]);
  return share(latin.join(""), isText) > 0.9;
}

/** UTF-16 shows in its zero bytes. A byte-order mark alone proves nothing: ciphertext can start with one. */
export function chooseEncoding(head: string, last: boolean): Stage | undefined {
  if (head.length < SAMPLE && !last) return undefined;
  const sample = head.slice(0, LONGEST_SAMPLE);
  const [even, odd] = [0, 1].map((side) => share(sample, (byte, at) => byte === 0 && at % 2 === side));
  if (!(Math.abs(even - odd) > 0.2 && readsAsText(sample, odd > even))) return UNCHANGED;
  const decoder = new TextDecoder(odd > even ? "utf-16le" : "utf-16be");
  return {
    push(bytes, end) {
      return Buffer.from(decoder.decode(Buffer.from(bytes, "latin1"), { stream: !end })).toString("latin1");
    },
  };
}

function hasEvenParity(byte: number): boolean {
  return ((0x6996 >> ((byte ^ (byte >> 4)) & 15)) & 1) === 0;
}

/** A 7E1 meter captured as 8N1 leaves its parity in the top bit, so that its lines end in 8D 0A. */
export function chooseParity(head: string, last: boolean): Stage | undefined {
  const sample = head.slice(0, LONGEST_SAMPLE);
  const lines = sample.split("\x8d\n").slice(1, -1).join("");
  // Zeros and the commonest tags of a binary message have even parity too.
  if (lines.length >= 64 && share(lines, (byte) => hasEvenParity(byte) && isText(byte & 0x7f)) > 0.9) {
    return { push: (bytes) => bytes.replace(/[\x80-\xff]/g, (byte) => String.fromCharCode(byte.charCodeAt(0) & 0x7f)) };
  }
  const unlikely = sample.length >= SAMPLE && share(sample.slice(-SAMPLE), hasEvenParity) < 0.8;
  return last || unlikely || head.length >= LONGEST_SAMPLE ? UNCHANGED : undefined;
}
