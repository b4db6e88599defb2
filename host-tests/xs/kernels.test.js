import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { kernels } from "#hardware/node/kernels.js";
import {
  array,
  clock,
  i16,
  i32,
  i64,
  i8,
  notification,
  obis,
  octets,
  scaler,
  structure,
  text,
  u16,
  u32,
  u64,
  u8,
  untagged,
} from "#support/dlms.js";
import { inTemporaryFolder, runToEnd, useProgram } from "#support/xs.js";

const sample = (...args) => fc.sample(fc.tuple(...args), { seed: 1, numRuns: 400 });
const hex = (text) => new Uint8Array(Buffer.from(text, "hex"));
const toJson = (value, more) =>
  value instanceof Uint8Array ? { hex: Buffer.from(value).toString("hex"), ...more } : (value ?? null);
const bytesFrom = (...values) =>
  fc.array(fc.constantFrom(...values), { maxLength: 12 }).map((list) => Uint8Array.from(list));

const block = fc.uint8Array({ minLength: 16, maxLength: 16 });
const data = fc.uint8Array({ maxLength: 70, size: "max" });
const SIZES = [0, 1, 15, 16, 17, 55, 56, 64, 512, 2047, 2048, 2049, 16384];
const sized = SIZES.map((length) => Uint8Array.from({ length }, (_, index) => index * 7 + (index >> 8)));
const KEY = hex("000102030405060708090a0b0c0d0e0f");

