import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { NOTIFICATIONS } from "#support/binary-messages.js";
import {
  array,
  encrypt,
  hdlc,
  i32,
  notification,
  obis,
  octets,
  register,
  scaler,
  structure,
  u32,
} from "#support/dlms.js";
import { KEY, OTHER_KEY, chop, energyLine, hex, receive, telegram, wrap } from "#support/telegrams.js";
import { inTemporaryFolder, runToEnd, useProgram } from "#support/xs.js";
import { DIALECTS } from "../fuzz/examples.js";

// The engines differ at the edges of turning text into numbers.
const ODD_LINES = [
  ...["07EA06100Z0E1E0A00007880", "07ea0610ff0e1e0affff8880", "07EA0610020E1EFFFF8000FF", "2026-02-02 01:00:00"].map(
    (group) => `0-0:1.0.0(${group})`,
  ),
  ...["1 kW", "1\\*kW", "kW", " kW", "1e3kW", "0x10kW", "+1kW", "260102010000W"].map((group) => `1-0:16.7.0(${group})`),
  ...["T", "TARIFF 2", "5431", " ", ""].map((group) => `0-0:96.14.0(${group})`),
  ...["40, -25*A", "40,5*A", ","].map((group) => `1-0:31.4.0(${group})`),
  ...["0000000112m3", "260202010000", "", " "].map((group) => `0-1:24.2.1(${group})`),
  "1-0:1.8.11*255(1*kWh)",
];

const ODD_VALUES = array(
  register("32.7.0", hex("1743696666"), 0, "V"),
  register("1.7.0", u32(5), 9, 200),
  register("1.8.0", u32(5), -9, "Wh"),
  register("16.7.0", i32(-250), 0, "W"),
  register("0-1:24.2.1", u32(30_545), -3, "m3"),
  structure(obis("0-0:96.13.0"), octets("a message")),
  structure(obis("0-0:96.14.0"), octets("T2")),
  structure(obis("1-1:0.0.1"), u32(26_733_640)),
  structure(obis("99.1.0"), array(array(u32(1), hex("00")), scaler(1, "W"))),
);

describe("the rarer forms of a telegram on XS", () => {
  const program = useProgram("receiver");

  it("give the readings that they give on Node", () =>
    agree([
      ...DIALECTS,
      ...ODD_LINES.map((line) => telegram([line])),
      ...[{}, { key: OTHER_KEY }, { authKey: OTHER_KEY }].map((options) => wrap([energyLine(1)], options)),
    ]));

  it("include each layout of a binary message: bare, in a frame and encrypted", () =>
    agree(
      [...NOTIFICATIONS, notification(ODD_VALUES), notification(structure(u32(1), u32(2), u32(3)))]
        .map((message) => Buffer.from(message))
        .flatMap((message) => [message, ...hdlc(message), encrypt(message, { title: "LGZ\x01\x02\x03\x04\x05" })]),
    ));

  async function agree(frames) {
    const stream = Buffer.concat(frames);
    const { status, stdout, stderr } = await inTemporaryFolder((folder) => {
      writeFileSync(join(folder, "key"), hex(KEY));
      writeFileSync(join(folder, "stream"), stream);
      return runToEnd(program.path, [folder]);
    });
    assert.equal(status, 0, stderr);
    const onNode = receive(chop(stream, 100), { key: hex(KEY) }).map(({ reading, kind }) => reading ?? kind);
    assert.equal(onNode.length, frames.length);
    assert.deepEqual(stdout.trim().split("\n").map(JSON.parse), onNode);
  }
});
