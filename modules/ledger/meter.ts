// The meter as every output sees it: each reading from the link is judged by the ledger, and published once.

import type { Board } from "../board.js";
import type { Diagnosis } from "../meter/diagnosis.js";
import type { Tried } from "../meter/key-trial.js";
import { MeterLink, type LinkOptions } from "../meter/link.js";
import type { Received } from "../meter/receiver.js";
import type { Binary, MbusReading, Reading } from "../p1/reading.js";
import { DEFAULT_UTC_OFFSET_MIN, instantOf, isClockSet } from "../p1/timestamp.js";
import { dsmr5Of } from "./dsmr5.js";
import { Ledger, type LastCounts, type LedgerOptions } from "./ledger.js";
import { replaceMemory } from "./memory.js";
import { Merge, type Merged } from "./merge.js";
import { withoutChannels } from "./true-text.js";

export const HELD_MESSAGE = "The meter's last telegram had a total that is not believed. Try again after the next one.";
export const AWAITED_MESSAGE = "The meter has not sent its totals yet. Some meters send them only once an hour.";

export interface MeterOptions extends LinkOptions {
  readonly summerTime?: boolean;
  /** Asked for the time where neither the meter nor the board knows it. */
  readonly timeServer?: string;
  readonly multiplier?: number;
}

export interface MeterParts {
  /** Asked before a frame is taken. While it has no room, bytes wait in the port. */
  readonly downstream?: { makeRoom(): boolean };
  /** Asked only by a ledger that remembers nothing. While it is `unknown`, bytes wait in the port too. */
  historyEnd?(): LastCounts | "unknown" | undefined;
}

/** A reading that the ledger has judged, in the forms that outputs share. */
export interface Sample {
  /** Its messages and unnamed lines are in `json` only. */
  readonly reading: Reading;
  readonly json: Uint8Array;
  /** For a binary meter it is DSMR 5, and is made when it is first read. */
  readonly telegram: Uint8Array;
  /** Whether `telegram` is free of false totals, and may be passed on. */
  readonly sound: boolean;
  /** Whether the reading lacks totals that the meter has, because they are not believed or have not come yet. */
  readonly incomplete: boolean;
  /** The chosen gas meter, if the reading lists it. */
  readonly gas: MbusReading | undefined;
  /** The meter's clock in milliseconds since 1970 UTC, if it has one that is set. */
  readonly instant: number | undefined;
  /** Only a binary meter's sample has it. */
  readonly merged?: Merged;
}

export interface MeterListener {
  onSample(sample: Sample): void;
  /** A plain telegram whose CRC is wrong. */
  onDamaged?(telegram: Uint8Array): void;
}

export interface MeterStatus extends Diagnosis {
  readonly line: string;
  readonly encrypted: boolean | undefined;
  /** Set if the last reading came from a binary message. */
  readonly binary: true | undefined;
  /** What the keys made of the last encrypted frame. */
  readonly key_verdict: string | undefined;
  readonly clock: "ok" | "unset" | "none" | undefined;
  readonly reading_age_s: number | undefined;
}

const forLedger = (options: MeterOptions): LedgerOptions => ({
  utc_offset_min: options.utcOffsetMin ?? DEFAULT_UTC_OFFSET_MIN,
  summer_time: options.summerTime ?? false,
  time_server: options.timeServer ?? "",
  multiplier: options.multiplier ?? 1,
});

export class Meter {
  /** The last reading, however old. */
  latest: Sample | undefined;
  downstream: MeterParts["downstream"];
  /** A restore puts another in its place. */
  ledger: Ledger;
  #ledgerOptions: LedgerOptions;
  #merge: Merge | undefined;
  readonly #board: Board;
  readonly #link: MeterLink;
  readonly #listeners = new Set<MeterListener>();
  readonly #counts = { readings_held: 0, listener_errors: 0 };

  constructor(board: Board, options: MeterOptions, parts?: MeterParts) {
    this.#board = board;
    this.downstream = parts?.downstream;
    this.ledger = new Ledger(board, (this.#ledgerOptions = forLedger(options)));
    this.#link = new MeterLink(board, options, {
      instantOf: (stamp) => this.ledger.clock.instantOf(stamp),
      makeRoom: () => {
        const { ledger } = this;
        const end = ledger.blank ? parts?.historyEnd?.() : undefined;
        if (ledger.blank && end !== "unknown") ledger.startFrom(end);
        return !ledger.blank && (this.downstream?.makeRoom() ?? true);
      },
      onReplacing: () => (this.latest = undefined),
      onCorrected: ({ reading }) => this.ledger.correct(reading),
      onReading: (received, instant) =>
        received.binary
          ? this.#publishPart(received.reading, received.binary, instant)
          : this.#publish(received, instant),
      onDamaged: (telegram) => this.#tell((listener) => listener.onDamaged?.(telegram)),
    });
  }

  /** The last reading, unless the meter has since missed three telegrams. */
  get current(): Sample | undefined {
    return this.#link.health.cadence.isFresh(this.#board.clock.now()) ? this.latest : undefined;
  }

  /** When `current` runs out, on the board's clock, unless another reading comes. */
  get currentUntil(): number {
    return this.#link.health.cadence.freshUntil;
  }

