import assert from "node:assert/strict";
import { MEASURED_FRAMES, ROUND_FRAMES } from "../endurance/soak.js";
import { assertHeapSteady, assertHistoryEqualsCounters, assertNothingLost } from "../endurance/verdict.js";
import { INSTALL_TIMEOUT_MS, installXsnap, startXsnap } from "../endurance/xsnap.js";

const ROUNDS = 5;

/** This engine has no count of its keys, but they are part of what `liveBytes` measures. */
async function soak(leak) {
  const xs = await startXsnap();
  try {
    await xs.call("startSoak", ROUNDS * ROUND_FRAMES, leak);
    const samples = [];
    while (samples.length < ROUNDS) {
      await xs.call("runSoak", ROUND_FRAMES - MEASURED_FRAMES);
      let heap = Infinity;
      for (let count = 0; count < MEASURED_FRAMES; count++) {
        await xs.call("runSoak", 1);
        heap = Math.min(heap, await xs.liveBytes());
      }
      samples.push({ heap });
    }
    return { samples, report: await xs.call("reportSoak") };
  } finally {
    await xs.stop();
  }
}

describe("a short soak on xsnap's XS engine", function () {
  this.timeout(INSTALL_TIMEOUT_MS);
  before(installXsnap);

  it("loses no telegram, keeps the history equal to the counters, and does not grow", async () => {
    const { report, samples } = await soak();
    assertNothingLost(report);
    assertHistoryEqualsCounters(report);
    assertHeapSteady(samples);
  });

  it("finds a planted leak", async () => {
    const { samples } = await soak("heap");
    assert.throws(() => assertHeapSteady(samples), /heap grows/);
  });
});
