import type { Clock } from "../../modules/board.js";
import { type Log, logUncaught } from "./guard.js";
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

  #turn(): void {
    for (let slots = sockets.poll(), slot = 0; slots !== 0; slots >>= 1, slot++) {
      // Asked for only now, because an earlier callback may have closed this slot, or even filled it again.
      const news = slots & 1 ? sockets.news(slot) : 0;
      if (news === 0) continue;
      try {
        this.#watchers[slot]?.onNews(news);
      } catch (error) {
        logUncaught(this.log, error);
      }
    }
  }
}
