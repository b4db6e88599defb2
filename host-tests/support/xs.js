import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buildXs } from "#tools/xs/build.js";

/** The first build compiles the whole engine. */
export const BUILD_TIMEOUT_MS = 600_000;

/** Builds host-tests/xs/programs/NAME.js before the suite. The result's `path` is set from then on. */
export function useProgram(name) {
  const program = {};
  before(async function () {
    this.timeout(BUILD_TIMEOUT_MS);
    program.path = await buildXs({ entry: `host-tests/xs/programs/${name}.js` });
  });
  return program;
}

/** Runs an executable to its end, or for 15 s. */
export async function runToEnd(path, args = [], env = {}) {
  const child = spawn(path, args, { env: { ...process.env, ...env }, timeout: 15_000 });
  const output = { stdout: "", stderr: "" };
  for (const name of Object.keys(output)) child[name].setEncoding("utf8").on("data", (text) => (output[name] += text));
  const [status] = await once(child, "close");
  return { status, ...output };
}

export async function inTemporaryFolder(work) {
  const folder = mkdtempSync(join(tmpdir(), "p1-xs-"));
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
