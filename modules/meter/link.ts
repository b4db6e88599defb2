// The link to a meter: reads the port, and passes on each reading that is whole and is no replay.

import type { Board, Timer } from "../board.js";
import { ByteTail } from "../p1/byte-tail.js";
import type { Diagnosis } from "./diagnosis.js";
import { DigitCheck } from "./digit-check.js";
import { FRAME_TIMEOUT_MS, Health } from "./health.js";
import { KeyTrial, type Tried } from "./key-trial.js";
import { LineDetector } from "./line-detector.js";
import { Receiver, type Outcome, type Received, type ReceiverOptions } from "./receiver.js";
import { ReplayCheck } from "./replay-check.js";

// For a port that cannot tell when it has bytes.
const POLL_MS = 10;
// A backlog is worked off in short turns, so that clients are served in between.
const STEPS_PER_TURN = 4;
// Trying a key on a longer frame fills a turn, so its reading is published in the next.
const LONG_BYTES = 4096;
// A Smarty's usual frame has 1.5 KB. The one that is arriving lies in the receiver, and does not push it out.
const TAIL_BYTES = 2048;

export interface LinkOptions extends Omit<ReceiverOptions, "ignoreCrc" | "initialBytes" | "tail"> {
  /** One of LINE_SETTINGS. */
  readonly line?: string;
}

export interface LinkOwner {
  /** What a telegram's stamp means, in milliseconds since 1970 UTC. */
  instantOf(stamp: string): number;
  /** Asked before a frame is taken. While there is no room, bytes wait in the port. */
  makeRoom(): boolean;
  /** A frame is sure to give a reading, and parsing it needs the room that the last one takes. */
  onReplacing(): void;
  /** The very first reading has turned out to be damaged. This one is good, and goes to `onReading` next. */
  onCorrected(received: Received): void;
  onReading(received: Received, instant: number | undefined): void;
  /** A plain telegram whose CRC is wrong. */
  onDamaged(telegram: Uint8Array): void;
}

export class MeterLink {
  readonly health: Health;
  readonly detector: LineDetector;
  readonly trial: KeyTrial;
  readonly #board: Board;
  readonly #owner: LinkOwner;
  readonly #receiver: Receiver;
  readonly #replay: ReplayCheck;
  readonly #digits: DigitCheck;
  readonly #counts = { bytes: 0, frames: 0, frames_decrypted: 0, readings: 0 };
  readonly #poll: Timer | undefined;
  /** The next turn that is due without a new byte. */
  #timer: Timer | undefined;
  #backlog = false;
  #closed = false;
  #tried: Received | undefined;
  #line: string | undefined;
  #sendsPower = false;

