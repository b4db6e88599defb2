import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { kernels } from "#hardware/node/kernels.js";
import { METERS } from "#hardware/simulator/meters.js";
import { KEY, fixture, longSmarty, seal } from "#support/telegrams.js";
import { tour } from "../endurance/tour.js";
import { INSTALL_TIMEOUT_MS, installXsnap, startXsnap } from "../endurance/xsnap.js";

const FIXTURES = readdirSync(new URL("../fixtures", import.meta.url)).filter((name) => name.endsWith(".bin"));
const WRONG_CRC = "spec-fi-e360.bin";

describe("the firmware on xsnap's XS engine", function () {
  this.timeout(60_000);
  let xs;

  before(async function () {
    this.timeout(INSTALL_TIMEOUT_MS);
    installXsnap();
    xs = await startXsnap();
  });
  after(() => xs?.stop());

  async function sameAsNode(...args) {
    const said = await xs.call("tour", ...args);
    assert.deepEqual(said, tour(kernels, ...args));
    assert.ok(said.answers["/api/reading"].endsWith(said.readings.at(-1)));
    assert.ok(said.streams.every((text) => text.includes("!")));
    assert.ok(said.published.includes(`p1-dongle/state${said.readings.at(-1)}`));
    return said;
  }

  async function sameRefusal(bytes) {
    const said = await xs.call("tour", bytes);
    assert.deepEqual(said, tour(kernels, bytes));
    assert.match(said.answers["/api/status"], /"crc_errors":1,/);
  }

  for (const meter of Object.keys(METERS)) {
    it(`gives Node's readings, history and answers for a simulated ${meter}`, async () => {
      const { readings, answers } = await sameAsNode(meter);
      assert.ok(readings.length >= 18);
      const { rows } = JSON.parse(answers["/api/history?resolution=quarter"].split("\r\n\r\n")[1]);
      assert.ok(rows.length >= 4 && rows.some((row) => row.import_kwh > 0));
    });
  }

  for (const name of FIXTURES) {
    const bytes = fixture(name.replace(".bin", ""));
    const plain = name === WRONG_CRC ? sameRefusal : sameAsNode;
    it(`gives Node's answers for ${name}`, () => plain(new Uint8Array(bytes)));
    it(`gives Node's answers for ${name}, encrypted`, () => sameAsNode(new Uint8Array(seal(bytes)), KEY));
  }

  it("gives Node's answers for a frame of 12 KB", () => sameAsNode(new Uint8Array(seal(longSmarty())), KEY));
});
