import { readFileSync } from "node:fs";
import { kernels } from "#hardware/node/kernels.js";
import { METERS } from "#hardware/simulator/meters.js";
import { checkCrc } from "#modules/p1/telegram.js";
import { aidonList, descriptorList, FRAMINGS, tagged, untagged } from "#support/binary-messages.js";
import { simulatedTelegram } from "#support/fed-dongle.js";
import { HOSTILE } from "#support/metrics.js";
import { fixture, hex, KEY, seal } from "#support/telegrams.js";

export const TELEGRAMS = [
  ...["spec-lu-smarty", "spec-nl-kaifa", "spec-fi-e360"].map(fixture),
  ...Object.keys(METERS).map((name) => simulatedTelegram(name)),
  HOSTILE,
];

/** Telegrams whose lines take the parser's rarer paths. */
export const DIALECTS = `power-net power-phases-only crc-x25 date-and-time-lines dlms-clock gas-under-medium-7
  submeter-without-time limits-with-a-comma states-as-words tariffs-from-eleven model-as-id repeated-limiter
  total-from-one-tariff unit-without-star`
  .split(/\s+/)
  .map((name) => readFileSync(new URL(`../fixtures/faults/${name}.txt`, import.meta.url)));

/** A notification in each framing: plain, encrypted without a tag, and with one. */
export const binaryFrames = (bytes) =>
  Object.values(FRAMINGS).flatMap((frame) => [
    [frame(bytes), {}],
    ...[untagged, tagged].map((encrypt) => [frame(encrypt(bytes)), { key: hex(KEY) }]),
  ]);

/** Pairs of a frame and the receiver's options: each telegram that has a right CRC, the Smarty's, and binary ones. */
export const protectedFrames = () => [
  ...TELEGRAMS.filter((bytes) => checkCrc(kernels, bytes).verdict === "good").map((bytes) => [bytes, {}]),
  [seal(TELEGRAMS[0]), { key: hex(KEY) }],
  [seal(TELEGRAMS[0]), { key: hex(KEY), acceptUnverified: true }],
  ...[aidonList(), descriptorList()].flatMap(binaryFrames),
];
