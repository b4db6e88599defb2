import type { Board, Timer } from "../board.js";
import { frozen } from "../frozen.js";
import type { Reading } from "../p1/reading.js";
import { DEFAULT_UTC_OFFSET_MIN, instantOf, isClockSet } from "../p1/timestamp.js";
import { Cadence } from "./cadence.js";
import { CounterGuard } from "./counter-guard.js";
import { CONVINCING, diagnose, stateOf, type Diagnosis, type Trouble } from "./diagnosis.js";
import { KeyTrial } from "./key-trial.js";
import { LineDetector } from "./line-detector.js";
import { Receiver, type Outcome, type Received, type ReceiverOptions } from "./receiver.js";
import { ReplayCheck } from "./replay-check.js";

const POLL_MS = 10;
// A Smarty may take 8 s over one frame, so silence shorter than that does not end it.
const FRAME_TIMEOUT_MS = 8_500;
// A backlog is worked off in short turns, so that clients are served in between.
const STEPS_PER_TURN = 4;
// Trying a key on a longer frame fills a turn, so its reading is published in the next.
const LONG_BYTES = 4096;

export interface MeterOptions extends Omit<ReceiverOptions, "ignoreCrc"> {
  /** One of LINE_SETTINGS. */
  readonly line?: string;
}

/** A guarded reading, in the forms that outputs share. */
export interface Sample {
  /** Its messages and unnamed lines are in `json` only. */
  readonly reading: Reading;
  readonly json: Uint8Array;
  readonly telegram: Uint8Array;
  /** The meter's clock in milliseconds since 1970 UTC, if it has one that is set. */
  readonly instant: number | undefined;
}

export interface MeterListener {
  onSample(sample: Sample): void;
  /** A plain telegram whose CRC is wrong. */
  onDamaged?(telegram: Uint8Array): void;
}

export interface MeterStatus extends Diagnosis {
  readonly line: string;
  readonly encrypted: boolean | undefined;
  /** What the keys made of the last encrypted frame. */
  readonly key_verdict: string | undefined;
  readonly clock: "ok" | "unset" | "none" | undefined;
  readonly reading_age_s: number | undefined;
}

const COUNTED_AS = frozen({
  crc_wrong: "crc_errors",
  crc_missing: "crc_errors",
  cut: "frames_cut",
  too_long: "frames_too_long",
  unreadable: "frames_unreadable",
  key_missing: "key_missing",
  key_wrong: "key_wrong",
  auth_key_wrong: "auth_key_wrong",
  plain_refused: "plain_refused",
  replayed: "replays_refused",
} as const satisfies Record<Trouble, string>);

/** The meter over time: polls the port, and passes each reading that survives every check to the listeners. */
export class Meter {
  /** The last reading, however old. */
  latest: Sample | undefined;
  /** Asked before a frame is taken. While it has no room, bytes wait in the port. */
  downstream: { makeRoom(): boolean } | undefined;

  readonly #board: Board;
  readonly #receiver: Receiver;
  readonly #detector: LineDetector;
  readonly #replay: ReplayCheck;
  readonly #trial: KeyTrial;
  readonly #guard = new CounterGuard();
  readonly #cadence = new Cadence();
  readonly #listeners = new Set<MeterListener>();
  readonly #counts = { bytes: 0, frames: 0, frames_decrypted: 0, readings: 0, readings_held: 0, listener_errors: 0 };
  readonly #troubles = Object.fromEntries(Object.values(COUNTED_AS).map((name) => [name, 0]));
  readonly #timer: Timer;
  #backlog: Timer | undefined;
  #tried: Received | undefined;
  #line: string | undefined;
  #byteAt = -Infinity;
  #frameAt: number;
  #noiseAtFrame = 0;
  #trouble: Trouble | undefined;
  #troubleAt = -Infinity;
  #streak = 0;

  constructor(board: Board, options: MeterOptions) {
    this.#board = board;
    this.#receiver = new Receiver(board.kernels, options);
    this.#trial = new KeyTrial(this.#receiver, board.clock);
    this.#detector = new LineDetector(board.port);
    this.#replay = new ReplayCheck(board);
    this.#receiver.onAuthentic = (counter) => {
      this.#trial.release();
      // This frame is sure to replace the last sample, and parsing it needs the room.
      if (this.#replay.advances(counter)) this.latest = undefined;
    };
    this.#frameAt = board.clock.now();
    this.configure(options);
    board.port.request(true);
    this.#timer = board.clock.every(POLL_MS, this.#poll);
  }

  /** The last reading, unless the meter has since missed three telegrams. */
  get current(): Sample | undefined {
    return this.#cadence.isFresh(this.#board.clock.now()) ? this.latest : undefined;
  }

