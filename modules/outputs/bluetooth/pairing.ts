// The two minutes in which a client may pair, and their passkey.

import type { Board, BluetoothRadio, Timer } from "../../board.js";

export const PAIRING_MS = 120_000;
export const MAX_ATTEMPTS = 5;
const PASSKEYS = 1_000_000;

export class Pairing {
  readonly #board: Board;
  readonly #radio: BluetoothRadio;
  readonly #onClosed: () => void;
  /** Undefined while it is closed. */
  #timer: Timer | undefined;
  #endsAt = 0;
  #passkey = 0;
  #attempts = 0;

  constructor(board: Board, radio: BluetoothRadio, onClosed: () => void) {
    this.#board = board;
    this.#radio = radio;
    this.#onClosed = onClosed;
  }

  get isOpen(): boolean {
    return this.#timer !== undefined;
  }

  get shown(): { passkey: string; seconds_left: number } | undefined {
    const left = this.#endsAt - this.#board.clock.now();
    return this.#timer && { passkey: String(this.#passkey).padStart(6, "0"), seconds_left: Math.ceil(left / 1000) };
  }

  /** Asked again, it keeps the passkey that a client may be entering. */
  open(): void {
    const { clock } = this.#board;
    if (!this.#timer) this.#draw();
    this.#timer?.cancel();
    this.#timer = clock.after(PAIRING_MS, () => this.close());
    this.#endsAt = clock.now() + PAIRING_MS;
    this.#attempts = 0;
    this.#radio.allowPairing(true);
  }

  attempt(): void {
    this.#radio.pair(this.#passkey);
  }

  /** A failed attempt gives away some of the passkey's bits, so no passkey is used twice. */
  failed(): void {
    if (++this.#attempts >= MAX_ATTEMPTS) this.close();
    else this.#draw();
  }

  close(): void {
    if (!this.#timer) return;
    this.#timer.cancel();
    this.#timer = undefined;
    this.#radio.allowPairing(false);
    this.#onClosed();
  }

  #draw(): void {
    // Of six bytes, so that the remainder favours no passkey.
    const bytes = this.#board.system.random(6);
    this.#passkey = 0;
    for (let at = 0; at < bytes.length; at++) this.#passkey = (this.#passkey * 256 + bytes[at]) % PASSKEYS;
  }
}
