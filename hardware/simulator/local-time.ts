const HOUR_MS = 3_600_000;

function lastSunday(year: number, month: number): number {
  const lastDay = new Date(Date.UTC(year, month + 1, 0, 1));
  return lastDay.getTime() - lastDay.getUTCDay() * 24 * HOUR_MS;
}

/** The European Union changes its clocks at 01:00 UTC on the last Sundays of March and October. */
export function isSummer(utcMs: number): boolean {
  const year = new Date(utcMs).getUTCFullYear();
  return utcMs >= lastSunday(year, 2) && utcMs < lastSunday(year, 9);
}

export function wallClock(utcMs: number, offsetMin: number): Date {
  return new Date(utcMs + offsetMin * 60_000 + (isSummer(utcMs) ? HOUR_MS : 0));
}

/** YYMMDDhhmmss in local time, then S or W. `offsetMin` is the zone's offset in winter. */
export function stamp(utcMs: number, offsetMin: number): string {
  const iso = wallClock(utcMs, offsetMin).toISOString();
  return [2, 5, 8, 11, 14, 17].map((at) => iso.slice(at, at + 2)).join("") + (isSummer(utcMs) ? "S" : "W");
}

/** The instant at which the local month began, or an earlier one. */
export function monthStart(utcMs: number, offsetMin: number, monthsBack = 0): number {
  const local = wallClock(utcMs, offsetMin);
  const inWinter = Date.UTC(local.getUTCFullYear(), local.getUTCMonth() - monthsBack) - offsetMin * 60_000;
  return isSummer(inWinter) ? inWinter - HOUR_MS : inWinter;
}
