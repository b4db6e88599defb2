// Starts and stops the outputs that run by themselves. One that is off takes no memory.

import type { Board } from "../board.js";
import type { Settings } from "../store/schema.js";
import type { SettingsStore } from "../store/settings.js";

export interface OutputStatus {
  readonly state: string;
  readonly message_id?: string;
  /** What is wrong, and what to try. */
  readonly message?: string;
}

export interface Output {
  readonly status: OutputStatus;
  /** Says whether it can go on under its section's new values. If not, it is closed and started again. */
  keeps?(): boolean;
  close(): void;
}

export interface OutputKind<Parts> {
  /** Its section in the settings, and its name in the status. */
  readonly name: "mqtt" | "raw_tcp" | "blue_xml" | "homewizard" | "shelly" | "modbus" | "bluetooth";
  readonly start: (parts: Parts) => Output;
}

interface Running {
  section: Settings[keyof Settings];
  readonly output: Output;
}

export class Outputs<Parts extends { readonly board: Board; readonly settings: SettingsStore }> {
  readonly #parts: Parts;
  readonly #kinds: readonly OutputKind<Parts>[];
  readonly #running: (Running | undefined)[] = [];

  constructor(parts: Parts, kinds: readonly OutputKind<Parts>[]) {
    this.#parts = parts;
    this.#kinds = kinds;
    this.configure();
  }

  get status(): Record<string, OutputStatus> {
    return Object.fromEntries(
      this.#kinds.map(({ name }, index) => [name, this.#running[index]?.output.status ?? { state: "off" }]),
    );
  }

  /** The output, while it is switched on. */
  find(name: OutputKind<Parts>["name"]): Output | undefined {
    return this.#running[this.#kinds.findIndex((kind) => kind.name === name)]?.output;
  }

  configure(): void {
    const { values } = this.#parts.settings;
    // All stop before any starts, so that two can swap their ports.
    this.#kinds.forEach(({ name }, index) => {
      const running = this.#running[index];
      if (!running || running.section === values[name]) return;
      if (values[name].enabled && running.output.keeps?.()) running.section = values[name];
      else this.#stop(index);
    });
    this.#kinds.forEach((kind, index) => {
      const section = values[kind.name];
      if (section.enabled) this.#running[index] ??= { section, output: this.#start(kind) };
    });
  }

  close(): void {
    this.#kinds.forEach((_, index) => this.#stop(index));
  }

  #start({ name, start }: OutputKind<Parts>): Output {
    try {
      return start(this.#parts);
    } catch (error) {
      this.#parts.board.system.log(`The output ${name} failed to start: ${error}`);
      return {
        status: { state: "failed", message_id: "output_failed", message: "It failed to start. Switch it off and on." },
        close() {},
      };
    }
  }

  #stop(index: number): void {
    const running = this.#running[index];
    this.#running[index] = undefined;
    try {
      running?.output.close();
    } catch (error) {
      this.#parts.board.system.log(`The output ${this.#kinds[index].name} failed to stop: ${error}`);
    }
  }
}
