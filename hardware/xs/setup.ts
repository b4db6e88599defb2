import type { Board } from "../../modules/board.js";
import type { Dongle } from "../../modules/dongle.js";

/** What each board's `setUp` gives to main.ts. */
export interface Setup {
  readonly board: Board;
  readonly options?: ConstructorParameters<typeof Dongle>[1];
}
