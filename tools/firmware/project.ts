// Turns a board's folder into what mcconfig builds from.

import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { enlargedHeap } from "../xs/heap.js";
import { update, writeProject } from "../xs/project.js";
import type { ScriptSymbol } from "../xs/symbols.js";
import type { BoardData } from "./boards.js";
import { settingsOf } from "./sdkconfig.js";

export interface BoardProject {
  /** With these, mcconfig writes a release build's makefile; `-m -t build` also runs it. */
  readonly mcconfigArguments: readonly string[];
  readonly symbols: readonly ScriptSymbol[];
}

/**
 * The XS linker keeps every name of an earlier build, so that compiled C stays right. Those names would stay in flash,
 * and an image would depend on the builds before it. So other scripts start from no names and no objects.
 */
function forgetOtherScripts(tmp: string, code: string): void {
  const stamp = join(tmp, "linked-scripts");
  mkdirSync(tmp, { recursive: true });
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === code) return;
  const objects = readdirSync(tmp).filter((name) => name.endsWith(".o"));
  for (const name of ["modules/mc.xsi", "mc.xs.c", ...objects]) rmSync(join(tmp, name), { force: true });
  update(stamp, code);
}

export function writeBoardProject(board: BoardData, outFolder: string): BoardProject {
  const { root } = board;
  const folder = resolve(outFolder, "projects", board.name);
  const pages = join(root, "build", board.pages);
  // mcconfig refuses to do without the pages' folder.
  for (const path of [folder, pages]) mkdirSync(path, { recursive: true });
  const settings = [...settingsOf(board)].map(([name, value]) => `${name}=${value}\n`);
  update(join(folder, "sdkconfig.defaults"), settings.join(""));
  const { manifest, code, symbols } = writeProject(folder, {
    root,
    board: board.entry,
    parts: board.parts,
    cFolders: [join(root, "hardware/esp32"), board.folder],
    manifest: {
      build: {
        NAME: "p1-dongle",
        SDKCONFIGPATH: folder,
        PARTITIONS_FILE: board.partitionsFile,
        // Not by `-p esp32:FOLDER`, because mcconfig turns that path into lower case.
        SUBPLATFORMMANIFEST: join(board.folder, "manifest.json"),
      },
      data: { "*": join(pages, "*") },
      creation: board.extraHeapBytes > 0 ? enlargedHeap(board.chip, board.extraHeapBytes) : {},
      platforms: {
        esp32: {
          dependency: board.components.map((idf) => ({ idf })),
          // The SDK looks for headers in a module whose path ends in a slash.
          modules: { "*": board.includes.map((path) => `$(IDF_PATH)/components/${path}/`) },
        },
      },
    },
  });
  forgetOtherScripts(outputFolders(board, outFolder).tmp, code);
  return { mcconfigArguments: [manifest, "-p", `esp32/${board.name}`, "-o", resolve(outFolder)], symbols };
}

/** `bin` gets the images. `tmp` gets the makefile, and ESP-IDF's project in `xsProj-<chip>`. */
export function outputFolders(board: BoardData, outFolder: string): { bin: string; tmp: string } {
  const below = (kind: string): string => resolve(outFolder, kind, "esp32", board.name, "release/p1-dongle");
  return { bin: below("bin"), tmp: below("tmp") };
}
