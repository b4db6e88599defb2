import assert from "node:assert/strict";
import { Household } from "#hardware/simulator/household.js";
import { NOTIFICATIONS, simulatedMessage } from "#support/binary-messages.js";
import { startBridge } from "#support/bridge.js";
import { startFirmware } from "#support/firmware.js";
import { KEY, OTHER_KEY } from "#support/telegrams.js";

const HOUR = Date.parse("2025-01-15T17:00:00Z");
const house = new Household();
const kwhAt = (utcMs, stepWh = 1) => (Math.floor(house.at(utcMs).importWh.total / stepWh) * stepWh) / 1000;

describe("the firmware, reading a binary meter through a bridge", () => {
  let bridge, firmware;

  const start = async (...flags) => (firmware = await startFirmware(["--input", bridge.url, ...flags]));
  const readingAt = (utcMs) =>
    firmware.waitFor("/api/reading", ({ electricity }) => electricity.power_import_w === house.at(utcMs).powerW);

  beforeEach(async () => (bridge = await startBridge()));

  afterEach(async () => {
    await firmware?.stop();
    await bridge.close();
  });

  it("merges a Norwegian meter's lists into one reading, and makes a DSMR 5 telegram of it", async () => {
    await start();
    const last = HOUR + 22_500;
    assert.notEqual(house.at(last).powerW, house.at(HOUR + 10_000).powerW);
    for (const utcMs of [HOUR + 10_000, last]) await bridge.send(simulatedMessage("norway", utcMs), { piece: 37 });

    const { integrity, meter, electricity } = await readingAt(last);
    assert.deepEqual(
      [integrity, meter.id, electricity.energy_import_kwh],
      ["crc", "7359990000000047", kwhAt(HOUR, 10)],
    );
    assert.ok(Math.abs(electricity.voltage_l1_v - 230) < 10);
    const telegram = await (await fetch(`${firmware.url}/api/telegram`)).text();
    assert.match(telegram, /^\/[^]*1-3:0\.2\.8\(50\)[^]*![0-9A-F]{4}\r\n$/);
    assert.ok(telegram.includes(`${kwhAt(HOUR, 10).toFixed(3)}*kWh`), telegram);
  });

  it("decrypts an Austrian meter's two M-Bus frames, behind the end of an earlier message", async () => {
    await start("--key", KEY);
    const wire = Buffer.concat([
      simulatedMessage("austria", HOUR - 5000).subarray(100),
      simulatedMessage("austria", HOUR),
    ]);
    await bridge.send(wire, { piece: 37 });

    const { integrity, timestamp, electricity } = await readingAt(HOUR);
    assert.deepEqual(
      [integrity, timestamp, electricity.energy_import_kwh],
      ["crc", "2025-01-15T18:00:00+01:00", kwhAt(HOUR)],
    );
    const { meter } = await firmware.waitFor("/api/status");
    assert.deepEqual([meter.state, meter.encrypted, meter.key_verdict], ["ok", true, "right"]);
  });

  it("reads each layout without a frame around it", async () => {
    await start();
    await bridge.send(Buffer.concat(NOTIFICATIONS.map((message) => Buffer.from(message))), { piece: 37 });
    await firmware.waitFor("/api/status", ({ counters }) => counters.readings === NOTIFICATIONS.length);
    assert.equal((await firmware.waitFor("/api/reading")).integrity, "none");
  });

  for (const [state, flags] of [
    ["key_missing", []],
    ["key_wrong", ["--key", OTHER_KEY]],
  ]) {
    it(`says ${state} for the Austrian meter, and serves no reading`, async () => {
      await start(...flags);
      for (const step of [0, 1, 2]) await bridge.send(simulatedMessage("austria", HOUR + 5000 * step));
      await firmware.waitFor("/api/status", ({ meter }) => meter.state === state);
      assert.equal((await fetch(`${firmware.url}/api/reading`)).status, 503);
    });
  }
});
