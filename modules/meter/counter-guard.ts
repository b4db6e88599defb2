// A CRC does not help when the meter itself sends a wrong total, and a client books such a step as a year's use.

import { frozen } from "../frozen.js";
import { MAX_CHANNELS } from "../p1/mbus.js";
import { QUANTITIES } from "../p1/objects.js";
import { ENERGY, REACTIVE_ENERGY } from "../p1/quantities.js";
import type { Reading } from "../p1/reading.js";

const MINUTE_MS = 60_000;
const HOUR_MS = 60 * MINUTE_MS;

/** A change has lasted once this many samples, over this long, agree with each other. */
const LASTING_SAMPLES = 3;
export const LASTING_MS = 10 * MINUTE_MS;
/** A repeated sample has lasted after this long: an M-Bus meter may report hourly, and a faulty meter sticks at 0. */
const REPEATED_MS = 3 * HOUR_MS;
/** A fall this small is a meter's rounding, and is held until the total has caught up. */
const ROUNDING = 0.01;
// A total may rise by the step at any time, and by the rate for each hour, in kWh, m3 or GJ.
const STEP = 2;
const RATE = 100;

const TOTALS: ReadonlySet<string> = frozen(
  new Set(
    Object.keys(QUANTITIES).filter((name) => QUANTITIES[name] === ENERGY || QUANTITIES[name] === REACTIVE_ENERGY),
  ),
);

interface Total {
  value: number;
  /** When the value was last confirmed. */
  at: number;
  /** An M-Bus meter's id, and the timestamp of its last sample and of its last good one. */
  id?: string;
  stamp?: string;
  goodStamp?: string;
  doubt?: { value: number; at: number; since: number; samples: number };
}

/**
 * Holds a total that falls or leaps at its last value, until the change has lasted or the meter's id changes.
 * Keeps one entry for each total in the table of objects and for the M-Bus channels heard last.
 */
export class CounterGuard {
  readonly #totals = new Map<string | number, Total>();
  #id: string | undefined;
  /** Elapsed time by the meter's clock where that runs forward, else by the board's. */
  #time = 0;
  #instant: number | undefined;
  #now = 0;

  /** Changes the reading in place. `instant` is the meter's clock and `now` the board's. */
  apply(reading: Reading, instant: number | undefined, now: number): void {
    const byMeter = instant !== undefined && this.#instant !== undefined ? instant - this.#instant : 0;
    this.#time += byMeter > 0 ? byMeter : now - this.#now;
    this.#instant = instant;
    this.#now = now;

    const { electricity, meter, mbus } = reading;
    if (meter.id !== undefined && this.#id !== undefined && meter.id !== this.#id) this.#totals.clear();
    this.#id = meter.id ?? this.#id;

    // A factory's meter passes the household rate, and says so in its power.
    const rate = Math.max(RATE, Math.abs(electricity.power_w ?? 0) / 250);
    const names = Object.keys(electricity).filter(Set.prototype.has, TOTALS);
    for (let index = 0; index < names.length; index++) {
      const name = names[index];
      const value = electricity[name] as number;
      const total = this.#totals.get(name) ?? this.#start(name, value);
      if (this.#accepts(total, value, true, rate)) continue;
      electricity[name] = total.value;
      (reading.held ??= []).push(name);
    }

    for (let index = 0; index < mbus.length; index++) {
      const sample = mbus[index];
      let total = this.#totals.get(sample.channel);
      if (!total) this.#makeRoom(mbus);
      if (!total || (sample.id && total.id && sample.id !== total.id))
        total = this.#start(sample.channel, sample.value);
      const isNew = sample.timestamp !== total.stamp;
      total.id = sample.id ?? total.id;
      total.stamp = sample.timestamp;
      if (this.#accepts(total, sample.value, isNew, RATE)) {
        total.goodStamp = sample.timestamp;
        continue;
      }
      sample.value = total.value;
      sample.timestamp = total.goodStamp ?? sample.timestamp;
      (reading.held ??= []).push(`mbus.${sample.channel}`);
    }
  }

  #makeRoom(present: readonly { channel: number }[]): void {
    const channels = [...this.#totals.keys()].filter((key) => typeof key === "number");
    if (channels.length < MAX_CHANNELS) return;
    for (const key of channels) if (!present.some(({ channel }) => channel === key)) this.#totals.delete(key);
  }

  #start(key: string | number, value: number): Total {
    const total = { value, at: this.#time };
    this.#totals.set(key, total);
    return total;
  }

  #accepts(total: Total, value: number, isNew: boolean, rate: number): boolean {
    const time = this.#time;
    if (!follows(total, value, time, rate)) {
      if (value < total.value && value > 0 && total.value - value <= ROUNDING) return false;
      if (!total.doubt || !follows(total.doubt, value, time, rate)) {
        total.doubt = { value, at: time, since: time, samples: 1 };
      } else if (isNew) Object.assign(total.doubt, { value, at: time, samples: total.doubt.samples + 1 });
      const { since, samples } = total.doubt;
      if (time - since < (samples >= LASTING_SAMPLES && value > 0 ? LASTING_MS : REPEATED_MS)) return false;
    }
    if (isNew || value !== total.value) total.at = time;
    total.value = value;
    if (total.doubt) total.doubt = undefined;
    return true;
  }
}

function follows(last: { value: number; at: number }, value: number, time: number, rate: number): boolean {
  return value >= last.value && value - last.value <= STEP + (rate * (time - last.at)) / HOUR_MS;
}
