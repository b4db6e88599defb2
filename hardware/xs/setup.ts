import type { Board } from "../../modules/board.js";
import type { Dongle } from "../../modules/dongle.js";
import type { Poller } from "./poller.js";

/** What each board's `setUp` gives to main.ts. */
export interface Setup {
  readonly board: Board;
  readonly options?: ConstructorParameters<typeof Dongle>[1];
  /** For a part with a driver of its own. */
  readonly poller?: Poller;
}

/** The default export of an optional part's part.ts, which must be frozen. */
export interface Part {
  /** Adds to the board or to the options, before the dongle is made from them. */
  extend?(setup: Setup): Setup;
  start?(dongle: Dongle, board: Board): void;
}
