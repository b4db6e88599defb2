import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { notification, octets, structure, u16, u32 } from "#hardware/simulator/dlms.js";
import { aidonList, FRAMINGS, powerList, simulatedMessage } from "#support/binary-messages.js";
import { CLI } from "#support/firmware.js";
import { chop, KEY } from "#support/telegrams.js";
import { restoreWire } from "#tools/capture/restore.js";

const HOUR = Date.parse("2025-01-15T17:00:00Z");
const WIRE = FRAMINGS["HDLC segments"](aidonList());
const framed = (value) => FRAMINGS.HDLC(Buffer.from(notification(value)));

function decode(input, ...flags) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [CLI, "decode", "-", ...flags], {
    input,
    encoding: "utf8",
  });
  return { status, stderr, readings: stdout.split("\n").slice(0, -1).map(JSON.parse) };
}

async function restored(capture, piece) {
  const chunks = [];
  for await (const chunk of restoreWire(chop(Buffer.from(capture), piece))) chunks.push(chunk);
  return Buffer.concat(chunks).toString("hex");
}

const spaced = (bytes) => bytes.toString("hex").toUpperCase().match(/../g).join(" ");
const rows = (bytes, row) =>
  chop(bytes, 16)
    .map((part) => `${row(part)}\n`)
    .join("");
const logged = (title, bytes) => `(V) ${title}:\n${rows(bytes, (part) => `(V) ${spaced(part)}`)}`;

describe("p1-dongle decode, on a binary meter", () => {
  it("prints one reading for each message, unmerged, and says nothing of segments", () => {
    const { status, stderr, readings } = decode(Buffer.concat([WIRE, FRAMINGS.HDLC(powerList(77))]));
    const values = readings.map(({ electricity }) => [electricity.power_import_w, electricity.energy_import_kwh]);
    assert.deepEqual([status, stderr, ...values], [0, "", [100, 5000], [77, undefined]]);
  });

  it("reads an encrypted one from a hex dump, and asks for the key without one", () => {
    const dump = rows(simulatedMessage("austria", HOUR), spaced);
    assert.equal(decode(dump, "--key", KEY).readings[0].timestamp, "2025-01-15T18:00:00+01:00");
    const { status, stderr } = decode(dump);
    assert.equal(status, 1);
    assert.match(stderr, /^Telegram 1: .*--key/);
  });

  it("says so when a file holds only later segments", () => {
    const { status, stderr } = decode(simulatedMessage("austria", HOUR).subarray(256), "--key", KEY);
    assert.equal(status, 1);
    assert.match(stderr, /only later segments/);
  });

  it("prints a layout that it does not know, and notes that once", () => {
    const unknown = framed(structure(u32(1), u16(2), u32(3)));
    const { status, stderr, readings } = decode(Buffer.concat([unknown, unknown]));
    assert.deepEqual([status, readings.length, readings[0].electricity.power_w], [0, 2, undefined]);
    assert.match(stderr, /^Telegram 1: The layout .* not known.*\n$/);
  });
});

describe("restoring a binary capture", () => {
  for (const [form, dump] of Object.entries({
    "hex that is grouped by meaning": rows(WIRE, (part) =>
      part.toString("hex").replace(/^(.{4})(.{12})(..)/, "$1 $2 $3 "),
    ),
    "hex with remarks behind a dash": rows(WIRE, (part) => `${spaced(part)} - Active+ L1`),
    "a log that repeats it for each layer": logged("HDLC frame", WIRE) + logged("DLMS frame", aidonList()),
    "hex with no-break spaces": rows(WIRE, spaced).replaceAll(" ", "\u00a0"),
    "hex in UTF-16": Buffer.from(`\ufeff${rows(WIRE, spaced)}`, "utf16le"),
  })) {
    it(`finds it in ${form}`, async () => assert.equal(await restored(dump, 99), WIRE.toString("hex")));
  }

  for (const [what, wire] of Object.entries({
    "zeros fall as in UTF-16": framed(structure(...Array(60).fill([0x11, 0]))),
    "bytes have even parity": framed(structure(u32(0x8d0a), ...Array(30).fill(u32(0)), u32(0x8d0a), u32(0xff))),
    "text looks like a log": framed(structure(octets([...Buffer.from('\n"1.8.0(1)\\r\\n"\n12:00:00 /a^M\n')]))),
  })) {
    it(`leaves raw bytes alone whose ${what}`, async () => {
      for (const piece of [1, 4096]) assert.equal(await restored(wire, piece), wire.toString("hex"));
    });
  }
});
