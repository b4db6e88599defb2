// The totals of the electricity meter, judged together.

import type { Kernels } from "../board.js";
import { frozen } from "../frozen.js";
import { QUANTITIES, REGISTERS } from "../p1/objects.js";
import { ENERGY, REACTIVE_ENERGY } from "../p1/quantities.js";
import type { MeterInfo, Reading } from "../p1/reading.js";
import { compare, filledIn, identityOf, type Identity } from "./identity.js";
import { LASTING_MS, RATE, ROUNDING, STUCK_MS, firstTotal, type Moment, type Total, type Verdict } from "./total.js";

export const IMPORT_NAME = "energy_import_kwh";
export const EXPORT_NAME = "energy_export_kwh";

export const TOTALS: ReadonlySet<string> = frozen(
  new Set(
    Object.keys(QUANTITIES).filter((name) => QUANTITIES[name] === ENERGY || QUANTITIES[name] === REACTIVE_ENERGY),
  ),
);

/** A factory's meter passes the household rate, and says so in its power. */
export const rateOf = ({ electricity }: Reading): number => Math.max(RATE, Math.abs(electricity.power_w ?? 0) / 250);

/** What became of a telegram's totals. `held` ones have their last value, and `withheld` ones are left out. */
export type Standing = "sound" | "held" | "withheld";

export interface ElectricityEvents {
  /** A run has begun, which must not be forgotten. */
  onRun(): void;
  /** Another meter has taken the place of one that was last believed at this time, so long ago. */
  onReplaced(time: number, sinceMs: number): void;
}

const textOf = (meter: MeterInfo): string => Object.values(meter).join();

export class Electricity {
  /** One entry for each total in the table of objects, at most. */
  readonly totals = new Map<string, Total>();
  identity: Identity = [];
  readonly #kernels: Kernels;
  readonly #events: ElectricityEvents;
  /** The identifiers of the last telegram that had `identity`, to save hashing them. */
  #text: string | undefined;
  /** Whether the last telegram had a false 0 beside totals that were true. */
  #partlyZero = false;

  constructor(kernels: Kernels, events: ElectricityEvents) {
    this.#kernels = kernels;
    this.#events = events;
  }

