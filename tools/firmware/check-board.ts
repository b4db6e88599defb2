// Takes one board's build as far as it goes without Espressif's toolchain.

import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { availableParallelism } from "node:os";
import { basename, dirname, join, resolve } from "node:path";
import { findSdk, locked, refuseLinkerComplaints, ROOT, run } from "../xs/build.js";
import { update } from "../xs/project.js";
import type { ScriptSymbol } from "../xs/symbols.js";
import { type BoardData, DEFAULT_BOARD, loadBoard } from "./boards.js";
import { checkSdkconfig, findPython } from "./check-sdkconfig.js";
import { estimateImage, flashBytesIn } from "./check-size.js";
import { slotBytesOf } from "./partitions.js";
import { outputFolders, writeBoardProject } from "./project.js";
import { lackOfRoom } from "./room.js";

const TOOLCHAIN = "riscv64-unknown-elf-";

export interface BoardReport {
  readonly settings: number;
  readonly modules: number;
  readonly natives: number;
  readonly bytecodeBytes: number;
  /** Bytecode and preloaded objects, as they lie in flash. */
  readonly linkedBytes: number;
  /** False where the default board's C stood in for this one's. */
  readonly compiled: boolean;
  /** The scripts, the pages and the C of modules. */
  readonly countedBytes: number;
  readonly estimatedBytes: number;
  readonly slotBytes: number;
  readonly pages: number;
  readonly pageBytes: number;
}

const wordsIn = (path: string): string[] => readFileSync(path, "utf8").split(/\s+/).filter(Boolean);
const bytesOf = (files: string[]): number => files.reduce((sum, file) => sum + statSync(file).size, 0);
const partNames = ({ parts }: BoardData): string[] => parts.map((folder) => basename(folder));

function findIdf(): string {
  const idf = process.env.IDF_PATH;
  if (!idf) throw new Error("IDF_PATH is not set. Set it to the folder of ESP-IDF 6.0.");
  const missing = ["components/soc", "components/lwip/lwip/src"].find((path) => !existsSync(join(idf, path)));
  if (missing) throw new Error(`${idf} has no ${missing}. IDF_PATH must name ESP-IDF 6.0, with its submodules.`);
  return idf;
}

function requireCompiler(): void {
  const trial = spawnSync(`${TOOLCHAIN}gcc`, ["--specs=picolibc.specs", "-E", "-x", "c", "/dev/null"]);
  if (trial.status !== 0)
    throw new Error(
      `${TOOLCHAIN}gcc with picolibc does not run. On Debian, install gcc-riscv64-unknown-elf and picolibc-riscv64-unknown-elf.`,
    );
}

export class FirmwareCheck {
  readonly #root: string;
  readonly #out: string;
  readonly #python: string;
  /** What the C of each compiled board defines, by its name. */
  readonly #symbols = new Map<string, Set<string>>();

