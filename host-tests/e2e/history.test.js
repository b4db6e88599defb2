import assert from "node:assert/strict";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startBridge } from "#support/bridge.js";
import { startFirmware } from "#support/firmware.js";
import { KEY, seal } from "#support/telegrams.js";
import { DAY, HOUR, House, MINUTE, gasLines, litresAt, telegramAt } from "../history/house.js";

const RESOLUTIONS = ["quarter", "hour", "day", "month"];

describe("the firmware, given a capture of four days at full speed", () => {
  const capture = [];
  let live, bridge, firmware, data;

  before(() => {
    const house = new House(5 * MINUTE, Date.parse("2026-03-27T20:00:00Z"));
    const keep = (time) => {
      const parts = { more: gasLines(time - (time % HOUR), litresAt(time - (time % HOUR))) };
      capture.push(telegramAt(time, parts));
      return parts;
    };
    house.run(DAY, keep).time += 5 * HOUR;
    // It ends on a quarter's edge, so that a restart has no open quarter to lose.
    house.run(3 * DAY + 5 * MINUTE, keep).check();
    live = RESOLUTIONS.map((resolution) => house.history(resolution));
  });

  beforeEach(async () => {
    data = mkdtempSync(join(tmpdir(), "p1-history-"));
    bridge = await startBridge();
  });

  afterEach(async () => {
    await firmware?.stop();
    await bridge.close();
    rmSync(data, { recursive: true });
  });

  async function assertAsLive() {
    for (const [at, resolution] of RESOLUTIONS.entries()) {
      assert.deepEqual(await firmware.waitFor(`/api/history?resolution=${resolution}`), live[at]);
    }
  }

  for (const encrypted of [false, true]) {
    it(`builds the live history from ${encrypted ? "encrypted" : "plain"} telegrams, and has it after a kill`, async () => {
      const flags = ["--input", bridge.url, "--data", data, ...(encrypted ? ["--key", KEY] : [])];
      firmware = await startFirmware(flags);
      await bridge.end(Buffer.concat(capture.map((bytes, at) => (encrypted ? seal(bytes, at + 1) : bytes))));
      await firmware.waitFor("/api/status", ({ counters }) => counters.readings === capture.length);
      await assertAsLive();
      await firmware.stop("SIGKILL");
      firmware = await startFirmware(flags);
      await assertAsLive();
      const { rows } = await firmware.waitFor("/api/history?from=2026-03-29&to=2026-03-29T22:00:00.000Z");
      assert.deepEqual(
        rows.map((row) => row.start),
        ["2026-03-29T00:00:00+01:00"],
      );
    });
  }
});
