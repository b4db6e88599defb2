import type { Board } from "../board.js";

const STORED_AS = "authenticated";
const FORMAT_VERSION = 1;

export type Refusal = "plain_refused" | "replayed";

/**
 * Once a frame has authenticated, keeps out what anyone at the port could make without the key. That a frame has
 * authenticated is stored, since whoever can reach the port can also cut the power.
 */
export class ReplayCheck {
  readonly #board: Pick<Board, "storage" | "system">;
  #authenticated = false;
  #counter: number | undefined;
  #instant: number | undefined;

  constructor(board: Pick<Board, "storage" | "system">) {
    this.#board = board;
    this.#store(() => (this.#authenticated = board.storage.read(STORED_AS) !== undefined));
  }

  /** A meter starts its frame counter again when it gets a new key. */
  keyChanged(removed: boolean): void {
    this.#counter = this.#instant = undefined;
    if (!removed || !this.#authenticated) return;
    this.#authenticated = false;
    this.#store(() => this.#board.storage.remove(STORED_AS));
  }

  /** A frame with such a counter is never refused. */
  advances(counter: number): boolean {
    return this.#counter === undefined || counter > this.#counter;
  }

  /** `counter` is undefined for a plain telegram, and `instant` for one without a clock. */
  check(authentic: boolean, counter: number | undefined, instant: number | undefined): Refusal | undefined {
    if (counter === undefined) return this.#authenticated ? "plain_refused" : undefined;
    const later = instant !== undefined && this.#instant !== undefined && instant > this.#instant;
    if (!this.advances(counter) && !later) return "replayed";
    this.#counter = counter;
    this.#instant = instant ?? this.#instant;
    if (authentic && !this.#authenticated) {
      this.#authenticated = true;
      this.#store(() => this.#board.storage.write(STORED_AS, Uint8Array.of(FORMAT_VERSION)));
    }
    return undefined;
  }

  #store(action: () => unknown): void {
    try {
      action();
    } catch (error) {
      this.#board.system.log(`The replay check cannot use the storage, and will not outlast a restart: ${error}`);
    }
  }
}
