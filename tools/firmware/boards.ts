// A board is a folder with a manifest.json, which the SDK takes as a subplatform. docs/boards.md has the rest.

import { existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, isAbsolute, join, resolve } from "node:path";
import { ROOT } from "../xs/build.js";
import { DEFAULT_FLASH_MEGABYTES, parsePartitions, type Partition } from "./partitions.js";
import { writeBoardProject } from "./project.js";
import { refuseStrap } from "./strapping.js";

export { outputFolders } from "./project.js";

export const DEFAULT_BOARD = "esp32c3";

export type Chip = "esp32c3" | "esp32s3" | "esp32";

/** What scripts get as `config.p1`. */
interface Description {
  readonly name: string;
  readonly chip: Chip;
  readonly receivePin: number;
  readonly inverted: boolean;
  readonly pullUp: boolean;
  readonly requestPin?: number;
  readonly requestActiveLow?: boolean;
  readonly ledPin?: number;
  readonly ledActiveLow?: boolean;
  readonly buttonPin?: number;
}

export interface BoardData extends Description {
  /** The project that it is built with. */
  readonly root: string;
  readonly folder: string;
  /** The source of the module whose `setUp` builds the board. */
  readonly entry: string;
  /** The folders of its optional parts. */
  readonly parts: readonly string[];
  /** The ESP-IDF components that it and its parts add. */
  readonly components: readonly string[];
  /** The folders below ESP-IDF's components/ with headers that its parts need, and that the SDK does not name. */
  readonly includes: readonly string[];
  /** The folder in build/ with its page. */
  readonly pages: string;
  /** What its parts add to the script's heap. */
  readonly extraHeapBytes: number;
  readonly flashMegabytes: number;
  readonly partitionsFile: string;
  readonly partitions: readonly Partition[];
}

interface BoardManifest {
  readonly parts?: unknown;
  readonly components?: unknown;
  readonly flashMegabytes?: unknown;
  readonly build?: Record<string, unknown>;
  readonly config?: { readonly p1?: Record<string, unknown> };
}

const within = (pin: number, first: number, last: number): boolean => pin >= first && pin <= last;

/** Leaves out the numbers that a chip lacks, and the pins of its flash. */
const USABLE: Record<Chip, (pin: number, output: boolean) => boolean> = {
  esp32c3: (pin) => within(pin, 0, 10) || within(pin, 18, 21),
  esp32s3: (pin) => within(pin, 0, 21) || within(pin, 33, 48),
  esp32: (pin, output) => within(pin, 0, output ? 33 : 39) && !within(pin, 6, 11) && pin !== 24 && !within(pin, 28, 31),
};
const OUTPUTS = ["requestPin", "ledPin"];
const PINS = ["receivePin", "buttonPin", ...OUTPUTS];
const SWITCHES = ["inverted", "pullUp", "requestActiveLow", "ledActiveLow"];
const REQUIRED = ["name", "chip", "receivePin", "inverted", "pullUp"];

const FLASH_SIZES = [4, 8, 16];
const PARTITIONS = ["otadata", "ota_0", "ota_1", "nvs", "p1_factory", "p1_history"];

const boardsFolder = (root: string): string => join(root, "hardware/esp32/boards");

export function listBoards(root = ROOT): string[] {
  const folder = boardsFolder(root);
  return readdirSync(folder)
    .filter((name) => existsSync(join(folder, name, "manifest.json")))
    .sort();
}

function validate(name: string, { build = {}, config }: BoardManifest): Description {
  const data = config?.p1 ?? {};
  const missing = REQUIRED.find((key) => data[key] === undefined);
  if (missing) throw new Error(`config.p1.${missing} is missing`);
  if (!/^[a-z0-9_-]+$/.test(name)) throw new Error("the folder's name may hold only a to z, digits, - and _");
  if (data.name !== name) throw new Error(`name must be "${name}", as the folder is called`);
  const chip = data.chip as Chip;
  if (!Object.hasOwn(USABLE, chip)) throw new Error(`chip must be one of ${Object.keys(USABLE).join(", ")}`);
  if (build.ESP32_SUBCLASS !== chip) throw new Error(`build.ESP32_SUBCLASS must be "${chip}", as chip is`);
  const reserved = ["SDKCONFIGPATH", "PARTITIONS_FILE", "SUBPLATFORM", "NAME"].find((key) => key in build);
  if (reserved) throw new Error(`build.${reserved} is set by the build, and cannot be set here`);

  const taken = new Map<unknown, string>();
  for (const [key, value] of Object.entries(data)) {
    if (PINS.includes(key)) {
      if (!Number.isInteger(value) || !USABLE[chip](value as number, OUTPUTS.includes(key)))
        throw new Error(`${key} cannot be ${JSON.stringify(value)} on the ${chip}`);
      refuseStrap(chip, key, data);
      if (taken.has(value)) throw new Error(`${key} and ${taken.get(value)} are the same pin`);
      taken.set(value, key);
    } else if (SWITCHES.includes(key)) {
      if (typeof value !== "boolean") throw new Error(`${key} must be true or false`);
    } else if (!REQUIRED.includes(key)) throw new Error(`config.p1.${key} is not known`);
  }
  return data as unknown as Description;
}