  get counters(): Record<string, number> {
    return { ...this.#link.counters, ...this.#counts };
  }

  get status(): MeterStatus {
    const { diagnosis, detector, trial, health } = this.#link;
    const reading = this.latest?.reading;
    const stamp = this.latest?.merged ? this.#merge?.clock?.[0] : reading?.timestamp;
    return {
      ...diagnosis,
      line: detector.line,
      encrypted: trial.verdict ? true : reading && false,
      binary: this.latest?.merged && true,
      key_verdict: trial.verdict,
      clock: reading && (!stamp ? "none" : isClockSet(stamp) ? "ok" : "unset"),
      reading_age_s: reading && Math.floor(health.cadence.age(this.#board.clock.now()) / 1000),
    };
  }

  /** A copy of the last bytes from the wire, whatever they were, and never decrypted. */
  lastBytes(): Uint8Array {
    return this.#link.lastBytes();
  }

  /** A DSMR 5 telegram made from the sample's reading. */
  normalized({ reading, gas, merged }: Sample): Uint8Array {
    // Home Assistant refuses a meter without an id, and some binary meters send none.
    if (merged && !reading.meter.id) reading = { ...reading, meter: { ...reading.meter, id: this.#board.system.id } };
    const isSummer = (timestamp: string): boolean =>
      instantOf(timestamp.slice(0, 19), this.#ledgerOptions.utc_offset_min) > this.ledger.clock.instantOf(timestamp);
    return dsmr5Of(this.#board.kernels, reading, gas, isSummer);
  }

  listen(listener: MeterListener): void {
    this.#listeners.add(listener);
  }

  forget(listener: MeterListener): void {
    this.#listeners.delete(listener);
  }

  /** New keys are tried on the last frame at once. */
  configure(options: MeterOptions): void {
    // The values that it keeps are scaled by the old factor.
    if ((options.multiplier ?? 1) !== this.#ledgerOptions.multiplier) this.#merge = undefined;
    this.ledger.configure((this.#ledgerOptions = forLedger(options)));
    this.#link.configure(options);
  }

  /** Judges keys without using them. */
  tryKeys(key: Uint8Array, authKey?: Uint8Array): Tried {
    return this.#link.tryKeys(key, authKey);
  }

  /** Goes on from what a ledger once stored, as if the dongle had been off since then. May throw. */
  replaceLedger(stored: Uint8Array): void {
    replaceMemory(this.#board, stored);
    this.ledger.clock.close();
    this.#merge = undefined;
    this.ledger = new Ledger(this.#board, this.#ledgerOptions);
  }

  close(): void {
    this.#link.close();
    this.ledger.close();
  }

  #publish({ reading, telegram }: Received, clock: number | undefined): void {
    const { kernels } = this.#board;
    const { ledger } = this;
    const { timestamp } = reading;
    // Let go of the last sample first: at 16 KB there is no room for two.
    this.latest = undefined;
    const { standing, refused } = ledger.judge(reading, clock);
    if (reading.held) this.#counts.readings_held++;
    const json = kernels.json?.(reading) ?? kernels.bytes(JSON.stringify(reading));
    // Messages and unnamed lines can take 13 KB, and no output reads them.
    if (reading.messages) delete reading.messages;
    reading.other.length = 0;
    const text = refused.length > 0 ? withoutChannels(kernels, telegram, refused) : telegram.slice();
    const sample = (this.latest = {
      reading,
      json,
      telegram: text ?? telegram.slice(),
      sound: standing === "sound" && text !== undefined,
      incomplete: standing === "withheld",
      gas: ledger.submeters.chosen("gas")?.listed,
      instant: timestamp && isClockSet(timestamp) ? clock : undefined,
    });
    this.#tell((listener) => listener.onSample(sample));
  }

  #publishPart(reading: Reading, { identifiers }: Binary, clock: number | undefined): void {
    const { kernels } = this.#board;
    this.latest = undefined;
    if (!this.#merge?.takes(identifiers)) this.#merge = new Merge(this.#board.clock);
    const merged = this.#merge.add(this.ledger, reading, identifiers, clock);
    if (reading.held) this.#counts.readings_held++;
    const json = kernels.json?.(reading) ?? kernels.bytes(JSON.stringify(reading));
    reading.other.length = 0;
    let text: Uint8Array | undefined;
    const textOf = (): Uint8Array => (text ??= this.normalized(sample));
    const sample: Sample = (this.latest = {
      reading,
      json,
      get telegram() {
        return textOf();
      },
      sound: !merged.withheld,
      incomplete: merged.incomplete,
      gas: this.ledger.submeters.chosen("gas")?.listed,
      instant: reading.timestamp && isClockSet(reading.timestamp) ? clock : undefined,
      merged,
    });
    this.#tell((listener) => listener.onSample(sample));
  }

  #tell(call: (listener: MeterListener) => void): void {
    for (const listener of this.#listeners) {
      try {
        call(listener);
      } catch (error) {
        this.#counts.listener_errors++;
        this.#board.system.log(`An output failed on a reading: ${error}`);
      }
    }
  }
}
