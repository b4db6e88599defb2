// An append-only log of records on a ring of sectors. Nothing that counts is ever written over.

import { SECTOR_BYTES } from "../board.js";
import { Cursor } from "./cursor.js";
import type { Counters } from "./entry.js";
import { ERASED_WORD, encode, timeAfter, type LogRecord, type Place } from "./records.js";
import { HEADER_BYTES, Sectors, type HistoryBoard } from "./sectors.js";

export class Ring implements Place {
  /** The quarter at which the last record ends. */
  time = 0;
  readonly #sectors: Sectors;
  #offset = SECTOR_BYTES;
  #hasCounters = false;

  constructor(board: HistoryBoard, firstSector: number, sectorCount: number) {
    this.#sectors = new Sectors(board, firstSector, sectorCount);
  }

  get sequence(): number {
    return this.#sectors.newest;
  }

  cursor(quarter: number): Cursor {
    return Cursor.before(this.#sectors, quarter);
  }

  /** Finds the end of the log, and shows `visit` the records of the newest sector that has any. Call it first. */
  recover(visit: (record: LogRecord) => void): void {
    const sectors = this.#sectors;
    let found = false;
    this.#hasCounters = false;
    for (let sequence = sectors.newest; !found && sequence >= sectors.oldest; sequence--) {
      const cursor = new Cursor(sectors, sequence);
      for (let record; (record = cursor.next()); found = true) {
        this.#hasCounters ||= record.kind === "counters" && cursor.sequence === sectors.newest;
        visit(record);
      }
      this.time = cursor.time;
      this.#offset = cursor.offset;
    }
    try {
      this.#strikeOutRest();
    } catch {
      this.#offset = SECTOR_BYTES;
    }
  }

  /** `counters` go first in a sector that has none, so that each sector can be read without the others. */
  append(record: LogRecord, counters?: Counters): void {
    if (this.#sectors.count === 0) return;
    const write = (): boolean => (this.#hasCounters || !counters || this.#write(counters)) && this.#write(record);
    if (write()) return;
    this.#sectors.open(record.start);
    this.time = record.start;
    this.#offset = HEADER_BYTES;
    this.#hasCounters = false;
    if (!write()) throw new Error("The flash does not keep what is written to it.");
  }

  /** Removes the record that the cursor gave last, and all after it, newest first. Call `recover` afterwards. */
  truncate(cursor: Cursor): void {
    const sectors = this.#sectors;
    for (; sectors.newest > cursor.sequence; sectors.newest--) sectors.retire(sectors.newest);
    this.#offset = cursor.lastOffset;
    this.#strikeOutRest();
  }

  #write(record: LogRecord): boolean {
    const offset = this.#offset;
    const bytes = encode(this.#sectors.board.kernels, record, this);
    this.#offset = SECTOR_BYTES;
    if (offset + bytes.length > SECTOR_BYTES) return false;
    try {
      this.#sectors.commit(this.sequence, offset, bytes);
    } catch {
      return false;
    }
    this.#offset = offset + bytes.length;
    this.time = timeAfter(record);
    this.#hasCounters ||= record.kind === "counters";
    return true;
  }

  // Zeros over a write that was cut short let the rest of the sector be used.
  #strikeOutRest(): void {
    if (this.#offset >= SECTOR_BYTES) return;
    const rest = new Uint16Array(new Uint8Array(this.#sectors.read(this.sequence, this.#offset, SECTOR_BYTES)).buffer);
    let used = rest.length;
    while (used > 0 && rest[used - 1] === ERASED_WORD) used--;
    if (used > 0) this.#sectors.commit(this.sequence, this.#offset, new Uint8Array(2 * used));
    this.#offset += 2 * used;
  }
}
