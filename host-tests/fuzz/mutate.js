// Seeded changes to bytes. `draw(n)` gives a whole number below n.
const MAX_INPUT_BYTES = 40_000;
const EDGE_BYTES = [0, 1, 0x0a, 0x0d, 0x20, 0x3f, 0x40, 0x7d, 0x7e, 0x7f, 0x80, 0x81, 0x82, 0xc0, 0xfd, 0xfe, 0xff];
const EDGE_NUMBERS =
  `0 -0 -1 1 9 24 60 99 255 256 65533 65535 65536 2147483647 2147483648 4294967294 4294967295 4294967296
  70368744177 9999999999999 9007199254740993 0.0000001 1e3 1e999 0x10 NaN Infinity`.split(/\s+/);
const ODD_TEXT = ["\r\n", "\0", '"', "\\", "<&@", "%", "\xc3\xa9", "\xed\xa0\x80", "\xef\xbf\xbf", "\xf0\x9f\x98\x80"];
const ODD_NAMES = ["__proto__", "constructor", "toString"];

export const latin1 = (text) => Buffer.from(text, "latin1");
export const pick = (draw, choices) => choices[draw(choices.length)];
export const randomBytes = (draw, length) => new Uint8Array(length).map(() => draw(256));

export function splitAtRandom(draw, bytes) {
  const longest = Math.max(pick(draw, [1, 3, 40, 700, Infinity]), Math.ceil(bytes.length / 100));
  if (longest === Infinity) return bytes.length > 0 ? [bytes] : [];
  const pieces = [];
  for (let at = 0; at < bytes.length;) pieces.push(bytes.subarray(at, (at += 1 + draw(longest))));
  return pieces;
}

function changeNumber(draw, digits) {
  const near = String(Math.abs(Number(digits) + pick(draw, [-96, -1, 1, 2, 100, 10_000]))).padStart(digits.length, "0");
  const sameLength = digits.replace(/./g, () => draw(10));
  return pick(draw, [
    near,
    near,
    sameLength,
    "9".repeat(digits.length),
    pick(draw, EDGE_NUMBERS),
    pick(draw, EDGE_NUMBERS),
  ]);
}

// On Latin-1 text, which has a character for each byte.
function changeOnce(draw, text, other, dictionary) {
  const at = draw(text.length + 1);
  const put = (piece, count = 0, from = at) => text.slice(0, from) + piece + text.slice(from + count);
  const word = () => pick(draw, draw(4) ? dictionary : [...ODD_TEXT, ...ODD_NAMES]);
  const matchIn = (where, pattern) => pick(draw, [...where.matchAll(pattern)]);
  const swap = (pattern, change) => {
    const match = matchIn(text, pattern);
    return match ? put(change(match[0]), match[0].length, match.index) : put(word());
  };
  const span = 1 + draw(pick(draw, [2, 8, 64]));
  const start = draw(other.length + 1);
  return pick(draw, [
    () => put(String.fromCharCode(text.charCodeAt(at) ^ (1 << draw(8))), 1),
    () => put(String.fromCharCode(pick(draw, EDGE_BYTES)), 1),
    () => put(String.fromCharCode(...randomBytes(draw, span)), draw(2) * span),
    () => put("", span),
    () => (draw(2) ? text.slice(0, at) : text.slice(0, at) + other.slice(start)),
    () => put(text.slice(at, at + span).repeat(pick(draw, [1, 1, 2, 30, 130, 600]))),
    () => put(other.slice(start, start + 4 * span)),
    () => put(word(), draw(2) * span),
    () => swap(/[\w.-]+/g, word),
    () => swap(/\d+/g, (digits) => changeNumber(draw, digits)),
    () => swap(/\d+/g, (digits) => changeNumber(draw, digits)),
    () =>
      swap(/[^\n]+\n?/g, (line) => (draw(2) ? line : "") + (draw(4) ? (matchIn(other, /[^\n]+\n?/g)?.[0] ?? "") : "")),
  ])();
}

export function mutate(draw, bytes, other, dictionary) {
  let text = bytes.toString("latin1");
  for (let left = 1 + draw(pick(draw, [1, 2, 4, 12])); left > 0; left--) {
    text = changeOnce(draw, text, other.toString("latin1"), dictionary).slice(0, MAX_INPUT_BYTES);
  }
  return latin1(text);
}
