// The Bluetooth clients that the owner has paired. The radio holds their keys, and this list says which of those count.
// It is stored as a version byte and six bytes for each address.

import type { Board } from "../board.js";
import { toHex } from "../hex.js";

export const MAX_BONDS = 8;
const STORED_AS = "bonds";
const FORMAT_VERSION = 1;
const ADDRESS_BYTES = 6;

/** May throw, as may the next. A list that this release cannot read counts as empty, so that it admits nobody. */
export function readBonds({ storage }: Pick<Board, "storage">): string[] {
  const bytes = storage.read(STORED_AS);
  const addresses: string[] = [];
  for (let at = 1; bytes?.[0] === FORMAT_VERSION && at + ADDRESS_BYTES <= bytes.length; at += ADDRESS_BYTES) {
    const pairs: string[] = [];
    for (let byte = at; byte < at + ADDRESS_BYTES; byte++) pairs.push(toHex(bytes.subarray(byte, byte + 1)));
    addresses.push(pairs.join(":").toUpperCase());
  }
  return addresses;
}

export function writeBonds({ storage, kernels }: Pick<Board, "storage" | "kernels">, addresses: string[]): void {
  const digits = `0${FORMAT_VERSION}${addresses.join("").replaceAll(":", "")}`;
  storage.write(STORED_AS, kernels.fromHex(digits) as Uint8Array);
}

/** For the next owner. The radio must be stopped. */
export function eraseBonds({ storage, bluetooth, system }: Pick<Board, "storage" | "bluetooth" | "system">): void {
  bluetooth?.eraseBonds();
  try {
    storage.remove(STORED_AS);
  } catch (error) {
    system.log(`The list of Bluetooth bonds was not erased, though their keys were: ${error}`);
  }
}
