// The dongle's calendar. A date here is its local one, as YYYY-MM-DD, and the browser's zone plays no part.

import { locale, t } from "../language.js";

export type Amounts = Partial<Record<"import_kwh" | "export_kwh" | "gas_m3" | "water_m3" | "heat_gj", number>>;
export type Row = Amounts & { start: string; peak_w?: number; gap?: boolean; shared?: boolean; open?: boolean };
export interface Answer {
  rows: Row[];
  totals: Amounts;
  simulated?: boolean;
}

/** The place of one bar. It has no row where nothing was recorded. */
export interface Slot {
  label: string;
  /** What the axis says under it, if anything. */
  tick?: string;
  date: string;
  row?: Row;
  /** The row in the same place of the period before. */
  before?: Row;
  quarter?: boolean;
  /** It lies after the running row, so it is no gap. */
  future?: boolean;
}

export const RESOLUTIONS = { day: "quarter", week: "day", month: "day", year: "month" } as const;
export type View = keyof typeof RESOLUTIONS;

const QUARTER_MS = 900_000;
const TITLES: Record<View, Intl.DateTimeFormatOptions> = {
  day: { weekday: "short", day: "numeric", month: "short", year: "numeric" },
  week: { day: "numeric", month: "short", year: "numeric" },
  month: { month: "long", year: "numeric" },
  year: { year: "numeric" },
};

const spell = (date: string, options: Intl.DateTimeFormatOptions): string =>
  new Date(date).toLocaleDateString(locale, { ...options, timeZone: "UTC" });

export function shift(view: View, date: string, count: number): string {
  const day = new Date(date);
  if (view === "day" || view === "week") day.setUTCDate(day.getUTCDate() + count * (view === "day" ? 1 : 7));
  else day.setUTCMonth(day.getUTCMonth() + count * (view === "month" ? 1 : 12));
  return day.toISOString().slice(0, 10);
}

/** The address of the rows from one date up to, and without, another. */
export const rowsPath = (resolution: string, from: string, to: string): string =>
  `/api/history?resolution=${resolution}&from=${from}&to=${to}`;

export function startOf(view: View, date: string): string {
  if (view === "week") return shift("day", date, -((new Date(date).getUTCDay() + 6) % 7));
  return view === "day" ? date : view === "month" ? `${date.slice(0, 7)}-01` : `${date.slice(0, 4)}-01-01`;
}

export function titleOf(view: View, from: string): string {
  if (view !== "week") return spell(from, TITLES[view]);
  return `${spell(from, { day: "numeric", month: "short" })} – ${spell(shift("day", from, 6), TITLES.week)}`;
}

const offsetOf = (row?: Row): string => row?.start.slice(19) ?? "Z";

function quarters(date: string, rows: Row[]): Slot[] {
  const byTime = new Map(rows.map((row) => [Date.parse(row.start), row]));
  const midnight = (day: string, offset: string): number => Date.parse(`${day}T00:00:00${offset}`);
  const [first, last] = [offsetOf(rows[0]), offsetOf(rows[rows.length - 1])];
  const slots: Slot[] = [];
  let offset = first;
  for (let time = midnight(date, first); time < midnight(shift("day", date, 1), last); time += QUARTER_MS) {
    const row = byTime.get(time);
    if (row) offset = offsetOf(row);
    const clock = new Date(time - midnight("1970-01-01", offset)).toISOString().slice(11, 16);
    const tick = ["00:00", "06:00", "12:00", "18:00"].includes(clock) ? clock : undefined;
    slots.push({ label: first === last ? clock : `${clock} (UTC${offset})`, tick, date, row, quarter: true });
  }
  return slots;
}

function dates(view: View, from: string, rows: Row[]): Slot[] {
  const step = view === "year" ? "month" : "day";
  const slots: Slot[] = [];
  for (let date = from; date < shift(view, from, 1); date = shift(step, date, 1)) {
    const nth = slots.length % 7 ? undefined : String(slots.length + 1);
    const tick = view === "month" ? nth : spell(date, view === "week" ? { weekday: "short" } : { month: "narrow" });
    slots.push({ label: titleOf(step, date), tick, date, row: rows.find(({ start }) => start.startsWith(date)) });
  }
  return slots;
}

/** `until` is the time of the last totals, for a meter that sends them too rarely to have a running row. */
export function slotsOf(view: View, from: string, rows: Row[], rowsBefore: Row[] = [], until = ""): Slot[] {
  const slots = view === "day" ? quarters(from, rows) : dates(view, from, rows);
  const earlier = view === "day" ? [] : dates(view, shift(view, from, -1), rowsBefore);
  const running = slots.findIndex(({ row }) => row?.open);
  return slots.map((slot, at) => ({
    ...slot,
    // Quarters are paired by the clock, since one of the two days may have 23 or 25 hours.
    before:
      view === "day" ? rowsBefore.find(({ start }) => slot.label.startsWith(start.slice(11, 16))) : earlier[at]?.row,
    future:
      running >= 0
        ? at > running
        : !!until &&
          !slot.row &&
          `${slot.date}T${slot.quarter ? slot.label.slice(0, 5) : "23:59"}` >= until.slice(0, 16),
  }));
}

/** The highest average import of a completed quarter in the row, in W. */
export const peakOf = (view: View, row?: Row): number =>
  view === "day" && !row?.open && !row?.shared ? Math.round((row?.import_kwh ?? 0) * 4000) : (row?.peak_w ?? 0);

export const noteOf = ({ row, future, quarter }: Slot): string =>
  row
    ? [row.gap && (row.shared && quarter ? t("shared out") : t("estimated")), row.open && t("still running")]
        .filter(Boolean)
        .join(", ")
    : future
      ? t("still to come")
      : t("not recorded");
