import { frozen } from "../frozen.js";
import type { Calendar, Resolution } from "../ledger/calendar.js";
import type { Capacity } from "../history/capacity.js";
import { QUARTER_MS } from "../history/log/entry.js";
import type { History } from "../history/history.js";
import type { Query, Source } from "../history/rows.js";
import type { Meter } from "../ledger/meter.js";
import type { Request, Response } from "../net/http/types.js";
import { JSON_TYPE, failure, json, orUnavailable, unavailable } from "../net/http/responses.js";
import type { Route } from "../net/http/route.js";
import { csvFormat, inPieces, jsonFormat, type Format } from "./history-formats.js";
import { readIsoTime } from "./iso-time.js";

interface Parts {
  readonly history: History;
  readonly meter: Meter;
}

/** The first of each is the default. */
const CHOICES = frozen({
  resolution: ["day", "quarter", "hour", "month"],
  format: ["json", "csv"],
  separator: ["comma", "semicolon"],
});

/** No meter's clock lies outside these, the years 2001 and 2200. */
const FIRST_QUARTER = 978_307_200_000 / QUARTER_MS;
const LAST_QUARTER = 7_258_118_400_000 / QUARTER_MS;

function quarterOf(text: string | undefined, otherwise: number, calendar: Calendar): number {
  if (!text) return otherwise;
  return Math.min(LAST_QUARTER, Math.max(FIRST_QUARTER, Math.ceil(readIsoTime(text, calendar) / QUARTER_MS)));
}

function nameOfDays(first: string | undefined, last: string | undefined): string {
  if (first && first === last) return `-${first}`;
  return (first ? `-from-${first}` : "") + (last ? `-to-${last}` : "");
}

/**
 * Waits while the history is busy. Throws once rows have been removed under it, so that the client gets a reset and not
 * an answer that looks whole.
 */
function whenReadable(history: History, query: Query, format: Format): Iterator<string> {
  let begun: { source: Source; generation: number; pieces: Iterator<string> } | undefined;
  return {
    next() {
      if (history.busy) return { value: "" };
      const { source } = history;
      if (source) {
        begun ??= { source, generation: source.log.generation, pieces: inPieces(source, query, format) };
        if (source === begun.source && source.log.generation === begun.generation) return begun.pieces.next();
      }
      throw new Error("The history was erased or changed during a download.");
    },
  };
}

function rows({ history }: Parts, { query }: Request): Response {
  const refuse = (message: string): Response => failure(400, "bad_query", message);
  for (const [name, choices] of Object.entries(CHOICES)) {
    if (!choices.includes(query.get(name) || choices[0]))
      return refuse(`${name} must be one of ${choices.join(", ")}.`);
  }
  return orUnavailable(history, history.source || history.busy ? history.calendar : undefined, (calendar) => {
    const resolution = (query.get("resolution") || CHOICES.resolution[0]) as Resolution;
    const from = quarterOf(query.get("from"), FIRST_QUARTER, calendar);
    const to = quarterOf(query.get("to"), LAST_QUARTER, calendar);
    if (Number.isNaN(from + to)) {
      return refuse(
        `${Number.isNaN(from) ? "from" : "to"} must be ISO 8601, as in 2026-03-29 or 2026-03-29T12:00:00Z.`,
      );
    }
    if (from > to) return refuse("from must not be later than to.");

    const body = (format: Format): Iterator<string> => whenReadable(history, { resolution, from, to }, format);
    if (query.get("format") !== "csv") {
      const head = { resolution, simulated: history.simulated || undefined };
      return { status: 200, type: JSON_TYPE, body: body(jsonFormat(calendar, head)) };
    }
    const first = query.get("from") && calendar.format(from).slice(0, 10);
    const last = query.get("to") && calendar.format(to - 1).slice(0, 10);
    const name = `p1-dongle-${history.simulated ? "simulated-" : ""}${resolution}${nameOfDays(first, last)}.csv`;
    return {
      status: 200,
      type: "text/csv; charset=utf-8",
      headers: { "Content-Disposition": `attachment; filename="${name}"` },
      body: body(csvFormat(calendar, query.get("separator") === "semicolon" ? ";" : ",")),
    };
  });
}

function* onceSummed(history: History, otherwise: Capacity): Generator<string> {
  while (history.summing) yield "";
  yield JSON.stringify(history.capacity ?? otherwise);
}
frozen(onceSummed.prototype);

function capacity({ history, meter }: Parts): Response {
  const first = history.capacity;
  if (!first) {
    const status = meter.current ? history.status : meter.status;
    if (status.state !== "recording") return unavailable(status);
    if (meter.current?.merged?.totals)
      return failure(503, "totals_rare", "The meter sends its totals too rarely to work out the running quarter.");
    return failure(503, "no_import", "The meter sends no import total, so a quarter's average cannot be worked out.");
  }
  if (!history.summing) return json(first);
  return { status: 200, type: JSON_TYPE, body: onceSummed(history, first) };
}

export const HISTORY_ROUTES: readonly Route<Parts>[] = frozen([
  { method: "GET", path: "/api/history", access: "readings", handle: rows },
  {
    method: "DELETE",
    path: "/api/history",
    access: "admin",
    handle: ({ history }) => (history.erase(), json({ erasing: true }, 202)),
  },
  { method: "GET", path: "/api/capacity", access: "readings", handle: capacity },
]);
