// A board is a folder in hardware/esp32/boards, whose manifest.json the SDK takes as a subplatform.

import { existsSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { ROOT } from "../xs/build.js";

export const DEFAULT_BOARD = "esp32c3";

export type Chip = "esp32c3" | "esp32s3" | "esp32";

/** What scripts get as `config.p1`. */
export interface BoardData {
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

interface BoardManifest {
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

const boardsFolder = (root: string): string => join(root, "hardware/esp32/boards");

export function listBoards(root = ROOT): string[] {
  const folder = boardsFolder(root);
  return readdirSync(folder)
    .filter((name) => existsSync(join(folder, name, "manifest.json")))
    .sort();
}

function validate(name: string, { build = {}, config }: BoardManifest): BoardData {
  const data = config?.p1 ?? {};
  const missing = REQUIRED.find((key) => data[key] === undefined);
  if (missing) throw new Error(`config.p1.${missing} is missing`);
  if (!/^[a-z0-9_-]+$/.test(name)) throw new Error("the folder's name may hold only a to z, digits, - and _");
  if (data.name !== name) throw new Error(`name must be "${name}", as the folder is called`);
  const chip = data.chip as Chip;
  if (!Object.hasOwn(USABLE, chip)) throw new Error(`chip must be one of ${Object.keys(USABLE).join(", ")}`);
  if (build.ESP32_SUBCLASS !== chip) throw new Error(`build.ESP32_SUBCLASS must be "${chip}", as chip is`);
  const reserved = ["SDKCONFIGPATH", "PARTITIONS_FILE", "SUBPLATFORM", "NAME"].find((key) => key in build);
  if (reserved) throw new Error(`build.${reserved} is the same for every board, and cannot be set here`);

  const taken = new Map<unknown, string>();
  for (const [key, value] of Object.entries(data)) {
    if (PINS.includes(key)) {
      if (!Number.isInteger(value) || !USABLE[chip](value as number, OUTPUTS.includes(key)))
        throw new Error(`${key} cannot be ${JSON.stringify(value)} on the ${chip}`);
      if (taken.has(value)) throw new Error(`${key} and ${taken.get(value)} are the same pin`);
      taken.set(value, key);
    } else if (SWITCHES.includes(key)) {
      if (typeof value !== "boolean") throw new Error(`${key} must be true or false`);
    } else if (!REQUIRED.includes(key)) throw new Error(`config.p1.${key} is not known`);
  }
  return data as unknown as BoardData;
}

export function loadBoard(name: string, root = ROOT): BoardData {
  const names = listBoards(root);
  if (!names.includes(name)) throw new Error(`There is no board "${name}". The boards are ${names.join(", ")}.`);
  const path = join(boardsFolder(root), name, "manifest.json");
  try {
    return validate(name, JSON.parse(readFileSync(path, "utf8")) as BoardManifest);
  } catch (error) {
    throw new Error(`${path}: ${(error as Error).message}.`, { cause: error });
  }
}

/**
 * With these, mcconfig writes a release build's makefile; `-m -t build` also runs it.
 * Makes the two folders that mcconfig refuses to do without: the output's and the pages'.
 */
export function mcconfigArguments(board: BoardData, outFolder: string, root = ROOT): string[] {
  for (const folder of [outFolder, join(root, "build/pages")]) mkdirSync(folder, { recursive: true });
  // Not `esp32:FOLDER`, because mcconfig turns that path into lower case. hardware/xs/manifest.json finds the folder.
  return [join(root, "manifest.json"), "-p", `esp32/${board.name}`, "-o", resolve(outFolder)];
}

/** `bin` gets the images. `tmp` gets the makefile, and ESP-IDF's project in `xsProj-<chip>`. */
export function outputFolders(board: BoardData, outFolder: string): { bin: string; tmp: string } {
  const below = (kind: string): string => resolve(outFolder, kind, "esp32", board.name, "release/p1-dongle");
  return { bin: below("bin"), tmp: below("tmp") };
}
