// A binary meter spreads its values over several messages. Each goes through the ledger, and becomes the live reading.

import type { Clock } from "../board.js";
import { frozen } from "../frozen.js";
import { chooseId } from "../p1/identity.js";
import { MAX_CHANNELS } from "../p1/mbus.js";
import { tidy } from "../p1/quantities.js";
import type { MbusReading, MeterInfo, Reading } from "../p1/reading.js";
import { IMPORT_NAME, TOTALS } from "./electricity.js";
import type { Ledger } from "./ledger.js";
import { HOUR_MS, MINUTE_MS, STUCK_MS } from "./total.js";

/** A value is overdue once it has been missed three times. */
const PERIODS = 3.5;
/** A period shrinks only by this factor at a time, since lists that share a value may come in a burst. */
const SHRINK = 0.7;
const SHORTEST_MS = 1000;
/** These come within a minute. Totals may be hourly, and the rest comes within a quarter of an hour. */
const MOMENTARY = frozen(["w", "var", "va", "a", "v", "hz"]);
const FIRST_TOTAL_MS = 65 * MINUTE_MS;
const RARE_MS = 2 * MINUTE_MS;
const HOURLY_MS = 50 * MINUTE_MS;

/** What a merged reading does not show. */
export interface Merged {
  /** Whether the last message brought a new power, and whether it is one for the history. */
  readonly newPower: boolean;
  readonly newTotals: boolean;
  /** Undefined where the import total comes about as often as the power, or never. */
  readonly totals: "awaited" | "rare" | "hourly" | undefined;
  /** Whether the ledger leaves a total out, and whether the reading lacks that or anything else that is expected. */
  readonly withheld: boolean;
  readonly incomplete: boolean;
}

interface Slot<Value> {
  value: Value;
  held: boolean;
  at: number;
  period: number;
}

function put<Key, Value>(
  slots: Map<Key, Slot<Value>>,
  key: Key,
  value: Value,
  at: number,
  guess: (key: Key) => number,
): Slot<Value> {
  let slot = slots.get(key);
  if (!slot) slots.set(key, (slot = { value, held: false, at, period: guess(key) / SHRINK }));
  // This runs for every value of every message, where a call of Math.max would cost as much as the rest.
  const waited = at - slot.at;
  const shrunk = SHRINK * slot.period;
  const period = waited > shrunk ? waited : shrunk;
  slot.period = period > HOUR_MS ? HOUR_MS : period < SHORTEST_MS ? SHORTEST_MS : period;
  slot.value = value;
  slot.at = at;
  return slot;
}

const guessFor = (name: string): number =>
  TOTALS.has(name) ? HOUR_MS : MOMENTARY.includes(name.slice(name.lastIndexOf("_") + 1)) ? MINUTE_MS : HOUR_MS / 4;

const endOf = ({ at, period }: Slot<unknown>): number => at + PERIODS * period;

export class Merge {
  /** The meter's last stamp, what it means, and when it came. */
  clock: [stamp: string, instant: number, at: number] | undefined;
  readonly #clock: Clock;
  readonly #since: number;
  #identifiers: MeterInfo = {};
  /** As the ledger gave them. A slot outlasts its value, to learn the period. One for each name in objects.ts, at most. */
  readonly #values = new Map<string, Slot<number | undefined>>();
  /** As the meter sent them, by channel. */
  readonly #mbus = new Map<number, Slot<MbusReading>>();
  /** Whether a message has come without the import total, and the last two waits for that. */
  #partial = false;
  #waits = [RARE_MS + 1, 0];

  constructor(clock: Clock) {
    this.#clock = clock;
    this.#since = clock.now();
  }

  /** Whether these names may be of the meter that was merged so far. A model may be only the name of a list. */
  takes(identifiers: MeterInfo): boolean {
    const known = this.#identifiers as Record<string, string>;
    const sent = identifiers as Record<string, string>;
    return Object.keys(sent).every((name) => name === "model" || (known[name] ?? sent[name]) === sent[name]);
  }

