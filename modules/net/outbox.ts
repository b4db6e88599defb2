import { CLOSED, type Socket } from "../board.js";

// About what an array costs on XS beside its bytes, so that many tiny ones meet the limit too.
const ARRAY_COST = 96;

/** What waits for room in a socket. It holds the arrays themselves, never copies, and at most `limit` bytes. */
export class Outbox {
  readonly #socket: Pick<Socket, "write">;
  readonly #limit: number;
  readonly #queue: Uint8Array[] = [];
  #offset = 0;
  #size = 0;

  constructor(socket: Pick<Socket, "write">, limit: number) {
    this.#socket = socket;
    this.#limit = limit;
  }

  /** The memory that it holds on to, in bytes: 0 once all has been sent. */
  get size(): number {
    return this.#size;
  }

  get arrays(): readonly Uint8Array[] {
    return this.#queue;
  }

  /** Queues all of the arrays, or none if they would pass the limit. The caller must not change them afterwards. */
  push(...arrays: Uint8Array[]): boolean {
    let size = this.#size;
    for (const array of arrays) size += array.length + ARRAY_COST;
    if (size > this.#limit) return false;
    this.#size = size;
    this.#queue.push(...arrays);
    return true;
  }

  /** Writes until the socket is full, and returns the number of bytes taken, or CLOSED. Call again on `onWritable`. */
  flush(): number {
    let total = 0;
    while (this.#queue.length > 0) {
      const array = this.#queue[0];
      const count = array.length > 0 ? this.#socket.write(this.#offset > 0 ? array.subarray(this.#offset) : array) : 0;
      if (count === CLOSED) return CLOSED;
      total += count;
      this.#offset += count;
      if (this.#offset < array.length) break;
      this.#queue.shift();
      this.#offset = 0;
      this.#size -= array.length + ARRAY_COST;
    }
    return total;
  }

  clear(): void {
    this.#queue.length = this.#offset = this.#size = 0;
  }
}