describe("the kernels on XS, given read-only views at any offset", () => {
  const program = useProgram("kernels");

  async function agree(name, calls, onNode = kernels[name]) {
    const lines = calls.map((args, index) =>
      JSON.stringify([name, ...args.map((arg) => toJson(arg, { offset: index % 5 }))]),
    );
    const { status, stdout, stderr } = await inTemporaryFolder((folder) => {
      writeFileSync(join(folder, "calls"), lines.join("\n"));
      return runToEnd(program.path, [folder]);
    });
    assert.equal(status, 0, stderr);
    const results = stdout.split("\n");
    calls.forEach((args, index) => {
      const actual = { call: lines[index], result: JSON.parse(results[index]) };
      assert.deepEqual(actual, { call: lines[index], result: toJson(onNode(...args)) });
    });
  }

  it("find a byte or a pair as Node's do, in ranges that are empty or run past the end", () => {
    const byte = fc.constantFrom(0, 1, 0xdb);
    return agree(
      "find",
      sample(bytesFrom(0, 1, 0xdb), fc.nat(6), fc.nat(14), byte, fc.option(byte, { nil: undefined, freq: 2 })),
    );
  });

  it("find a pattern as Node's do, also one that the end of the bytes cuts short", () => {
    const patterns = fc.constantFrom("7ea.", "0f....7e 7e0f", "a0.f..a0 0f0f0f 7e", "0f.0");
    return agree("findPattern", sample(bytesFrom(0x0f, 0x7e, 0xa0, 0xa8), fc.nat(6), fc.nat(14), patterns));
  });

  it("read a notification as Node's do: whole, cut anywhere, changed anywhere, and past each limit", () => {
    const odd = [
      "00",
      "0301",
      "0409ff80",
      "0d42",
      "1743696666",
      "18400921fb54442d18",
      "1a07ea010f04",
      "0c02c3a9",
      "0903410000",
      "0906010001080065",
    ];
    const { item } = fc.letrec((tie) => ({
      item: fc.oneof(
        { depthSize: "medium" },
        fc.constantFrom(
          ...odd.map(hex),
          obis("0-0:96.1.0"),
          scaler(-3, "W"),
          octets(clock(0)),
          text("a name"),
          octets("x".repeat(200)),
        ),
        fc
          .tuple(fc.constantFrom(u8, u16, u32, u64, i8, i16, i32, i64), fc.bigInt(-(2n ** 63n), 2n ** 63n))
          .map(([type, value]) => type(value)),
        fc.array(tie("item"), { maxLength: 4 }).map((items) => structure(...items)),
      ),
    }));
    const czech = untagged([
      ["1.7.0", u32(5)],
      ["0-0:96.3.10", u8(1), 3, 70],
    ]);
    const nested = (depth) => (depth ? array(nested(depth - 1)) : u8(1));
    const limits = [
      nested(6),
      nested(7),
      ...[255, 256].map((count) => array(...Array(count).fill(u8(1)))),
      ...[4084, 4085].map((count) => array(octets("x".repeat(count)))),
    ];
    const body = fc.oneof(
      fc.array(item, { maxLength: 6 }).map((items) => array(...items)),
      fc.constant(czech),
      item,
    );
    const messages = sample(
      body,
      fc.constantFrom({}, { date: clock(0) }, { date: clock(0), tagged: true }),
      fc.nat(),
      fc.nat(40),
    ).flatMap(([value, options, place, byte]) => {
      const bytes = Uint8Array.from(notification(value, options));
      return [bytes, bytes.slice(0, place % bytes.length), bytes.with(place % bytes.length, byte)];
    });
    const onNode = (bytes, into = {}) =>
      JSON.parse(JSON.stringify({ end: kernels.readNotification(bytes, into), ...into }));
    return agree(
      "readNotification",
      [...messages, ...limits.map((value) => Uint8Array.from(notification(value)))].map((bytes) => [bytes]),
      onNode,
    );
  });

  const parts = ["(", ")", ")(", "*", ".", "0", "17", "123456", "kW", "1-0:", "\r", "\n", "\r\n", '"', "\\", "\0", "é"];
  const piece = fc.array(fc.constantFrom(...parts), { maxLength: 4 }).map((list) => list.join(""));
  const number = fc.stringMatching(/^\d{0,9}\.?\d{0,5}(\*k?W?)?$/);
  const line = fc
    .tuple(fc.oneof(piece, fc.string({ minLength: 30, maxLength: 45 })), fc.oneof(number, piece), piece)
    .map(([code, group, rest]) => new Uint8Array(Buffer.from(`${code}(${group})${rest}`)));
  const lines = fc.oneof(line, line, bytesFrom(...Buffer.from("()\r\n1")));

  it("scan a line as Node's do, from any start", () =>
    agree("scanLine", [...sample(lines, fc.constant(0)), ...sample(lines, fc.nat(14))], (bytes, from) => {
      const into = {};
      kernels.scanLine(bytes, from, into);
      return JSON.parse(JSON.stringify(into));
    }));

  it("split a line as Node's do, in any range and up to a limit", () =>
    agree("splitLine", [
      ...sample(lines, fc.constant(0), fc.constant(99), fc.nat(4)),
      ...sample(lines, fc.nat(3), fc.nat(20), fc.constant(9)),
    ]));

  it("read printable ASCII from hex as Node's do", () => {
    const digits = fc.array(fc.constantFrom("41", "7e", "7F", "20", "1f", "00", "c3", "4", "g", "é", "\0", "\x14"));
    return agree("asciiFromHex", sample(digits.map((list) => list.slice(0, 3).join(""))));
  });

  for (const name of ["crc16", "crcX25", "sha1", "sha256"]) {
    it(`give Node's ${name}`, () => agree(name, [...sample(data), ...sized.map((bytes) => [bytes])]));
  }

  it("decode NULs, a byte-order mark and bad UTF-8 as Node's do", () => {
    const edges = [0, 0x22, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc0, 0xc2, 0xe0, 0xe2, 0xed, 0xf0, 0xf4, 0xf5, 0xff];
    const known = ["", "00", "410042", "efbbbf41", "c080", "ed4180", "f4008080", "eda080", "e282", "f09f9880"];
    return agree("text", [...known.map((text) => [hex(text)]), ...sample(bytesFrom(...edges)), ...sample(data)]);
  });

  it("escape markup, control bytes, bad UTF-8 and non-characters for XML as Node's do", () => {
    const edges = [
      0, 9, 10, 13, 0x1f, 0x20, 0x26, 0x3c, 0x3e, 0x40, 0x7f, 0x80, 0xbd, 0xbe, 0xbf, 0xc2, 0xed, 0xef, 0xf0,
    ];
    const known = ["", "41", "efbfbd", "efbfbe", "efbfbf", "efbf", "eda080", "f09f9880"].map((text) => [hex(text)]);
    return agree("escapeXml", [...known, ...sample(bytesFrom(...edges)), ...sample(data), [sized.at(-1)]]);
  });

  it("encode text as Node's do", () =>
    agree("bytes", [[""], ["a\0b"], ["é€😀"], ...sample(fc.string({ unit: "binary" }))]));

  it("write JSON as Node's do, with numbers of any size and any number of decimals", () => {
    const edges = [0, 0.001, 0.0005, 1e-7, 0.1 + 0.2, 3999999.999, 4e6, 4294967.296, 2 ** 31, 1e21, 5e-324];
    const decimals = sample(fc.integer(), fc.nat(9), fc.nat(4)).map(
      ([digits, dropped, places]) => Math.trunc(digits / 10 ** dropped) / 10 ** places,
    );
    const calls = [...edges, ...decimals].flatMap((number) => [[[number]], [[-number]]]);
    return agree("json", calls);
  });

  it("write JSON as Node's do, for any text, name and depth", () => {
    const texts = ["", '"', "\\", "\0", "\n", "\x7f", "é€", "😀", "\ud7ff", "\ud800"].map((text) => [{ [text]: text }]);
    const deep = JSON.parse(`${"[".repeat(20)}${"]".repeat(20)}`);
    const name = fc.constantFrom("a", "b", "0", "é", "power_w");
    const plain = fc.object({ key: name, values: [fc.string(), fc.nat()], maxDepth: 3 });
    return agree("json", [...texts, [deep], [{ a: [], b: {} }], [[true, null]], ...sample(plain)]);
  });

  it("read hex, and refuse what is not, as Node's do", () =>
    agree(
      "fromHex",
      ["", "00", "aBcD", "0", "abc", "0g", " 00", "00 ", "0x00", "00\n", "00\0\0", "éé"].map((text) => [text]),
    ));

  it("give Node's AES-CTR, also where the counter carries", () =>
    agree(
      "aesCtr",
      [...sample(block, block, data), ...sized.map((bytes) => [KEY, hex("ff".repeat(16)), bytes])],
      (key, counter, bytes) => kernels.aesCtr(key, counter, bytes.slice()),
    ));

  it("give Node's GHASH", () =>
    agree("ghash", [...sample(block, data, data), ...sized.map((bytes) => [KEY, hex("30"), bytes])]));
});