  /** Turns a message's reading into the merged one, in place. It keeps its own timestamp, or has none. */
  add(ledger: Ledger, reading: Reading, identifiers: MeterInfo, instant: number | undefined): Merged {
    const now = this.#clock.now();
    const values = this.#values;
    const { timestamp, electricity: sent } = reading;
    const counted = sent[IMPORT_NAME] !== undefined;
    const last = values.get(IMPORT_NAME);
    if (!counted) this.#partial = true;
    else if (last) this.#waits = [now - last.at, this.#waits[0]];

    // A clock that comes in some messages only is carried on, but only to date a total.
    if (timestamp) this.clock = [timestamp, instant as number, now];
    else if (this.clock && now - this.clock[2] > STUCK_MS) this.clock = undefined;
    const { clock } = this;
    if (!clock) ledger.clock.tick(undefined);
    else if (timestamp || counted || reading.mbus.length > 0) ledger.clock.tick(clock[0], clock[1] + now - clock[2]);

    const names = (this.#identifiers = { ...identifiers, ...this.#identifiers });
    chooseId((reading.meter = { ...names }));
    for (const sample of reading.mbus) {
      // Later readings have later stamps, under which it would seem to have been read again.
      if (timestamp && sent.power_w === undefined) sample.timestamp ??= timestamp;
      put(this.#mbus, sample.channel, sample, now, () => HOUR_MS);
    }
    reading.mbus = [];
    this.#mbus.forEach((slot) => now < endOf(slot) && reading.mbus.push({ ...slot.value }));
    reading.mbus.sort((a, b) => a.channel - b.channel).splice(MAX_CHANNELS);

    ledger.judge(reading, instant, names);
    const newPower = this.#turn(sent, now);
    const judged = reading.held ?? [];
    const held = judged.filter((name) => !TOTALS.has(name));
    for (const name of judged) if (TOTALS.has(name)) sent[name] ??= undefined;
    const named = Object.keys(sent);
    for (let at = 0; at < named.length; at++) {
      const name = named[at];
      put(values, name, sent[name], now, guessFor).held = judged.length > 0 && judged.includes(name);
    }
    const merged: Reading["electricity"] = (reading.electricity = {});
    let withheld = false;
    values.forEach((slot, name) => {
      if (slot.at < now && now >= endOf(slot)) return;
      if (slot.held) held.push(name);
      if (slot.value === undefined) withheld = true;
      else merged[name] = slot.value;
    });
    if (held.length > 0) reading.held = held;
    const net = (merged.power_import_w ?? NaN) - (merged.power_export_w ?? NaN);
    if (!Number.isNaN(net)) merged.power_w = tidy(net);

    // Clients read an absent total as 0, and add up the tariffs. So each one that the meter had is waited for.
    const { totals } = ledger;
    let awaited = !totals.has(IMPORT_NAME) && now - this.#since < FIRST_TOTAL_MS;
    totals.forEach((_, name) => {
      if (merged[name] !== undefined) return;
      const slot = values.get(name);
      if (now - (slot ? endOf(slot) : this.#since) < STUCK_MS) awaited ||= name.startsWith("energy");
      else if (name !== IMPORT_NAME) totals.delete(name);
    });
    const known = merged[IMPORT_NAME] !== undefined;
    const wait = known && this.#partial ? Math.max(...this.#waits, last ? now - last.at : 0) : 0;
    const power = values.get("power_w");
    const powerless = merged.power_w === undefined && now < (power ? endOf(power) + STUCK_MS : this.#since + MINUTE_MS);
    return {
      newPower,
      newTotals: counted || !(known || awaited),
      totals: !known && awaited ? "awaited" : wait > HOURLY_MS ? "hourly" : wait > RARE_MS ? "rare" : undefined,
      withheld,
      incomplete: withheld || awaited || powerless,
    };
  }

  /** Keeps a direction that the message lacks from contradicting it, and says whether it tells the power anew. */
  #turn({ power_w: net, power_import_w: drawn, power_export_w: fed }: Reading["electricity"], now: number): boolean {
    const inward = this.#values.get("power_import_w");
    const outward = this.#values.get("power_export_w");
    if (net === undefined || (drawn !== undefined && fed !== undefined)) return net !== undefined;
    if ((drawn ?? fed) === undefined) {
      if (inward) inward.value = Math.max(0, net);
      if (outward) outward.value = Math.max(0, -net);
      return true;
    }
    const [same, other] = drawn === undefined ? [outward, inward] : [inward, outward];
    if (!other?.value || now >= endOf(other)) return true;
    if (net !== 0 && !same?.value) other.value = 0;
    // Norway's short list says "no import" for as long as the house exports, which is no news.
    return net !== 0;
  }
}