  constructor(board: Board, options: LinkOptions, owner: LinkOwner) {
    this.#board = board;
    this.#owner = owner;
    // Only long messages make a frame long, so most dongles never need the whole buffer.
    const starting = { ...options, initialBytes: LONG_BYTES, tail: new ByteTail(TAIL_BYTES) };
    this.#receiver = new Receiver(board.kernels, starting, {
      onSealed: (frame, outcome) => this.trial.heard(frame, outcome),
      onAuthentic: (counter) => {
        this.trial.release();
        if (this.#replay.advances(counter)) owner.onReplacing();
      },
    });
    this.health = new Health(board.clock.now());
    this.trial = new KeyTrial(this.#receiver, board.clock);
    this.detector = new LineDetector(board.port, board);
    this.#replay = new ReplayCheck(board);
    this.#digits = new DigitCheck(board);
    this.configure(options);
    board.port.request(true);
    if (board.port.watch) board.port.watch(this.#turn);
    else this.#poll = board.clock.every(POLL_MS, this.#turn);
  }

  get counters(): Record<string, number> {
    const losses = { bytes_noise: this.#receiver.noise, uart_overflows: this.#board.port.overflows() };
    return { ...this.#counts, ...losses, ...this.health.troubles };
  }

  get diagnosis(): Diagnosis {
    const { clock, port } = this.#board;
    return this.health.diagnose(clock.now(), this.#receiver.noise, this.detector.searching, port.fault());
  }

  lastBytes(): Uint8Array {
    return this.#receiver.lastBytes();
  }

  /** New keys are tried on the last frame at once. */
  configure(options: LinkOptions): void {
    const now = this.#board.clock.now();
    // The line may get a new deadline, and a long frame a reading.
    this.#turnIn(POLL_MS);
    const line = options.line ?? "auto";
    if (line !== this.#line) this.detector.choose((this.#line = line), now);
    const { keyChanged, outcome } = this.trial.change(options);
    if (keyChanged) this.#tried = undefined;
    if (keyChanged || !options.key) this.#replay.keyChanged(!options.key);
    if (outcome?.kind === "reading") {
      if (outcome.telegram.length > LONG_BYTES) this.#tried = outcome;
      else this.#admit(outcome, now);
    } else if (outcome || this.trial.verdict === "right") this.health.note(outcome?.kind, now);
  }

  tryKeys(key: Uint8Array, authKey?: Uint8Array): Tried {
    // A meter that is read without its tag leaves no mark of having been read.
    return this.trial.test(key, authKey, this.#replay.authenticated || !!this.#receiver.options.acceptUnverified);
  }

  close(): void {
    this.#closed = true;
    this.#poll?.cancel();
    this.#timer?.cancel();
    this.#board.port.request(false);
  }

  readonly #read = (into: Uint8Array): number => this.#board.port.read(into);

  readonly #turn = (): void => {
    if (this.#closed) return;
    const now = this.#board.clock.now();
    // Also after a throw, since the port does not tell of the same bytes again.
    let wait = POLL_MS;
    try {
      if (this.#tried) return this.#admit(this.#tried, now);
      this.#backlog = this.#work(now);
      wait = this.#backlog ? 1 : this.#dueAt() - now;
    } finally {
      this.#turnIn(wait);
    }
  };

  #turnIn(ms: number): void {
    this.#timer?.cancel();
    this.#timer = ms === Infinity || this.#closed ? undefined : this.#board.clock.after(Math.max(1, ms), this.#turn);
  }

  /** When silence will end a frame, or the line's chance. */
  #dueAt(): number {
    if (this.#poll) return Infinity;
    const { detector } = this;
    const frameEnd = this.#receiver.pending ? this.health.byteAt + FRAME_TIMEOUT_MS : Infinity;
    return detector.searching ? Math.min(detector.dueAt(this.#receiver.inFrame), frameEnd) : frameEnd;
  }

  /** Says whether work is left. */
  #work(now: number): boolean {
    const receiver = this.#receiver;
    const { health, detector } = this;
    let drained = !this.#backlog;
    for (let step = 0; step < STEPS_PER_TURN; step++) {
      if (drained && this.#fill(now) === 0 && !(now - health.byteAt >= FRAME_TIMEOUT_MS && receiver.pending)) {
        if (detector.check(now, detector.searching && receiver.inFrame)) while (receiver.next(true));
        return false;
      }
      if (receiver.pending && !this.#owner.makeRoom()) break;
      const outcome = receiver.next(now - health.byteAt >= FRAME_TIMEOUT_MS && this.#fill(now) === 0);
      drained = !outcome;
      if (!outcome) continue;
      this.#handle(outcome, now);
      // A long frame fills a turn, whether it gives a reading or not.
      break;
    }
    return true;
  }

  #fill(now: number): number {
    const count = this.#receiver.fill(this.#read);
    if (count > 0) {
      this.#counts.bytes += count;
      this.health.byteAt = now;
      this.detector.heardBytes(now);
    }
    return count;
  }

  #handle(outcome: Outcome, now: number): void {
    // 7E1 drops each byte's top bit, and a binary message without a check would not show that.
    const doubtful = outcome.kind === "unreadable" || (outcome.kind === "reading" && outcome.binary);
    if (doubtful && this.detector.line.includes("7e1")) return;
    const { kind } = outcome;
    if (kind !== "cut") {
      this.health.heardFrame(now, this.#receiver.noise);
      // With the wrong parity, a frame's first bytes may still come through.
      if (kind !== "frame_damaged") this.detector.heardFrame();
      if (kind !== "too_long" && kind !== "part") this.#counts.frames++;
    }
    if (kind === "part") return;
    if (kind === "reading") {
      // Checking the digits is as much work again as parsing.
      if (outcome.reading.integrity === "none" && outcome.telegram.length > LONG_BYTES) this.#tried = outcome;
      else this.#admit(outcome, now);
      return;
    }
    this.health.refused(kind, now);
    if (kind === "crc_wrong") this.#owner.onDamaged(outcome.telegram);
  }

  #admit(received: Received, now: number): void {
    const { reading, counter, binary } = received;
    this.#tried = undefined;
    const instant = reading.timestamp === undefined ? undefined : this.#owner.instantOf(reading.timestamp);
    if (counter !== undefined) this.#counts.frames_decrypted++;
    // Whoever cuts the tag off a frame can change its values.
    if (received.untagged && this.#replay.authenticated) return this.health.refused("untagged_refused", now);
    const refusal = this.#replay.check(reading.integrity === "gcm", counter, instant);
    if (refusal) return this.health.refused(refusal, now);
    const digits = reading.integrity === "none" && !binary ? this.#digits.check(received.telegram) : "good";
    if (digits === "damaged") return this.health.refused("digits_wrong", now);
    if (digits === "corrected") this.#owner.onCorrected(received);
    if (counter === undefined) this.trial.forget();
    if (binary?.unknown) this.health.heardUnknown(binary.unknown, now);
    // A list of totals comes between two lists of powers, and says nothing of how often those do.
    const paces = !binary || reading.electricity.power_w !== undefined;
    if (paces || !this.health.cadence.isFresh(now)) this.#sendsPower = paces;
    if (paces === this.#sendsPower) this.health.cadence.heard(now, instant);
    this.health.note(undefined, now);
    this.#counts.readings++;
    this.#owner.onReading(received, instant);
  }
}
