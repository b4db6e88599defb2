import assert from "node:assert/strict";
import { kernels } from "#hardware/node/kernels.js";
import { powerList } from "#support/binary-messages.js";
import { clockLine, energyLine, hex, KEY, seal, telegram } from "#support/telegrams.js";
import { fuzz } from "./engine.js";
import { binaryFrames } from "./examples.js";
import { flipEveryBit } from "./flips.js";
import { checkBody, startRig } from "./rig.js";
import * as targets from "./targets.js";

const CASES = {
  framer: 200,
  telegram: 30,
  dlms_wire: 600,
  dlms: 100,
  http: 100,
  websocket: 60,
  mqtt: 60,
  dns: 200,
  settings: 50,
  history: 20,
  shelly: 100,
  modbus: 100,
};
const SHORT = telegram([clockLine(Date.UTC(2026, 0)), energyLine(1234.567), "1-0:1.7.0(00.421*kW)"]);

describe("fuzzing", () => {
  for (const [name, target] of Object.entries(targets)) {
    it(`finds no fault in ${CASES[name]} seeded inputs to ${name}`, () => {
      assert.ok(fuzz(name, target, { seed: 1, cases: CASES[name] }).behaviours > 5);
    });
  }

  it("finds no bit that changes a value under a CRC or a tag", () => {
    flipEveryBit(SHORT);
    flipEveryBit(seal(SHORT), { key: hex(KEY) });
    flipEveryBit(seal(SHORT), { key: hex(KEY), acceptUnverified: true });
  });

  it("finds no bit that changes a value in a binary meter's frames", () => {
    for (const [frames, options] of binaryFrames(powerList(421))) flipEveryBit(frames, options);
  });
});

describe("the fuzzer", () => {
  const run = (start, options) =>
    fuzz("toy", { seeds: { text: ["a seed"] }, dictionary: ["bad"], start }, { seed: 7, cases: 200, ...options });
  const messageOf = (action) => {
    try {
      return void action();
    } catch ({ message }) {
      return message;
    }
  };
  const rigWith = (fault) => {
    const rig = startRig(() => 0);
    rig.assertServes();
    fault(rig);
    return rig;
  };
  const fail = () => JSON.parse("planted");

  it("reports what throws, with a seed and a count that give the same input again", () => {
    const start = () => (bytes) => assert.ok(!bytes.includes("bad"), "planted");
    const message = messageOf(() => run(start));
    const [, cases] = message.match(/planted\n.* toy --seed 7 --cases (\d+)\nLast input: text.*bad/);
    assert.equal(
      messageOf(() => run(start, { cases: Number(cases) })),
      message,
    );
  });

  it("reports a hang", () => {
    const spin = () => {
      for (;;);
    };
    assert.throws(() => run(() => spin, { hangMs: 100 }), /It hangs/);
  });

  it("reports memory that grows, in objects or in buffers", () => {
    for (const make of [() => Array.from({ length: 200 }, () => ({})), () => new Uint8Array(8000)]) {
      const start =
        (_, kept = []) =>
        () =>
          void kept.push(make());
      assert.throws(() => run(start), /Memory grows/);
    }
  });

  it("reports an error that the firmware catches in an output or a route", () => {
    const output = rigWith(({ dongle }) => dongle.meter.listen({ onSample: fail }));
    assert.throws(output.assertServes, /caught an error. An output failed/);
    const route = rigWith(({ board }) => (board.system.freeHeap = fail));
    assert.throws(() => route.fetch("/api/status"), /caught an error. HTTP/);
  });

  it("reports a firmware that no longer serves good input", () => {
    assert.throws(rigWith(({ dongle }) => dongle.meter.close()).assertServes, /not served/);
  });

  it("reports answers that do not parse", () => {
    for (const [type, body] of [
      ["application/json", '{"a":1'],
      ["application/json", '{"a":null}'],
      ["application/xml", "<P1MESSAGE>a & b</P1MESSAGE>\r\n"],
      ["text/csv", "a,NaN\r\n"],
      ["text/plain; version=0.0.4", 'a{b="""} 1\n'],
    ]) {
      assert.throws(() => checkBody(type, Buffer.from(body)), Error, body);
    }
  });

  it("reports a flipped bit that gets past a broken CRC", () => {
    const { crc16 } = kernels;
    const sent = parseInt(SHORT.subarray(-6), 16);
    kernels.crc16 = () => sent;
    try {
      assert.throws(() => flipEveryBit(SHORT), /changes a value/);
    } finally {
      kernels.crc16 = crc16;
    }
  });
});
