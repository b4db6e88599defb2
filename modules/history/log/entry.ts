// What the history is made of. Time is counted in quarters of an hour since 1970 UTC, and amounts in thousandths.

import { frozen } from "../../frozen.js";

export { QUARTERS_PER_DAY, QUARTER_MS } from "../../ledger/calendar.js";

/** In the order of every list of values. */
export const SERIES_NAMES: readonly string[] = frozen(["import_kwh", "export_kwh", "gas_m3", "water_m3", "heat_gj"]);
export const IMPORT = 0;
export const EXPORT = 1;
export const SERIES_COUNT = 5;

/** NaN stands for a series that the meter did not send. */
export type Values = number[];

export const noValues = (): Values => [NaN, NaN, NaN, NaN, NaN];

/** What was used over a stretch of time. */
export interface Entry {
  readonly kind: "entry";
  start: number;
  /** 0 for an amount that a meter reported late, and that belongs to no quarter. */
  length: number;
  /** The quarters that were measured one by one. The rest of the stretch is a gap: only its sum is known. */
  measured: number;
  values: Values;
  /**
   * The highest import of a measured quarter, and that quarter. Where none was measured, `peak` counts the quarters
   * that lie in hours whose totals the meter sent.
   */
  peak: number;
  peakAt: number;
}

/** What the meters' counters stood at when a quarter began. Adding the entries that follow keeps them up to date. */
export interface Counters {
  readonly kind: "counters";
  start: number;
  values: Values;
  /** The tag of each counter's run. */
  ids: number[];
}

export const endOf = ({ start, length }: Entry): number => start + length;

export function entryOf(start: number, length = 0, values = noValues(), measured = 0): Entry {
  return { kind: "entry", start, length, measured, values, peak: measured ? values[IMPORT] || 0 : 0, peakAt: start };
}

export function addValues(sum: Values, values: Values): void {
  for (let series = 0; series < SERIES_COUNT; series++) {
    if (values[series] >= 0) sum[series] = (sum[series] || 0) + values[series];
  }
}

/** Adds the amounts and the peak, and leaves the stretch as it is. */
export function addEntry(sum: Entry, entry: Entry): void {
  addValues(sum.values, entry.values);
  if (entry.measured > 0 && (sum.measured === 0 || entry.peak > sum.peak)) {
    sum.peak = entry.peak;
    sum.peakAt = entry.peakAt;
  } else if (sum.measured === 0) sum.peak += entry.peak;
  sum.measured += entry.measured;
}

/** The even share of a gap that falls in [from, to). Shares that tile the gap add up to exactly its amounts. */
export function partOf(entry: Entry, from: number, to: number): Entry {
  const { start, length } = entry;
  const first = Math.max(from, start);
  const last = Math.min(to, start + length);
  if (last - first === length) return entry;
  const share = (value: number): number =>
    Math.floor((value * (last - start)) / length) - Math.floor((value * (first - start)) / length);
  return entryOf(first, last - first, entry.values.map(share));
}

/** Whether any of the entry lies at or after the quarter. */
export const reaches = (entry: Entry, quarter: number): boolean => entry.start >= quarter || endOf(entry) > quarter;
