import assert from "node:assert/strict";
import { startBridge } from "#support/bridge.js";
import { NODE_RUN, startFirmware, until } from "#support/firmware.js";
import { inTemporaryFolder } from "#support/xs.js";

describe("p1-dongle run", () => {
  const running = [];
  const start = async (...flags) => running[running.push(await startFirmware(flags, NODE_RUN)) - 1];
  afterEach(() => Promise.all(running.splice(0).map((firmware) => firmware.stop())));

  it("is another dongle on each free port", async () => {
    const id = async () => (await (await start()).waitFor("/api/status")).system.id;
    assert.notEqual(await id(), await id());
  });

  it("refuses a folder that is in use, until that process has ended", async function () {
    if (process.platform !== "linux") {
      console.warn("      NOT RUN: only Linux has the lock.");
      this.skip();
    }
    await inTemporaryFolder(async (folder) => {
      const first = await start("--data", folder);
      await assert.rejects(start("--data", `${folder}/.`), /status 1.*another p1-dongle is using/);
      await first.stop("SIGKILL");
      await (await start("--data", folder)).stop();
    });
  });

  it("says when its bridge cannot be reached", async () => {
    const bridge = await startBridge();
    await bridge.close();
    const firmware = await start("--input", bridge.url);
    await until(() => firmware.output().includes(`127.0.0.1:${bridge.port}`), firmware.output);
  });
});
