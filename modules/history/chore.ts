import type { Clock, Timer } from "../board.js";
import type { Steps } from "./steps.js";

const STEPS_PER_TURN = 60;

/** Takes steps in the background, a few each turn. */
export class Chore {
  readonly #clock: Clock;
  readonly #steps: Steps;
  readonly #onEnd: (failure?: { error: unknown }) => void;
  #timer: Timer;

  constructor(clock: Clock, steps: Steps, onEnd: (failure?: { error: unknown }) => void) {
    this.#clock = clock;
    this.#steps = steps;
    this.#onEnd = onEnd;
    this.#timer = this.#later();
  }

  /** Takes all that are left now. */
  finish(): void {
    this.cancel();
    this.#take(Infinity);
  }

  cancel(): void {
    this.#timer.cancel();
  }

  #later(): Timer {
    return this.#clock.after(1, () => this.#take(STEPS_PER_TURN));
  }

  #take(count: number): void {
    let done;
    try {
      while (!done && count-- > 0) done = this.#steps.next().done;
    } catch (error) {
      return this.#onEnd({ error });
    }
    if (done) this.#onEnd();
    else this.#timer = this.#later();
  }
}
