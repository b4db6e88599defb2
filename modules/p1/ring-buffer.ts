import type { ByteTail } from "./byte-tail.js";

/**
 * A queue of bytes in one allocation. It wraps by moving the unread bytes to the front, so that a frame always lies in
 * one piece for the native kernels. It may start small, and then triples whenever it is full, up to its capacity.
 */
export class RingBuffer {
  /** The same as `length`, for the path that each turn takes, since a getter is a call on XS. */
  unread = 0;
  readonly #capacity: number;
  #store: Uint8Array;
  #start = 0;
  #end = 0;
  readonly #tail: ByteTail | undefined;
  /** How many of the newest bytes the tail has not been given yet. */
  #unsaved = 0;

  /** `tail` gets each byte once: when it is dropped, or before that by `save`. */
  constructor(capacity: number, initial = capacity, tail?: ByteTail) {
    this.#tail = tail;
    this.#capacity = capacity;
    this.#store = new Uint8Array(initial);
  }

  get length(): number {
    return this.unread;
  }

  at(index: number): number | undefined {
    return index < this.unread ? this.#store[this.#start + index] : undefined;
  }

  /** The unread bytes, valid until the next `fill`. */
  view(): Uint8Array {
    return this.#store.subarray(this.#start, this.#end);
  }

  /** Offers the free space to `read`, which returns how much of it was used. */
  fill(read: (into: Uint8Array) => number): number {
    if (this.#end === this.#store.length) {
      if (this.#start === 0 && this.#end < this.#capacity) {
        const old = this.#store;
        (this.#store = new Uint8Array(Math.min(this.#capacity, 3 * old.length))).set(old);
      }
      this.#store.copyWithin(0, this.#start);
      this.#end -= this.#start;
      this.#start = 0;
    }
    const count = read(this.#end === 0 ? this.#store : this.#store.subarray(this.#end));
    this.#end += count;
    this.unread += count;
    this.#unsaved += count;
    return count;
  }

  /** Gives the first `count` unread bytes to the tail, so that they may be changed in place. */
  save(count: number): void {
    const from = this.#end - this.#unsaved;
    const to = this.#start + count;
    if (to <= from) return;
    this.#tail?.add(this.#store.subarray(from, Math.min(to, this.#end)));
    this.#unsaved = Math.max(0, this.#end - to);
  }

  /** A copy of the last bytes as they came, if there is a tail. */
  lastBytes(): Uint8Array {
    return this.#tail?.followedBy(this.#store.subarray(this.#end - this.#unsaved, this.#end)) ?? new Uint8Array(0);
  }

  drop(count: number): void {
    this.save(count);
    this.#start += count;
    if (this.#start >= this.#end) this.#start = this.#end = 0;
    this.unread = this.#end - this.#start;
  }
}
