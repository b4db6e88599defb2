import { frozen } from "../frozen.js";

export const DEFAULT_UTC_OFFSET_MIN = 60;

const PAIRS: readonly string[] = frozen(Array.from({ length: 100 }, (_, value) => String(value).padStart(2, "0")));
const MONTH_DAYS: readonly number[] = frozen([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]);
const DIGITS = 12;

export function formatOffset(minutes: number): string {
  const size = Math.abs(minutes);
  return `${minutes < 0 ? "-" : "+"}${PAIRS[Math.floor(size / 60)]}:${PAIRS[size % 60]}`;
}

/** Turns YYMMDDhhmmss, with S for summer, W for winter or neither, into ISO 8601. Undefined for no real date. */
export function readTimestamp(text: string, standardOffsetMin: number): string | undefined {
  const season = text.slice(DIGITS);
  if (text.length < DIGITS || (season !== "W" && season !== "S" && season !== "")) return undefined;
  // Behind a "1", leading signs and spaces are no number, and a point or an exponent gives the wrong size.
  const digits = +`1${text.slice(0, DIGITS)}e+0`;
  if (!(digits >= 1e12)) return undefined;
  const time = (digits % 1e6) | 0;
  const date = ((digits - time) / 1e6 - 1e6) | 0;
  const year = (date / 1e4) | 0;
  const month = ((date / 100) | 0) % 100;
  const day = date % 100;
  const hour = (time / 1e4) | 0;
  const minute = ((time / 100) | 0) % 100;
  const second = time % 100;
  const days = month === 2 && year % 4 === 0 ? 29 : MONTH_DAYS[month - 1];
  if (!(day >= 1 && day <= days && hour < 24 && minute < 60 && second < 60)) return undefined;
  const offset = season ? formatOffset(standardOffsetMin + (season === "S" ? 60 : 0)) : "";
  const calendar = `${year < 70 ? "20" : "19"}${PAIRS[year]}-${PAIRS[month]}-${PAIRS[day]}`;
  return `${calendar}T${PAIRS[hour]}:${PAIRS[minute]}:${PAIRS[second]}${offset}`;
}

const hasOffset = (timestamp: string): boolean => timestamp.length > "2000-01-01T00:00:00".length;

/** Milliseconds since 1970 UTC. A timestamp without an offset is taken as standard time. */
export function instantOf(timestamp: string, standardOffsetMin: number): number {
  return Date.parse(hasOffset(timestamp) ? timestamp : timestamp + formatOffset(standardOffsetMin));
}

/** A clock that was never set counts from 1970 or 2000. The first P1 meters with a clock came later. */
export const isClockSet = (timestamp: string): boolean => timestamp >= "2008";
