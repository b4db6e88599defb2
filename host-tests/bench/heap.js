// The heap of the whole firmware with real clients: what stays, and the smallest block in which it survives its peak.

import { copyFileSync } from "node:fs";
import { BusyDongle, LARGEST, largestFramesAndPageLoads, LONGEST } from "#support/busy-dongle.js";
import { inTemporaryFolder } from "#support/xs.js";
import { buildXs } from "#tools/xs/build.js";
import { heapOf } from "#tools/xs/heap.js";

const KB = 1024;
const LIVE_TARGET = 64 * KB;
const RUNS = 4;

const inKb = (bytes) => `${(bytes / KB).toFixed(1)} KB`;

/** The heap's figures afterwards, or undefined if it ran out of memory. */
async function atPeak(firmware, bytes, model) {
  try {
    return await BusyDongle.run(firmware, { bytes }, (dongle) =>
      largestFramesAndPageLoads(dongle, model).then(() => dongle.heap()),
    );
  } catch (error) {
    if (/XS abort: .*memory/.test(error.message)) return undefined;
    throw error;
  }
}

/** What arrives in one turn differs from run to run, so a size must pass several. */
async function smallestBlock(firmware, limit, model) {
  let [low, high, heap] = [LIVE_TARGET, LIVE_TARGET + limit, undefined];
  while (high - low > KB) {
    const bytes = Math.floor((low + high) / 2 / KB) * KB;
    const runs = await Promise.all(Array.from({ length: RUNS }, () => atPeak(firmware, bytes, model)));
    if (runs.every(Boolean)) [high, heap] = [bytes, runs[0]];
    else low = bytes;
  }
  if (!heap) throw new Error(`The firmware runs out of memory even in ${inKb(high)}.`);
  return { bytes: high, ...heap };
}

export default () =>
  inTemporaryFolder(async (folder) => {
    const firmware = `${folder}/p1-dongle`;
    copyFileSync(await buildXs(), firmware);
    const chip = heapOf("esp32c3");
    const live = await BusyDongle.run(firmware, chip, (dongle) => dongle.heap());
    const peakRow = async (size, model) => {
      const peak = await smallestBlock(firmware, chip.bytes, model);
      return {
        figure: `peak heap, ${size} frames and a page load`,
        measured: inKb(peak.bytes),
        target: inKb(0.8 * chip.bytes),
        met: peak.bytes <= 0.8 * chip.bytes,
        detail: `slots ${inKb(peak.slotsTaken)}, stack used ${inKb(peak.stackUsed)}`,
      };
    };
    return [
      {
        figure: "live heap, every output on and four live clients",
        measured: inKb(live.slots + live.chunks),
        target: inKb(LIVE_TARGET),
        met: live.slots + live.chunks <= LIVE_TARGET,
        detail: `slots ${inKb(live.slots)}, chunks ${inKb(live.chunks)}`,
      },
      await peakRow("12 KB", LARGEST),
      await peakRow("16 KB", LONGEST),
    ];
  });
