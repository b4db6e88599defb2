// Rows as JSON and as CSV, in pieces that each take a short turn.

import type { Calendar } from "../ledger/calendar.js";
import { SERIES_COUNT, SERIES_NAMES, type Values } from "../history/log/entry.js";
import { Rows, type Query, type Row, type Source } from "../history/rows.js";

const STEPS_PER_PIECE = 60;
/** A piece and its framing usually fit one TCP segment. */
const PIECE_LENGTH = 1200;

export interface Format {
  readonly head: string;
  row(row: Row): string;
  tail(totals: Values): string;
}

// Not a generator, which would hold on to each piece until the next.
export function inPieces(source: Source, query: Query, format: Format): Iterator<string> {
  let text = format.head;
  let more = true;
  const rows = new Rows(source, query, (row) => (text += format.row(row)));
  return {
    next() {
      if (!more) return { done: true, value: undefined };
      for (let steps = 0; more && steps < STEPS_PER_PIECE && text.length < PIECE_LENGTH; steps++) more = rows.step();
      const value = more ? text : text + format.tail(rows.totals);
      text = "";
      return { value };
    },
  };
}

// A thousandth of a whole number prints with at most three decimals, and never with an exponent.
function members(values: Values): string {
  let text = "";
  for (let series = 0; series < SERIES_COUNT; series++) {
    if (values[series] >= 0) text += `,"${SERIES_NAMES[series]}":${values[series] / 1000}`;
  }
  return text;
}

/** `head` is what goes before the rows. */
export function jsonFormat(calendar: Calendar, head: { resolution: string }): Format {
  let comma = "";
  return {
    head: `${JSON.stringify(head).slice(0, -1)},"rows":[`,
    row(row) {
      const peak = row.measured > 0 && head.resolution !== "quarter" ? `,"peak_w":${row.peak * 4}` : "";
      const flags = `${row.gap ? ',"gap":true' : ""}${row.shared ? ',"shared":true' : ""}${row.open ? ',"open":true' : ""}`;
      const text = `${comma}{"start":"${calendar.format(row.start)}"${members(row.values)}${peak}${flags}}`;
      comma = ",";
      return text;
    },
    tail: (totals) => `],"totals":{${members(totals).slice(1)}}}`,
  };
}

/** With semicolons come decimal commas, as spreadsheets in most of Europe expect. */
export function csvFormat(calendar: Calendar, separator: "," | ";"): Format {
  return {
    head: `${["start", ...SERIES_NAMES, "peak_w", "gap", "local_time"].join(separator)}\r\n`,
    row(row) {
      const start = calendar.format(row.start);
      let cells = "";
      for (const value of row.values) cells += value >= 0 ? separator + value / 1000 : separator;
      if (separator === ";") cells = cells.replaceAll(".", ",");
      // A spreadsheet takes a time with an offset for text, and this one for a date.
      const local = `${start.slice(0, 10)} ${start.slice(11, 16)}`;
      return `${[start + cells, row.measured > 0 ? row.peak * 4 : "", row.gap ? 1 : 0, local].join(separator)}\r\n`;
    },
    tail: () => "",
  };
}
