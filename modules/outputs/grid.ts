// A reading as a grid meter gives it to batteries and inverters: one signed figure for each quantity, import positive.

import { tidy } from "../p1/quantities.js";
import type { Reading } from "../p1/reading.js";

/** In W, var and VA. What the meter neither sends nor implies is undefined. */
export interface Flow {
  readonly power: number;
  readonly reactive: number | undefined;
  /** Never negative. */
  readonly apparent: number | undefined;
  readonly factor: number | undefined;
  /** In A, and negative while it exports. */
  readonly current: number | undefined;
}

export interface Phase extends Flow {
  readonly voltage: number | undefined;
}

export interface Grid extends Flow {
  readonly frequency: number | undefined;
  readonly importWh: number | undefined;
  readonly exportWh: number | undefined;
  /** Always three. A meter that gives no power for its phases has its total on the first. */
  readonly phases: readonly Phase[];
}

/** Undefined if the reading has no power. */
export function gridOf({ electricity }: Reading): Grid | undefined {
  const total = electricity.power_w;
  if (total === undefined) return undefined;

  const net = (name: string, unit: string, sign = -1): number | undefined => {
    const inward = electricity[`${name}_import${unit}`];
    const outward = electricity[`${name}_export${unit}`];
    return (inward ?? outward) === undefined ? undefined : tidy((inward ?? 0) + sign * (outward ?? 0));
  };
  const flow = (phase: string, power: number, current: number | undefined): Phase => ({
    power,
    reactive: net("reactive_power", `${phase}_var`),
    apparent: net("apparent_power", `${phase}_va`, 1),
    factor: electricity[`power_factor${phase}`],
    current,
    voltage: electricity[`voltage${phase}_v`],
  });
  const wh = (kwh: number | undefined): number | undefined => kwh && tidy(kwh * 1000);

  const powers = [1, 2, 3].map((n) => net("power", `_l${n}_w`));
  // A Smarty may send no power for its phases, and a meter on 3 × 230 V may send 0 for each.
  if (!powers.some(Boolean)) powers[0] = total;
  let sum: number | undefined;
  const phases = powers.map((power = 0, index) => {
    const sent = electricity[`current_l${index + 1}_a`];
    const current = sent && (power || total) < 0 ? -Math.abs(sent) : sent;
    if (current !== undefined) sum = tidy((sum ?? 0) + current);
    return flow(`_l${index + 1}`, power, current);
  });
  return {
    ...flow("", total, sum),
    frequency: electricity.frequency_hz,
    importWh: wh(electricity.energy_import_kwh),
    exportWh: wh(electricity.energy_export_kwh),
    phases,
  };
}
