import { createHash } from "node:crypto";

/**
 * An ESP-IDF application image of three segments, with its checksum and digest. `size` is rounded down to the
 * multiple of 16 that every image is. A bootloader is the same without the application's description.
 */
export function makeImage({ chipId = 5, size = 100_000, bootloader = false, digest = true } = {}) {
  const image = Buffer.alloc(size - (size % 16));
  const end = image.length - (digest ? 32 : 0);
  image.set([0xe9, 3]);
  image.writeUInt16LE(chipId, 12);
  image[23] = Number(digest);
  let at = 24;
  let checksum = 0xef;
  for (const length of [256, 0, end - 24 - 3 * 8 - 256 - 12]) {
    image.writeUInt32LE(length, at + 4);
    const data = image.subarray(at + 8, (at += 8 + length));
    for (let index = 0; index < length; index++) data[index] = (index * 31 + (index >> 8)) & 0xff;
    if (length === 256 && !bootloader) data.writeUInt32LE(0xabcd5432);
    for (const byte of data) checksum ^= byte;
  }
  image[end - 1] = checksum;
  if (digest) createHash("sha256").update(image.subarray(0, end)).digest().copy(image, end);
  return image;
}
