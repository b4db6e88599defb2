import assert from "node:assert/strict";
import { BUILD_TIMEOUT_MS } from "#support/xs.js";
import {
  assertHeapSteady,
  assertHistoryEqualsCounters,
  assertKeysSteady,
  assertNothingLost,
} from "../endurance/verdict.js";
import { buildSoak, soakOnXs } from "../endurance/xs-runs.js";

describe("a short soak on XS", function () {
  this.timeout(BUILD_TIMEOUT_MS);
  let executable;
  before(async () => (executable = await buildSoak()));
  const soak = (leak) => soakOnXs(executable, { rounds: 5, step: 1, leak });

  it("loses no telegram, keeps the history equal to the counters, and does not grow", async () => {
    const { report, samples } = await soak();
    assertNothingLost(report);
    assertHistoryEqualsCounters(report);
    assertHeapSteady(samples);
    assertKeysSteady(samples);
  });

  it("finds a planted leak of one array element in ten frames", async () => {
    const { samples } = await soak("heap");
    assert.throws(() => assertHeapSteady(samples), /heap grows/);
  });

  it("finds a planted leak of one key in a hundred frames", async () => {
    const { samples } = await soak("keys");
    assert.throws(() => assertKeysSteady(samples), /key table grows/);
  });
});
