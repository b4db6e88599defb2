// The envelope of a stored value: its format's version, the payload's length, the payload, and a CRC-16 of those.

import type { Kernels } from "../board.js";

const HEAD_BYTES = 3;
const CRC_BYTES = 2;

export interface StoredRecord {
  readonly version: number;
  readonly payload: Uint8Array;
}

export function packRecord(kernels: Kernels, { version, payload }: StoredRecord): Uint8Array {
  const end = HEAD_BYTES + payload.length;
  const bytes = new Uint8Array(end + CRC_BYTES);
  bytes.set([version, payload.length & 0xff, payload.length >> 8]);
  bytes.set(payload, HEAD_BYTES);
  const crc = kernels.crc16(bytes.subarray(0, end));
  bytes.set([crc & 0xff, crc >> 8], end);
  return bytes;
}

/** Undefined for what is absent, erased, cut or damaged. Bytes may follow the record. */
export function unpackRecord(kernels: Kernels, bytes: Uint8Array | undefined): StoredRecord | undefined {
  if (!bytes || bytes.length < HEAD_BYTES + CRC_BYTES || bytes[0] === 0) return undefined;
  const end = HEAD_BYTES + bytes[1] + (bytes[2] << 8);
  if (end + CRC_BYTES > bytes.length || kernels.crc16(bytes.subarray(0, end + CRC_BYTES)) !== 0) return undefined;
  return { version: bytes[0], payload: bytes.subarray(HEAD_BYTES, end) };
}
