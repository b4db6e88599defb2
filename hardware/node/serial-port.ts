import type { SerialPort } from "serialport";
import type { Clock, Line, MeterPort, Timer } from "../../modules/board.js";
import { ReceiveBuffer } from "../simulator/receive-buffer.js";

const REOPEN_MS = 1_000;
// A computer's process can be held up for far longer than a dongle's.
const BUFFER_SIZE = 1 << 20;

type Parity = "none" | "even";

const parityOf = ({ format }: Line): Parity => (format === "8E1" ? "even" : "none");

/** A P1 cable on a serial port. It may be plugged in late, and pulled out. */
export class SerialMeterPort implements MeterPort {
  readonly inverted = false;
  readonly adjustable = "speed";
  readonly #create: (baudRate: number, parity: Parity) => SerialPort;
  readonly #clock: Clock;
  readonly #buffer = new ReceiveBuffer(BUFFER_SIZE);
  #line: Line = { baud: 115_200, format: "8N1", inverted: false };
  #requested = false;
  #reopening = false;
  #port: SerialPort | undefined;
  #retry: Timer | undefined;
  #fault: string | undefined;
  #onBytes: (() => void) | undefined;

  /** Loads the native `serialport` package, which nothing else needs. */
  static async open(path: string, clock: Clock): Promise<SerialMeterPort> {
    const { SerialPort } = await import("serialport");
    return new SerialMeterPort(
      (baudRate, parity) => new SerialPort({ path, baudRate, parity, autoOpen: false }),
      clock,
    );
  }

  private constructor(create: (baudRate: number, parity: Parity) => SerialPort, clock: Clock) {
    this.#create = create;
    this.#clock = clock;
    this.#open();
  }

  configure(line: Line): void {
    this.#line = line;
    this.#apply();
  }

  request(on: boolean): void {
    this.#requested = on;
    this.#apply();
  }

  read(into: Uint8Array): number {
    return this.#buffer.read(into);
  }

  watch(onBytes: () => void): void {
    this.#onBytes = onBytes;
  }

  overflows(): number {
    return this.#buffer.overflows;
  }

  fault(): string | undefined {
    return this.#fault;
  }

  close(): void {
    const port = this.#port;
    this.#port = undefined;
    this.#reopening = false;
    this.#retry?.cancel();
    if (port?.isOpen) port.close();
  }

  #open(): void {
    const port = (this.#port = this.#create(this.#line.baud, parityOf(this.#line)));
    const fail = (what: string): void => {
      if (this.#port !== port) return;
      this.close();
      this.#fault = `The serial port ${port.path} ${what}. The dongle keeps trying.`;
      this.#retry = this.#clock.after(REOPEN_MS, () => this.#open());
    };
    port.on("error", (error) => fail(`failed: ${error.message}`));
    port.on("close", () => fail("was unplugged"));
    port.open((error) => {
      if (error) return fail(whyNotOpen(error));
      if (this.#port !== port) return port.close();
      this.#fault = undefined;
      this.#apply();
      // 7E1 is as long as 8N1, so the port stays on 8N1, which every adapter has, and the parity bit is dropped here.
      port.on("data", (bytes: Buffer) => {
        this.#buffer.push(this.#line.format === "7E1" ? bytes.map((byte) => byte & 0x7f) : bytes);
        this.#onBytes?.();
      });
    });
  }

  #apply(): void {
    const port = this.#port;
    if (!port?.isOpen) return;
    if (port.settings.parity !== parityOf(this.#line)) {
      // An open port can change only its speed. The new one must wait for the old one's lock.
      this.#port = undefined;
      this.#reopening = true;
      return port.close(() => this.#reopening && this.#open());
    }
    if (port.baudRate !== this.#line.baud) port.update({ baudRate: this.#line.baud });
    // A pseudo-terminal has no modem lines, and most cables tie the request line high themselves.
    port.set({ rts: this.#requested, dtr: this.#requested }, () => {});
  }
}

function whyNotOpen({ message }: Error): string {
  if (/no such file|file not found/i.test(message)) return "does not exist: plug the cable in, or check the path";
  if (/permission denied/i.test(message)) return "may not be opened by this user: join its group, often dialout";
  if (/lock|busy|access denied/i.test(message)) return "is in use by another program";
  return `cannot be opened: ${message.replace(/^Error:? /, "")}`;
}
