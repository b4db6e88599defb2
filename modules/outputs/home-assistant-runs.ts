// Which of the ledger's runs each total's sensor stands for. Home Assistant books every step of a sensor as use, so a
// new run, such as another meter's, gets new sensors. Stored as a version byte, then the rows as JSON.

import type { Board } from "../board.js";
import type { Ledger } from "../ledger/ledger.js";
import { HOUR_MS } from "../ledger/total.js";
import type { Reading } from "../p1/reading.js";
import { mbusId } from "./home-assistant-entities.js";

/** An erase removes it: see portal/front-panel.ts. */
const STORED_AS = "sensors";
const FORMAT_VERSION = 1;
/** Meters that take turns would wear the flash, so after this many writes it is one an hour. */
const BURST = 8;
/** The electricity meter, and as many sub-meters as the ledger keeps. */
const MAX_ROWS = 17;

export const NO_RUN = -1;
/** The key of the electricity meter's row. A sub-meter's key is the plain id of its sensor. */
export const MAIN = "";

/** The first run has the plain ids. The sensors of the former run are to be removed. */
export type Row = [key: string, first: number, current: number, former: number];

/** What sets the sensors of a run apart from those of the first. */
export const suffixOf = (row: Row, run: number): string => (run === row[1] ? "" : `_${run.toString(16)}`);

function attempt(board: Board, action: () => void): void {
  try {
    action();
  } catch (error) {
    board.system.log(`Home Assistant's sensor ids cannot be kept across a restart: ${error}`);
  }
}

export class SensorRuns {
  readonly rows: Row[] = [];
  readonly #board: Board;
  #unsaved = false;
  /** From this time on, a whole burst is allowed again. */
  #restedAt = 0;

  constructor(board: Board) {
    this.#board = board;
    attempt(board, () => {
      const bytes = board.storage.read(STORED_AS);
      if (bytes?.[0] !== FORMAT_VERSION) return;
      for (const [key, first, current, former] of JSON.parse(board.kernels.text(bytes.subarray(1))) as Row[])
        this.rows.push([key, first, current, former]);
    });
  }

  find(key: string): Row | undefined {
    return this.rows.find((row) => row[0] === key);
  }

  /** For the reading that the ledger judged last. Says whether a run has taken the place of another, or has ended. */
  follow(ledger: Ledger, reading: Reading): boolean {
    const { rows } = this;
    const { submeters } = ledger;
    const runs = new Map<string, number>();
    // A held import says nothing of its run.
    const main = ledger.counts(reading)[0]?.run ?? this.find(MAIN)?.[2];
    if (main !== undefined) runs.set(MAIN, main);
    for (const meter of submeters.all) {
      // One that is only missing keeps its sensor, unless the ledger has chosen a later one in its place.
      const replaced = !meter.listed && (submeters.chosen(meter.type) ?? meter).firstAt > meter.firstAt;
      if (meter.channel >= 0 && !replaced) runs.set(mbusId(meter), meter.total.run);
    }

    let changed = false;
    for (const row of rows) {
      const run = runs.get(row[0]) ?? NO_RUN;
      runs.delete(row[0]);
      if (run === row[2]) continue;
      row[3] = row[2];
      row[2] = run;
      changed = true;
    }
    for (const [key, run] of runs) {
      const spare = rows.length < MAX_ROWS ? rows.length : rows.findIndex((row) => row[2] === NO_RUN);
      if (spare >= 0) rows[spare] = [key, run, run, NO_RUN];
    }
    if ((this.#unsaved ||= changed || runs.size > 0)) this.#save();
    return changed;
  }

  #save(): void {
    const board = this.#board;
    const now = board.clock.now();
    if (this.#restedAt - now > (BURST - 1) * HOUR_MS) return;
    this.#restedAt = Math.max(this.#restedAt, now) + HOUR_MS;
    attempt(board, () => {
      const text = String.fromCharCode(FORMAT_VERSION) + JSON.stringify(this.rows);
      board.storage.write(STORED_AS, board.kernels.bytes(text));
      this.#unsaved = false;
    });
  }
}