  /** `root` holds the manifests, `hardware/` and what `tsc -b` has made. Throws if a tool is missing. */
  constructor(root = ROOT) {
    const sources = createHash("sha1").update(findSdk() + findIdf());
    requireCompiler();
    this.#python = findPython();
    this.#root = resolve(root);
    this.#out = join(this.#root, "out/firmware-check", sources.digest("hex").slice(0, 8));
    mkdirSync(this.#out, { recursive: true });
  }

  /** Rejects with the faults of the first step that finds any. */
  check(name: string): Promise<BoardReport> {
    const board = loadBoard(name, this.#root);
    return locked(join(this.#out, "lock"), () => this.#check(board));
  }

  #check(board: BoardData): BoardReport {
    const { tmp } = outputFolders(board, this.#out);
    const project = writeBoardProject(board, this.#out);
    const settings = this.#configure(board, tmp, project.mcconfigArguments);
    this.#linkScripts(board, tmp, project.symbols);

    const compiled = board.chip === "esp32c3";
    // Debian has no compiler for the other chips, but the C files are the same.
    const twin = compiled ? board : this.#twinOf(board);
    if (compiled) {
      this.#make(board, "check-c");
      this.#symbols.set(board.name, new Set(wordsIn(join(tmp, "defined.txt"))));
    } else if (!this.#symbols.has(twin.name)) this.#check(twin);
    const symbols = this.#symbols.get(twin.name);

    const declarations = readFileSync(join(tmp, "mc.xs.h"), "utf8").matchAll(/^extern void (\w+)\(/gm);
    const natives = [...declarations].map(([, name = ""]) => name);
    if (natives.length === 0) throw new Error(`No native function could be read from ${join(tmp, "mc.xs.h")}.`);
    const missing = natives.filter((name) => !symbols?.has(name));
    if (missing.length > 0) throw new Error(`Native functions with no C definition: ${missing.join(", ")}.`);

    const modules = wordsIn(join(tmp, "modules.txt"));
    const pages = wordsIn(join(tmp, "pages.txt"));
    if (bytesOf(pages) === 0) throw new Error("The image would have no pages. Run npm run build first.");

    this.#make(twin, "check-size", `COUNTED_DIR=${tmp}`);
    const sizeIn = (file: string): number => flashBytesIn(readFileSync(join(tmp, file), "utf8"));
    const linkedBytes = sizeIn("scripts-size.txt");
    const countedBytes = linkedBytes + sizeIn("c-size.txt") + bytesOf(pages);
    const estimatedBytes = estimateImage(board.chip, countedBytes, partNames(board));
    const slotBytes = slotBytesOf(board.partitions);
    const lack = lackOfRoom(estimatedBytes, slotBytes);
    if (lack) throw new Error(`By the estimate, the image has ${lack}.`);
    return {
      settings,
      modules: modules.length,
      natives: natives.length,
      bytecodeBytes: bytesOf(modules),
      linkedBytes,
      compiled,
      countedBytes,
      estimatedBytes,
      slotBytes,
      pages: pages.length,
      pageBytes: bytesOf(pages),
    };
  }

  /** The default board, with the parts of this one and the flash that they need. */
  #twinOf(board: BoardData): BoardData {
    const plain = loadBoard(DEFAULT_BOARD, this.#root);
    if (board.parts.length === 0) return plain;
    const { chip, folder, entry } = plain;
    return { ...board, name: `${board.name}-as-${chip}`, chip, folder, entry };
  }

  #header(board: BoardData): string {
    return join(outputFolders(board, this.#out).tmp, `xsProj-${board.chip}/build/config/sdkconfig.h`);
  }

  #configure(board: BoardData, tmp: string, mcconfigArguments: readonly string[]): number {
    const output = run("mcconfig", [...mcconfigArguments]);
    const unmatched = output.match(/no modules match: .*[^*]!$/gm);
    if (unmatched) throw new Error(`A manifest names what does not exist:\n${unmatched.join("\n")}`);

    const makefile = readFileSync(join(tmp, "makefile"), "utf8");
    update(join(tmp, "inputs"), makefile.replace(/^#.*/gm, ""));
    // The linker resolves the imports of preloaded modules only.
    const rules = [...makefile.matchAll(/^\$\(MODULES_DIR\)\/(\S+\.xsb): (\S+)/gm)];
    const ours = rules.filter(([, , source]) => source?.startsWith(this.#root) && !source.startsWith(this.#out));
    const late = ours.filter(([, module]) => !makefile.includes(`-p ${module}`)).map(([, , source]) => source);
    if (late.length > 0) throw new Error(`Not preloaded, so that imports go unchecked: ${late.join(", ")}.`);

    const { settings, header } = checkSdkconfig(board, join(tmp, `xsProj-${board.chip}`), this.#python);
    mkdirSync(dirname(this.#header(board)), { recursive: true });
    // The SDK chooses newlib, which Debian's compiler lacks. ESP-IDF supports both.
    update(this.#header(board), header.replace("CONFIG_LIBC_NEWLIB 1", "CONFIG_LIBC_PICOLIBC 1"));
    return settings;
  }

  #linkScripts(board: BoardData, tmp: string, symbols: readonly ScriptSymbol[]): void {
    try {
      refuseLinkerComplaints(this.#make(board, "check-scripts"), symbols);
    } catch (error) {
      // Or else the next run would skip the linker, and pass.
      rmSync(join(tmp, "mc.xs.c"), { force: true });
      throw error;
    }
  }

  #make(board: BoardData, target: string, ...variables: string[]): string {
    const { tmp } = outputFolders(board, this.#out);
    return run("make", [
      ...["-f", join(tmp, "makefile"), "-f", join(ROOT, "tools/firmware/check.mk")],
      `--jobs=${availableParallelism()}`,
      "--keep-going",
      "--output-sync",
      // The SDK would make sdkconfig.h with ESP-IDF's build, and ask git for its version.
      "SDKCONFIG_H=",
      "IDF_VERSION=unchecked",
      `OUR_FOLDER=${this.#root}`,
      `TOOLCHAIN=${TOOLCHAIN}`,
      ...variables,
      target,
    ]);
  }
}
