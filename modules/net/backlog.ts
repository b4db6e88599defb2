// One budget for all that waits in memory for slow clients, whichever output they are on.
import type { Clock } from "../board.js";

export const BACKLOG_BYTES = 8 * 1024;
/** The UART's buffer holds 700 ms, and no meter sends more than a telegram a second. */
export const PATIENCE_MS = 500;
/** A client that is behind for this long is dropped, however little waits for it. */
export const BEHIND_MS = 15_000;
// About what XS needs for an array and its place in a queue, so that many tiny ones fill the budget too.
const ITEM_COST = 128;

export interface Laggard {
  /** What it keeps in memory. A thing that several keep is counted once. */
  readonly waiting: readonly { readonly length: number }[];
  /** Ends the connection, and lets go of all that waits. */
  dropSlow(): void;
}

export class Backlog {
  readonly #clock: Clock;
  readonly #laggards = new Set<Laggard>();
  #fullSince: number | undefined;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  add(laggard: Laggard): void {
    this.#laggards.add(laggard);
  }

  remove(laggard: Laggard): void {
    this.#laggards.delete(laggard);
  }

  /**
   * Says whether the next telegram may be taken. While too much waits it may not, so that clients that read catch up.
   * After PATIENCE_MS of that, those that keep the most are dropped.
   */
  makeRoom(): boolean {
    while (this.#laggards.size > 0 && bytesKeptBy(this.#laggards) > BACKLOG_BYTES) {
      const now = this.#clock.now();
      if (now - (this.#fullSince ??= now) < PATIENCE_MS) return false;
      const worst = [...this.#laggards].reduce((one, other) =>
        bytesKeptBy([other]) > bytesKeptBy([one]) ? other : one,
      );
      this.remove(worst);
      worst.dropSlow();
    }
    this.#fullSince = undefined;
    return true;
  }
}

function bytesKeptBy(laggards: Iterable<Laggard>): number {
  const counted: object[] = [];
  let bytes = 0;
  for (const { waiting } of laggards) {
    for (const item of waiting) {
      if (counted.includes(item)) continue;
      counted.push(item);
      bytes += item.length + ITEM_COST;
    }
  }
  return bytes;
}
