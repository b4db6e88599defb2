import type { Clock, Line, MeterPort, Timer } from "../../modules/board.js";
import { ALL_METERS, wireBytes, type SimulatedName } from "./catalogue.js";
import { Household } from "./household.js";
import { noise } from "./load.js";
import type { Sender } from "./meters.js";
import { ReceiveBuffer } from "./receive-buffer.js";

export type Seal = (telegram: Uint8Array, frameCounter: number) => Uint8Array;

export interface SimulatedMeterOptions {
  readonly meter: SimulatedName;
  readonly clock: Clock;
  /** The meter's time when it is made. */
  readonly utcMs: number;
  /** Encrypts each telegram. Without it, an encrypted meter sends in the clear too. */
  readonly seal?: Seal;
  readonly household?: Household;
  /** Whether the signal reaches the receiver still inverted. The port itself always claims that it does. */
  readonly inverted?: boolean;
  /** Ties the receiver to the meter's own line, so that there is nothing to detect. */
  readonly fixedLine?: boolean;
  readonly bufferSize?: number;
}

const FIRST_TELEGRAM_MS = 100;
// A long frame is announced in parts, before the buffer fills.
const ANNOUNCE_MS = 100;

/** With the start and stop bits. */
const bitsPerByte = ({ format }: Line): number => (format === "8E1" ? 11 : 10);

/** A meter, its cable and the UART at the other end. Each call catches up with the clock. */
export class SimulatedMeter implements MeterPort {
  readonly inverted = true;
  readonly adjustable: "all" | "nothing";
  readonly #options: SimulatedMeterOptions;
  readonly #model: Sender;
  readonly #household: Household;
  readonly #buffer: ReceiveBuffer;
  readonly #utcAtZero: number;
  readonly #sent: Line;
  #heard: Line;
  #frameCounter: number;
  /** Infinity while the request line is low. */
  #nextStart = Infinity;
  #frame: { bytes: Uint8Array; start: number; delivered: number } | undefined;
  #onBytes: (() => void) | undefined;
  #announcement: Timer | undefined;

  constructor(options: SimulatedMeterOptions) {
    this.#options = options;
    this.#model = ALL_METERS[options.meter];
    this.#household = options.household ?? new Household();
    this.#buffer = new ReceiveBuffer(options.bufferSize);
    this.#utcAtZero = options.utcMs - options.clock.now();
    this.#frameCounter = Math.floor(options.utcMs / 1000);
    this.#sent = { baud: this.#model.baud, format: this.#model.format, inverted: options.inverted ?? true };
    this.#heard = options.fixedLine ? this.#sent : { baud: 115_200, format: "8N1", inverted: this.inverted };
    this.adjustable = options.fixedLine ? "nothing" : "all";
  }

  configure(line: Line): void {
    this.#catchUp();
    if (!this.#options.fixedLine) this.#heard = line;
  }

  request(on: boolean): void {
    this.#catchUp();
    if (!on) {
      this.#frame = undefined;
      this.#nextStart = Infinity;
    } else if (this.#nextStart === Infinity) {
      this.#nextStart = this.#options.clock.now() + FIRST_TELEGRAM_MS;
    }
    this.#plan();
  }

  watch(onBytes: () => void): void {
    this.#onBytes = onBytes;
    this.#plan();
  }

  read(into: Uint8Array): number {
    this.#catchUp();
    return this.#buffer.read(into);
  }

  overflows(): number {
    this.#catchUp();
    return this.#buffer.overflows;
  }

  fault(): undefined {
    return undefined;
  }

  /** Sets the timer for the next frame's start, or for this one's end. */
  #plan(): void {
    const { clock } = this.#options;
    const frame = this.#frame;
    this.#announcement?.cancel();
    if (!this.#onBytes || this.#nextStart === Infinity) return;
    const end = frame && frame.start + (frame.bytes.length * bitsPerByte(this.#sent) * 1000) / this.#sent.baud;
    const wait = end === undefined ? this.#nextStart - clock.now() : Math.min(end - clock.now(), ANNOUNCE_MS);
    this.#announcement = clock.after(Math.max(1, Math.ceil(wait)), () => {
      this.#catchUp();
      this.#plan();
      this.#onBytes?.();
    });
  }

  #catchUp(): void {
    const now = this.#options.clock.now();
    this.#deliver(now);
    while (this.#nextStart <= now) {
      const start = this.#nextStart;
      this.#nextStart += this.#model.periodMs;
      this.#frameCounter++;
      if (this.#buffer.full && this.#nextStart <= now) {
        this.#buffer.overflows++;
      } else {
        this.#frame = { bytes: this.#compose(start), start, delivered: 0 };
        this.#deliver(now);
      }
    }
  }

  #compose(start: number): Uint8Array {
    const { meter, seal } = this.#options;
    const encrypt = seal && ((content: Uint8Array): Uint8Array => seal(content, this.#frameCounter));
    return wireBytes(meter, this.#household, Math.floor(this.#utcAtZero + start), encrypt);
  }

  #deliver(now: number): void {
    const frame = this.#frame;
    if (!frame) return;
    const due = Math.floor(((now - frame.start) * this.#sent.baud) / bitsPerByte(this.#sent) / 1000);
    this.#buffer.push(receive(frame.bytes.subarray(frame.delivered, due), this.#sent, this.#heard));
    frame.delivered = due;
    if (due >= frame.bytes.length) this.#frame = undefined;
  }
}

/** What a receiver that is set to one line makes of bytes that were sent on another. */
function receive(bytes: Uint8Array, sent: Line, heard: Line): Uint8Array {
  const mask = heard.format === "7E1" ? 0x7f : 0xff;
  if (sent.baud !== heard.baud || sent.inverted !== heard.inverted) {
    // A receiver that is too fast takes each falling edge for a start bit: about three in a byte.
    const length = Math.floor(bytes.length * Math.min(3, heard.baud / sent.baud));
    return new Uint8Array(length).map((_, at) => (256 * noise(bytes[at % bytes.length], at)) & mask);
  }
  return sent.format === heard.format
    ? bytes
    : bytes.map((byte) => (sent.format === "7E1" ? withParity(byte) : byte & mask));
}

function withParity(byte: number): number {
  let parity = 0;
  for (let rest = byte; rest > 0; rest >>= 1) parity ^= rest & 1;
  return byte | (parity << 7);
}
