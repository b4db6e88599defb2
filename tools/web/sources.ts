// The source of each of the two pages.

import { readFileSync } from "node:fs";
import { join, sep } from "node:path";

/** Gives the source of a `file` in the folder `web`. */
export type Reader = (web: string, file: string) => string;

export const readSource: Reader = (_, file) => readFileSync(file, "utf8");

/**
 * Leaves out web/bluetooth/, and every other line that has the word in it, so such a line must stand by itself.
 * esbuild's `dropLabels` would not do: it cannot reach into JSX, and keeps the styles that dropped code imports.
 */
export const readWithoutBluetooth: Reader = (web, file) =>
  file.startsWith(join(web, "bluetooth", sep)) ? "" : readSource(web, file).replace(/^.*bluetooth.*$/gim, "");
