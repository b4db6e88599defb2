import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { MAX_FRAME_BYTES } from "#modules/p1/framer.js";
import { HEAVY_LINES, heavyTelegram } from "#support/heavy-frames.js";
import { KEY, OTHER_KEY, seal } from "#support/telegrams.js";
import { BUILD_TIMEOUT_MS, inTemporaryFolder, runToEnd } from "#support/xs.js";
import { heapOf } from "#tools/xs/heap.js";
import { buildPipeline } from "../bench/speed.js";

// The program holds the frame that it sends, which on a device is on the wire.
const HEAP = { P1_HEAP_BYTES: String(heapOf("esp32c3").bytes + MAX_FRAME_BYTES) };

describe("the longest frames on XS, in a device's heap, beside a stand-in for the rest of the firmware", () => {
  let program;
  before(async function () {
    this.timeout(BUILD_TIMEOUT_MS);
    program = await buildPipeline();
  });

  const readingsOf = (frameAt) =>
    inTemporaryFolder(async (folder) => {
      for (let index = 0; index < 4; index++) writeFileSync(`${folder}/${index}`, frameAt(index));
      const { status, stdout, stderr } = await runToEnd(program, [folder, "meter", "4", KEY, "512"], HEAP);
      assert.equal(status, 0, stderr);
      return Number(stdout);
    });

  for (const [name, lines] of Object.entries(HEAVY_LINES)) {
    it(`give a reading each with ${name}`, async () => {
      assert.equal(await readingsOf((index) => seal(heavyTelegram(lines, index), index + 1)), 4);
    });
  }

  const long = (index) => heavyTelegram(HEAVY_LINES["five full messages"], index);

  it("fit beside one that is kept for the next key", async () => {
    assert.equal(await readingsOf((index) => seal(long(index), index + 1, index % 3 ? OTHER_KEY : KEY)), 2);
  });

  it("fit beside one that is damaged", async () => {
    const damaged = (frame) => frame.map((byte, at) => (at === 900 ? byte ^ 1 : byte));
    assert.equal(
      await readingsOf((index) => (index % 3 ? damaged : (frame) => frame)(seal(long(index), index + 1))),
      2,
    );
  });
});
