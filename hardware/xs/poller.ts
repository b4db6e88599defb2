import type { Clock } from "../../modules/board.js";
import { type Log, logUncaught } from "./guard.js";
import { sockets } from "./sockets.js";

/** How soon an owner hears again of what it has left unread. */
export const AGAIN_MS = 10;

// The sources of news beyond the sockets' slots, as in p1-wake.h.
export const METER_PORT = 25;
export const WIFI = 26;
export const BUTTON = 27;
export const CONSOLE = 28;
export const BLUETOOTH = 29;

const start: (onNews: (source: number) => void, againMs: number) => void = native("p1_wake_start");

export interface Watcher {
  /** `news` is that of `sockets.news`, and 0 from any other source. */
  onNews(news: number): void;
}

/** Tells the owner of each socket or driver that it has news. p1-wake.c does the waiting. There can be only one. */
export class Poller {
  readonly #watchers = new Array<Watcher | undefined>(CONSOLE + 1).fill(undefined);
  readonly clock: Clock;
  readonly log: Log;

  constructor(clock: Clock, log: Log, againMs = AGAIN_MS) {
    this.clock = clock;
    this.log = log;
    start((source) => this.#tell(source), againMs);
  }

  watch(source: number, watcher: Watcher): void {
    this.#watchers[source] = watcher;
  }

  close(slot: number, abort = false): void {
    this.#watchers[slot] = undefined;
    sockets.close(slot, abort);
  }

  #tell(source: number): void {
    try {
      // Asked for only now, because an earlier callback may have closed this slot, or even filled it again.
      const news = sockets.news(source);
      if (news !== 0 || source >= METER_PORT) this.#watchers[source]?.onNews(news);
    } catch (error) {
      logUncaught(this.log, error);
    }
  }
}
