// Records what the ledger believes, and keeps a failing flash from costing anything else.

import { SECTOR_BYTES, type Board, type Timer } from "../board.js";
import { frozen } from "../frozen.js";
import type { Merged } from "../ledger/merge.js";
import { AWAITED_MESSAGE, type Meter, type MeterListener, type Sample } from "../ledger/meter.js";
import type { SettingsStore } from "../store/settings.js";
import type { Counts, LastCounts } from "../ledger/ledger.js";
import type { Calendar } from "../ledger/calendar.js";
import { capacityOf, type Capacity } from "./capacity.js";
import { Chore } from "./chore.js";
import { IMPORT, QUARTER_MS, type Counters } from "./log/entry.js";
import { hold } from "./held-readings.js";
import { Log } from "./log/log.js";
import { Month } from "./month.js";
import { Recorder } from "./recorder.js";
import type { Source } from "./rows.js";
import type { Steps } from "./log/steps.js";

/** Each attempt on a failing flash may cost a sector of old data. */
const RETRY_MS = QUARTER_MS;
/** For the month's sum: in a turn of its own, and in one that a reading or a change of the settings has begun. */
const RECORDS_PER_STEP = 100;
const RECORDS_AT_ONCE = 8;
const STEP_MS = 20;
/** Only a replay or a wild clock makes so many readings wait. Each further one then takes so many of the chore's turns. */
const CROWDED = 8;
const HURRIED_TURNS = 8;
/** Totals that come rarely are those of a quarter's edge, and are sent a few seconds after it. */
const EDGE_MS = 60_000;

export interface HistoryStatus {
  readonly state: "recording" | "waiting" | "no_time" | "clock_behind" | "erasing" | "failed";
  readonly message_id: string;
  readonly message: string;
  readonly clock?: "meter" | "board";
  /** Set where the meter's totals come too rarely for the running quarter's figures. */
  readonly totals?: Merged["totals"];
  /** Then this is the quarter of the last ones, since a reading need not tell the time. */
  readonly totals_at?: string;
  /** The history from before this start is made up. */
  readonly simulated?: true;
}

/** Another history that is to take this one's place. */
export interface Replacement {
  /** Whether the flash must not be read as a history until `apply` has ended. */
  readonly pending: boolean;
  /** It brings its own ledger. After a failure it may be begun again. */
  apply(): Steps;
  cancel(): void;
}

interface Parts {
  readonly board: Board;
  readonly settings: SettingsStore;
  readonly meter: Meter;
  readonly restore?: Replacement;
}

export const lastCountsOf = (counters: Counters | undefined): LastCounts | undefined =>
  counters && { time: counters.start * QUARTER_MS, values: counters.values, runs: counters.ids };

export class History implements MeterListener {
  /** Undefined while the history is being opened or erased, or cannot be read. */
  source: Source | undefined;
  simulated: boolean;
  readonly #parts: Parts;
  readonly #held: [time: number, counts: Counts][] = [];
  /** Also while it is being opened. */
  #log: Log | undefined;
  #month: Month | undefined;
  #monthWhole = false;
  /** The history was replaced, and no reading has come since. */
  #replaced = false;
  #failedAt: number | undefined;
  #chore: Chore | undefined;
  #summing: Timer | undefined;
  #erasing: Timer | undefined;
  #afterErase: (() => void) | undefined;

  constructor(parts: Parts, simulated = false) {
    this.#parts = parts;
    this.simulated = simulated;
    this.#open();
    parts.meter.listen(this);
  }

  get calendar(): Calendar {
    return this.#parts.meter.ledger.clock.calendar;
  }

