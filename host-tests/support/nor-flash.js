// NOR flash that can lose its power at any byte, and wear out.

export const SECTOR = 4096;
/** An erase can be cut at so many points. */
const ERASE_STEPS = 8;

export class PowerCut extends Error {}

/** Seeded numbers in [0, 1). */
export function seeded(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1) | 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

export class NorFlash {
  /** Bytes written and steps of erases so far: the points at which the power can be cut. */
  steps = 0;
  /** After a cut, every call throws until `powerOn`. */
  off = false;
  /** By address, the bits that stay 1, and those that stay 0. */
  stuckHigh = new Map();
  stuckLow = new Map();
  /** Asked before each call, with its name, offset and length. It may give "throw", "ignore" or "throw after". */
  fault = undefined;
  #cutAt = Infinity;
  #random = seeded(0);

  constructor(sectors = 160) {
    this.size = sectors * SECTOR;
    this.bytes = new Uint8Array(this.size).fill(0xff);
    this.erases = new Array(sectors).fill(0);
  }

  copy() {
    const copy = new NorFlash(this.size / SECTOR);
    copy.bytes.set(this.bytes);
    return copy;
  }

  /** Lets so many steps finish, and leaves the next half done. */
  cutAfter(steps, seed = steps) {
    this.#cutAt = this.steps + steps;
    this.#random = seeded(seed);
    return this;
  }

  powerOn() {
    this.off = false;
    this.#cutAt = Infinity;
    return this;
  }

  read(offset, length) {
    this.#begin("read", offset, length);
    return this.bytes.slice(offset, offset + length);
  }

  write(offset, bytes) {
    const fault = this.#begin("write", offset, bytes.length);
    if (fault === "ignore") return;
    for (let at = 0; at < bytes.length; at++) {
      const cut = this.#step();
      this.bytes[offset + at] &= bytes[at] | (this.stuckHigh.get(offset + at) ?? 0) | (cut ? this.#random() * 256 : 0);
      if (cut) throw new PowerCut();
    }
    if (fault) throw new Error("The write timed out.");
  }

  erase(offset) {
    if (offset % SECTOR !== 0) throw new RangeError("Not the start of a sector.");
    if (this.#begin("erase", offset, SECTOR) === "ignore") return;
    const cells = this.bytes.subarray(offset, offset + SECTOR);
    this.erases[offset / SECTOR]++;
    for (let step = 0; step < ERASE_STEPS; step++) {
      if (!this.#step()) continue;
      if (step % 2 === 0) cells.fill(0xff, 0, (step * SECTOR) / ERASE_STEPS + 1);
      else for (let bits = 4 ** step; bits > 0; bits--) cells[Math.floor(this.#random() * SECTOR)] |= 1 << (bits % 8);
      throw new PowerCut();
    }
    cells.fill(0xff);
    for (const [address, bits] of this.stuckLow) this.bytes[address] &= ~bits;
  }

  #step() {
    return (this.off = this.steps++ === this.#cutAt);
  }

  #begin(call, offset, length) {
    if (this.off) throw new PowerCut();
    if (!(offset >= 0 && length >= 0 && offset + length <= this.size)) throw new RangeError("Outside the partition.");
    const fault = this.fault?.(call, offset, length);
    if (fault === "throw") throw new Error(`The ${call} failed.`);
    return fault;
  }
}
