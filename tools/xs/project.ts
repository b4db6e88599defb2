// Writes the folder that mcconfig builds from: the bundle, and a manifest that names it and the C.

import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join, relative } from "node:path";
import { bundle } from "./bundle.js";
import type { ScriptSymbol } from "./symbols.js";

const MAIN = "p1-dongle";
/** A statement with one of these labels is only for a board that has the part of that name. */
const PART_LABELS = ["BLUETOOTH"];

export interface Program {
  /** The project, with what `tsc -b` has made in build/. */
  readonly root: string;
  /** In place of main.ts. */
  readonly entry?: string;
  /** The source of the module whose `setUp` builds the board. */
  readonly board: string;
  /** The folders of the optional parts to take. */
  readonly parts: readonly string[];
  /** Every C file in these folders is compiled. The linker takes only those that a script calls. */
  readonly cFolders: readonly string[];
  /** More modules of the SDK, by name. */
  readonly modules?: Readonly<Record<string, string>>;
  /** The rest of the manifest. */
  readonly manifest: { readonly creation?: object; readonly [key: string]: unknown };
}

export interface Project {
  readonly manifest: string;
  readonly code: string;
  readonly symbols: readonly ScriptSymbol[];
}

/** Leaves the file's time alone when nothing has changed, since make goes by it. */
export function update(path: string, text: string): void {
  if (!existsSync(path) || readFileSync(path, "utf8") !== text) writeFileSync(path, text);
}

const compiled = (root: string, source: string): string =>
  join(root, "build", relative(root, source).replace(/\.ts$/, ".js"));

/** Paths without an extension, for which the SDK takes every file of that name. Its wildcard would take our .ts too. */
function cFilesIn(folders: readonly string[]): string[] {
  const files = folders.flatMap((folder) => readdirSync(folder).map((name) => join(folder, name)));
  const all = files.filter((file) => /\.[ch]$/.test(file)).map((file) => file.slice(0, -2));
  // Of two files with one name, that of the later folder replaces the other.
  const stems = [...new Map(all.map((stem) => [basename(stem), stem])).values()].sort();
  for (const stem of stems) {
    const twin = files.find((file) => file.replace(/\.(ts|js|json)$/, "") === stem);
    if (twin) throw new Error(`The SDK cannot tell ${stem}.c from ${twin}. Rename one of them.`);
  }
  return stems;
}

function partsModule(root: string, parts: readonly string[]): string {
  const scripts = parts.map((folder) => JSON.stringify(compiled(root, join(folder, "part.ts"))));
  const imports = scripts.map((script, index) => `import part${index} from ${script};\n`).join("");
  return `${imports}export default Object.freeze([${scripts.map((_, index) => `part${index}`).join(", ")}]);\n`;
}

export function writeProject(folder: string, program: Program): Project {
  const { root, entry = "build/main.js", modules = {} } = program;
  mkdirSync(folder, { recursive: true });
  const parts = join(folder, "parts.js");
  update(parts, partsModule(root, program.parts));
  const taken = program.parts.map((part) => basename(part).toUpperCase());
  // A program with an entry of its own may bring a simulated part.
  const dropLabels = program.entry ? [] : PART_LABELS.filter((label) => !taken.includes(label));
  const { code, symbols } = bundle({ root, entry, board: compiled(root, program.board), parts, dropLabels });
  update(join(folder, "bundle.js"), code);

  const manifest = join(folder, "manifest.json");
  const cFiles = cFilesIn([join(root, "hardware/xs"), ...program.cFolders, ...program.parts]);
  const content = {
    ...program.manifest,
    include: join(root, "hardware/xs/manifest.json"),
    modules: { "*": cFiles, [MAIN]: "./bundle", ...modules },
    preload: [MAIN, ...Object.keys(modules)],
    creation: { main: MAIN, ...program.manifest.creation },
  };
  update(manifest, JSON.stringify(content, undefined, 2));
  return { manifest, code, symbols };
}
