const FREE_GUESSES = 5;
const MAX_WAIT_MS = 60_000;
const FORGET_MS = 15 * 60_000;
/** Further addresses share one entry, so that changing address gains nothing. */
const MAX_ADDRESSES = 8;
const OTHERS = "";

/** After five wrong passwords, an address waits 2 s for its next guess, then twice as long each time, up to a minute. */
export class GuessLimit {
  readonly #entries = new Map<string, { failures: number; at: number }>();

  waitMs(address: string, now: number): number {
    for (const [key, { at }] of this.#entries) if (now - at > FORGET_MS) this.#entries.delete(key);
    const entry = this.#entries.get(this.#keyOf(address));
    if (!entry || entry.failures < FREE_GUESSES) return 0;
    return Math.max(0, entry.at + Math.min(MAX_WAIT_MS, 2000 * 2 ** (entry.failures - FREE_GUESSES)) - now);
  }

  failed(address: string, now: number): void {
    const key = this.#keyOf(address);
    this.#entries.set(key, { failures: (this.#entries.get(key)?.failures ?? 0) + 1, at: now });
  }

  /** Forgets the address's wrong guesses. A right password is no ground for that where clients can share an address. */
  succeeded(address: string): void {
    this.#entries.delete(address);
  }

  #keyOf(address: string): string {
    return this.#entries.has(address) || this.#entries.size < MAX_ADDRESSES ? address : OTHERS;
  }
}
