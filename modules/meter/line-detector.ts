import type { Board, Line, MeterPort } from "../board.js";
import { frozen } from "../frozen.js";

// A line's number is twice its place here, plus 1 for the polarity that a P1 port does not have. It is stored, so
// new ones go at the end.
const SPEEDS: readonly string[] = frozen(["115200_8n1", "9600_7e1", "9600_8n1", "2400_8e1", "2400_8n1", "38400_8n1"]);
const OLD_DSMR = 2;
const EACH_MINUTE = 4;
// The likeliest first. 2400 baud comes from an M-Bus converter, which does not invert as a P1 port does. 8E1 comes
// before 8N1, which may read some of an 8E1 meter's frames and so hold the search up.
const SLOW_LINES: readonly number[] = frozen([2, 3, 7, 9, 4, 10, 5, 6, 8, 11]);

export const LINE_SETTINGS: readonly string[] = frozen([
  "auto",
  ...SPEEDS.flatMap((name) => [name, `${name}_inverted`]),
]);

export const LINE_KEY = "line";
const FORMAT_VERSION = 1;

/** Nearly all meters send at least every 10 s. */
export const DWELL_MS = 12_000;
// A frame that starts late in the dwell may take another 8 s.
const LONGEST_DWELL_MS = 21_000;
const GIVE_UP_MS = 60_000;
/** The slowest send every minute, so that a longer silence means no meter. */
const NO_METER_MS = 72_000;
// Long enough to see whether bytes start a frame.
const FIRST_BYTES_MS = 2000;

/**
 * Tries each speed and polarity until one gives a whole frame, and stays on it. Every other turn is at 115200 baud,
 * so that the number of slower lines does not delay a Smarty.
 */
export class LineDetector {
  readonly #port: MeterPort;
  readonly #board: Pick<Board, "storage" | "system"> | undefined;
  #line = "";
  #number = 0;
  #remembered = 0;
  #automatic = false;
  #turn = 0;
  #slowTurn = 0;
  #locked = false;
  /** When this line's turn counts from, or, once locked, when bytes began to arrive that made no frame. */
  #since: number | undefined;
  #heardAt = -Infinity;
  #waitsUntil = 0;

  /** Without a board, nothing is remembered over a restart. */
  constructor(port: MeterPort, board?: Pick<Board, "storage" | "system">) {
    this.#port = port;
    this.#board = board;
    try {
      const bytes = board?.storage.read(LINE_KEY);
      if (bytes?.length === 2 && bytes[0] === FORMAT_VERSION && SPEEDS[bytes[1] >> 1]) this.#remembered = bytes[1];
    } catch {
      // The search finds it again.
    }
  }

  get line(): string {
    return this.#line;
  }

  get searching(): boolean {
    return !this.#locked && this.#automatic;
  }

  /** Starts again with one of LINE_SETTINGS. */
  choose(setting: string, now: number): void {
    const fixed = LINE_SETTINGS.indexOf(setting) > 0;
    this.#automatic = !fixed && this.#port.adjustable !== "nothing";
    this.#turn = this.#slowTurn = 0;
    this.#select(this.#automatic ? this.#remembered : 0, now, fixed ? setting : undefined);
    // A remembered line waits for the slowest meter, unless bytes come first.
    if (this.#number > 0) this.#waitsUntil = now + NO_METER_MS;
  }

  heardFrame(): void {
    this.#locked = true;
    this.#since = undefined;
    this.#slowTurn = 0;
    if (!this.#automatic || this.#number === this.#remembered) return;
    this.#remembered = this.#number;
    try {
      this.#board?.storage.write(LINE_KEY, Uint8Array.of(FORMAT_VERSION, this.#number));
    } catch (error) {
      this.#board?.system.log(`The meter's line cannot be stored, and will be searched for after a restart: ${error}`);
    }
  }

  /** Silence says nothing about a line that has worked; only a minute of bytes without a frame does. */
  heardBytes(now: number): void {
    if (this.#locked && now - this.#heardAt > LONGEST_DWELL_MS) this.#since = now;
    this.#since ??= now;
    this.#waitsUntil = Math.min(this.#waitsUntil, now + FIRST_BYTES_MS);
    this.#heardAt = now;
  }

  /** When `check` will move on, if no more bytes come. */
  dueAt(inFrame: boolean): number {
    if (!this.searching || this.#since === undefined) return Infinity;
    return Math.max(this.#since + DWELL_MS, this.#waitsUntil) + (inFrame ? LONGEST_DWELL_MS - DWELL_MS : 0);
  }

  /** Moves on when this line has had its chance, and says whether it did. */
  check(now: number, inFrame: boolean): boolean {
    if (!this.#automatic || this.#since === undefined) return false;
    if (this.#locked ? this.#heardAt - this.#since < GIVE_UP_MS : now < this.dueAt(inFrame)) return false;
    const turn = ++this.#turn;
    const polarity = (turn >> 1) & 1;
    const silence = now - this.#heardAt;
    if (silence >= 3 * DWELL_MS) this.#slowTurn = 0;
    // The second case makes up for the turn that a remembered line took.
    if (turn % 2 === 0 || (turn === 1 && this.#number > 0)) this.#select(polarity, now);
    else if (silence < 3 * DWELL_MS) this.#select(SLOW_LINES[this.#slowTurn++ % SLOW_LINES.length], now);
    else if (silence >= NO_METER_MS) this.#select(OLD_DSMR + polarity, now);
    // A minute is five turns, so without the half second a message could fall between two turns every time.
    else this.#select(EACH_MINUTE + polarity, now + 500);
    return true;
  }

  #select(number: number, since: number, name?: string): void {
    const port = this.#port;
    if (port.adjustable !== "all") number &= ~1;
    this.#number = number;
    this.#line = name ?? SPEEDS[number >> 1] + (port.inverted === !(number & 1) ? "_inverted" : "");
    this.#locked = false;
    this.#since = since;
    this.#waitsUntil = 0;
    const [baud, format, inverted] = this.#line.toUpperCase().split("_");
    port.configure({ baud: +baud, format: format as Line["format"], inverted: !!inverted });
  }
}
