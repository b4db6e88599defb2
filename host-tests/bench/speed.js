// Instructions from a frame's bytes to its JSON text, counted by callgrind as the difference between two runs.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { promisify } from "node:util";
import { MAX_FRAME_BYTES } from "#modules/p1/framer.js";
import { aidonList, descriptorList, FRAMINGS, tagged } from "#support/binary-messages.js";
import { HEAVY_LINES, heavyTelegram } from "#support/heavy-frames.js";
import { KEY, seal } from "#support/telegrams.js";
import { inTemporaryFolder } from "#support/xs.js";
import { buildXs } from "#tools/xs/build.js";
import { heapOf } from "#tools/xs/heap.js";
import { dsmr5, long, short, smarty } from "./speed-telegrams.js";

const WARM_UP = 5;
const FRAMES = 60;
const BINARY_TARGET = 3e6;
/** What 115,200 baud brings between two polls. */
const WIRE_BYTES = 115;
const HEAP_BYTES = heapOf("esp32c3").bytes;

export const buildPipeline = () =>
  buildXs({
    entry: "host-tests/bench/pipeline.js",
    sdkModules: {
      crypt: "modules/crypt/digest/*",
      ciphers: "modules/crypt/digest/kcl/*",
      gcm: "modules/crypt/etc/gcm",
      bin: "modules/crypt/bin/*",
    },
  });

const sealed = (series) => (index) => seal(series(index), index + 1);
const millions = (count) => `${(count / 1e6).toFixed(2)} M`;

function instructionsEach(
  program,
  work,
  series,
  { pollBytes = 1e6, laterPolls = 0, count = FRAMES, warmUp = WARM_UP, heap = HEAP_BYTES } = {},
) {
  const env = { ...process.env, P1_HEAP_BYTES: String(heap) };
  return inTemporaryFolder(async (folder) => {
    for (let index = 0; index < warmUp + Math.min(count, FRAMES); index++)
      writeFileSync(`${folder}/${index}`, series(index));
    const total = async (times) => {
      const tool = ["--tool=callgrind", `--callgrind-out-file=${folder}/out${times}`];
      const args = [...tool, program, folder, work, times, KEY, pollBytes, laterPolls];
      const { stdout, stderr } = await promisify(execFile)("valgrind", args, { env });
      assert.equal(Number(stdout), times, stderr);
      return Number(/Collected : (\d+)/.exec(stderr)[1]);
    };
    return ((await total(warmUp + count)) - (await total(warmUp))) / count;
  });
}

async function craftedRow(program) {
  const costs = [];
  for (const [name, lines] of Object.entries(HEAVY_LINES)) {
    const series = sealed((index) => heavyTelegram(lines, index));
    // The program holds the frame that it sends, which on a device is on the wire.
    const options = { count: 1, warmUp: 1, heap: HEAP_BYTES + MAX_FRAME_BYTES };
    costs.push({ name, count: await instructionsEach(program, "meter", series, options) });
  }
  return {
    figure: "the costliest of the crafted 16 KB frames",
    measured: millions(Math.max(...costs.map(({ count }) => count))),
    detail: costs.map(({ name, count }) => `${millions(count).padStart(9)}  ${name}`).join("\n"),
  };
}

export default async function () {
  const program = await buildPipeline();
  const each = (...args) => instructionsEach(program, ...args);
  const ratio = (figure, count, base, limit) => ({
    figure,
    measured: `${millions(count)}, ${(count / base).toFixed(1)} ×`,
    target: `at most ${limit} ×`,
    met: count <= limit * base,
  });

  const binary = async (kind, frames, series) => {
    // Each frame takes a turn of its own.
    const count = await each("meter", series, { laterPolls: frames - 1 });
    return {
      figure: `a binary message, bytes to JSON text: ${kind}`,
      measured: millions(count),
      target: `at most ${millions(BINARY_TARGET)}`,
      met: count <= BINARY_TARGET,
    };
  };

  const baseline = await each("gcm", sealed(smarty));
  const small = await each("meter", sealed(short));
  const large = await each("meter", sealed(long), { count: 20 });
  const onWire = (series, count) => each("meter", sealed(series), { pollBytes: WIRE_BYTES, count });
  const sizes = `a ${sealed(long)(0).length}-byte frame against a ${sealed(short)(0).length}-byte one`;
  return [
    { figure: "baseline: the SDK's AES-GCM on the Smarty frame", measured: `${millions(baseline)} instructions` },
    ratio("encrypted Smarty example, bytes to JSON text", await each("meter", sealed(smarty)), baseline, 3.5),
    ratio("plain DSMR 5 telegram, bytes to JSON text", await each("meter", dsmr5), baseline, 2.5),
    await binary("an Aidon's 27 items", 1, (index) => FRAMINGS.HDLC(aidonList(index))),
    await binary("an encrypted descriptor list in five blocks", 5, (index) =>
      FRAMINGS.blocks(tagged(descriptorList(index), index + 1)),
    ),
    ratio(sizes, large, small, 10),
    { figure: `the Smarty frame, ${WIRE_BYTES} bytes a poll`, measured: millions(await onWire(smarty, FRAMES)) },
    { figure: `the long frame, ${WIRE_BYTES} bytes a poll`, measured: millions(await onWire(long, 20)) },
    { figure: "an idle poll", measured: `${Math.round(await each("idle", dsmr5, { count: 1000 }))} instructions` },
    await craftedRow(program),
  ];
}
