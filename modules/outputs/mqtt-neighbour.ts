// Notices another publisher on the state topic. A broker sends each of our own states back once, so any more are not ours.

/** Echoes that a broker drops would otherwise add up, and hide as many foreign states. */
const MAX_AWAITED = 100;
const LEAST_QUIET_MS = 60_000;
/** A little over the longest `mqtt.interval_s`. */
const LONGEST_GAP_MS = 3_700_000;

export class Neighbour {
  /** It counts as present until this time: for three of its own intervals, and at least a minute. */
  until = 0;
  #awaited = 0;
  #heardAt = -Infinity;

  sent(): void {
    if (this.#awaited < MAX_AWAITED) this.#awaited++;
  }

  heard(now: number): void {
    if (this.#awaited > 0) return void this.#awaited--;
    const gap = now - this.#heardAt;
    this.#heardAt = now;
    this.until = now + Math.max(LEAST_QUIET_MS, gap < LONGEST_GAP_MS ? 3 * gap : 0);
  }
}
