import * as fs from "node:fs";
import { join } from "node:path";
import type { Files } from "../simulator/files.js";

const { O_CREAT, O_WRONLY, R_OK, W_OK, X_OK } = fs.constants;

function withFile<T>(path: string, flags: string | number, use: (file: number) => T): T {
  const file = fs.openSync(path, flags, 0o600);
  try {
    return use(file);
  } finally {
    fs.closeSync(file);
  }
}

/** Files in a folder. They hold keys and passwords, so only their owner may read them. */
export class FolderFiles implements Files {
  readonly #folder: string;

  constructor(folder: string) {
    fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
    fs.accessSync(folder, R_OK | W_OK | X_OK);
    this.#folder = folder;
  }

  read(name: string, offset = 0, length = Infinity): Uint8Array | undefined {
    const path = join(this.#folder, name);
    const size = fs.statSync(path, { throwIfNoEntry: false })?.size;
    if (size === undefined) return undefined;
    const bytes = new Uint8Array(Math.max(0, Math.min(length, size - offset)));
    const count = withFile(path, "r", (file) => fs.readSync(file, bytes, 0, bytes.length, offset));
    return bytes.subarray(0, count);
  }

  write(name: string, bytes: Uint8Array, offset?: number): void {
    const path = join(this.#folder, name);
    if (offset !== undefined) {
      withFile(path, O_WRONLY | O_CREAT, (file) => {
        for (let done = 0; done < bytes.length;) {
          done += fs.writeSync(file, bytes, done, bytes.length - done, offset + done);
        }
      });
      return;
    }
    // A crash leaves the old contents or the new, never a part of them.
    withFile(`${path}.new`, "w", (file) => {
      fs.writeFileSync(file, bytes);
      fs.fsyncSync(file);
    });
    fs.renameSync(`${path}.new`, path);
  }

  remove(name: string): void {
    fs.rmSync(join(this.#folder, name), { force: true });
  }
}
