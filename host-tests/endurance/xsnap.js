// Runs a program on the XS engine in @agoric/xsnap, whose worker speaks netstrings on descriptors 3 and 4.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { kernels } from "#hardware/node/kernels.js";
import { pack, unpack } from "./wire.js";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const PACKAGE = here("xsnap/node_modules/@agoric/xsnap");
const WORKER = join(PACKAGE, "xsnap-native/xsnap/build/bin/lin/release/xsnap-worker");

export const INSTALL_TIMEOUT_MS = 600_000;

function run(cwd, command, ...args) {
  const { status, error, stdout, stderr } = spawnSync(command, args, { cwd, encoding: "utf8" });
  if (status !== 0) throw new Error(`XSNAP IS NOT BUILT: ${command} failed.\n${error?.message ?? stdout + stderr}`);
}

/** Installs and compiles the engine unless it is there. It needs make and a C compiler. */
export function installXsnap() {
  if (existsSync(WORKER)) return;
  // The package's own script compiles a debug build too, one file at a time.
  run(here("xsnap"), "npm", "ci", "--ignore-scripts", "--no-audit", "--no-fund");
  run(
    join(PACKAGE, "xsnap-native/xsnap/makefiles/lin"),
    "make",
    ...[`--jobs=${availableParallelism()}`, "--file=xsnap-worker.mk", "GOAL=release", "XSNAP_VERSION=test"],
    `MODDABLE=${join(PACKAGE, "moddable")}`,
    'CC=cc "-D__has_builtin(x)=1"',
  );
}

async function* netstrings(stream) {
  let rest = Buffer.alloc(0);
  for await (const piece of stream) {
    rest = Buffer.concat([rest, piece]);
    for (let colon; (colon = rest.indexOf(":")) > 0;) {
      const end = colon + 1 + Number(rest.toString("latin1", 0, colon));
      if (rest.length <= end) break;
      yield rest.subarray(colon + 1, end);
      rest = rest.subarray(end + 1);
    }
  }
}

/** Starts an engine that has loaded on-xsnap.js. */
export async function startXsnap() {
  const { outputFiles } = await build({
    entryPoints: [here("on-xsnap.js")],
    bundle: true,
    write: false,
    format: "iife",
    banner: { js: '"use strict";' },
    define: { KERNEL_NAMES: JSON.stringify(Object.keys(kernels)) },
  });
  const child = spawn(WORKER, [], { stdio: ["ignore", "inherit", "inherit", "pipe", "pipe"] });
  const closed = once(child, "exit");
  const replies = netstrings(child.stdio[4]);
  const send = (kind, bytes) =>
    child.stdio[3].write(Buffer.concat([Buffer.from(`${bytes.length + 1}:${kind}`), bytes, Buffer.from(",")]));

  async function command(kind, bytes) {
    send(kind, bytes);
    for (;;) {
      const { value: reply } = await replies.next();
      if (!reply) throw new Error(`xsnap ended with ${await closed}`);
      const mark = String.fromCharCode(reply[0]);
      if (mark === "!") throw new Error(`On xsnap: ${reply.subarray(1)}`);
      if (mark === ".") return reply.subarray(reply.indexOf(1) + 1);
      const [name, ...args] = unpack(reply.subarray(1));
      send("/", pack([kernels[name](...args)]));
    }
  }

  await command("e", outputFiles[0].contents).catch((error) => (child.kill(), Promise.reject(error)));
  return {
    call: async (name, ...args) => unpack(await command("?", pack([name, ...args])))[0],
    /** The size of a snapshot, which holds every live slot, chunk and key. */
    liveBytes: async () => Number(String(await command("w", Buffer.from("/dev/null")))),
    stop: () => (child.kill(), closed),
  };
}
