import type { Board, Kernels, KeyValue, Line, MeterPort, System } from "../../modules/board.js";
import { MemoryFiles, keyValueOn, type Files } from "./files.js";
import { MemoryNetwork } from "./memory-network.js";
import { VirtualClock } from "./virtual-clock.js";

/** A port that gives exactly the bytes that it is fed. */
export class FedPort implements MeterPort {
  readonly inverted = true;
  readonly adjustable = "nothing";
  line: Line | undefined;
  requested = false;
  readonly #queue: Uint8Array[] = [];

  feed(bytes: Uint8Array): void {
    this.#queue.push(bytes);
  }

  configure(line: Line): void {
    this.line = line;
  }

  request(on: boolean): void {
    this.requested = on;
  }

  read(into: Uint8Array): number {
    const first = this.#queue.shift();
    if (!first) return 0;
    const count = Math.min(first.length, into.length);
    into.set(first.subarray(0, count));
    if (count < first.length) this.#queue.unshift(first.subarray(count));
    return count;
  }

  overflows(): number {
    return 0;
  }

  fault(): undefined {
    return undefined;
  }
}

const MAX_LOG_LINES = 100;

/** A whole board in script, on a virtual clock. Give the same `files` to a second one to play a restart. */
export class MemoryBoard implements Board {
  readonly clock = new VirtualClock();
  readonly network = new MemoryNetwork(this.clock);
  readonly kernels: Kernels;
  readonly files: Files;
  readonly storage: KeyValue;
  readonly system: System;
  readonly logged: string[] = [];
  port: MeterPort = new FedPort();

  constructor(kernels: Kernels, files: Files = new MemoryFiles()) {
    this.kernels = kernels;
    this.files = files;
    this.storage = keyValueOn(files);
    this.system = {
      name: "memory",
      log: (message) => {
        if (this.logged.push(message) > MAX_LOG_LINES) this.logged.shift();
      },
    };
  }
}
