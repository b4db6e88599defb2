import { spawn, spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { availableParallelism } from "node:os";
import { delimiter, join, relative, resolve } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../../../", import.meta.url));

export interface BuildOptions {
  /**
   * A JavaScript module to run in place of main.ts; its default export is called at the start. It imports the
   * firmware's modules by their names in the manifests, such as `p1-dongle/hardware/xs/kernels`.
   */
  readonly entry?: string;
  /** More JavaScript modules for the entry. `build/hardware/a/b.js` gets the name `p1-dongle/hardware/a/b`. */
  readonly modules?: readonly string[];
  /** More modules of the SDK, by name, each with its path below MODDABLE, without the extension. */
  readonly sdkModules?: Readonly<Record<string, string>>;
  /** For the C compiler and the linker, such as `-fsanitize=address`. */
  readonly cFlags?: readonly string[];
}

/** The SDK's folder. Throws if it has none, or if its tools are not built. */
export function findSdk(): string {
  const sdk = process.env.MODDABLE;
  if (!sdk) throw new Error("MODDABLE is not set. Set it to the folder of the Moddable SDK 8.2.");
  if (!existsSync(join(toolsOf(sdk), "mcconfig"))) throw new Error(`The SDK's tools are not in ${toolsOf(sdk)}.`);
  return sdk;
}

const toolsOf = (sdk: string): string => join(sdk, "build/bin/lin/release");
const withoutExtension = (path: string): string => path.replace(/\.js$/, "");
const moduleName = (file: string): string =>
  `p1-dongle/${withoutExtension(relative(ROOT, resolve(ROOT, file))).replace(/^build\/|^(\.\.\/)+/, "")}`;

function manifestFor(name: string, { entry, modules = [], sdkModules = {} }: BuildOptions): object {
  if (!entry) return { build: { NAME: name }, include: [join(ROOT, "manifest.json")] };
  return {
    build: { NAME: name },
    include: [join(ROOT, "hardware/xs/manifest.json")],
    modules: Object.fromEntries([
      ...[entry, ...modules].map((file) => [moduleName(file), withoutExtension(resolve(ROOT, file))]),
      ...Object.entries(sdkModules).map(([module, path]) => [module, `$(MODDABLE)/${path}`]),
    ]),
    preload: Object.keys(sdkModules),
    // Only the firmware itself is held to a device's heap.
    creation: { main: moduleName(entry), static: 0 },
  };
}

function globPages(): string[] {
  const folder = join(ROOT, "build/pages");
  return existsSync(folder) ? readdirSync(folder).map((file) => join(folder, file)) : [];
}

/** Leaves the file's time alone when nothing has changed, since make goes by it. */
export function update(path: string, text: string): void {
  if (!existsSync(path) || readFileSync(path, "utf8") !== text) writeFileSync(path, text);
}

export function run(command: string, args: string[]): string {
  const env = { ...process.env, PATH: toolsOf(findSdk()) + delimiter + process.env.PATH };
  const { status, stdout, stderr, error } = spawnSync(command, args, { env, encoding: "utf8" });
  if (status !== 0)
    throw new Error(`${command} failed:\n${error?.message ?? (stdout + stderr).replace(/^# .*\n/gm, "")}`);
  return stdout + stderr;
}

/** The kernel holds the lock for as long as the pipe is open, so a build that is killed leaves none behind. */
export async function locked<T>(path: string, work: () => T): Promise<T> {
  const holder = spawn("flock", [path, "sh", "-c", "echo; cat"], { stdio: ["pipe", "pipe", "inherit"] });
  const ended = once(holder, "exit").then(() => false);
  if (!(await Promise.race([once(holder.stdout, "data"), ended]))) throw new Error(`${path} could not be locked.`);
  try {
    return work();
  } finally {
    holder.stdin.end();
    await ended;
  }
}

/** The linker goes on after a warning, and after some errors. */
export function linkerComplaints(output: string): string[] {
  return output.split("\n").filter((line) => /^### (?!\d+ instances)/.test(line));
}

/** Builds for Linux from what `tsc -b` has made, and gives the executable's path. Paths are from the project's root. */
export async function buildXs(options: BuildOptions = {}): Promise<string> {
  const flags = (options.cFlags ?? []).join(" ");
  const overrides = join(ROOT, "tools/xs/linux.mk");
  // The programs in one folder share the engine's objects, which make would not rebuild for other flags.
  const variant = createHash("sha1").update(findSdk() + flags + readFileSync(overrides, "utf8"));
  const out = join(ROOT, "out/xs", variant.digest("hex").slice(0, 8));
  const name = options.entry ? moduleName(options.entry).replaceAll("/", "-") : "p1-dongle";
  const project = join(out, "projects", name);
  const work = join(out, "tmp/lin/release", name);
  mkdirSync(project, { recursive: true });

  return locked(join(out, "lock"), () => {
    update(join(project, "manifest.json"), JSON.stringify(manifestFor(name, options)));
    run("mcconfig", [join(project, "manifest.json"), "-p", "x-cli-lin", "-o", out]);
    const makefile = join(work, "makefile");
    update(join(work, "inputs"), readFileSync(makefile, "utf8").replace(/^#.*/gm, ""));
    try {
      const jobs = `--jobs=${availableParallelism()}`;
      const variables = [`EXTRA_FLAGS=${flags}`, `PAGES=${globPages().join(" ")}`];
      const complaints = linkerComplaints(run("make", [jobs, "-f", makefile, "-f", overrides, ...variables]));
      if (complaints.length > 0) throw new Error(`The XS linker complains:\n${complaints.join("\n")}`);
    } catch (error) {
      // Or else the next build would skip the linker, and pass.
      rmSync(join(work, "mc.xs.c"), { force: true });
      throw error;
    }
    // Another process may start the program at any moment, so it is replaced in one step.
    const executable = join(out, name);
    copyFileSync(join(out, "bin/lin/release", name), `${executable}.new`);
    renameSync(`${executable}.new`, executable);
    return executable;
  });
}
