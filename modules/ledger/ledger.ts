// What is believed: which meter this is, each of its totals, the chosen sub-meters, and the time. It outlasts a restart.

import type { Board, Kernels } from "../board.js";
import type { MeterInfo, Reading } from "../p1/reading.js";
import { EXPORT_NAME, Electricity, IMPORT_NAME, type Standing } from "./electricity.js";
import { Memory, encode, type Remembered } from "./memory.js";
import { multiply } from "./multiplier.js";
import { CHOSEN_TYPES, Submeters } from "./submeters.js";
import { Timekeeper, type TimeOptions } from "./timekeeper.js";
import { LASTING_MS, Total, nextRun } from "./total.js";

const MJ_PER_KWH = 3.6;

export interface LedgerOptions extends TimeOptions {
  readonly multiplier: number;
}

/** A total that is true, in Wh, litres or MJ. The difference between two of one run is use. */
export interface Count {
  readonly value: number;
  readonly run: number;
  /** The run's first value. */
  readonly start: number;
  /** Only a sub-meter has one: when it was read, or NaN if it does not say. */
  readonly readAt?: number;
  /** The history sets it on an import total that the meter sends for a quarter's edge, and not in between. */
  atEdge?: true;
}

/** Import, export, gas, water and heat. */
export type Counts = readonly (Count | undefined)[];

/** Where those five stood at a time. NaN stands for one that is not known. */
export interface LastCounts {
  readonly time: number;
  readonly values: readonly number[];
  readonly runs: readonly number[];
}

export interface Judgement {
  readonly standing: Standing;
  /** The M-Bus channels whose value was false. */
  readonly refused: readonly number[];
}

const countOf = (value: number, { run, start }: Total, factor: number, readAt?: number): Count => ({
  value: Math.round(value * factor),
  run,
  start: Math.round(start * factor),
  readAt,
});

export class Ledger {
  readonly clock: Timekeeper;
  readonly submeters: Submeters;
  /** It has stored nothing, as after an update from a release without a ledger. `startFrom` ends this. */
  blank: boolean;
  readonly #electricity: Electricity;
  readonly #memory: Memory;
  readonly #kernels: Kernels;
  #multiplier = 1;

