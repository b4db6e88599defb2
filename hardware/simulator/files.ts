import type { KeyValue } from "../../modules/board.js";

/** A flat folder, which stands in for flash memory on a computer. */
export interface Files {
  /** Undefined when there is no such file; fewer bytes than asked for where it ends. */
  read(name: string, offset?: number, length?: number): Uint8Array | undefined;
  /** Without an offset, replaces the file. With one, writes in place and fills any gap with zeros. */
  write(name: string, bytes: Uint8Array, offset?: number): void;
  remove(name: string): void;
}

export class MemoryFiles implements Files {
  readonly #files = new Map<string, Uint8Array>();

  read(name: string, offset = 0, length = Infinity): Uint8Array | undefined {
    return this.#files.get(name)?.slice(offset, offset + length);
  }

  write(name: string, bytes: Uint8Array, offset?: number): void {
    const old = offset === undefined ? undefined : this.#files.get(name);
    const end = (offset ?? 0) + bytes.length;
    let file = old;
    if (!file || file.length < end) {
      file = new Uint8Array(end);
      if (old) file.set(old);
    }
    file.set(bytes, offset);
    this.#files.set(name, file);
  }

  remove(name: string): void {
    this.#files.delete(name);
  }
}

const MAX_KEY_LENGTH = 15;

// Refuses what the ESP32 refuses, so that a bad key shows up on a computer.
function fileFor(key: string): string {
  if (key.length < 1 || key.length > MAX_KEY_LENGTH) {
    throw new RangeError(`A storage key has 1 to ${MAX_KEY_LENGTH} characters; "${key}" has ${key.length}.`);
  }
  return `${encodeURIComponent(key)}.value`;
}

/** Keeps each value in a file of its own. */
export function keyValueOn(files: Files): KeyValue {
  return {
    read: (key) => files.read(fileFor(key)),
    write: (key, value) => files.write(fileFor(key), value),
    remove: (key) => files.remove(fileFor(key)),
  };
}
