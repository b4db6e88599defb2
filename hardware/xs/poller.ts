import type { Clock, Timer } from "../../modules/board.js";
import type { Log } from "./guard.js";
import { sockets } from "./sockets.js";

export const POLL_MS = 10;

export interface Watcher {
  onNews(news: number): void;
}

/** Tells the owner of each socket what has happened to it. A turn without news allocates nothing. */
export class Poller {
  readonly #watchers = new Array<Watcher | undefined>(sockets.MAX_SOCKETS).fill(undefined);
  readonly clock: Clock;
  readonly log: Log;
  /** A bit for each slot of the last poll that is still to be served. */
  #waiting = 0;
  #soon: Timer | undefined;

  constructor(clock: Clock, log: Log) {
    this.clock = clock;
    this.log = log;
    clock.every(POLL_MS, () => this.#turn());
  }

  watch(slot: number, watcher: Watcher): void {
    this.#watchers[slot] = watcher;
  }

  close(slot: number, abort = false): void {
    this.#watchers[slot] = undefined;
    sockets.close(slot, abort);
  }

  // One socket a turn, so that the work for several clients never adds up to one long turn.
  #turn(): void {
    this.#soon?.cancel();
    this.#soon = undefined;
    // A poll would wipe out the news that has not been told yet.
    const slots = this.#waiting || sockets.poll();
    if (slots === 0) return;
    let slot = 0;
    while (!(slots & (1 << slot))) slot++;
    this.#waiting = slots ^ (1 << slot);
    if (this.#waiting !== 0) this.#soon = this.clock.after(1, () => this.#turn());
    // Asked for only now, because an earlier callback may have closed this slot, or even filled it again.
    const news = sockets.news(slot);
    if (news !== 0) this.#watchers[slot]?.onNews(news);
  }
}
