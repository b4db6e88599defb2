// `npm run test:xs`: builds the firmware for Linux and tests it. Arguments go to mocha.
// The build has the C3's heap and strip list, from the same manifests.

import { spawnSync } from "node:child_process";
import { buildXs, ROOT } from "./build.js";

const TESTS = ["host-tests/xs/**/*.test.js", "host-tests/e2e/**/*.test.js"];

try {
  const env = { ...process.env, P1_FIRMWARE: await buildXs() };
  const mocha = spawnSync("npx", ["mocha", ...TESTS, ...process.argv.slice(2)], { cwd: ROOT, env, stdio: "inherit" });
  process.exitCode = mocha.status ?? 1;
} catch (error) {
  console.error(`THE XS TESTS DID NOT RUN. ${(error as Error).message}`);
  process.exitCode = 1;
}
