// From the ledger's counts to entries. It knows no clock but the times that it is given, so a replay builds the same history.

import { frozen } from "../frozen.js";
import type { Count, Counts } from "../ledger/ledger.js";
import { EXPORT, IMPORT, QUARTERS_PER_DAY, QUARTER_MS, SERIES_COUNT, entryOf, noValues } from "./log/entry.js";
import type { Counters, Entry, Values } from "./log/entry.js";
import { undoJump, type Setback } from "./jumps.js";
import { MAX_COUNTER } from "./log/records.js";
import type { Log } from "./log/log.js";
import { NEAR_MS, Series } from "./series.js";
import type { Steps } from "./log/steps.js";

const MINUTE_MS = 60_000;
/** The counters at a quarter's edge are known if the readings around it are this close, or one is near to it. */
const CLOSE_MS = 20 * MINUTE_MS;
/** Readings without a believable import total are passed over for this long, which leaves a gap and no spike. */
const PATIENCE_MS = 60 * MINUTE_MS;
/** Where readings are too rare to know any edge, an entry ends at a guessed one once it is this old. */
const RARE_MS = 45 * MINUTE_MS;

export class Recorder {
  /** The time of the last reading that was taken. */
  time = 0;
  /** Whether the clock stands before the log's end, so that nothing can be recorded. */
  behind = false;
  /** The last reading's import total in Wh, or NaN if it had none that was taken. */
  counted = NaN;
  readonly #log: Log;
  readonly #series = Array.from({ length: SERIES_COUNT }, () => new Series());
  /** The time of the last reading, taken or not. */
  #heardAt: number | undefined;
  /** The sum of the clock's jumps in the open quarter. */
  #skew = 0;
  /** The last step forward. As much of the next one is time that has passed, and no jump. */
  #period = 0;
  #setback: Setback | undefined;
  #waitingSince: number | undefined;
  /** Where the start of the running quarter was missed: its first reading's time, and the import open by then. */
  #joined: { at: number; wh: number } | undefined;

  constructor(log: Log) {
    this.#log = log;
    this.#resume();
  }

  /** What has been used since the log's end. */
  get open(): Entry | undefined {
    const end = this.#log.counters?.start;
    if (end === undefined || this.time <= end * QUARTER_MS) return undefined;
    return this.#entryTo(Math.ceil(this.time / QUARTER_MS), this.#lastValues());
  }

