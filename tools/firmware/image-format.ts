// Espressif's binary formats: the image header and the partition table.

import type { BoardData } from "./boards.js";

/** What is written at one address of the flash. */
export interface Part {
  readonly offset: number;
  readonly bytes: Buffer;
}

export interface Region {
  readonly label: string;
  readonly offset: number;
  readonly size: number;
}

export const CHIPS: Record<BoardData["chip"], { readonly id: number; readonly family: string }> = {
  esp32: { id: 0, family: "ESP32" },
  esp32c3: { id: 5, family: "ESP32-C3" },
  esp32s3: { id: 9, family: "ESP32-S3" },
};

export const TABLE_BYTES = 0xc00;
const ENTRY_BYTES = 32;
const ENTRY_MAGIC = 0x50aa;
const IMAGE_MAGIC = 0xe9;
const IMAGE_HEADER_BYTES = 24;
const ERASED = 0xff;

export function isImageFor(chip: BoardData["chip"], image: Buffer): boolean {
  return image.length > IMAGE_HEADER_BYTES && image[0] === IMAGE_MAGIC && image.readUInt16LE(12) === CHIPS[chip].id;
}

/** Empty for erased flash, and for anything else that is no table. */
export function regionsIn(table: Buffer): Region[] {
  const regions: Region[] = [];
  for (let at = 0; at + ENTRY_BYTES <= table.length && table.readUInt16LE(at) === ENTRY_MAGIC; at += ENTRY_BYTES) {
    const [label] = table.toString("latin1", at + 12, at + 28).split("\0");
    regions.push({ label, offset: table.readUInt32LE(at + 4), size: table.readUInt32LE(at + 8) });
  }
  return regions;
}

export function holdsRegion(regions: readonly Region[], wanted: Region): boolean {
  return regions.some(
    ({ label, offset, size }) => label === wanted.label && offset === wanted.offset && size === wanted.size,
  );
}

/** One image to write at address 0. */
export function merge(parts: readonly Part[]): Buffer {
  const merged = Buffer.alloc(Math.max(...parts.map(({ offset, bytes }) => offset + bytes.length)), ERASED);
  for (const { offset, bytes } of parts) merged.set(bytes, offset);
  return merged;
}
