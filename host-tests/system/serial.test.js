import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { sealWith } from "#hardware/node/seal.js";
import { SerialMeterPort } from "#hardware/node/serial-port.js";
import { NODE_RUN, startFirmware } from "#support/firmware.js";

const KEY = "0F1E2D3C4B5A69788796A5B4C3D2E1F0";
const EXAMPLE = String(readFileSync(new URL("../fixtures/spec-lu-smarty.bin", import.meta.url)));

describe("p1-dongle run --serial, on a pseudo-terminal made by socat", () => {
  let folder, firmware, unplug;
  let frames = 0;

  async function plug(path, kwh) {
    const socat = spawn("socat", ["-u", "STDIN", `PTY,link=${path},raw,echo=0`], {
      stdio: ["pipe", "ignore", "inherit"],
    });
    await once(socat, "spawn");
    const telegram = Buffer.from(EXAMPLE.replace("25.653", kwh));
    const meter = setInterval(() => socat.stdin.write(sealWith(KEY)(telegram, ++frames)), 200);
    unplug = async () => {
      unplug = undefined;
      clearInterval(meter);
      socat.kill();
      await once(socat, "close");
    };
  }

  before(() => (folder = mkdtempSync(join(tmpdir(), "p1-serial-"))));
  after(async () => {
    await firmware?.stop();
    await unplug?.();
    rmSync(folder, { recursive: true });
  });

  it("says that the cable is missing, reads once it is there, and again after it was pulled out", async () => {
    const path = join(folder, "tty");
    firmware = await startFirmware(["--serial", path, "--key", KEY], NODE_RUN);
    await firmware.waitFor("/api/status", ({ meter }) => meter.message.includes("does not exist"));
    for (const kwh of [25.653, 25.654]) {
      await unplug?.();
      await plug(path, kwh);
      await firmware.waitFor("/api/reading", ({ electricity }) => electricity.energy_import_kwh === kwh);
    }
    assert.equal(await firmware.stop(), 0);
  });

  it("opens the port anew for a line with parity, and for one without", async () => {
    const path = join(folder, "parity");
    await unplug?.();
    await plug(path, 25.653);
    const port = await SerialMeterPort.open(path, {
      after: (ms, run) => ({ cancel: clearTimeout.bind(null, setTimeout(run, ms)) }),
    });
    try {
      for (const [baud, format] of [
        [115_200, "8N1"],
        [2400, "8E1"],
        [2400, "8N1"],
      ]) {
        port.configure({ baud, format, inverted: false });
        await new Promise((heard) => port.watch(heard));
        assert.equal(port.fault(), undefined);
        assert.match(String(execFileSync("stty", ["-F", path, "speed"])), new RegExp(`^${baud}\\s`));
      }
    } finally {
      port.close();
    }
  });
});
