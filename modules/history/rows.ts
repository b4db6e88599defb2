// From stored entries to rows of one resolution, in constant memory.

import type { Calendar, Resolution } from "../ledger/calendar.js";
import type { Cursor } from "./log/cursor.js";
import { QUARTERS_PER_DAY, addEntry, addValues, endOf, entryOf, partOf, reaches } from "./log/entry.js";
import type { Entry, Values } from "./log/entry.js";
import type { Log } from "./log/log.js";
import type { Recorder } from "./recorder.js";

const LONGEST_DAY = QUARTERS_PER_DAY + 8;

export interface Query {
  readonly resolution: Resolution;
  /** In quarters. Rows start at or after `from`, and before `to`. */
  readonly from: number;
  readonly to: number;
}

export interface Row extends Entry {
  /** Some of its amounts are a gap's share. */
  gap: boolean;
  /** The meter sent totals for whole hours of it, so the quarters there are even shares. */
  shared: boolean;
  /** It holds the running quarter. */
  open: boolean;
}

export interface Source {
  readonly log: Log;
  readonly recorder: Recorder;
}

export class Rows {
  /** Of the whole range, with the shares of gaps that have no row. Complete once the steps are. */
  readonly totals: Values = entryOf(0).values;
  readonly #source: Source;
  readonly #calendar: Calendar;
  readonly #resolution: Resolution;
  readonly #from: number;
  readonly #to: number;
  readonly #coarse: boolean;
  readonly #give: (row: Row) => void;
  #cursor: Cursor | undefined;
  #openEntry: Entry | undefined;
  #inOpenEntry = false;
  /** A gap that is being shared out, and how far that has come. */
  #spreading: Entry | undefined;
  #spreadTo = 0;
  #row: Row | undefined;
  #rowEnd = 0;

  constructor(source: Source, { resolution, from, to }: Query, give: (row: Row) => void) {
    const calendar = (this.#calendar = source.log.calendar);
    const roundUp = (quarter: number): number =>
      calendar.startOf(resolution, quarter) === quarter ? quarter : calendar.nextStart(resolution, quarter);
    this.#source = source;
    this.#resolution = resolution;
    this.#from = roundUp(from);
    this.#to = roundUp(to);
    this.#coarse = resolution === "day" || resolution === "month";
    this.#cursor = (this.#coarse ? source.log.days : source.log.quarters).cursor(this.#from);
    this.#give = give;
  }

  /** Costs about as much as reading one record, and gives up to four rows. False when all have been given. */
  step(): boolean {
    if (this.#spreading) return (this.#spread(this.#spreading), true);
    const record = this.#cursor?.step();
    if (record && (record.kind !== "entry" || record.start < this.#to)) {
      if (record.kind === "entry" && reaches(record, this.#from)) this.#take(record);
      return true;
    }
    if (this.#cursor && !record) {
      // All are taken in this step, before a reading can move a quarter from one to another.
      const { log, recorder } = this.#source;
      if (this.#coarse && log.openDay) this.#take(log.openDay);
      if (log.pending) this.#take(log.pending);
      this.#openEntry = recorder.open;
    }
    this.#cursor = undefined;
    const open = this.#openEntry;
    if (open && !this.#inOpenEntry) {
      this.#inOpenEntry = true;
      if (this.#coarse) this.#spreading = open;
      else this.#take(open);
      return true;
    }
    if (this.#row) this.#give(this.#row);
    this.#row = undefined;
    return false;
  }

  #take(entry: Entry): void {
    if (!this.#coarse) return entry.measured > 0 ? this.#add(entry, entry.start) : this.#takeGap(entry);
    if (entry.length > LONGEST_DAY) this.#spreading = entry;
    // A day that was stored under another time zone stays whole.
    else this.#add(entry, entry.start + (entry.length >> 1));
  }

  // No row lies wholly inside a longer gap, and a late amount has no row finer than a day.
  #takeGap(entry: Entry): void {
    const end = endOf(entry);
    let [from, to] = [entry.start, end];
    if (this.#resolution === "quarter" && entry.peak > 0) {
      for (; from < end; from++) this.#add(partOf(entry, from, from + 1), from, true);
      return;
    }
    if (this.#resolution === "hour" && entry.length > 0) {
      const nextHour = this.#calendar.nextStart("hour", from);
      if (end <= nextHour) return this.#add(entry, from);
      to = this.#calendar.startOf("hour", end);
      if (nextHour - from < 4) this.#add(partOf(entry, from, (from = nextHour)), entry.start);
    }
    const [first, last] = [Math.max(from, this.#from), Math.min(to, this.#to)];
    if (first < last || entry.length === 0) addValues(this.totals, partOf(entry, first, last).values);
    if (to < end) this.#add(partOf(entry, to, end), to);
  }

  /** Gives one day or month its share. */
  #spread(entry: Entry): void {
    const from = Math.max(entry.start, this.#from, this.#spreadTo);
    const to = (this.#spreadTo = Math.min(endOf(entry), this.#calendar.nextStart(this.#resolution, from)));
    if (from < to) this.#add(partOf(entry, from, to), from);
    if (to >= endOf(entry) || to >= this.#to) this.#spreading = undefined;
  }

  #add(entry: Entry, quarter: number, isShare = false): void {
    if (quarter < this.#from || quarter >= this.#to) return;
    let row = this.#row;
    if (!row || quarter >= this.#rowEnd) {
      if (row) this.#give(row);
      row = this.#row = entryOf(this.#calendar.startOf(this.#resolution, quarter)) as Row;
      this.#rowEnd = this.#calendar.nextStart(this.#resolution, quarter);
    }
    // The running quarter's import is no peak yet.
    if (this.#inOpenEntry) addValues(row.values, entry.values);
    else addEntry(row, entry);
    addValues(this.totals, entry.values);
    row.gap ||= (entry.measured || entry.peak) < entry.length;
    row.shared ||= isShare || (entry.measured === 0 && entry.peak > 0);
    row.open = this.#inOpenEntry && endOf(entry) === endOf(this.#openEntry as Entry);
  }
}
