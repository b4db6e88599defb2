// The power of the last quarter of an hour, in RAM, so that a chart is filled when it opens.

import type { Clock } from "../board.js";
import { frozen } from "../frozen.js";
import type { MeterListener, Sample } from "../ledger/meter.js";

const SPAN_S = 900;
const STEP_S = 5;
const ROWS = SPAN_S / STEP_S;
/** A piece and its framing fit one TCP segment. */
const PIECE_LENGTH = 1000;

export class Recent implements MeterListener {
  readonly #clock: Clock;
  readonly #watts = new Float32Array(ROWS);
  /** For each row, the seconds since the row before it. */
  readonly #waits = new Uint16Array(ROWS);
  #count = 0;
  #newestS = -Infinity;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  onSample({ reading, merged }: Sample): void {
    const second = Math.floor(this.#clock.now() / 1000);
    const wait = second - this.#newestS;
    const power = reading.electricity.power_w;
    if (wait < STEP_S || power === undefined || (merged && !merged.newPower)) return;
    const at = this.#count++ % ROWS;
    this.#watts[at] = Math.round(power);
    this.#waits[at] = Math.min(wait, SPAN_S);
    this.#newestS = second;
  }

  /** The rows as JSON. A new row replaces the oldest, which even the slowest client has been sent by then. */
  *json(): Generator<string> {
    const end = this.#count;
    let row = end;
    let age = Math.floor(this.#clock.now() / 1000) - this.#newestS;
    while (age < SPAN_S) age += this.#waits[--row % ROWS];
    let text = '{"rows":[';
    for (; row < end; row++) {
      age -= this.#waits[row % ROWS];
      text += `{"age_s":${age},"power_w":${this.#watts[row % ROWS]}}${row + 1 < end ? "," : ""}`;
      if (text.length < PIECE_LENGTH) continue;
      yield text;
      text = "";
    }
    yield `${text}]}`;
  }
}
frozen(Recent.prototype.json.prototype);