  /** The import in the running quarter, and since when it has been watched. */
  get running(): { since: number; wh: number } {
    const since = this.#joined?.at ?? this.time - (this.time % QUARTER_MS);
    return { since, wh: this.#openWh() - (this.#joined?.wh ?? 0) };
  }

  /** Where a jump of the clock needs looking into, it gives the rest of the work. That must end before the next call. */
  count(time: number, counts: Counts): Steps | undefined {
    this.counted = NaN;
    const undoing = this.#follow(time, counts);
    if (undoing) return this.takeAfter(undoing, time, counts);
    this.#take(time, counts);
    return undefined;
  }

  // Not private, since its prototype must be frozen from outside.
  *takeAfter(undoing: Steps<boolean>, time: number, counts: Counts): Steps {
    if (yield* undoing) {
      this.#setback = undefined;
      this.#skew = 0;
      this.#resume();
      this.behind = time < this.time;
    }
    this.#take(time, counts);
  }

  #take(time: number, counts: Counts): void {
    if (this.behind) return;
    if (time < this.time) this.#resume();
    const first = !this.#log.counters;
    const unwatched = Number.isNaN(this.#series[IMPORT].last);
    const seen = this.#rebase(time, counts);
    if (!seen) return;
    if (first) this.time = time;
    this.counted = seen[IMPORT]?.value ?? NaN;
    this.#amend(seen);
    this.#bookLate(seen);

    const before = this.time;
    const quarter = Math.floor(time / QUARTER_MS);
    const next = Math.floor(before / QUARTER_MS) + 1;
    if (next <= quarter) this.#close(next, time, seen);
    if (next < quarter) this.#close(quarter, time, seen);
    seen.forEach((count, index) => count && this.#series[index].take(count, time));
    this.time = time;
    if (this.#log.pending && !this.#isOwed()) this.#log.flush();
    const missed = unwatched || this.#log.blank;
    if (!unwatched && next > quarter && (this.#joined || !missed)) return;
    this.#joined = missed || this.#log.counters?.start !== quarter ? { at: time, wh: this.#openWh() } : undefined;
  }

  /** Deals with the clock's jumps, and gives the work of undoing one if that is to be tried. */
  #follow(time: number, counts: Counts): Steps<boolean> | undefined {
    const { counters } = this.#log;
    const end = (counters?.start ?? 0) * QUARTER_MS;
    const heardAt = this.#heardAt;
    const step = time - (heardAt ?? Math.max(time, end));
    if (step < 0) this.#skew += step;
    else if (step > this.#period + NEAR_MS) this.#skew += step - this.#period;
    if (step > 0) this.#period = step;
    this.#heardAt = time;
    this.behind = time < end;
    if (!counters || !this.behind) this.#setback = undefined;
    else {
      const before = this.#setback;
      const isNew = !before || step < 0 || step > QUARTERS_PER_DAY * QUARTER_MS;
      if (isNew) this.#setback = { since: time, size: (before ? before.since + before.size : (heardAt ?? NaN)) - time };
      if (!counts[IMPORT]) return undefined;
      this.#log.flush();
      // Telegrams that are played again have old counters.
      const old = [IMPORT, EXPORT].some(
        (at) => counts[at]?.run === counters.ids[at] && counts[at].value < counters.values[at],
      );
      if (old) this.#skew = 0;
      // Looking costs a sector's reading, so it is done once a quarter.
      if (isNew || time % QUARTER_MS < step) return undoJump(this.#log, this.#setback as Setback, time, step, old);
    }
    return undefined;
  }

  #resume(): void {
    const { counters } = this.#log;
    this.time = (counters?.start ?? 0) * QUARTER_MS;
    this.#joined = this.#waitingSince = undefined;
    this.#series.forEach((series, at) => series.resume(counters?.values[at] ?? NaN, counters?.ids[at] ?? 0, this.time));
  }

  /** The counts that go on from what is recorded. Stores the counters anew where a run has begun. */
  #rebase(time: number, counts: Counts): Counts | undefined {
    const stored = this.#log.counters;
    const seen: (Count | undefined)[] = [];
    let values: Values | undefined;
    for (let index = 0; index < SERIES_COUNT; index++) {
      const series = this.#series[index];
      const count = counts[index];
      const from = count && count.value < MAX_COUNTER ? series.baseOf(count) : NaN;
      seen.push(Number.isNaN(from) ? undefined : count);
      if (index === IMPORT && this.#waits(time, seen[IMPORT])) return undefined;
      if (!count || !seen[index] || (from === series.last && count.run === series.id)) continue;
      // What the old meter counted in the open quarter is carried over.
      values ??= [...(stored?.values ?? noValues())];
      values[index] = from - (series.last - values[index] || 0);
      series.last = from;
      series.id = count.run;
    }
    if (values) {
      const start = stored?.start ?? Math.floor(time / QUARTER_MS);
      this.#log.setCounters({ kind: "counters", start, values, ids: this.#series.map(({ id }) => id) });
    }
    return this.#log.counters && seen;
  }

  #waits(time: number, imported: Count | undefined): boolean {
    this.#waitingSince = imported || Number.isNaN(this.#series[IMPORT].last) ? undefined : (this.#waitingSince ?? time);
    return this.#waitingSince !== undefined && time - this.#waitingSince < PATIENCE_MS;
  }

  /** A sample that is stamped at the edge, and that comes after it, belongs to the entry that waits for it. */
  #amend(seen: Counts): void {
    const log = this.#log;
    if (!log.pending) return;
    const edgeMs = (log.counters as Counters).start * QUARTER_MS;
    seen.forEach((count, index) => {
      const series = this.#series[index];
      if (!count?.readAt || count.readAt > edgeMs + NEAR_MS || series.isLate(count, this.time)) return;
      log.amend(index, count.value - series.last);
      series.last = count.value;
    });
  }

  #isOwed(): boolean {
    return this.#series.some((series) => series.owes((this.#log.counters as Counters).start * QUARTER_MS));
  }

  #bookLate(seen: Counts): void {
    // What was used while a clock that was set back caught up belongs to no hour.
    const caughtUp = this.#skew < -CLOSE_MS;
    if (caughtUp) this.#skew = -CLOSE_MS;
    this.#series.forEach((series, index) => {
      const count = seen[index];
      if (!count || !(caughtUp ? count.value > series.last : series.isLate(count, this.time))) return;
      const late = entryOf((this.#log.counters as Counters).start);
      late.values[index] = count.value - series.last;
      this.#log.append(late);
      series.last = count.value;
    });
  }

  /** Ends the open entry at an edge between the last reading and this one, if the counters there are known. */
  #close(edge: number, time: number, seen: Counts): void {
    const before = edge * QUARTER_MS - this.time;
    const span = time - this.time;
    const guessed = span > CLOSE_MS && before > NEAR_MS && span - before > NEAR_MS;
    const age = this.time - (this.#log.counters as Counters).start * QUARTER_MS;
    if (guessed && (age < RARE_MS || before > QUARTER_MS)) return;
    const values = this.#series.map(({ last }, at) => {
      const count = seen[at];
      // A sub-meter's sample holds what was used up to its stamp.
      const until = (count?.readAt || time) - this.time;
      const share = count?.readAt && until <= before + NEAR_MS ? 1 : before / until;
      return last + Math.round(((count?.value ?? last) - last) * share);
    });
    const entry = this.#entryTo(edge, values);
    if (seen[IMPORT]?.atEdge && entry.length === 4 && edge % 4 === 0) entry.peak = entry.length;
    // Only an entry within one hour can be shown while it waits.
    if ((entry.start % 4) + entry.length <= 4) this.#log.postpone(entry);
    else this.#log.append(entry);
    // A quarter that starts at a guessed edge is not measured.
    this.#skew = guessed ? -CLOSE_MS : 0;
  }

  #entryTo(edge: number, values: Values): Entry {
    const { start, values: base } = this.#log.counters as Counters;
    const amounts = values.map((value, index) => {
      const amount = value - base[index];
      return amount > 0 || this.#series[index].seenAt >= start * QUARTER_MS ? amount : NaN;
    });
    // After the clock was set back, the quarter holds more than a quarter's use.
    return entryOf(start, edge - start, amounts, edge - start === 1 && this.#skew >= -NEAR_MS ? 1 : 0);
  }

  #lastValues(): Values {
    return this.#series.map(({ last }) => last);
  }

  #openWh(): number {
    return this.#series[IMPORT].last - (this.#log.counters?.values[IMPORT] ?? NaN);
  }
}
frozen(Recorder.prototype.takeAfter.prototype);