function namesIn(list: unknown, key: string): string[] {
  if (list === undefined) return [];
  if (Array.isArray(list) && list.every((name) => typeof name === "string" && /^[\w-]+$/.test(name))) return list;
  throw new Error(`${key} must be a list of names`);
}

/** Names the file in whatever `use` finds wrong with it. */
function readFile<T>(path: string, use: (text: string) => T): T {
  try {
    return use(readFileSync(path, "utf8"));
  } catch (error) {
    throw new Error(`${path}: ${(error as Error).message.replace(/\.$/, "")}.`, { cause: error });
  }
}

function partNamed(name: string, root: string): string {
  const folder = join(root, "hardware/esp32/parts", name);
  if (!existsSync(join(folder, "part.ts"))) throw new Error(`there is no part "${name}", as ${folder} has no part.ts`);
  return folder;
}

function needsOf(part: string): Pick<BoardData, "components" | "includes" | "extraHeapBytes"> & { pages?: string } {
  const path = join(part, "manifest.json");
  if (!existsSync(path)) return { components: [], includes: [], extraHeapBytes: 0 };
  return readFile(path, (text) => {
    const { components, includes = [], extraHeapBytes = 0, pages } = JSON.parse(text);
    if (!Array.isArray(includes) || !includes.every((path) => typeof path === "string"))
      throw new Error("includes must be a list of folders");
    if (!Number.isInteger(extraHeapBytes) || extraHeapBytes < 0)
      throw new Error("extraHeapBytes must be a whole number of bytes");
    if (pages !== undefined && !(typeof pages === "string" && /^[\w-]+$/.test(pages)))
      throw new Error("pages must be the name of a folder in build/");
    return { components: namesIn(components, "components"), includes, extraHeapBytes, pages };
  });
}

function wholeTable(text: string, flashMegabytes: number): Partition[] {
  const partitions = parsePartitions(text, flashMegabytes);
  const missing = PARTITIONS.find((wanted) => !partitions.some(({ label }) => label === wanted));
  if (missing) throw new Error(`The partition "${missing}" is missing`);
  return partitions;
}

/** Takes the name of a board that users flash, or the absolute path of any board's folder. */
export function loadBoard(nameOrFolder: string, root = ROOT): BoardData {
  const names = listBoards(root);
  if (!isAbsolute(nameOrFolder) && !names.includes(nameOrFolder))
    throw new Error(`There is no board "${nameOrFolder}". The boards are ${names.join(", ")}.`);
  const folder = resolve(boardsFolder(root), nameOrFolder);
  const ownOrOurs = (file: string): string =>
    [folder, join(root, "hardware/esp32")].map((place) => join(place, file)).find((path) => existsSync(path)) ??
    join(ROOT, "hardware/esp32", file);

  const board = readFile(join(folder, "manifest.json"), (text) => {
    const manifest = JSON.parse(text) as BoardManifest;
    const flashMegabytes = (manifest.flashMegabytes ?? DEFAULT_FLASH_MEGABYTES) as number;
    if (!FLASH_SIZES.includes(flashMegabytes))
      throw new Error(`flashMegabytes must be one of ${FLASH_SIZES.join(", ")}`);
    return {
      ...validate(basename(folder), manifest),
      parts: [...new Set(namesIn(manifest.parts, "parts"))].map((name) => partNamed(name, root)),
      components: namesIn(manifest.components, "components"),
      flashMegabytes,
    };
  });
  const partitionsFile = ownOrOurs("partitions.csv");
  const needs = board.parts.map(needsOf);
  return {
    ...board,
    root,
    folder,
    entry: ownOrOurs("board.ts"),
    components: [...board.components, ...needs.flatMap(({ components }) => components)],
    includes: needs.flatMap(({ includes }) => includes),
    pages: needs.find(({ pages }) => pages)?.pages ?? "pages",
    extraHeapBytes: needs.reduce((sum, { extraHeapBytes }) => sum + extraHeapBytes, 0),
    partitionsFile,
    partitions: readFile(partitionsFile, (text) => wholeTable(text, board.flashMegabytes)),
  };
}

/** With these, mcconfig writes a release build's makefile; `-m -t build` also runs it. Writes the project they name. */
export function mcconfigArguments(board: BoardData, outFolder: string, root = board.root): string[] {
  return [...writeBoardProject({ ...board, root }, outFolder).mcconfigArguments];
}
