// Builds the firmware for a board, and trusts nothing that the build leaves until it is checked.

import { existsSync, mkdirSync, readFileSync, realpathSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { VERSION } from "../../modules/version.js";
import { reasonOf } from "../failure.js";
import { webManifest } from "../installer/manifest.js";
import { ROOT } from "../xs/build.js";
import { MARK } from "../xs/compact/compact.js";
import type { BoardData } from "./boards.js";
import { CHIPS, holdsRegion, isImageFor, merge, regionsIn, type Part } from "./image-format.js";
import { slotBytesOf } from "./partitions.js";
import { outputFolders, writeBoardProject, type BoardProject } from "./project.js";
import { describeUsage, lackOfRoom } from "./room.js";
import { cannot, refuseSpaces, runTool, type Toolchain } from "./toolchain.js";

/**
 * For the SDK's makefile, which optimizes every file for size. On RISC-V that makes XS's interpreter call memcpy for
 * each value that it moves. With these flags it is optimized for speed, and is no larger.
 */
const QUICK_INTERPRETER =
  "$(if $(filter xsRun.c,$(<F)),-O2 -freorder-blocks-algorithm=simple -fno-gcse -fno-tree-pre -fno-schedule-insns)";

/**
 * The SDK puts all tables of a file into one section, so one that is used keeps the others in the image. In these files
 * the attribute does nothing else, and without it the linker drops each unused table.
 */
const SEPARATE_TABLES = "$(if $(filter xsCommon.c xsGlobal.c fips180.c fips197.c,$(<F)),'-Dsection(name)=unused')";

/** See hardware/xs/p1-case.c. */
const ASCII_CASE =
  "$(if $(filter mc.xs.c,$(<F)),-Dfx_String_prototype_toLowerCase=p1_lower_case -Dfx_String_prototype_toUpperCase=p1_upper_case)";

const APP = "xs_esp32.bin";

export interface Firmware {
  readonly bootloader: Part;
  readonly table: Part;
  /** Blank, so that the bootloader starts the first slot and not an earlier update in the second. */
  readonly otadata: Part;
  readonly app: Part;
}

export interface Build {
  readonly firmware: Firmware;
  readonly slotBytes: number;
  readonly files: { readonly update: string; readonly merged: string; readonly manifest: string };
  /** The file with which `p1-dongle locate` reads this image's reports. */
  readonly symbols: string;
}

function readParts(idfBuild: string): Firmware {
  const read = (name: string): Part => {
    try {
      const { offset, file } = JSON.parse(readFileSync(join(idfBuild, "flasher_args.json"), "utf8"))[name] ?? {};
      if (!file || !Number.isInteger(Number(offset))) throw new Error("flasher_args.json does not list it");
      return { offset: Number(offset), bytes: readFileSync(resolve(idfBuild, file)) };
    } catch (error) {
      throw cannot(`The build left no ${name} image: ${reasonOf(error)}. Delete ${idfBuild} and try again.`);
    }
  };
  return { bootloader: read("bootloader"), table: read("partition-table"), otadata: read("otadata"), app: read("app") };
}

function check({ bootloader, table, app }: Firmware, { chip, partitions }: BoardData): void {
  if (!isImageFor(chip, app.bytes) || !isImageFor(chip, bootloader.bytes)) {
    throw cannot(`The build's images are not for an ${CHIPS[chip].family}. Delete out/esp32 and try again.`);
  }
  const built = regionsIn(table.bytes);
  const lost = partitions.find((partition) => !holdsRegion(built, partition));
  if (lost) {
    throw cannot(
      `The build's partition table does not have "${lost.label}" where partitions.csv has it. ` +
        `Delete out/esp32 and try again.`,
    );
  }
}

function prepare(board: BoardData, work: string): BoardProject {
  try {
    return writeBoardProject(board, work);
  } catch (error) {
    // The fault is in a file that a user edits, so it needs no stack.
    throw cannot((error as Error).message);
  }
}

async function compile(
  board: BoardData,
  toolchain: Toolchain,
  work: string,
  mcconfigArguments: readonly string[],
): Promise<Firmware> {
  const slotBytes = slotBytesOf(board.partitions);
  const { tmp } = outputFolders(board, work);
  const project = join(tmp, `xsProj-${board.chip}`);
  const idfBuild = join(project, "build");
  const app = join(idfBuild, APP);
  const map = join(idfBuild, "xs_esp32.map");
  // Whatever has these names afterwards is from this build. Without the ELF file, ESP-IDF links again.
  for (const file of [app, map, join(idfBuild, "xs_esp32.elf")]) rmSync(file, { force: true });

  const flags = [SEPARATE_TABLES, ASCII_CASE, ...(board.chip === "esp32c3" ? [QUICK_INTERPRETER] : [])];
  const env = {
    ...toolchain,
    C_FLAGS_SUBPLATFORM: flags.join(" "),
    // mcconfig starts make itself, which reads this before the SDK's makefile.
    MAKEFILES: join(ROOT, "hardware/xs/compact.mk"),
    COMPACT_DIR: realpathSync(tmp),
    COMPACT_NODE: process.execPath,
  };
  const made = await runTool(env, "mcconfig", [...mcconfigArguments, "-m", "-t", "build"]);
  const size = existsSync(app) ? statSync(app).size : undefined;
  const reportUsage = (bytes: number): void => {
    const usage = existsSync(map) && describeUsage(readFileSync(map, "utf8"), bytes, slotBytes);
    console.error(usage || "The linker left no map, so it is not known what takes the flash.");
  };
  const lack = size !== undefined && lackOfRoom(size, slotBytes);
  if (lack) {
    reportUsage(size);
    throw cannot(`The image has ${lack}.`);
  }
  if (!made.ok) throw cannot("The build failed. The cause is in the output above.");
  if (size === undefined) throw cannot("The build made no new image. The cause is in the output above.");
  // A rule for a path that the SDK's makefile spells in another way would be passed over without a word.
  const linked = join(tmp, "mc.xs.c");
  if (existsSync(linked) && !readFileSync(linked, "latin1").startsWith(MARK))
    throw cannot(`The build did not compact ${linked}. Delete out/esp32 and try again.`);
  // The SDK's makefile ignores idf.py's exit status. A second run has nothing to do unless the first one failed.
  if (!(await runTool(toolchain, "idf.py", ["build"], project)).ok) {
    throw cannot("ESP-IDF's part of the build failed. The cause is in the output above.");
  }
  reportUsage(size);
  return readParts(idfBuild);
}

/** Writes below out/ in the current folder, since an installed package's own folder may be read-only. */
export async function buildFirmware(board: BoardData, toolchain: Toolchain): Promise<Build> {
  const work = resolve("out/esp32");
  const folder = resolve("out/firmware", board.name);
  refuseSpaces("the project's folder", ROOT);
  refuseSpaces("the output folder", work);
  const mergedName = `p1-dongle-${board.name}-merged.bin`;
  const files = {
    update: join(folder, `p1-dongle-${board.name}-update.bin`),
    merged: join(folder, mergedName),
    manifest: join(folder, "manifest.json"),
  };
  const symbols = join(folder, `p1-dongle-${board.name}-symbols.json`);
  const writing = (write: () => void): void => {
    try {
      write();
    } catch (error) {
      throw cannot(`${resolve("out")} cannot be written: ${reasonOf(error)}.`);
    }
  };
  writing(() => {
    for (const path of [work, folder]) mkdirSync(path, { recursive: true });
    // A failed build must not leave the last one's images to be taken for its own.
    for (const file of [...Object.values(files), symbols]) rmSync(file, { force: true });
  });

  const project = prepare(board, work);
  const firmware = await compile(board, toolchain, work, project.mcconfigArguments);
  check(firmware, board);
  const parts = [{ path: mergedName, offset: 0 }];
  writing(() => {
    writeFileSync(files.update, firmware.app.bytes);
    writeFileSync(files.merged, merge(Object.values(firmware)));
    writeFileSync(files.manifest, webManifest({ chip: board.chip, version: VERSION, parts }));
    writeFileSync(symbols, JSON.stringify(project.symbols));
  });
  return { firmware, slotBytes: slotBytesOf(board.partitions), files, symbols };
}
