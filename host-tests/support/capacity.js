import { clockLine, energyLine, telegram } from "#support/telegrams.js";

/** 12:00 local time on 15 January 2026. */
export const NOON = Date.UTC(2026, 0, 15, 11);

export const powerLine = (watts, code = "1.7.0") => `1-0:${code}(${(watts / 1000).toFixed(3)}*kW)`;

/** A telegram with an import total and a power. What is undefined is left out. */
export const meterAt = (utcMs, wh, watts, more = []) =>
  telegram([
    ...(utcMs === undefined ? [] : [clockLine(utcMs)]),
    ...(wh === undefined ? [] : [energyLine(wh / 1000)]),
    ...(watts === undefined ? [] : [powerLine(watts)]),
    ...more,
  ]);

/** A quarter at 8 kW, then five minutes at 3.6 kW, and 6 kW now. */
export const midQuarter = (wrap = (bytes) => bytes) =>
  Buffer.concat(
    [meterAt(NOON - 900_000, 1000, 8000), meterAt(NOON, 3000, 3600), meterAt(NOON + 300_000, 3300, 6000)].map(
      (bytes, index) => wrap(bytes, index + 1),
    ),
  );
