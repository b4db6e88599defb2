// Estimates an image from what can be compiled without Espressif's toolchain. docs/boards.md has the method.

import type { Chip } from "./boards.js";

/**
 * What an image holds besides the scripts, the page and the C of modules: XS, ESP-IDF and the radio. Measure it again
 * when the SDK, ESP-IDF or a setting changes: it is the linked image less the counted bytes that the check prints.
 */
const C3_FIXED_BYTES = 812_600;

/** The radio's figures are counted in its libraries. The others are allowances, as neither chip was linked. */
const SECOND_CORE_BYTES = 30_000;
const CLASSIC_RADIO_BYTES = 43_000;
const CLASSIC_SMALLER_ROM_BYTES = 30_000;

const FIXED_BYTES: Record<Chip, number> = {
  esp32c3: C3_FIXED_BYTES,
  esp32s3: C3_FIXED_BYTES + SECOND_CORE_BYTES,
  esp32: C3_FIXED_BYTES + SECOND_CORE_BYTES + CLASSIC_RADIO_BYTES + CLASSIC_SMALLER_ROM_BYTES,
};

/** The libraries that a part brings, measured on the C3 as its fixed bytes are. */
const PART_BYTES: Record<string, number | undefined> = { bluetooth: 198_800 };

/** From the output of `size --totals`. */
export function flashBytesIn(sizes: string): number {
  const [, text, data] = /^\s*(\d+)\s+(\d+)\s.*\(TOTALS\)$/m.exec(sizes) ?? [];
  if (!text) throw new Error(`No total could be read from:\n${sizes}`);
  return Number(text) + Number(data);
}

export const estimateImage = (chip: Chip, countedBytes: number, parts: readonly string[] = []): number =>
  parts.reduce((sum, part) => sum + (PART_BYTES[part] ?? 0), FIXED_BYTES[chip] + countedBytes);
