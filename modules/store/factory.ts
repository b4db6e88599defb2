// The factory partition: the password of the set-up Wi-Fi, written when the board is flashed.

import type { Board, Kernels } from "../board.js";
import { packRecord, unpackRecord } from "./record.js";

const FORMAT_VERSION = 1;

/** How much of the partition a board gives as `factoryData`. */
export const FACTORY_BYTES = 128;

export function packFactoryData(kernels: Kernels, password: string): Uint8Array {
  return packRecord(kernels, { version: FORMAT_VERSION, payload: kernels.bytes(password) });
}

export function unpackFactoryData(kernels: Kernels, bytes: Uint8Array | undefined): string | undefined {
  const record = unpackRecord(kernels, bytes);
  // WPA2 takes no other lengths.
  const usable = record?.version === FORMAT_VERSION && record.payload.length >= 8 && record.payload.length <= 63;
  return usable ? kernels.text(record.payload) : undefined;
}

export function setupPassword({ kernels, system }: Pick<Board, "kernels" | "system">): string | undefined {
  return unpackFactoryData(kernels, system.factoryData());
}

/** The dongle's host name, and the name of its set-up Wi-Fi. */
export const dongleName = (id: string): string => `p1-dongle-${id.slice(-4)}`;
