import HostTimer from "timer";
import type { Clock, Timer } from "../../modules/board.js";
import { type Log, logUncaught } from "./guard.js";

// The SDK's Time.ticks goes negative after 24.8 days.
const monotonicMs: () => number = native("p1_clock_ms");

class XsTimer implements Timer {
  readonly #timer: HostTimer;

  constructor(timer: HostTimer) {
    this.#timer = timer;
  }

  cancel(): void {
    HostTimer.clear(this.#timer);
  }
}

export class XsClock implements Clock {
  readonly #start = monotonicMs();
  readonly #log: Log;

  constructor(log: Log) {
    this.#log = log;
  }

  now(): number {
    return monotonicMs() - this.#start;
  }

  after(ms: number, callback: () => void): Timer {
    return new XsTimer(HostTimer.set(this.#guarded(callback), Math.max(0, Math.ceil(ms))));
  }

  every(ms: number, callback: () => void): Timer {
    // To the SDK, an interval of 0 means once.
    return new XsTimer(HostTimer.repeat(this.#guarded(callback), Math.max(1, Math.ceil(ms))));
  }

  #guarded(callback: () => void): () => void {
    return () => {
      try {
        callback();
      } catch (error) {
        logUncaught(this.#log, error);
      }
    };
  }
}
