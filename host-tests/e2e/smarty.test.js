import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { connect } from "node:net";
import WebSocket from "ws";
import { sealWith } from "#hardware/node/seal.js";
import { startBridge } from "#support/bridge.js";
import { startFirmware, until } from "#support/firmware.js";

const KEY = "0F1E2D3C4B5A69788796A5B4C3D2E1F0";
const EXAMPLE = readFileSync(new URL("../fixtures/spec-lu-smarty.bin", import.meta.url));
const REAL_FRAME = new URL("../../../shared/telegrams/lu-smarty-enc-1.bin", import.meta.url);
const seal = sealWith(KEY);

/** The example with a counter that has risen by `step` Wh. Its CRC is then wrong, which a verified tag outranks. */
const later = (step) => Buffer.from(String(EXAMPLE).replace("000025.653", `0000${kwhAt(step).toFixed(3)}`));
const kwhAt = (step) => (25_653 + step) / 1000;
const frame = (step) => seal(later(step), step + 1);
const kwh = (reading) => reading.electricity.energy_import_kwh;

describe("the firmware, reading a Smarty through a bridge", () => {
  let bridge, firmware, clients;

  async function start(...flags) {
    firmware = await startFirmware(["--input", bridge.url, ...flags]);
  }

  async function listen() {
    const client = new WebSocket(`${firmware.url.replace("http", "ws")}/api/live`);
    const readings = [];
    clients.push(() => client.terminate());
    client.on("message", (message) => readings.push(JSON.parse(message)));
    await once(client, "open");
    return readings;
  }

  const reaches = (step) => firmware.waitFor("/api/reading", (reading) => kwh(reading) === kwhAt(step));
  const state = (name) => firmware.waitFor("/api/status", ({ meter }) => meter.state === name);

  beforeEach(async () => {
    clients = [];
    bridge = await startBridge();
  });

  afterEach(async () => {
    for (const close of clients) close();
    await firmware?.stop();
    await bridge.close();
  });

  it("serves a frame that came in pieces as a reading, a live message and a telegram", async () => {
    await start("--key", KEY);
    assert.equal((await fetch(`${firmware.url}/api/reading`)).status, 503);
    const live = await listen();
    await bridge.send(frame(0), { piece: 37 });

    const reading = await reaches(0);
    assert.equal(reading.timestamp, "2020-07-06T10:41:57+02:00");
    assert.equal(reading.integrity, "gcm");
    assert.equal(reading.meter.id, "SAG1030790002574");
    assert.equal(reading.electricity.power_w, 5);
    assert.deepEqual(await until(() => live[0]), reading);
    const telegram = await fetch(`${firmware.url}/api/telegram`);
    assert.match(telegram.headers.get("content-type"), /^text\/plain/);
    assert.deepEqual(Buffer.from(await telegram.arrayBuffer()), EXAMPLE);
    assert.ok(!JSON.stringify(await state("ok")).includes(KEY));
  });

  it("gives a new listener the latest reading at once, and then each new one", async () => {
    await start("--key", KEY);
    await bridge.send(frame(0));
    await reaches(0);
    const live = await listen();
    await until(() => live.length === 1);
    await bridge.send(frame(1));
    await until(() => live.length === 2);
    assert.deepEqual(live.map(kwh), [kwhAt(0), kwhAt(1)]);
  });

  it("reads a frame of 12 KB, with five long messages", async () => {
    const long = Buffer.from(String(EXAMPLE).replace(/(96\.13\.\d)\(\)/g, `$1(${"4D".repeat(1024)})`));
    assert.ok(long.length > 11_500);
    await start("--key", KEY);
    await bridge.send(seal(long, 1), { piece: 1000 });
    await reaches(0);
    assert.deepEqual(Buffer.from(await (await fetch(`${firmware.url}/api/telegram`)).arrayBuffer()), long);
  });

  for (const [name, flags] of [
    ["key_missing", []],
    ["key_wrong", ["--key", "AB".repeat(16)]],
  ]) {
    it(`says ${name}, and gives no reading`, async () => {
      await start(...flags);
      for (let step = 0; step < 3; step++) await bridge.send(frame(step));
      assert.match((await state(name)).meter.message, /key/);
      assert.equal((await fetch(`${firmware.url}/api/reading`)).status, 503);
    });
  }

  it("loses no frame to noise, a false start or a cut frame before it", async () => {
    await start("--key", KEY);
    const live = await listen();
    const noise = Buffer.from(Array.from({ length: 700 }, (_, at) => (at * 151) % 256));
    const disturbances = [noise, Buffer.from("/XYZ5\r\n\r\n1-0:1.8"), Buffer.of(0xdb, 8), frame(0).subarray(0, 300)];
    for (const [step, before] of disturbances.entries()) {
      await bridge.send(Buffer.concat([before, frame(step)]), { piece: 400 });
      await reaches(step);
    }
    await until(() => live.length >= 4);
    assert.deepEqual(live.map(kwh), [0, 1, 2, 3].map(kwhAt));
  });

  it("reads to the end of a capture that is replayed at full speed, though the bridge hangs up", async () => {
    await start("--key", KEY);
    await bridge.end(Buffer.concat(Array.from({ length: 100 }, (_, step) => frame(step))));
    await reaches(99);
  });

  it("names a bridge that has gone, and reads on when it is back", async () => {
    await start("--key", KEY);
    const { port } = bridge;
    await bridge.close();
    await firmware.waitFor("/api/status", ({ meter }) => meter.message.includes(`127.0.0.1:${port}`));
    bridge = await startBridge(port);
    await bridge.end(frame(0));
    await reaches(0);
    await bridge.send(frame(1));
    await reaches(1);
  });

  it("keeps reading and serving while clients stall", async () => {
    await start("--key", KEY);
    for (let count = 0; count < 20; count++) {
      const socket = connect(firmware.port, "127.0.0.1").on("error", () => {});
      clients.push(() => socket.destroy());
      await once(socket, "connect");
      socket.write("GET /api/rea");
    }
    await bridge.send(frame(0));
    assert.equal((await reaches(0)).integrity, "gcm");
  });

  it("gives 6.695 kWh for a frame from a real Smarty, over HTTP and WebSocket", async function () {
    if (!existsSync(REAL_FRAME)) {
      console.warn("      NOT RUN: ../shared/telegrams/lu-smarty-enc-1.bin is not there.");
      this.skip();
    }
    await start("--key", "D491470F47126332B07D1923B3504188");
    const live = await listen();
    await bridge.send(readFileSync(REAL_FRAME), { piece: 53 });
    assert.equal(kwh(await firmware.waitFor("/api/reading")), 6.695);
    assert.equal(kwh(await until(() => live[0])), 6.695);
  });
});
