// Cuts a message into notifications, each as long as the connection allows.

import type { Message } from "../../net/stream-server.js";

export class Packets {
  readonly #pieces: Iterator<Uint8Array>;
  #piece: Uint8Array | undefined;
  #at = 0;

  constructor(message: Message) {
    this.#pieces = message.pieces();
    this.#piece = this.#pieces.next().value;
  }

  /** Undefined after the last. */
  next(size: number): Uint8Array | undefined {
    if (!this.#piece) return undefined;
    const packet = new Uint8Array(size);
    let length = 0;
    while (this.#piece && length < size) {
      const part = this.#piece.subarray(this.#at, this.#at + size - length);
      packet.set(part, length);
      length += part.length;
      this.#at += part.length;
      if (this.#at < this.#piece.length) break;
      this.#piece = this.#pieces.next().value;
      this.#at = 0;
    }
    return length < size ? packet.subarray(0, length) : packet;
  }
}
