// `npm run bench`: instructions from a frame's bytes to its JSON text, on the XS build.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { KEY, clockLine, energyLine, fixture, seal, telegram } from "#support/telegrams.js";
import { inTemporaryFolder } from "#support/xs.js";
import { buildXs } from "#tools/xs/build.js";

const WARM_UP = 10;
const FRAMES = 50;

function smarty(index) {
  const lines = fixture("spec-lu-smarty").toString().split("\r\n").slice(2, -2);
  const changed = (line) => {
    if (line.startsWith("0-0:1.0.0")) return clockLine(Date.UTC(2025, 0, 10) + index * 10_000);
    return line.startsWith("1-0:1.8.0") ? energyLine(25 + index / 1000) : line;
  };
  return seal(telegram(lines.map(changed)), index + 1);
}

const program = await buildXs({ entry: "host-tests/bench/pipeline.js" });
await inTemporaryFolder((folder) => {
  for (let index = 0; index < WARM_UP + FRAMES; index++) writeFileSync(`${folder}/${index}`, smarty(index));
  const instructions = (count) => {
    const args = ["--tool=callgrind", `--callgrind-out-file=${folder}/out`, program, folder, count, KEY];
    const { stdout, stderr, error } = spawnSync("valgrind", args, { encoding: "utf8" });
    assert.equal(Number(stdout), count, error?.message ?? stderr);
    return Number(/Collected : (\d+)/.exec(stderr)[1]);
  };
  const each = (instructions(WARM_UP + FRAMES) - instructions(WARM_UP)) / FRAMES;
  console.log(`encrypted Smarty example, bytes to JSON text: ${(each / 1e6).toFixed(2)} M instructions`);
});
