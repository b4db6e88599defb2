import { spawn } from "node:child_process";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

export const CLI = fileURLToPath(new URL("../../build/tools/cli.js", import.meta.url));
export const NODE_RUN = [process.execPath, CLI, "run"];

/** Asks again until the answer is truthy, and returns it. */
export async function until(ask, what = () => String(ask), timeoutMs = 12_000) {
  for (const end = Date.now() + timeoutMs; Date.now() < end; await sleep(20)) {
    const answer = await ask();
    if (answer) return answer;
  }
  throw new Error(`Timed out waiting for ${what()}`);
}

/** Starts the firmware on a free port: the XS executable that P1_FIRMWARE names, or else `p1-dongle run`. */
export async function startFirmware(
  flags = [],
  command = process.env.P1_FIRMWARE ? [process.env.P1_FIRMWARE] : NODE_RUN,
) {
  const [program, ...rest] = [...command, ...(flags.includes("--port") ? [] : ["--port", "0"]), ...flags];
  const child = spawn(program, rest, { stdio: ["ignore", "pipe", "pipe"] });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (output += text));
  const exited = once(child, "close");
  const url = await new Promise((listening, failed) => {
    child.stdout.on("data", () => {
      const address = /(http:\/\/[\d.]+:\d+)\s/.exec(output);
      if (address) listening(address[1]);
    });
    exited.then(([status]) => failed(new Error(`The firmware ended with status ${status}: ${output}`)), failed);
  });
  return {
    url,
    port: Number(new URL(url).port),
    pid: child.pid,
    output: () => output,
    /** Polls a JSON route until it answers 200 with a body that passes the test. */
    async waitFor(path, test = () => true, timeoutMs = undefined) {
      let body;
      const ask = async () => {
        const response = await fetch(url + path);
        body = await response.json();
        return response.ok && test(body) && body;
      };
      return until(ask, () => `${path}, which says ${JSON.stringify(body)}\n${output}`, timeoutMs);
    },
    /** Resolves to the exit status. */
    async stop(signal = "SIGTERM") {
      child.kill(signal);
      return (await exited)[0];
    },
  };
}
