// A run of flash sectors that are used in turn. Each has a header with its sequence number.

import { SECTOR_BYTES, type Board } from "../board.js";
import { startsWith } from "../p1/gcm.js";

const FORMAT_VERSION = 1;
export const HEADER_BYTES = 12;
/** How many sectors in a row may fail before the flash counts as broken. */
const MAX_TRIES = 3;

export type HistoryBoard = Pick<Board, "flash" | "kernels">;

export class Sectors {
  readonly board: HistoryBoard;
  readonly count: number;
  /** The sequence number of the newest sector, or -1. Sector n has the numbers n, n + count and so on. */
  newest = -1;
  readonly #first: number;

  constructor(board: HistoryBoard, first: number, count: number) {
    this.board = board;
    this.count = count;
    this.#first = first;
    for (let index = 0; index < count; index++) {
      const sequence = this.#header(index)?.[0] ?? -1;
      if (sequence % count === index) this.newest = Math.max(this.newest, sequence);
    }
  }

  get oldest(): number {
    return Math.max(0, this.newest - this.count + 1);
  }

  /** The quarter at which the sector's records begin. Undefined if it is damaged, or was never written. */
  startOf(sequence: number): number | undefined {
    const header = this.#header(sequence);
    return header?.[0] === sequence ? header[1] : undefined;
  }

  read(sequence: number, offset: number, length: number): Uint8Array {
    return this.board.flash.read(this.#address(sequence) + offset, Math.min(length, SECTOR_BYTES - offset));
  }

  /** Writes the first word last, since it is the one that makes the rest count. Throws unless all of it reads back. */
  commit(sequence: number, offset: number, bytes: Uint8Array): void {
    const address = this.#address(sequence) + offset;
    if (bytes.length > 2) this.board.flash.write(address + 2, bytes.subarray(2));
    this.board.flash.write(address, bytes.subarray(0, 2));
    if (!startsWith(this.read(sequence, offset, bytes.length), bytes)) throw new Error("A sector is worn out.");
  }

  /** Takes the next sector that works, at the cost of the oldest. */
  open(start: number): void {
    for (let sequence = this.newest + 1; ; sequence++) {
      const header = new Uint8Array(HEADER_BYTES);
      const view = new DataView(header.buffer);
      header[0] = FORMAT_VERSION;
      view.setUint32(2, sequence, true);
      view.setUint32(6, start, true);
      view.setUint16(10, this.board.kernels.crc16(header.subarray(0, 10)), true);
      try {
        // An erase that is cut short may spare the header and not the records.
        this.retire(sequence);
        this.board.flash.erase(this.#address(sequence));
        this.commit(sequence, 0, header);
        this.newest = sequence;
        return;
      } catch (error) {
        if (sequence >= this.newest + Math.min(MAX_TRIES, this.count - 1)) throw error;
      }
    }
  }

  /** Makes a sector count as empty, without the time that an erase takes. */
  retire(sequence: number): void {
    this.board.flash.write(this.#address(sequence), new Uint8Array(2));
  }

  #address(sequence: number): number {
    return (this.#first + (sequence % this.count)) * SECTOR_BYTES;
  }

  #header(sequence: number): [sequence: number, start: number] | undefined {
    const bytes = this.read(sequence, 0, HEADER_BYTES);
    if (bytes[0] !== FORMAT_VERSION || this.board.kernels.crc16(bytes) !== 0) return undefined;
    const view = new DataView(bytes.buffer, bytes.byteOffset);
    return [view.getUint32(2, true), view.getUint32(6, true)];
  }
}
