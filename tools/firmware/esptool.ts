// Reads and writes a board's flash with esptool 5, as ESP-IDF 6.0 installs it.

import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { BoardData } from "./boards.js";
import type { Part } from "./image-format.js";
import { cannot, runTool, type Toolchain } from "./toolchain.js";

const BAUD = "460800";
const MODULE = ["-m", "esptool"];

const ADVICE: readonly (readonly [RegExp, string])[] = [
  [/Wrong chip argument/, "The board has another chip. Choose the right one with --board."],
  [/Could not open/, "The port cannot be opened. Close any serial monitor that has it, and check the cable."],
  [/Failed to connect/, "The board does not answer. Hold its BOOT button while you plug it in, and try again."],
  [/Can't access flash regions|will not fit/, "The board's flash is too small. The firmware needs 4 MB."],
];

const hex = (value: number): string => `0x${value.toString(16)}`;

/** Only its owner can enter the folder, which matters since the set-up password passes through it. */
async function inScratchFolder<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), "p1-dongle-"));
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export function requireEsptool(toolchain: Toolchain): void {
  const { status, stdout } = spawnSync("python", [...MODULE, "version"], { env: toolchain, encoding: "utf8" });
  const major = status === 0 ? Number(/(\d+)\.\w+/.exec(stdout)?.[1]) : NaN;
  if (major >= 5) return;
  throw cannot(
    `${major ? `esptool ${major} is too old` : "esptool is missing"}. ESP-IDF 6.0 brings esptool 5: run ` +
      `"${toolchain.IDF_PATH}/install.sh", then try again in a new terminal.`,
  );
}

export class Esptool {
  constructor(
    private readonly toolchain: Toolchain,
    private readonly chip: BoardData["chip"],
    private readonly port: string,
  ) {}

  /** Leaves the chip in its boot loader, so that a BOOT button need be held only once. */
  read(offset: number, size: number): Promise<{ bytes: Buffer; mac: string }> {
    return inScratchFolder(async (folder) => {
      const file = join(folder, "read.bin");
      const command = ["read-flash", hex(offset), hex(size), file];
      const output = await this.run("no-reset", command, "Nothing on the board was changed.");
      // The base address, which is the station's.
      const mac = /\bMAC:\s+((?:[0-9a-f]{2}:){5}[0-9a-f]{2})\s/i.exec(output)?.[1];
      if (!mac) throw cannot("esptool did not print the board's MAC address. Nothing on the board was changed.");
      const bytes = readFileSync(file);
      if (bytes.length !== size) throw cannot(`esptool read ${bytes.length} of ${size} bytes. Try again.`);
      return { bytes, mac: mac.replaceAll(":", "").toLowerCase() };
    });
  }

  /** The images' headers already hold the flash's mode, size and speed, which esptool keeps by default. */
  write(parts: readonly Part[], { eraseAll }: { eraseAll: boolean }): Promise<void> {
    return inScratchFolder(async (folder) => {
      const pairs = parts.flatMap(({ offset, bytes }) => {
        const file = join(folder, `${hex(offset)}.bin`);
        writeFileSync(file, bytes);
        return [hex(offset), file];
      });
      const command = ["write-flash", ...(eraseAll ? ["--erase-all"] : []), ...pairs];
      await this.run("hard-reset", command, "The board may not start until it is flashed again.");
    });
  }

  private async run(after: string, command: readonly string[], consequence: string): Promise<string> {
    const options = ["--chip", this.chip, "--port", this.port, "--baud", BAUD, "--after", after];
    const { ok, output } = await runTool(this.toolchain, "python", [...MODULE, ...options, ...command]);
    if (ok) return output;
    const unwrapped = output.replace(/\s+/g, " ");
    const advice = ADVICE.find(([sign]) => sign.test(unwrapped))?.[1];
    throw cannot(`${advice ?? "esptool failed. Try another cable or USB port, without a hub."} ${consequence}`);
  }
}
