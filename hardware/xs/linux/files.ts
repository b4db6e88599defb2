import type { Files } from "../../simulator/files.js";

// The binding of p1-files.c. A failure throws, with the path and the reason.
const makeFolder: (path: string) => void = native("p1_files_make_folder");
const makeInMemory: (name: string) => number = native("p1_files_make_in_memory");
const close: (descriptor: number) => void = native("p1_files_close");
const read: (path: string, offset: number, length: number) => ArrayBuffer | undefined = native("p1_files_read");
const write: (path: string, bytes: Uint8Array, offset: number, truncate: boolean) => void = native("p1_files_write");
const rename: (from: string, to: string) => void = native("p1_files_rename");
const remove: (path: string) => void = native("p1_files_remove");

function readBytes(path: string, offset = 0, length = Infinity): Uint8Array | undefined {
  const buffer = read(path, offset, length);
  return buffer && new Uint8Array(buffer);
}

export class FolderFiles implements Files {
  readonly #folder: string;

  constructor(folder: string) {
    makeFolder(folder);
    this.#folder = folder;
  }

  read(name: string, offset?: number, length?: number): Uint8Array | undefined {
    return readBytes(`${this.#folder}/${name}`, offset, length);
  }

  write(name: string, bytes: Uint8Array, offset?: number): void {
    const path = `${this.#folder}/${name}`;
    if (offset !== undefined) return write(path, bytes, offset, false);
    // A process that is killed here leaves the old file or the new one, never half of one.
    write(`${path}.new`, bytes, 0, true);
    rename(`${path}.new`, path);
  }

  remove(name: string): void {
    remove(`${this.#folder}/${name}`);
  }
}

/** Files that end with the process. The kernel holds them, so that they take nothing from the XS heap. */
export class TransientFiles implements Files {
  readonly #descriptors = new Map<string, number>();

  read(name: string, offset?: number, length?: number): Uint8Array | undefined {
    return this.#descriptors.has(name) ? readBytes(this.#path(name), offset, length) : undefined;
  }

  write(name: string, bytes: Uint8Array, offset?: number): void {
    if (!this.#descriptors.has(name)) this.#descriptors.set(name, makeInMemory(name));
    write(this.#path(name), bytes, offset ?? 0, offset === undefined);
  }

  remove(name: string): void {
    const descriptor = this.#descriptors.get(name);
    if (descriptor !== undefined) close(descriptor);
    this.#descriptors.delete(name);
  }

  #path(name: string): string {
    return `/proc/self/fd/${this.#descriptors.get(name)}`;
  }
}
