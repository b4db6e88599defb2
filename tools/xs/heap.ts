import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./build.js";

/** The bytes that an ESP32-C3 has for chunks, slots and the stack together. */
export function heapLimit(): number {
  const manifest = readFileSync(join(ROOT, "hardware/esp32/heaps/esp32c3.json"), "utf8");
  return (JSON.parse(manifest) as { creation: { static: number } }).creation.static;
}
