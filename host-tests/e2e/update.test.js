import assert from "node:assert/strict";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { request } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { IMAGE_FILE } from "#hardware/simulator/simulated-updater.js";
import { startBridge } from "#support/bridge.js";
import { basic, PASSWORD } from "#support/dongle.js";
import { startFirmware, until } from "#support/firmware.js";
import { makeImage } from "#support/image.js";
import { chop, energyLine, telegram } from "#support/telegrams.js";

const IMAGE = makeImage({ size: 1_500_000 });
const headers = { Authorization: basic() };

describe("the firmware, taking an update", function () {
  this.timeout(60_000);
  let bridge, firmware, folder;

  const post = (path, body) => fetch(firmware.url + path, { method: "POST", headers, body });
  const status = async () => (await fetch(`${firmware.url}/api/status`)).json();
  // Nothing answers while it restarts.
  const comesBackAs = (state) =>
    until(
      async () => (await status().catch(() => undefined))?.system.update === state,
      () => `the state ${state}\n${firmware.output()}`,
    );

  beforeEach(async () => {
    folder = mkdtempSync(join(tmpdir(), "p1-update-"));
    bridge = await startBridge();
    firmware = await startFirmware(["--input", bridge.url, "--data", folder]);
    const body = JSON.stringify({ admin: { password: PASSWORD } });
    assert.equal((await fetch(`${firmware.url}/api/settings`, { method: "PATCH", body })).status, 200);
  });

  afterEach(async () => {
    await firmware?.stop();
    await bridge.close();
    rmSync(folder, { recursive: true });
  });

  it("reads every telegram during the upload, and restarts into the trial", async () => {
    const upload = request(`${firmware.url}/api/firmware`, { method: "POST", headers });
    const answered = once(upload, "response");
    const pieces = chop(IMAGE.subarray(0, -1), 75_000);
    for (const [step, piece] of pieces.entries()) {
      upload.write(piece);
      await bridge.send(telegram([energyLine(100 + step / 1000)]), { pauseMs: 50 });
    }
    const { counters } = await firmware.waitFor("/api/status", (now) => now.counters.readings >= pieces.length);
    assert.equal(counters.readings, pieces.length);
    upload.end(IMAGE.subarray(-1));
    assert.deepEqual(await json((await answered)[0]), { restarting: true });
    assert.ok(readFileSync(join(folder, IMAGE_FILE)).equals(IMAGE));
    await comesBackAs("trial");
  });

  it("rolls back at a restart during the trial, on the same port and with its settings", async () => {
    assert.equal((await post("/api/firmware", IMAGE)).status, 200);
    await comesBackAs("trial");
    assert.equal((await post("/api/restart")).status, 200);
    await comesBackAs("rolled_back");
    const { system } = await status();
    assert.match(system.update_message, /went back/);
    assert.equal((await fetch(`${firmware.url}/api/settings`)).status, 401);
  });

  it("gets its refusal to a client that is still sending", async () => {
    for (const [image, code] of [
      [makeImage({ chipId: 0, size: 1_500_000 }), "wrong_chip"],
      [IMAGE.subarray(0, 1_000_000), "cut_short"],
    ]) {
      assert.equal((await (await post("/api/firmware", image)).json()).error.code, code);
    }
    assert.equal((await status()).system.update, "confirmed");
  });
});
