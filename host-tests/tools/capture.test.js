import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { kernels } from "#hardware/node/kernels.js";
import { sealWith } from "#hardware/node/seal.js";
import { restoreWire } from "#tools/capture/restore.js";

const TEXT = readFileSync(new URL("../fixtures/spec-lu-smarty.bin", import.meta.url), "latin1");
const bytesOf = (text) => Buffer.from(text, "latin1");
const FRAMES = Buffer.concat(Array.from({ length: 60 }, (_, count) => sealWith("AB".repeat(16))(bytesOf(TEXT), count)));

async function restored(capture, piece = 65_536) {
  const bytes = typeof capture === "string" ? bytesOf(capture) : capture;
  const pieces = Array.from({ length: Math.ceil(bytes.length / piece) }, (_, at) =>
    bytes.subarray(at * piece, (at + 1) * piece),
  );
  let wire = "";
  for await (const chunk of restoreWire(pieces)) wire += chunk.toString("latin1");
  return wire;
}

function withCrc(text) {
  return `${text}${kernels.crc16(bytesOf(text)).toString(16).toUpperCase().padStart(4, "0")}\r\n`;
}

const lineEnds = (end) => (text) => text.replaceAll("\r\n", end);
const prefixed = (prefix) => (text) => text.replace(/.*\r\n/g, (line) => prefix + line);
const hex = (text) => bytesOf(text).toString("hex");
const pairs = (text) => hex(text).match(/../g);
const rows = (row) => (text) =>
  text
    .match(/[^]{1,16}/g)
    .map((part, at) => row((at * 16).toString(16).padStart(8, "0"), part))
    .join("\n");
const shown = (text) => text.replace(/[^ -~]/g, ".");
const parityBit = (byte) => (byte.toString(2).replaceAll("0", "").length % 2) << 7;

const SAVED = {
  "LF line ends": lineEnds("\n"),
  "CR line ends": lineEnds("\r"),
  "CR CR LF line ends": lineEnds("\r\r\n"),
  "doubled LF line ends": lineEnds("\n\n"),
  "doubled CR LF line ends": lineEnds("\r\n\r\n"),
  "trailing spaces": lineEnds(" \t\r\n"),
  indentation: (text) => `    ${lineEnds("\n    ")(text)}`,
  "a time before each line": prefixed("[10:00:00] "),
  "a date and time before each line": prefixed("2026-03-02T10:00:00.123+01:00 "),
  "a serial monitor's arrows": prefixed("10:00:00.123 -> "),
  "a logger's tags": prefixed("[10:00:00][V][dsmr:123]: "),
  "its empty line dropped": (text) => text.replace("\r\n\r\n", "\n"),
  "no final line end": (text) => text.trimEnd(),
  "a byte-order mark": (text) => `\xef\xbb\xbf${text}`,
  "text around it": (text) => `Hi! From /dev/ttyUSB0, 6/7/2020:\n\`\`\`\n${lineEnds("\n")(text.trim())}\`\`\`\nThanks!`,
  "UTF-16 LE and a mark": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "UTF-16 BE and no mark": (text) => Buffer.from(text, "utf16le").swap16(),
  "parity bits": (text) => bytesOf(text).map((byte) => byte | parityBit(byte)),
  "plain hex": hex,
  "hex wrapped within a byte": (text) => hex(text).replace(/.{75}/g, "$&\n"),
  "spaced hex under a title": (text) => `My capture\n${pairs(text).join(" ").toUpperCase()}\n`,
  "hex as in C": (text) => `uint8_t frame[] = {0x${pairs(text).join(", 0x")}};`,
  "hex in a log": rows((_, part) => `[12:00:01] RX: ${pairs(part).join(":")}`),
  "xxd's rows": rows(
    (offset, part) =>
      `${offset}: ${hex(part)
        .match(/.{2,4}/g)
        .join(" ")
        .padEnd(39)}  ${shown(part)}`,
  ),
  "hexdump -C's rows": rows(
    (offset, part) =>
      `${offset}  ${pairs(part)
        .join(" ")
        .replace(/^.{24}/, "$& ")
        .padEnd(48)}  |${shown(part)}|`,
  ),
};

describe("restoring a capture", () => {
  for (const [form, save] of Object.entries(SAVED)) {
    it(`finds the wire's bytes behind ${form}, at any split`, async () => {
      for (const piece of [7, 65_536])
        assert.ok((await restored(save(TEXT), piece)).includes(TEXT), `pieces of ${piece}`);
    });
  }

  it("drops slashes in the prose around a telegram, which would pass for cut telegrams", async () => {
    const wire = await restored(`From /dev/ttyUSB0 on 6/7/2020:\n${TEXT}Yes/no?\n`);
    assert.ok(wire.includes(TEXT));
    assert.doesNotMatch(wire.replace(TEXT, ""), /\//);
  });

  it("leaves binary frames unharmed, wherever the capture starts", async () => {
    for (const start of [0, 1, 17, 500, 1234]) {
      const capture = Buffer.concat([Buffer.of(0xff, 0xfe), FRAMES.subarray(start), bytesOf(TEXT), FRAMES]);
      assert.ok((await restored(capture, 999)) === capture.toString("latin1"));
    }
  });

  it("does not take a capture that starts in a long message for a hex dump", async () => {
    const capture = `${"4D".repeat(1024)})\r\n${TEXT}`;
    assert.equal(await restored(capture, 100), capture);
  });

  it("never mends a telegram whose CRC is right as it stands", async () => {
    const odd = withCrc("/ABC5 odd \n1-0:1.8.0(1.0*kWh) \r\n\r\n 0-0:96.13.0(a/b\xff)\n!");
    assert.equal(await restored(odd), odd);
  });

  it("keeps a meter's own trailing space when it restores the line ends", async () => {
    const spaced = withCrc("/ABC5 odd \r\n\r\n1-0:1.8.0(1.0*kWh) \r\n!");
    assert.equal(await restored(lineEnds("\n")(spaced)), spaced);
  });
});
