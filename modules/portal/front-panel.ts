// What the LED shows, and what the button does.

import type { Board } from "../board.js";
import { Deadline } from "../deadline.js";
import { frozen } from "../frozen.js";
import type { History } from "../history/history.js";
import type { Meter, MeterListener } from "../ledger/meter.js";
import { forgetNumberForms } from "../meter/digit-check.js";
import { LINE_KEY } from "../meter/line-detector.js";
import { eraseBonds } from "../store/bonds.js";
import type { Refusal, SettingsStore } from "../store/settings.js";
import { Button } from "./button.js";
import type { Link } from "./link.js";

const STEP_MS = 100;
/** In case news of the button or the meter was lost. */
const LOOK_MS = 10_000;
const IDENTIFY_MS = 5000;
/** Written by outputs/home-assistant-runs.ts, and left there while MQTT is off. */
const SENSORS_KEY = "sensors";

/** One character a step. */
const FLICKER = "*.";
const FAST_BLINK = "**..";
const SLOW_BLINK = "**********..........";
const DOUBLE_FLASH = "*..*................";
const STEADY = "*";
const WHILE_HELD = frozen({ nothing: ".", reset: STEADY, erase: FLICKER });

interface Parts {
  readonly board: Board;
  readonly settings: SettingsStore;
  readonly meter: Meter;
  readonly history: History;
  readonly link: Link;
}

export class FrontPanel implements MeterListener {
  readonly #parts: Parts;
  readonly #button = new Button();
  readonly #next: Deadline;
  #pattern = SLOW_BLINK;
  #lit: boolean | undefined;
  #identifyUntil = 0;
  #erasing = false;
  #closed = false;

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#next = new Deadline(parts.board.clock, () => this.#step());
    parts.board.panel.watch?.(() => this.#wake());
    parts.link.afterStep = () => this.#follow();
    parts.meter.listen(this);
    this.#wake();
  }

  /** Flickers for a few seconds, to show which dongle this is. */
  identify(): void {
    this.#identifyUntil = this.#parts.board.clock.now() + IDENTIFY_MS;
    this.#wake();
  }

  /** Erases the settings, the history and what is known of the meter, and then restarts. */
  erase(): Refusal | undefined {
    const { board, settings, history, meter } = this.#parts;
    const refusal = settings.erase();
    if (refusal) return refusal;
    board.system.log("Everything is being erased.");
    // The default settings have stopped the radio.
    BLUETOOTH: eraseBonds(board);
    this.#erasing = true;
    this.#wake();
    history.erase(() => {
      meter.ledger.erase();
      forgetNumberForms(board);
      try {
        board.storage.remove(SENSORS_KEY);
        board.storage.remove(LINE_KEY);
      } catch (error) {
        board.system.log(`Home Assistant's sensor ids were not erased, or the meter's line was not: ${error}`);
      }
      board.system.restart();
    });
    return undefined;
  }

  onSample(): void {
    if (this.#pattern === STEADY) this.#next.by(this.#parts.meter.currentUntil);
    else this.#follow();
  }

  close(): void {
    this.#parts.meter.forget(this);
    this.#closed = true;
    this.#next.cancel();
  }

  #follow(): void {
    if (this.#statePattern() !== this.#pattern) this.#wake();
  }

  /** Always on a whole step, so that a bouncing button is not sampled any faster. */
  #wake(steps = 1): void {
    if (!this.#closed) this.#next.by((Math.floor(this.#parts.board.clock.now() / STEP_MS) + steps) * STEP_MS);
  }

  #step(): void {
    const { clock, panel } = this.#parts.board;
    const now = clock.now();
    if (!this.#erasing) {
      const asked = this.#button.sample(panel.pressed(), now);
      if (asked === "reset") this.#reset();
      if (asked === "erase") this.erase();
    }
    this.#pattern = this.#statePattern();
    const { hold } = this.#button;
    const flickers = this.#erasing || now < this.#identifyUntil;
    const pattern = hold ? WHILE_HELD[hold] : flickers ? FLICKER : this.#pattern;
    const at = Math.floor(now / STEP_MS) % pattern.length;
    const lit = pattern[at] === "*";
    if (lit !== this.#lit) panel.led((this.#lit = lit));
    const edge = (pattern + pattern).indexOf(lit ? "." : "*", at);
    if (!panel.watch || !this.#button.settled) this.#wake();
    else this.#wake(edge < 0 ? LOOK_MS / STEP_MS : edge - at);
    if (this.#pattern === STEADY) this.#next.by(this.#parts.meter.currentUntil);
  }

  #statePattern(): string {
    const { link, meter } = this.#parts;
    if (link.portal?.open) return FAST_BLINK;
    if (!link.joined) return SLOW_BLINK;
    return meter.status.state === "ok" ? STEADY : DOUBLE_FLASH;
  }

  #reset(): void {
    const { board, settings } = this.#parts;
    const refusal = settings.reset(
      "admin.password",
      "admin.protect_readings",
      "wifi.ssid",
      "wifi.password",
      "wifi.address",
    );
    if (!refusal) board.system.log("The button has reset the password and Wi-Fi.");
  }
}
