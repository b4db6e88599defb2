import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { startBridge } from "#support/bridge.js";
import { PASSWORD } from "#support/dongle.js";
import { startFirmware, until } from "#support/firmware.js";
import { THREE_PHASES } from "#support/modbus.js";
import { freePorts } from "#support/ports.js";
import { telegram } from "#support/telegrams.js";

describe("Modbus TCP, read by mbpoll", () => {
  let data, bridge, firmware, port;

  const run = (flags, ...values) =>
    promisify(execFile)("mbpoll", [...`-m tcp -0 -1 -q -p ${port} ${flags}`.split(" "), "127.0.0.1", ...values]);
  async function poll(flags) {
    const { stdout } = await run(flags);
    return [...stdout.matchAll(/^\[\d+\]:\s+(\S+)/gm)].map(([, value]) => Number(value));
  }
  async function feed() {
    await bridge.send(telegram(THREE_PHASES));
    await until(async () => (await fetch(`${firmware.url}/api/reading`)).ok);
  }

  beforeEach(async () => {
    data = mkdtempSync(join(tmpdir(), "p1-modbus-"));
    bridge = await startBridge();
    firmware = await startFirmware(["--data", data, "--input", bridge.url]);
    [port] = await freePorts(1);
    const body = JSON.stringify({ admin: { password: PASSWORD }, modbus: { enabled: true, port } });
    assert.equal((await fetch(`${firmware.url}/api/settings`, { method: "PATCH", body })).status, 200);
  });

  afterEach(async () => {
    await firmware?.stop();
    bridge?.close();
    rmSync(data, { recursive: true });
  });

  it("has SunSpec 213 in the holding registers of unit 240", async () => {
    await feed();
    assert.deepEqual(await poll("-a 240 -t 4:hex -r 40000 -c 4"), [0x5375, 0x6e53, 1, 65]);
    assert.deepEqual(await poll("-a 240 -t 4 -r 40068 -c 3"), [240, 213, 124]);
    assert.deepEqual(await poll("-a 240 -t 4:float -B -r 40095 -c 5"), [49.98, -7175, 210, -7500, 115]);
    assert.deepEqual(await poll("-a 240 -t 4:float -B -r 40129"), [234_500]);
  });

  it("has the EM24's map under both functions", async () => {
    await feed();
    assert.deepEqual(await poll("-t 4 -r 11"), [1648]);
    for (const table of [3, 4]) {
      assert.deepEqual(await poll(`-t ${table}:int -r 12 -c 6`), [1000, -32500, 500, 2100, -75000, 1150]);
      assert.deepEqual(
        [await poll(`-t ${table}:int -r 40`), await poll(`-t ${table}:int -r 52`)],
        [[-71750], [123457]],
      );
    }
  });

  it("reports a failure without a reading, and refuses a write", async () => {
    await assert.rejects(run("-t 4:float -B -r 40097"), /server failure/i);
    await assert.rejects(run("-t 4 -r 40960", "0"), /illegal function/i);
  });
});
