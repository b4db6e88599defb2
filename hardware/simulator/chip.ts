import type { Board, Kernels } from "../../modules/board.js";
import { toHex } from "../../modules/hex.js";
import { FileFlash } from "./file-flash.js";
import { keyValueOn, type Files } from "./files.js";
import { SimulatedPanel } from "./simulated-panel.js";
import { SimulatedUpdater } from "./simulated-updater.js";

/** Where a computer keeps what `p1-dongle flash` writes to a board's factory partition. */
export const FACTORY_FILE = "factory.flash";

/** The parts that a chip has and a computer lacks. */
export function chipOn(files: Files): Pick<Board, "storage" | "flash" | "updater"> & { panel: SimulatedPanel } {
  return {
    storage: keyValueOn(files),
    flash: new FileFlash(files),
    updater: new SimulatedUpdater(files),
    panel: new SimulatedPanel(),
  };
}

/** A locally administered MAC address that is the same whenever the seed is. */
export function idFrom(kernels: Kernels, seed: string): string {
  const digest = kernels.sha256(kernels.bytes(seed)).subarray(0, 5);
  return `02${toHex(digest)}`;
}
