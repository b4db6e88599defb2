// What days cost, and how much of their energy lay above a reference power.

import type { Amounts, Row } from "../history/periods.js";

/** Each price is for one unit of the amount of the same name. `month` is the fixed fee. */
export type Item = keyof Amounts | "excess_kwh" | "month";
export type Prices = Partial<Record<Item, number>>;

export interface Line {
  item: Item;
  /** For the fixed fee, in months. */
  amount: number;
  /** Negative for what the user is paid, and absent without a price. */
  cents?: number;
}

export const ITEMS: readonly Item[] = [
  "import_kwh",
  "export_kwh",
  "excess_kwh",
  "gas_m3",
  "water_m3",
  "heat_gj",
  "month",
];

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

/** Half a cent goes away from zero, also where a binary fraction falls just short of it. */
export function centsOf(amount: number, price: number): number {
  const exact = +(amount * price * 100).toFixed(6);
  return Math.sign(exact) * Math.round(Math.abs(exact)) || 0;
}

const daysInMonth = ({ start }: Row): number =>
  new Date(Date.UTC(+start.slice(0, 4), +start.slice(5, 7), 0)).getUTCDate();

/** Each day bears its share of its month's fee, the running day too. Without `excessKwh` there is no surcharge. */
export function billOf(days: Row[], prices: Prices, excessKwh?: number): Line[] {
  function amountOf(item: Item): number | undefined {
    if (item === "excess_kwh") return excessKwh;
    if (item === "month") return prices.month === undefined ? undefined : sum(days.map((day) => 1 / daysInMonth(day)));
    const amount = sum(days.map((day) => Math.round((day[item] ?? 0) * 1000))) / 1000;
    return amount || (item === "import_kwh" ? 0 : undefined);
  }
  return ITEMS.flatMap((item) => {
    const [amount, price] = [amountOf(item), prices[item]];
    if (amount === undefined) return [];
    const cents = price === undefined ? undefined : centsOf(item === "export_kwh" ? -amount : amount, price);
    return { item, amount, cents };
  });
}

/** The sum of the rounded lines, so that the bill adds up as it is shown. */
export const totalOf = (lines: Line[]): number => sum(lines.map(({ cents = 0 }) => cents));

/** Only these days can have energy above the limit, so only their quarters are needed. */
export const daysAbove = (days: Row[], limitW: number): Row[] => days.filter(({ peak_w = 0 }) => peak_w > limitW);

/** What is known of one day's quarters. */
export interface Quarters {
  /** The import of each one that is completed. */
  wh: number[];
  /** "part" if some of the day's import is in no quarter, and "none" if the day is older than the quarters. */
  kept: "all" | "part" | "none";
}

/** `rows` are quarters, and may be of other days too. */
export function quartersOf(day: Row, rows: Row[]): Quarters {
  const own = rows.filter(({ start }) => start.startsWith(day.start.slice(0, 10)));
  const whOf = ({ import_kwh = 0 }: Row): number => Math.round(import_kwh * 1000);
  return {
    wh: own.filter(({ open, shared }) => !open && !shared).map(whOf),
    kept: !own.length ? "none" : sum(own.map(whOf)) < whOf(day) ? "part" : "all",
  };
}

export interface Excess {
  kwh: number;
  /** The days on which it may have been more: those that lack some quarters, and those that have none left. */
  partDays: number;
  oldDays: number;
}

/** Undefined while `known` lacks a day that went above the limit. */
export function excessOf(days: Row[], limitW: number, known: (day: Row) => Quarters | undefined): Excess | undefined {
  let [wh, partDays, oldDays] = [0, 0, 0];
  for (const day of days) {
    const quarters = (day.peak_w ?? 0) > limitW ? known(day) : { wh: [], kept: "all" };
    if (!quarters) return undefined;
    wh += sum(quarters.wh.map((each) => Math.max(0, each - limitW / 4)));
    if (quarters.kept === "none") oldDays++;
    else if (quarters.kept === "part" || day.gap || day.shared) partDays++;
  }
  return { kwh: Math.round(wh) / 1000, partDays, oldDays };
}
