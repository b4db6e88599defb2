import { UNCHANGED, type Stage } from "./stage.js";

const SAMPLE = 256;
const LONGEST_SAMPLE = 4_096;

function share(bytes: string, test: (byte: number, at: number) => boolean): number {
  return Buffer.from(bytes, "latin1").filter(test).length / bytes.length;
}

/** UTF-16 shows in its zero bytes. A byte-order mark alone proves nothing: ciphertext can start with one. */
export function chooseEncoding(head: string, last: boolean): Stage | undefined {
  if (head.length < SAMPLE && !last) return undefined;
  const sample = head.slice(0, LONGEST_SAMPLE);
  const [even, odd] = [0, 1].map((side) => share(sample, (byte, at) => byte === 0 && at % 2 === side));
  if (!(Math.abs(even - odd) > 0.2)) return UNCHANGED;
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
  if (lines.length >= 64 && share(lines, hasEvenParity) > 0.9) {
    return { push: (bytes) => bytes.replace(/[\x80-\xff]/g, (byte) => String.fromCharCode(byte.charCodeAt(0) & 0x7f)) };
  }
  const unlikely = sample.length >= SAMPLE && share(sample.slice(-SAMPLE), hasEvenParity) < 0.8;
  return last || unlikely || head.length >= LONGEST_SAMPLE ? UNCHANGED : undefined;
}