  constructor(board: Board, options: LedgerOptions) {
    this.#kernels = board.kernels;
    const memory = (this.#memory = new Memory(board));
    const clock = (this.clock = new Timekeeper(board, options));
    const onRun = (): void => void (memory.urgent = true);
    const onReplaced = (time: number, sinceMs: number): void => clock.replaced(time, sinceMs);
    this.#electricity = new Electricity(board.kernels, { onRun, onReplaced });
    this.submeters = new Submeters(board.kernels, clock, onRun);
    this.blank = !memory.load((remembered) => this.#recall(remembered));
    this.#scale(options.multiplier);
  }

  /** What it would store now. */
  get stored(): Uint8Array | undefined {
    return this.blank ? undefined : encode(this.#kernels, this.#remembered());
  }

  /** The electricity meter's, by name. */
  get totals(): Map<string, Total> {
    return this.#electricity.totals;
  }

  /** For a blank ledger, before its first reading. */
  startFrom(counts: LastCounts | undefined): void {
    this.blank = false;
    if (!counts) return;
    const multiplier = this.#multiplier;
    this.#recall(rememberedOf(counts));
    this.#scale(multiplier);
  }

  configure(options: LedgerOptions): void {
    this.clock.configure(options);
    this.#scale(options.multiplier);
  }

  /**
   * Changes the reading in place. `instant` is what the clock's `instantOf` makes of its stamp.
   * `identifiers` marks a binary meter's message, for which the caller has moved the clock.
   */
  judge(reading: Reading, instant: number | undefined, identifiers?: MeterInfo): Judgement {
    const { clock } = this;
    if (!identifiers) clock.tick(reading.timestamp, instant);
    const standing = this.#electricity.judge(reading, clock, identifiers);
    const refused = this.submeters.judge(reading);
    if (this.#multiplier !== 1) multiply(reading, this.#multiplier);
    if (this.#memory.isDue(clock)) this.#save();
    return { standing, refused };
  }

  /** The only reading so far was damaged. Each run that it began starts again from this one, which is judged next. */
  correct({ electricity, mbus }: Reading): void {
    const restart = (total: Total, value: number | undefined): void => {
      if (value && total.samples > 0 && total.start === total.value) total.restart(value, this.clock);
    };
    this.#electricity.totals.forEach((total, name) => restart(total, electricity[name]));
    for (const { total, channel } of this.submeters.all)
      restart(total, mbus.find((one) => one.channel === channel)?.value);
    this.#memory.urgent = true;
  }

  /** Of the reading that was judged last. */
  counts({ electricity, held }: Reading): Counts {
    const factor = this.#multiplier;
    const counts = [IMPORT_NAME, EXPORT_NAME].map((name) => {
      const total = this.#electricity.totals.get(name);
      const value = held?.includes(name) ? undefined : electricity[name];
      return total && value !== undefined ? countOf(value / factor, total, 1000 * factor) : undefined;
    });
    for (let index = 0; index < CHOSEN_TYPES.length; index++) {
      const type = CHOSEN_TYPES[index];
      const { listed, believed, unit, total, readAt = NaN } = this.submeters.chosen(type) ?? {};
      const known = listed && total && believed && (unit === "m3") !== (type === "heat");
      counts.push(known ? countOf(listed.value, total, unit === "kWh" ? MJ_PER_KWH : 1000, readAt) : undefined);
    }
    return counts;
  }

  /** For the next owner. The dongle must restart after it. */
  erase(): void {
    this.#memory.erase();
  }

  close(): void {
    this.clock.close();
    if (this.clock.elapsed > 0) this.#save();
  }

  /** Totals are judged as the meter sends them. Under another factor they are a new run, so that the step is no use. */
  #scale(multiplier: number): void {
    if (multiplier === this.#multiplier) return;
    this.#multiplier = multiplier;
    for (const total of this.#electricity.totals.values()) {
      total.run = nextRun(total.run);
      total.start = total.value;
      this.#memory.urgent = true;
    }
  }

  #recall([time, lag, multiplier, identity, totals, submeters]: Remembered): void {
    this.clock.last = time ?? NaN;
    this.clock.lag = lag;
    this.#multiplier = multiplier;
    this.#electricity.identity = identity;
    for (const [name, total] of totals) this.#electricity.totals.set(name, new Total(total));
    for (const [channel, type, unit, id, chosen, total, firstAt, aliveAt] of submeters) {
      this.submeters.all.push({ channel, type, unit, id, chosen, total: new Total(total), firstAt, aliveAt });
    }
  }

  #save(): void {
    this.#memory.save(this.#remembered(), this.clock);
  }

  #remembered(): Remembered {
    const { clock } = this;
    const { elapsed } = clock;
    const totals: Remembered[4] = [];
    for (const [name, { missedAt = elapsed, stored }] of this.#electricity.totals) {
      if (elapsed - missedAt < LASTING_MS) totals.push([name, stored]);
    }
    const submeters = this.submeters.all.map(({ channel, type, unit, id, chosen, total, firstAt, aliveAt }) => {
      return [channel, type, unit, id, chosen, total.stored, firstAt - elapsed, aliveAt - elapsed];
    }) as Remembered[5];
    return [clock.last, clock.lag, this.#multiplier, this.#electricity.identity, totals, submeters];
  }
}

/** The tag of a meter's first run is the hash of its id. A release without a ledger had no multiplier. */
function rememberedOf({ time, values, runs }: LastCounts): Remembered {
  const remembered: Remembered = [time, 0, 1, runs[0] ? [runs[0]] : [], [], []];
  values.forEach((value, series) => {
    const run = runs[series];
    const type = CHOSEN_TYPES[series - 2];
    if (!(value >= 0)) return;
    if (type)
      remembered[5].push([-1, type, type === "heat" ? "GJ" : "m3", run, true, [value / 1000, 0, run, time], -1, -1]);
    else remembered[4].push([series ? EXPORT_NAME : IMPORT_NAME, [value / 1000, 0, run, time]]);
  });
  return remembered;
}
