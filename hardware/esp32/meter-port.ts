import type { Line, MeterPort } from "../../modules/board.js";
import { METER_PORT, type Poller } from "../xs/poller.js";
import type { MeterPins } from "./description.js";
import { Switch } from "./pins.js";

// The binding of p1-uart.c. `open` and `configure` give the name of ESP-IDF's error, if there is one.
const open: (pin: number, pullUp: boolean) => string | undefined = native("p1_uart_open");
const configure: (baud: number, seven: boolean, inverted: boolean, even: boolean) => string | undefined =
  native("p1_uart_configure");
const read: (into: Uint8Array) => number = native("p1_uart_read");
const overflows: () => number = native("p1_uart_overflows");

/** The P1 port on UART1. There can be only one. */
export class UartPort implements MeterPort {
  readonly inverted: boolean;
  readonly adjustable = "all";
  readonly #poller: Poller;
  readonly #request: Switch | undefined;
  readonly #requestError: string | undefined;
  readonly #openError: string | undefined;
  #configureError: string | undefined;

  constructor(pins: MeterPins, poller: Poller) {
    this.#poller = poller;
    this.inverted = pins.inverted;
    try {
      if (pins.requestPin !== undefined) this.#request = new Switch(pins.requestPin, pins.requestActiveLow);
    } catch (error) {
      this.#requestError = `GPIO ${pins.requestPin}: ${(error as Error).message}`;
    }
    this.#openError = open(pins.receivePin, pins.pullUp);
  }

  configure({ baud, format, inverted }: Line): void {
    if (!this.#openError) this.#configureError = configure(baud, format === "7E1", inverted, format !== "8N1");
  }

  request(on: boolean): void {
    this.#request?.set(on);
  }

  read(into: Uint8Array): number {
    return this.#openError ? 0 : read(into);
  }

  watch(onBytes: () => void): void {
    this.#poller.watch(METER_PORT, { onNews: onBytes });
  }

  overflows(): number {
    return overflows();
  }

  fault(): string | undefined {
    const error = this.#openError ?? this.#configureError ?? this.#requestError;
    return (
      error && `The serial port could not be set up (${error}). Check that the firmware is the one for this board.`
    );
  }
}
