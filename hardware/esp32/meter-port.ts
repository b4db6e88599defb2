import Digital from "embedded:io/digital";
import type { Line, MeterPort } from "../../modules/board.js";

// The binding of p1-uart.c. `open` and `configure` give the name of ESP-IDF's error, if there is one.
const open: (pin: number, pullUp: boolean) => string | undefined = native("p1_uart_open");
const configure: (baud: number, sevenEven: boolean, inverted: boolean) => string | undefined =
  native("p1_uart_configure");
const read: (into: Uint8Array) => number = native("p1_uart_read");
const overflows: () => number = native("p1_uart_overflows");

export interface MeterPins {
  readonly receivePin: number;
  /** Whether the UART must invert, because the circuit does not. */
  readonly inverted: boolean;
  /** Whether to add the chip's weak pull-up to the data line. */
  readonly pullUp: boolean;
  /** Absent where the request line is wired to 5 V. */
  readonly requestPin?: number;
  /** Whether a low pin raises the request line. */
  readonly requestActiveLow?: boolean;
}

/** The P1 port on UART1. There can be only one. */
export class UartPort implements MeterPort {
  readonly inverted: boolean;
  readonly adjustable = "all";
  readonly #request: Digital | undefined;
  readonly #requestActiveLow: boolean;
  readonly #openError: string | undefined;
  #configureError: string | undefined;

  constructor(pins: MeterPins) {
    this.inverted = pins.inverted;
    this.#requestActiveLow = pins.requestActiveLow ?? false;
    if (pins.requestPin !== undefined) this.#request = new Digital({ pin: pins.requestPin, mode: Digital.Output });
    this.request(false);
    this.#openError = open(pins.receivePin, pins.pullUp);
  }

  configure(line: Line): void {
    if (!this.#openError) this.#configureError = configure(line.baud, line.format === "7E1", line.inverted);
  }

  request(on: boolean): void {
    this.#request?.write(on === this.#requestActiveLow ? 0 : 1);
  }

  read(into: Uint8Array): number {
    return this.#openError ? 0 : read(into);
  }

  overflows(): number {
    return overflows();
  }

  fault(): string | undefined {
    const error = this.#openError ?? this.#configureError;
    return (
      error && `The serial port could not be set up (${error}). Check that the firmware is the one for this board.`
    );
  }
}
