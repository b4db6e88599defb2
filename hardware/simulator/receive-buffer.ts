// As in a UART driver: room for the longest frame.
const DEFAULT_SIZE = 16_384;

/** Holds bytes until the firmware reads them. What does not fit is lost, and counted. */
export class ReceiveBuffer {
  overflows = 0;
  readonly #bytes: Uint8Array;
  #length = 0;

  constructor(size = DEFAULT_SIZE) {
    this.#bytes = new Uint8Array(size);
  }

  get full(): boolean {
    return this.#length === this.#bytes.length;
  }

  push(bytes: Uint8Array): void {
    const taken = bytes.subarray(0, this.#bytes.length - this.#length);
    this.#bytes.set(taken, this.#length);
    this.#length += taken.length;
    if (taken.length < bytes.length) this.overflows++;
  }

  read(into: Uint8Array): number {
    const count = Math.min(into.length, this.#length);
    into.set(this.#bytes.subarray(0, count));
    this.#bytes.copyWithin(0, count, this.#length);
    this.#length -= count;
    return count;
  }

  clear(): void {
    this.#length = 0;
  }
}