  get counters(): Record<string, number> {
    const losses = { bytes_noise: this.#receiver.noise, uart_overflows: this.#board.port.overflows() };
    return { ...this.#counts, ...losses, ...this.#troubles };
  }

  get status(): MeterStatus {
    const now = this.#board.clock.now();
    const readingAge = this.#cadence.age(now);
    const reading = this.latest?.reading;
    const diagnosis = diagnose({
      fresh: this.#cadence.isFresh(now),
      readingAge,
      byteAge: now - this.#byteAt,
      frameAge: now - this.#frameAt,
      noise: this.#receiver.noise - this.#noiseAtFrame,
      trouble: this.#trouble,
      troubleAge: now - this.#troubleAt,
      streak: this.#streak,
      searching: this.#detector.searching,
      portFault: this.#board.port.fault(),
    });
    return {
      ...diagnosis,
      line: this.#detector.line,
      encrypted: this.#trial.verdict ? true : reading && false,
      key_verdict: this.#trial.verdict,
      clock: reading && (this.latest?.instant !== undefined ? "ok" : reading.timestamp ? "unset" : "none"),
      reading_age_s: reading && Math.floor(readingAge / 1000),
    };
  }

  listen(listener: MeterListener): void {
    this.#listeners.add(listener);
  }

  forget(listener: MeterListener): void {
    this.#listeners.delete(listener);
  }

  /** New keys are tried on the last frame at once. */
  configure(options: MeterOptions): void {
    const now = this.#board.clock.now();
    const line = options.line ?? "auto";
    if (line !== this.#line) this.#detector.choose((this.#line = line), now);
    const { keyChanged, outcome } = this.#trial.change(options);
    if (keyChanged) this.#tried = undefined;
    if (keyChanged || !options.key) this.#replay.keyChanged(!options.key);
    if (outcome?.kind === "reading") {
      if (outcome.telegram.length > LONG_BYTES) this.#tried = outcome;
      else this.#publish(outcome, now);
    } else if (outcome) this.#note(outcome.kind, now, CONVINCING);
    else if (this.#trouble && this.#trial.verdict === "right") this.#trouble = undefined;
  }

  close(): void {
    this.#timer.cancel();
    this.#backlog?.cancel();
    this.#board.port.request(false);
  }

  readonly #read = (into: Uint8Array): number => this.#board.port.read(into);

  readonly #poll = (): void => {
    const receiver = this.#receiver;
    const now = this.#board.clock.now();
    if (this.#tried) return this.#publish(this.#tried, now);
    const hadBacklog = this.#backlog !== undefined;
    this.#backlog?.cancel();
    this.#backlog = undefined;

    let drained = !hadBacklog;
    for (let step = 0; step < STEPS_PER_TURN; step++) {
      if (drained && this.#fill(now) === 0 && !(receiver.pending && this.#silent(now))) {
        if (this.#detector.check(now, receiver.pending)) while (receiver.next(true));
        return;
      }
      if (receiver.pending && this.downstream?.makeRoom() === false) break;
      const outcome = receiver.next(this.#silent(now) && this.#fill(now) === 0);
      drained = !outcome;
      if (!outcome) continue;
      this.#handle(outcome, now);
      // A long reading and its outputs fill a turn.
      if (outcome.kind === "reading") break;
      step++;
    }
    this.#backlog = this.#board.clock.after(1, this.#poll);
  };

  #silent(now: number): boolean {
    return now - this.#byteAt >= FRAME_TIMEOUT_MS;
  }

  #fill(now: number): number {
    const count = this.#receiver.fill(this.#read);
    if (count > 0) {
      this.#counts.bytes += count;
      this.#byteAt = now;
      this.#detector.heardBytes(now);
    }
    return count;
  }

  #handle(outcome: Outcome, now: number): void {
    const { kind } = outcome;
    if (kind !== "cut") {
      this.#frameAt = now;
      this.#noiseAtFrame = this.#receiver.noise;
      this.#detector.heardFrame();
      if (kind !== "too_long") this.#counts.frames++;
    }
    if (kind === "reading") return this.#publish(outcome, now);
    this.#refuse(kind, now);
    if (kind === "crc_wrong") this.#tell((listener) => listener.onDamaged?.(outcome.telegram));
  }

  #publish({ reading, telegram, counter }: Received, now: number): void {
    this.#tried = undefined;
    const { timestamp } = reading;
    const offset = this.#receiver.options.utcOffsetMin ?? DEFAULT_UTC_OFFSET_MIN;
    const clock = timestamp === undefined ? undefined : instantOf(timestamp, offset);
    if (counter !== undefined) this.#counts.frames_decrypted++;
    const refusal = this.#replay.check(reading.integrity === "gcm", counter, clock);
    if (refusal) return this.#refuse(refusal, now);
    if (counter === undefined) this.#trial.forget();

    this.#guard.apply(reading, clock, now);
    this.#cadence.heard(now, clock);
    this.#counts.readings++;
    if (reading.held) this.#counts.readings_held++;
    this.#trouble = undefined;
    // Let go of the last sample first: at 16 KB there is no room for two.
    this.latest = undefined;
    const json = this.#board.kernels.bytes(JSON.stringify(reading));
    const instant = timestamp && isClockSet(timestamp) ? clock : undefined;
    // They can take 13 KB, and no output reads them.
    if (reading.messages) delete reading.messages;
    reading.other.length = 0;
    const sample = { reading, json, telegram: telegram.slice(), instant };
    this.latest = sample;
    this.#tell((listener) => listener.onSample(sample));
  }

  #refuse(trouble: Trouble, now: number): void {
    this.#troubles[COUNTED_AS[trouble]]++;
    const again = this.#trouble !== undefined && stateOf(this.#trouble) === stateOf(trouble);
    // A cut frame among frames that lack their key is the lesser news.
    if (trouble === "cut" && !again && this.#trouble && now - this.#troubleAt < 2 * FRAME_TIMEOUT_MS) return;
    this.#note(trouble, now, again ? this.#streak + 1 : 1);
  }

  #note(trouble: Trouble, now: number, streak: number): void {
    this.#trouble = trouble;
    this.#troubleAt = now;
    this.#streak = streak;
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
