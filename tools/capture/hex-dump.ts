import { BINARY, DATA_LINE, UNCHANGED, type Stage } from "./stage.js";

// Longer than any message in a telegram, which is hex too.
const SAMPLE = 16_384;
const LONGEST_LINE = 65_536;
// Longer than any frame, so that the rest of a run cannot matter.
const LONGEST_REPEAT = 20_000;
const FEWEST_BYTES = 16;
const RADIXES = [16, 8, 10];

const LINE_END = /[\r\n]+/;
const BYTE_ORDER_MARK = /^\xef\xbb\xbf/;
/** As web pages leave it behind, in UTF-8 or in Latin-1. */
const NO_BREAK_SPACE = /\xc2?\xa0/g;
/** An offset, groups of digits, and perhaps a second half of eight bytes. A column of text may follow. */
const ROW = /^\s*(?:0x)?([\da-f]{4,16})(:?)\s+((?:[\da-f]{2} ){8}(?: [\da-f]{2}){1,8}|[\da-f]+(?: [\da-f]+)*)(?!\S)/i;
const PREFIXED_BYTE = /(?:\b0x|\\x)([\da-f]{1,2})(?![\da-z])/gi;
const DIGITS_ONLY = /^[\da-f\s,;:[\]{}"'-]+$/i;
const AFTER_LABEL = /[:=<>\])]\s+(?:0x)?([\da-f]{2}(?:[ ,:]{0,2}[\da-f]{2})*)\s*$/i;
const IN_QUOTES = /["']([\da-f]{2}(?:[ :]?[\da-f]{2}){15,})["']/i;
// Neither the slashes of an address nor the sign in "packet #12" start one.
const COMMENT = /(?<![\w/])\/\*.*?(?:\*\/|($))|(?<!:)\/\/.*|#(?!\d).*|(?<![g-wyz]\w{0,16} ?)#.*/gi;
/** Bytes before a dash and words, as in "06 00 00 05 E6 - Active power". */
const BEFORE_REMARK = /^[ \t]*(?:(?:[\da-f]{2})+[ \t]+)+(?=-[ \t].{0,40}[g-wyz])/i;
/** A log that shows each layer of a binary message repeats its bytes under the titles of the inner ones. */
const LAYER_TITLE = /\b(?:(HDLC|MBUS|DSMR) frame|(?:LLC|GBT|GCM|DLMS) frame|application data):\s*$/;

const fromHex = (digits: string): string => Buffer.from(digits, "hex").toString("latin1");

export function chooseHexDump(head: string, last: boolean): Stage | undefined {
  const sample = head.slice(0, SAMPLE);
  const code = sample.replace(BYTE_ORDER_MARK, "").split(LINE_END).map(commentRemover());
  if (BINARY.test(sample) || code.some((line) => DATA_LINE.test(line))) return UNCHANGED;
  if (head.length < SAMPLE && !last) return undefined;
  const hasOffsets = countsBytes(code);
  const reader = (): Stage => byLine(hasOffsets ? rowReader() : digitReader());
  // A long text before a telegram has a few lines that pass for hex; a dump has little else.
  const enough = Math.max(FEWEST_BYTES, code.join("\n").length / 20);
  return reader().push(sample, true).length >= enough ? reader() : UNCHANGED;
}

function startsWithOffset(line: string): boolean {
  const [, offset, colon, data] = ROW.exec(line) ?? [];
  const groups = data?.split(/ +/) ?? [];
  return groups.length > 0 && (colon !== "" || (groups.length > 1 && groups[0].length !== offset.length));
}

/** Bytes that are grouped by their meaning can look like rows too, but their first groups do not count up. */
function countsBytes(lines: string[]): boolean {
  const rows = lines.filter(startsWithOffset).map((line) => ROW.exec(line) as RegExpExecArray);
  const repeats = lines.some((line) => line.trim() === "*");
  const counting = rows.slice(1).filter(([, next], at) => {
    const [, offset, colon, data] = rows[at];
    const { length } = readGroups(data.split(/ +/), colon !== "");
    const gaps = RADIXES.map((radix) => parseInt(next, radix) - parseInt(offset, radix));
    return colon !== "" || repeats || gaps.includes(length);
  });
  return counting.length > rows.length / 4;
}

/** Gives a function for one line after the other, since a comment as in C may span several. */
function commentRemover(): (line: string) => string {
  let open = false;
  return (line) => {
    const text = (open ? `/*${line}` : line).replace(NO_BREAK_SPACE, " ");
    open = false;
    return text.replace(COMMENT, (_, unclosed) => {
      open = unclosed !== undefined;
      return " ";
    });
  };
}

function byLine(read: (line: string) => string): Stage {
  const withoutComments = commentRemover();
  let rest = "";
  return {
    push(text, last) {
      const lines = (rest + text).replace(BYTE_ORDER_MARK, "").split(LINE_END);
      rest = last ? "" : (lines.pop() ?? "");
      if (rest.length > LONGEST_LINE) {
        // A dump may be one endless line. Cut it between two bytes, if it shows where that is.
        const tail = rest.slice(-8).search(/[\s,\\]/);
        const cut = tail < 0 ? rest.length : rest.length - 8 + tail;
        lines.push(rest.slice(0, cut));
        rest = rest.slice(cut);
      }
      return lines.map(withoutComments).map(read).join("");
    },
  };
}

/** Reads digits without offsets: plain, spaced, or as in source code, perhaps behind a log's label. */
function digitReader(): (line: string) => string {
  let halfByte = "";
  let layer: "outer" | "inner" | undefined;
  return (line) => {
    const title = LAYER_TITLE.exec(line);
    if (title) layer = title[1] ? "outer" : layer && "inner";
    if (title || layer === "inner") return "";
    const prefixed = Array.from(line.matchAll(PREFIXED_BYTE), ([, digits]) => digits.padStart(2, "0"));
    if (prefixed.length > 0) return fromHex(prefixed.join(""));
    const bare = (BEFORE_REMARK.exec(line)?.[0] ?? line).replace(/^\s*0x/i, "");
    // A date or a time in a title is made of digits and separators too.
    const isData = DIGITS_ONLY.test(bare) && !/^\s*\d{4}-\d\d-\d\d\b/.test(bare);
    const digits =
      halfByte +
      (isData ? bare : ((AFTER_LABEL.exec(line) ?? IN_QUOTES.exec(line))?.[1] ?? "")).replace(/[^\da-f]/gi, "");
    // Only a full line can have been wrapped in the middle of a byte.
    halfByte = digits.length % 2 === 1 && digits.length > 32 ? digits.slice(-1) : "";
    return fromHex(digits);
  };
}

/** Reads the rows of xxd, hexdump, od and their like, where `*` stands for repeats of the row before. */
function rowReader(): (line: string) => string {
  let previous = { offset: "", bytes: "" };
  let radix = 16;
  let repeated = false;
  return (line) => {
    repeated ||= line.trim() === "*";
    const [, offset, colon, data] = ROW.exec(line) ?? [];
    if (!data) return "";
    const gap = (base: number): number => parseInt(offset, base) - parseInt(previous.offset, base);
    let skipped = "";
    if (repeated) skipped = "".padEnd(Math.min(gap(radix) - previous.bytes.length, LONGEST_REPEAT), previous.bytes);
    else radix = RADIXES.find((base) => gap(base) === previous.bytes.length) ?? radix;
    repeated = false;
    previous = { offset, bytes: readGroups(data.split(/ +/), colon !== "") };
    return skipped + previous.bytes;
  };
}

/** xxd, with its colon, keeps the order of the bytes. hexdump and od print words low byte last, and od in octal. */
function readGroups(groups: string[], inOrder: boolean): string {
  const width = groups[0].length;
  if (inOrder || ![3, 4, 6].includes(width)) return fromHex(groups.join(""));
  const values = groups.map((group) => parseInt(group, width === 4 ? 16 : 8));
  return String.fromCharCode(...(width === 3 ? values : values.flatMap((word) => [word & 0xff, word >> 8])));
}
