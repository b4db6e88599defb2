import { frozen } from "../frozen.js";

export const DEFAULT_UTC_OFFSET_MIN = 60;

const PAIRS: readonly string[] = frozen(Array.from({ length: 100 }, (_, value) => String(value).padStart(2, "0")));
const MONTH_DAYS: readonly number[] = frozen([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]);
const DIGITS = 12;
const DLMS_DIGITS = 24;
const UNSPECIFIED = 0xff;
const CLOCK_INVALID = 0x01;
const SUMMER_TIME = 0x80;
const MAX_OFFSET_MIN = 14 * 60;

export function formatOffset(minutes: number): string {
  // Most of these meters stand in central Europe, and a telegram has a dozen stamps.
  if (minutes === 60) return "+01:00";
  if (minutes === 120) return "+02:00";
  const size = Math.abs(minutes);
  return `${minutes < 0 ? "-" : "+"}${PAIRS[Math.floor(size / 60)]}:${PAIRS[size % 60]}`;
}

/**
 * Turns YYMMDDhhmmss, with S for summer, W for winter or neither, into ISO 8601; also the forms of `readOtherForm`.
 * Undefined for no real date.
 */
export function readTimestamp(text: string, standardOffsetMin: number): string | undefined {
  const season = text.slice(DIGITS);
  if (text.length < DIGITS) return undefined;
  if (season !== "W" && season !== "S" && season !== "") return readOtherForm(text, standardOffsetMin);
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

/** A DLMS date-time in hex, or "26-02-02 01:00:00", whose year may have four digits. */
function readOtherForm(text: string, standardOffsetMin: number): string | undefined {
  if (text.length === DLMS_DIGITS) return readDlmsClock(text, standardOffsetMin);
  const space = text.indexOf(" ");
  return space < 0 ? undefined : joinDateAndTime(text.slice(0, space), text.slice(space + 1), standardOffsetMin);
}

/** YYMMDD and hhmmss, with or without hyphens, colons and the century. */
export function joinDateAndTime(date: string, time: string, standardOffsetMin: number): string | undefined {
  let day = date.replaceAll("-", "");
  if (day.length === 8 && day >= "1970" && day < "2070") day = day.slice(2);
  const stamp = day + time.replaceAll(":", "");
  return day.length === 6 && stamp.length <= DIGITS + 1 ? readTimestamp(stamp, standardOffsetMin) : undefined;
}

/** Year (2 bytes), month, day, weekday, hour, minute, second, hundredths, deviation in minutes (2 bytes), status. */
function readDlmsClock(hex: string, standardOffsetMin: number): string | undefined {
  const number = (at: number, bytes = 1): number => parseInt(hex.slice(2 * at, 2 * (at + bytes)), 16);
  if (!(+`0x${hex}` > 0)) return undefined;
  const pair = (at: number): string => PAIRS[number(at)] ?? "??";
  const year = number(0, 2);
  const second = number(7) === UNSPECIFIED ? "00" : pair(7);
  const stamp = PAIRS[year % 100] + pair(2) + pair(3) + pair(5) + pair(6) + second;
  const local = year >= 1970 && year < 2070 && readTimestamp(stamp, 0);
  const status = number(11) === UNSPECIFIED ? 0 : number(11);
  if (!local || status & CLOCK_INVALID) return undefined;
  // Meters disagree on the deviation's sign, so the setting says on which side of Greenwich they are.
  const deviation = Math.abs((number(9, 2) << 16) >> 16);
  if (deviation <= MAX_OFFSET_MIN) return local + formatOffset(standardOffsetMin < 0 ? -deviation : deviation);
  return status & SUMMER_TIME ? local + formatOffset(standardOffsetMin + 60) : local;
}

export const hasOffset = (timestamp: string): boolean => timestamp.length > "2000-01-01T00:00:00".length;

/** Milliseconds since 1970 UTC. A timestamp without an offset is taken as standard time. */
export function instantOf(timestamp: string, standardOffsetMin: number): number {
  return Date.parse(hasOffset(timestamp) ? timestamp : timestamp + formatOffset(standardOffsetMin));
}

/** A clock that was never set counts from 1970 or 2000. The first P1 meters with a clock came later. */
export const isClockSet = (timestamp: string): boolean => timestamp >= "2008";