  /**
   * Changes the reading in place, and names in `held` each total that is not the meter's present one.
   * A binary meter's message comes with the `identifiers` that were heard so far, and what it lacks is not lost.
   */
  judge(reading: Reading, now: Moment, identifiers?: MeterInfo): Standing {
    const { electricity } = reading;
    const names = Object.keys(electricity).filter(Set.prototype.has, TOTALS);
    if (identifiers && names.length === 0) return "sound";
    const imported = electricity[IMPORT_NAME];
    const rate = rateOf(reading);
    // A meter that has counted nothing is at fault, and will come back.
    const patienceMs = imported === 0 ? Infinity : this.#partlyZero ? STUCK_MS : LASTING_MS;

    const main = this.totals.get(IMPORT_NAME);
    const { run, time, at, samples } = main ?? { run: NaN, time: NaN, at: 0, samples: 0 };
    let verdict: Verdict = imported === 0 ? "false" : "true";
    if (main && samples === 0 && now.elapsed < LASTING_MS && this.#hidesFall(reading, main)) verdict = "false";
    else if (main && imported !== undefined) verdict = main.judge(imported, now, rate, patienceMs);
    // One wild first telegram is no meter that was replaced.
    let replaced = main !== undefined && main.run !== run && samples !== 1;

    const text = textOf(identifiers ?? reading.meter);
    if (text !== this.#text && !(identifiers && imported === undefined)) {
      // Which name is the `id` depends on which have come, so a binary meter's are compared as they were sent.
      const sent = identityOf(this.#kernels, identifiers ? { ...identifiers, model: undefined } : reading.meter);
      let identity = identifiers ? filledIn(this.identity, sent) : sent;
      const likeness = compare(this.identity, identity, reading.integrity !== "none");
      const follows = verdict === "true" && imported !== undefined;
      if (likeness === "other" || (likeness === "unclear" && !follows && main)) {
        if (imported === 0 || (likeness === "unclear" && !main?.insists)) return withhold(reading, names);
        identity = sent;
        this.#replace(reading, now, identity[0]);
        verdict = "true";
        replaced = true;
      }
      this.identity = identity;
      this.#text = text;
    }
    if (replaced) this.#events.onReplaced(time, now.elapsed - at);
    if (replaced && main) main.time = now.time;
    if (main && main.run !== run) this.#events.onRun();

    const unknown: string[] = [];
    let sound = true;
    let zero = false;
    let alive = false;
    for (let index = 0; index < names.length; index++) {
      const name = names[index];
      const value = electricity[name] as number;
      const total = this.totals.get(name);
      if (!total) {
        // Beside a false import, a total that is new would be a false baseline.
        if (verdict === "false") unknown.push(name);
        else this.#add(name, value, now);
        continue;
      }
      const before = total.run;
      const own = total === main ? verdict : total.judge(value, now, rate, patienceMs);
      total.missedAt = undefined;
      if (total.run !== before) this.#events.onRun();
      if (own === "true" && value > 0) alive = true;
      if (own === "true" || own === "replayed") continue;
      if (own === "false") sound = false;
      if (value === 0) zero = true;
      if (own === "rounded" || total.holds) hold(reading, name, total);
      else unknown.push(name);
    }
    this.#partlyZero = zero && alive;

    if (this.totals.size > names.length - unknown.length && !identifiers) {
      for (const [name, total] of this.totals) {
        if (electricity[name] !== undefined) continue;
        const missedMs = now.elapsed - (total.missedAt ??= now.elapsed);
        if (missedMs >= (total.samples > 0 ? STUCK_MS : LASTING_MS)) continue;
        // Clients add the tariffs, so a lost line is a fall. A telegram without any total misleads nobody.
        if (missedMs < LASTING_MS && names.length > 0) sound = false;
        if (total.samples > 0) hold(reading, name, total);
        else unknown.push(name);
      }
    }
    return unknown.length > 0 ? withhold(reading, unknown) : sound ? "sound" : "held";
  }

  /** After an outage, a sum in which one tariff is too low can still look like a rise. */
  #hidesFall({ electricity }: Reading, main: Total): boolean {
    const fell = ({ name }: { name: string }): boolean =>
      (this.totals.get(name)?.value ?? 0) - (electricity[name] ?? NaN) > ROUNDING;
    return (electricity[IMPORT_NAME] ?? 0) >= main.value && REGISTERS[0].some(fell);
  }

  #add(name: string, value: number, now: Moment): void {
    this.totals.set(name, firstTotal(value, now, this.totals.get(IMPORT_NAME)?.run ?? this.identity[0]));
    this.#events.onRun();
  }

  #replace({ electricity }: Reading, now: Moment, run: number): void {
    for (const [name, total] of this.totals) {
      const value = electricity[name];
      if (value === undefined) this.totals.delete(name);
      else total.restart(value, now, run || undefined);
    }
  }
}

function hold(reading: Reading, name: string, { value }: Total): void {
  reading.electricity[name] = value;
  (reading.held ??= []).push(name);
}

/** Leaves out these totals, and the rest of their registers, since a part of the tariffs adds up to a fall. */
function withhold(reading: Reading, names: string[]): Standing {
  const { electricity } = reading;
  const held = new Set(reading.held);
  for (const name of names) {
    held.add(name);
    for (const field of REGISTERS.find((register) => register.some((one) => one.name === name)) ?? [{ name }]) {
      if (electricity[field.name] !== undefined) held.add(field.name);
      delete electricity[field.name];
    }
  }
  if (held.size === 0) return "sound";
  reading.held = [...held];
  return "withheld";
}
