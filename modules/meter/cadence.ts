const USUAL_PERIOD_MS = 10_000;
const SHORTEST_PERIOD_MS = 1000;
const LONGEST_PERIOD_MS = 60_000;

/** Learns how often the meter sends, to tell when it has missed three telegrams. */
export class Cadence {
  #at: number | undefined;
  #instant: number | undefined;
  // So that the first interval is believed, and a slow meter is not stale a second time.
  #interval = LONGEST_PERIOD_MS;
  #period = USUAL_PERIOD_MS;

  heard(now: number, instant: number | undefined): void {
    if (this.#at !== undefined) {
      // Telegrams come in bursts after a stall, so they are never taken to be closer than the meter's clock says.
      const byMeter = instant !== undefined && this.#instant !== undefined ? instant - this.#instant : USUAL_PERIOD_MS;
      const interval = Math.min(Math.max(now - this.#at, byMeter, SHORTEST_PERIOD_MS), LONGEST_PERIOD_MS);
      // The shorter of two, as one gap is a lost telegram and not a slower meter.
      this.#period = Math.min(interval, this.#interval);
      this.#interval = interval;
    }
    this.#at = now;
    this.#instant = instant;
  }

  age(now: number): number {
    return now - (this.#at ?? -Infinity);
  }

  get freshUntil(): number {
    return (this.#at ?? -Infinity) + 3.5 * this.#period;
  }

  isFresh(now: number): boolean {
    return now < this.freshUntil;
  }
}
