// `npm run soak [-- frames|sockets]`: the long runs, on the SDK's XS.
import { buildSanitized, runSanitized } from "./sanitizer.js";
import { ROUND_FRAMES } from "./soak.js";
import {
  assertHeapSteady,
  assertHistoryEqualsCounters,
  assertKeysSteady,
  assertNothingLost,
  growth,
} from "./verdict.js";
import { buildSoak, soakOnXs } from "./xs-runs.js";

const FRAMES = 260_000;
const CONNECTIONS = 100_000;

const RUNS = {
  async frames() {
    const onSample = ({ frames, heap, keys }) => console.error(`${frames} frames: heap ${heap} bytes, ${keys} keys`);
    const { report, samples } = await soakOnXs(await buildSoak(), {
      rounds: FRAMES / ROUND_FRAMES,
      step: 10,
      onSample,
    });
    assertNothingLost(report);
    assertHistoryEqualsCounters(report);
    assertHeapSteady(samples);
    assertKeysSteady(samples);
    const grown = `The heap grew by ${growth(samples, "heap")} bytes, and the key table by ${growth(samples, "keys")}.`;
    return `${report.frames} frames and ${report.visits} visits, with none lost. The history equals the counters. ${grown}`;
  },
  async sockets() {
    const { accepted, dialled, datagrams } = await runSanitized(await buildSanitized(), CONNECTIONS);
    return `${accepted} connections in, ${dialled} out and ${datagrams} datagrams. AddressSanitizer found nothing.`;
  },
};

for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(RUNS)) {
  try {
    if (!Object.hasOwn(RUNS, name)) throw new Error(`Choose from: ${Object.keys(RUNS).join(", ")}.`);
    console.log(`${name}: ${await RUNS[name]()}`);
  } catch (error) {
    console.error(`${name}: FAILED. ${error.message}`);
    process.exitCode = 1;
  }
}
