import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./build.js";

const SLOT_BYTES = 16;

interface Creation {
  readonly static: number;
  readonly stack: number;
  readonly chunk: { readonly initial: number };
  readonly heap: { readonly initial: number };
}

const creationIn = (manifest: string): Creation => JSON.parse(readFileSync(join(ROOT, manifest), "utf8")).creation;

/** A chip's bytes for chunks, slots and the stack together, and its number of slots if that is fixed. */
export function heapOf(chip: "esp32" | "esp32c3"): { bytes: number; slots?: number } {
  const { static: bytes, chunk, heap } = creationIn(`hardware/esp32/heaps/${chip}.json`);
  if (bytes > 0) return { bytes };
  const { stack } = creationIn("hardware/xs/manifest.json");
  return { bytes: chunk.initial + (heap.initial + stack) * SLOT_BYTES, slots: heap.initial };
}

/** What to lay over a chip's `creation` for more bytes of chunks. The S3 has the C3's heap. */
export function enlargedHeap(chip: string, extraBytes: number): object {
  const { static: bytes, chunk } = creationIn(`hardware/esp32/heaps/${chip === "esp32" ? chip : "esp32c3"}.json`);
  return { static: bytes && bytes + extraBytes, chunk: { ...chunk, initial: chunk.initial + extraBytes } };
}