  #clock(): HistoryStatus["clock"] {
    return this.#parts.meter.ledger.clock.source;
  }

  get status(): HistoryStatus {
    const [state, id, message] = this.#describe();
    const totals = this.#parts.meter.latest?.merged?.totals;
    const time = totals && this.source?.recorder.time;
    return {
      state,
      message_id: `history_${id}`,
      message,
      clock: this.#clock(),
      totals,
      totals_at: time ? this.calendar.format(Math.floor(time / QUARTER_MS)) : undefined,
      simulated: this.simulated || undefined,
    };
  }

  /** Undefined without a current reading that was recorded. */
  get capacity(): Capacity | undefined {
    const { source } = this;
    const { meter, settings } = this.#parts;
    const sample = meter.current;
    if (!source || !sample || !this.#clock() || source.recorder.behind || this.#failedAt !== undefined)
      return undefined;
    if (this.#chore || this.#replaced || sample.merged?.totals) return undefined;
    const month = this.#monthWhole ? this.#month : undefined;
    return capacityOf(source, sample.reading, month, settings.values.capacity.limit_w);
  }

  /** Whether the month's figures are still to come. */
  get summing(): boolean {
    return this.#summing !== undefined;
  }

  /** Whether the log is being opened or put in order, and cannot be read for a moment. */
  get busy(): boolean {
    return this.#chore !== undefined;
  }

  /** Where the history ends. It is `unknown` for a moment after a start. */
  get end(): LastCounts | "unknown" | undefined {
    // Readings must not wait for a restore, which ends with another ledger anyway.
    if (this.#parts.restore?.pending) return undefined;
    return this.#chore && !this.#log?.endKnown ? "unknown" : lastCountsOf(this.#log?.counters);
  }

  onSample({ reading, merged }: Sample): void {
    const { board, meter, restore } = this.#parts;
    if (this.#erasing || board.clock.now() - (this.#failedAt ?? -Infinity) < RETRY_MS) return;
    if (this.#failedAt !== undefined && !this.#chore) this.#begin(this.reopen());
    if (restore?.pending) return;
    this.#replaced = false;
    let { time } = meter.ledger.clock;
    if (!time || (merged && !merged.newTotals)) return;
    const counts = meter.ledger.counts(reading);
    if (merged?.totals) {
      const edge = Math.round(time / QUARTER_MS) * QUARTER_MS;
      if (Math.abs(time - edge) <= EDGE_MS && counts[IMPORT]) {
        time = edge;
        counts[IMPORT].atEdge = true;
      }
    }
    if (!this.#chore) return this.#record(time, counts);
    hold(this.#held, time, counts);
    for (let turns = 0; this.#held.length > CROWDED && turns < HURRIED_TURNS; turns++) this.#chore?.hurry();
  }

  // Not private, since its prototype must be frozen from outside.
  *reopen(): Steps {
    const { board, restore } = this.#parts;
    if (restore?.pending) {
      this.#replaced = true;
      yield* restore.apply();
      yield true;
    }
    const log = (this.#log = new Log(board, this.calendar));
    yield* log.recover();
    // The time zone may have changed meanwhile.
    log.calendar = this.calendar;
    this.#failedAt = undefined;
    this.source = { log, recorder: new Recorder(log) };
  }

  configure(): void {
    if (this.source) this.source.log.calendar = this.calendar;
    this.#sumMonth(false);
  }

  /** An erase blocks, so there is one a step. */
  erase(done?: () => void): void {
    const { clock, flash, system } = this.#parts.board;
    let offset = 0;
    this.#parts.restore?.cancel();
    this.#forget();
    // An empty history has no end that a new meter's clock could be behind.
    this.#parts.meter.ledger.clock.lag = 0;
    if (done || !this.#erasing) this.#afterErase = done;
    this.#erasing?.cancel();
    const step = (): void => {
      if (offset >= flash.size) {
        this.#erasing = undefined;
        this.#open();
        return this.#afterErase?.();
      }
      try {
        flash.erase(offset);
      } catch (error) {
        system.log(`The history's sector at ${offset} could not be erased: ${error}`);
      }
      offset += SECTOR_BYTES;
      this.#erasing = clock.after(STEP_MS, step);
    };
    this.#erasing = clock.after(STEP_MS, step);
  }

  /** Stops recording until the restore that is pending has been applied. */
  replace(): void {
    this.#forget();
    this.#erasing?.cancel();
    this.#erasing = this.#failedAt = undefined;
    this.#begin(this.reopen());
  }

  close(): void {
    this.#parts.meter.forget(this);
    this.#chore?.cancel();
    this.#summing?.cancel();
    this.#erasing?.cancel();
    try {
      this.source?.log.flush();
    } catch (error) {
      this.#fail(error);
    }
  }

  #forget(): void {
    this.#chore?.cancel();
    this.source = this.#log = this.#month = this.#chore = undefined;
    this.#held.length = 0;
    this.simulated = false;
  }

  /** An empty history is open after the first turn, which is taken at once. */
  #open(): void {
    this.#begin(this.reopen()).hurry();
  }

  #record(time: number, counts: Counts, grown = false): void {
    try {
      const { log, recorder } = this.source as Source;
      const end = log.counters?.start;
      const rest = recorder.count(time, counts);
      // A chore without steps gives the next held reading a turn of its own.
      if (rest || this.#held.length > 0) this.#begin(rest ?? [].values());
      else this.#sumMonth(grown || end !== log.counters?.start);
    } catch (error) {
      this.#fail(error);
    }
  }

  #begin(steps: Iterator<unknown>): Chore {
    return (this.#chore = new Chore(this.#parts.board.clock, steps, (failure) => {
      this.#chore = undefined;
      const next = this.#held.shift();
      if (failure) this.#fail(failure.error);
      else if (next) this.#record(...next, true);
      else this.#sumMonth(true);
    }));
  }

  #fail(error: unknown): void {
    const { clock, system } = this.#parts.board;
    this.#failedAt = clock.now();
    this.#held.length = 0;
    system.log(`The history cannot use the flash: ${error}`);
  }

  #sumMonth(grown: boolean, records = RECORDS_AT_ONCE): void {
    const { source } = this;
    const { board, settings } = this.#parts;
    if (!source?.recorder.time || this.#chore) return;
    const quarter = Math.floor(source.recorder.time / QUARTER_MS);
    const limitW = settings.values.capacity.limit_w;
    try {
      if (!this.#month?.fits(source.log, quarter, limitW)) this.#month = new Month(source.log, quarter, limitW);
      else if (!grown) return;
      this.#monthWhole = this.#month.catchUp(records);
    } catch (error) {
      return this.#fail(error);
    }
    if (this.#monthWhole) return;
    this.#summing ??= board.clock.after(1, () => {
      this.#summing = undefined;
      this.#sumMonth(true, RECORDS_PER_STEP);
    });
  }

  #describe(): [state: HistoryStatus["state"], id: string, message: string] {
    const { board, meter } = this.#parts;
    if (this.#erasing) return ["erasing", "erasing", "The history is being erased."];
    if (board.flash.size === 0)
      return ["failed", "no_partition", "This board has no history partition. Flash it again over USB."];
    if (this.#chore && this.#parts.restore?.pending) return ["waiting", "restoring", "A backup is being restored."];
    if (this.#chore && this.#failedAt === undefined && !this.source?.recorder.behind) {
      return ["waiting", "opening", "The history is being read from the flash. Try again in a moment."];
    }
    if (!this.source || this.#failedAt !== undefined) {
      return [
        "failed",
        "flash_failed",
        "The flash memory fails, so nothing is recorded. It is tried again every 15 minutes.",
      ];
    }
    if (!meter.current || this.#replaced)
      return ["waiting", "no_reading", "Nothing is recorded until the meter is read."];
    if (meter.current.merged?.totals === "awaited") return ["waiting", "no_totals", AWAITED_MESSAGE];
    if (!this.#clock() && meter.ledger.clock.waiting) {
      return [
        "no_time",
        "clock_lost",
        "The meter has lost its clock. Recording waits up to five minutes for it to come back.",
      ];
    }
    if (!this.#clock()) {
      return [
        "no_time",
        "no_time",
        "The meter has no clock, and no time server has answered. Check meter.time_server.",
      ];
    }
    const { log, recorder } = this.source;
    if (this.#chore) return ["clock_behind", "checking", "The clock went back, and the history is being checked."];
    if (!recorder.behind) return ["recording", "recording", "The history is being recorded."];
    const end = log.calendar.format(log.counters?.start ?? 0);
    return [
      "clock_behind",
      "clock_behind",
      `The clock stands before the end of the history, ${end}, so recording waits. If that date is wrong, erase the history.`,
    ];
  }
}
frozen(History.prototype.reopen.prototype);
