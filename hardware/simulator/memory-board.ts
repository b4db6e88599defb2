import type { Board, Clock, Flash, Kernels, KeyValue, Line, MeterPort, System, Updater } from "../../modules/board.js";
import { FACTORY_FILE, chipOn } from "./chip.js";
import { MemoryFiles, type Files } from "./files.js";
import { MemoryNetwork } from "./memory-network.js";
import { SimulatedBluetooth } from "./simulated-bluetooth.js";
import { SimulatedConsole } from "./simulated-console.js";
import type { SimulatedPanel } from "./simulated-panel.js";
import { SimulatedWifi } from "./simulated-wifi.js";
import { VirtualClock } from "./virtual-clock.js";

/** A port that gives exactly the bytes that it is fed. */
class FedPort implements MeterPort {
  readonly inverted = true;
  readonly adjustable = "nothing";
  line: Line | undefined;
  requested = false;
  readonly #queue: Uint8Array[] = [];
  readonly #clock: Clock;
  #onBytes: (() => void) | undefined;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  feed(bytes: Uint8Array): void {
    if (bytes.length > 0 && this.#queue.push(bytes) === 1) this.#announce();
  }

  watch(onBytes: () => void): void {
    this.#onBytes = onBytes;
    if (this.#queue.length > 0) this.#announce();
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

  #announce(): void {
    this.#clock.after(1, () => this.#onBytes?.());
  }
}

const MAX_LOG_LINES = 100;
const PORTAL_ADDRESS = "192.0.2.1";

class MemorySystem implements System {
  readonly name = "memory";
  readonly id = "02000000a1b2";
  resetReason = "power_on";
  abortReason: string | undefined;
  /** What `utcMs` gives. */
  time: number | undefined;
  restarts = 0;
  readonly assets = new Map<string, Uint8Array>();
  readonly logged: string[] = [];
  readonly #files: Files;

  constructor(files: Files) {
    this.#files = files;
  }

  factoryData(): Uint8Array | undefined {
    return this.#files.read(FACTORY_FILE);
  }

  asset(name: string): Uint8Array | undefined {
    return this.assets.get(name);
  }

  random(length: number): Uint8Array {
    return new Uint8Array(length).map(() => Math.random() * 256);
  }

  freeHeap(): undefined {
    return undefined;
  }

  utcMs(): number | undefined {
    return this.time;
  }

  restart(): void {
    this.restarts++;
  }

  log(message: string): void {
    if (this.logged.push(message) > MAX_LOG_LINES) this.logged.shift();
  }
}

/** A whole board in script, on a virtual clock. Give the same `files` to a second one to play a restart. */
export class MemoryBoard implements Board {
  readonly clock = new VirtualClock();
  readonly network = new MemoryNetwork(this.clock);
  readonly console = new SimulatedConsole(this.clock);
  readonly kernels: Kernels;
  readonly files: Files;
  readonly system: MemorySystem;
  readonly panel: SimulatedPanel;
  storage: KeyValue;
  flash: Flash;
  updater: Updater;
  port: MeterPort = new FedPort(this.clock);
  wifi: SimulatedWifi | undefined;
  bluetooth: SimulatedBluetooth | undefined;

  constructor(kernels: Kernels, files: Files = new MemoryFiles()) {
    this.kernels = kernels;
    this.files = files;
    this.system = new MemorySystem(files);
    ({ storage: this.storage, flash: this.flash, updater: this.updater, panel: this.panel } = chipOn(files));
  }

  get logged(): readonly string[] {
    return this.system.logged;
  }

  withBluetooth(): this {
    this.bluetooth = new SimulatedBluetooth(this.clock, this.files);
    return this;
  }

  /** Makes it a dongle that has to join a network first. */
  withWifi(): this {
    const wifi = (this.wifi = new SimulatedWifi(this.clock, PORTAL_ADDRESS));
    this.network.attached = () => wifi.joined !== undefined;
    return this;
  }
}
