import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { sealWith } from "#hardware/node/seal.js";
import { METERS } from "#hardware/simulator/meters.js";
import { startBridge } from "#support/bridge.js";
import { CLI, NODE_RUN, startFirmware } from "#support/firmware.js";

const KEY = "0F1E2D3C4B5A69788796A5B4C3D2E1F0";
const EXAMPLE = readFileSync(new URL("../fixtures/spec-lu-smarty.bin", import.meta.url));
const EDITED = String(EXAMPLE).replace("25.653", "26.653");
const cli = (args, input = "") =>
  spawnSync(process.execPath, [CLI, ...args], { input, encoding: "utf8", timeout: 15_000 });

describe("p1-dongle", () => {
  for (const [args, message] of [
    [[], /Usage/],
    [["decode"], /missing required argument/],
    [["decode", "-", "--key", KEY.slice(1)], /--key/],
    [["decode", "-", `--kye=${KEY}`], /unknown option/],
    [["decode", "-", "--utc-offset", "1.5"], /whole number/],
    [["run", "--meter", "dsmr5", "--serial", "x"], /cannot be used with/],
    [["run", "--meter", KEY], /smarty, e360/],
    [["run", "--input", "127.0.0.1"], /tcp:\/\/HOST:PORT/],
    [["run", "--port", "65536"], /0 to 65535/],
    [["run", "--data", CLI], /cannot be used as a folder/],
  ]) {
    it(`refuses a wrong call with status 2 and ${message}, and repeats no key`, () => {
      const { status, stdout, stderr } = cli(args);
      assert.deepEqual([status, stdout], [2, ""]);
      assert.match(stderr, message);
      assert.ok(!stderr.includes(KEY.slice(4, 20)));
    });
  }
});

describe("p1-dongle decode", () => {
  it("prints the good telegrams, and the cause for a bad one", () => {
    const { status, stdout, stderr } = cli(["decode", "-", "--utc-offset", "-60"], EXAMPLE + EDITED + EXAMPLE);
    assert.equal(status, 0);
    const times = stdout
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line).timestamp);
    assert.deepEqual(times, Array(2).fill("2020-07-06T10:41:57+00:00"));
    assert.match(stderr, /^Telegram 2: .*CRC.*--ignore-crc/);
  });

  for (const [what, args, input, message] of [
    ["empty input", ["-"], "", /is empty/],
    ["text without a telegram", ["-"], "Hello\n", /holds no telegram/],
    ["a missing file", ["no-such-capture"], "", /no such file/],
    ["a frame without its key", ["-"], sealWith(KEY)(EXAMPLE, 1), /--key/],
    ["another authentication key", ["-", "--key", KEY], sealWith(KEY, KEY)(EXAMPLE, 1), /--accept-unverified/],
  ]) {
    it(`exits 1 with a message for ${what}`, () => {
      const { status, stdout, stderr } = cli(["decode", ...args], input);
      assert.deepEqual([status, stdout], [1, ""]);
      assert.match(stderr, message);
    });
  }

  function decodeMany(hundreds) {
    const child = spawn(process.execPath, ["--max-old-space-size=16", CLI, "decode", "-"]);
    const capture = Readable.from(Array(hundreds).fill(String(EXAMPLE).replaceAll("\r", "").repeat(100)));
    capture.pipe(child.stdin).on("error", () => {});
    return { child, capture, exited: once(child, "close") };
  }

  it("streams more than its heap holds, and waits for a slow reader", async function () {
    this.timeout(120_000);
    const { child, capture, exited } = decodeMany(130);
    child.stdout.on("readable", () => {});
    await sleep(1000);
    assert.ok(!capture.readableEnded);
    let lines = 0;
    for await (const chunk of child.stdout) lines += String(chunk).split("\n").length - 1;
    assert.deepEqual([(await exited)[0], lines], [0, 13_000]);
  });

  it("ends quietly when its reader leaves", async () => {
    const { child, exited } = decodeMany(20);
    child.stdout.once("data", () => child.stdout.destroy());
    assert.deepEqual(await child.stderr.toArray(), []);
    assert.equal((await exited)[0], 0);
  });
});

describe("p1-dongle run", () => {
  let firmware;
  afterEach(() => firmware.stop());

  it("reads an encrypted Smarty without being asked, and ends cleanly on Ctrl-C", async () => {
    firmware = await startFirmware([], NODE_RUN);
    assert.equal((await firmware.waitFor("/api/reading")).integrity, "gcm");
    assert.equal(await firmware.stop("SIGINT"), 0);
  });

  for (const [name, { header }] of Object.entries(METERS)) {
    it(`reads the simulated ${name}`, async () => {
      firmware = await startFirmware(["--meter", name], NODE_RUN);
      assert.equal((await firmware.waitFor("/api/reading")).meter.model, header);
      assert.equal(await firmware.stop(), 0);
    });
  }

  for (const name of ["norway", "austria"]) {
    it(`reads the simulated binary meter of ${name}, and has a past for it`, async () => {
      firmware = await startFirmware(["--meter", name], NODE_RUN);
      assert.ok((await firmware.waitFor("/api/reading")).electricity.power_import_w >= 0);
      assert.ok((await firmware.waitFor("/api/history?resolution=month")).rows.length >= 12);
    });
  }

  it("finds a bridge by its host name", async () => {
    const bridge = await startBridge();
    try {
      firmware = await startFirmware(["--input", `tcp://localhost:${bridge.port}`], NODE_RUN);
      await bridge.send(EXAMPLE);
      assert.equal((await firmware.waitFor("/api/reading")).electricity.energy_import_kwh, 25.653);
    } finally {
      await bridge.close();
    }
  });

  it("says so when its port is in use", async () => {
    firmware = await startFirmware([], NODE_RUN);
    const { status, stderr } = cli(["run", "--port", String(firmware.port)]);
    assert.equal(status, 1);
    assert.match(stderr, /in use.*--port/);
  });
});
