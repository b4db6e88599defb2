import { Calendar } from "../../modules/ledger/calendar.js";
import { QUARTERS_PER_DAY, QUARTER_MS } from "../../modules/history/log/entry.js";
import { Log } from "../../modules/history/log/log.js";
import { Recorder } from "../../modules/history/recorder.js";
import type { HistoryBoard } from "../../modules/history/log/sectors.js";
import { hashOf } from "../../modules/ledger/identity.js";
import type { Count } from "../../modules/ledger/ledger.js";
import { CHOSEN_TYPES } from "../../modules/ledger/submeters.js";
import { Receiver } from "../../modules/meter/receiver.js";
import type { Reading } from "../../modules/p1/reading.js";
import { ALL_METERS, wireBytes, type SimulatedName } from "./catalogue.js";
import { Household } from "./household.js";

const PAST_DAYS = 400;
/** An evening without power, this many quarters ago, so that a gap can be seen. */
const OUTAGE_FROM = 3 * QUARTERS_PER_DAY + 20;
const OUTAGE_TO = 3 * QUARTERS_PER_DAY;

function readingOf({ kernels }: HistoryBoard, wire: Uint8Array, utcOffsetMin: number): Reading {
  const receiver = new Receiver(kernels, { utcOffsetMin });
  receiver.fill((into) => (into.set(wire), wire.length));
  for (let outcome; (outcome = receiver.next(true));) if (outcome.kind === "reading") return outcome.reading;
  throw new Error("The simulated meter's own message gives no reading.");
}

/** Fills an empty flash with what the simulated meter would have recorded before now. */
export function simulatePast(board: HistoryBoard, meter: SimulatedName, utcMs: number, days = PAST_DAYS): void {
  const { kernels } = board;
  const model = ALL_METERS[meter];
  const { offsetMin } = model;
  const { periodMs, delayMs, stepWh } = "totals" in model ? model.totals : { periodMs: 1, delayMs: 0, stepWh: 1 };
  const household = new Household();
  const log = Log.open(board, new Calendar({ utc_offset_min: offsetMin, summer_time: true }));
  const recorder = new Recorder(log);
  // One real reading gives the ids, and the series that this meter has.
  const reading = readingOf(board, wireBytes(meter, household, utcMs - (utcMs % periodMs) + delayMs), offsetMin);
  const submeters = CHOSEN_TYPES.map((type) => reading.mbus.find((meter) => meter.type === type));
  const countOf = (value: number, id: string | undefined): Count => ({ value, run: hashOf(kernels, id), start: 0 });
  for (let back = days * QUARTERS_PER_DAY; back >= 0; back--) {
    if (back < OUTAGE_FROM && back > OUTAGE_TO) continue;
    const time = (Math.floor(utcMs / QUARTER_MS) - back) * QUARTER_MS;
    if (time % periodMs !== 0 || time + delayMs > utcMs) continue;
    const usage = household.at(time);
    // A live total in steps of 10 Wh must not lie below the last one here.
    const sent = (wh: number): number => wh - (wh % stepWh);
    recorder.count(time, [
      { ...countOf(sent(usage.importWh.total), reading.meter.id), atEdge: periodMs > QUARTER_MS || undefined },
      countOf(sent(usage.exportWh.total), reading.meter.id),
      ...submeters.map((meter) => {
        const litres = meter?.type === "gas" ? usage.gasLitres : usage.waterLitres;
        // An hourly meter's live value may be older than the last quarter.
        return meter && countOf(Math.min(Math.round(meter.value * 1000), litres), meter.id);
      }),
    ]);
  }
}
