// `node command.js SDK FILE` compacts the XS linker's C file in place. hardware/xs/compact.mk runs it.

import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { compact } from "./compact.js";
import { readOpcodes } from "./instructions.js";

const [sdk, file] = process.argv.slice(2);
try {
  writeFileSync(`${file}.new`, compact(readFileSync(file, "latin1"), readOpcodes(sdk)), "latin1");
  renameSync(`${file}.new`, file);
} catch (error) {
  console.error(`${file} cannot be compacted. ${(error as Error).message}`);
  process.exitCode = 1;
}
