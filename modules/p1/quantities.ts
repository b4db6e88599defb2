import { frozen } from "../frozen.js";
import { isLetter } from "./ascii.js";

export interface Quantity {
  /** The unit in a reading. */
  readonly unit: string;
  /** The same without a "k", as a binary meter counts. */
  readonly base: string;
  /** How most meters end a line of this quantity, as in "*kWh)". A value without a unit has this one. */
  readonly ending: string;
  /** The exponent that goes with that ending, and the same as a whole number to multiply by. */
  readonly exponent: string;
  readonly factor: number;
  /** For each lower-case unit, the exponent that converts it. */
  readonly exponents: ReadonlyMap<string, string>;
  readonly min: number;
  readonly max: number;
}

const HUGE = 1e13;

/** `powers` gives, for each unit that a meter may send, the power of ten that converts it. The first is the usual. */
function quantity(unit: string, powers: Record<string, number>, min = -HUGE, max = HUGE): Quantity {
  const exponents = new Map<string, string>();
  for (const [sent, power] of Object.entries(powers)) {
    exponents.set(sent.toLowerCase(), power < 0 ? `e${power}` : `e+${power}`);
  }
  const [usual] = Object.keys(powers);
  const exponent = exponents.get(usual.toLowerCase()) as string;
  return frozen({
    unit,
    base: unit.startsWith("k") ? unit.slice(1) : unit,
    ending: usual ? `*${usual})` : ")",
    exponent,
    factor: +`1${exponent}`,
    exponents,
    min,
    max,
  });
}

// Letter case is not to be trusted, so an "m" is milli for volts and amperes, and mega for the rest.
export const ENERGY = quantity("kWh", { kWh: 0, Wh: -3, MWh: 3, GWh: 6 }, 0);
export const REACTIVE_ENERGY = quantity("kvarh", { kvarh: 0, varh: -3, Mvarh: 3, Gvarh: 6 }, 0);
export const POWER = quantity("W", { kW: 3, W: 0, MW: 6 });
// Finland's table gives some reactive powers in kW.
export const REACTIVE_POWER = quantity("var", { kvar: 3, var: 0, Mvar: 6, kW: 3, W: 0, MW: 6 });
export const APPARENT_POWER = quantity("VA", { kVA: 3, VA: 0, MVA: 6 });
export const VOLTAGE = quantity("V", { V: 0, kV: 3, mV: -3 });
export const CURRENT = quantity("A", { A: 0, kA: 3, mA: -3 });
export const FREQUENCY = quantity("Hz", { Hz: 0, kHz: 3 });
export const DURATION = quantity("s", { s: 0 }, 0);
export const VOLUME = quantity("m3", { m3: 0, "m³": 0, dm3: -3, l: -3 }, 0);
export const HEAT = quantity("GJ", { GJ: 0, MJ: -3, kJ: -6 }, 0);
export const COUNT = quantity("", { "": 0 }, 0);
export const CODE = quantity("", { "": 0 }, 0, 255);
export const FACTOR = quantity("", { "": 0 }, -1, 1);

/**
 * Converts a group such as "00.005*kW". Scaling by a decimal exponent keeps the meter's decimals, where a
 * multiplication would not; it also makes "", "0x10" and "1e3" no numbers.
 */
export function readQuantity(group: string, quantity: Quantity): number | undefined {
  const star = group.indexOf("*");
  const exponent = star < 0 ? quantity.exponent : quantity.exponents.get(group.slice(star + 1).toLowerCase());
  if (exponent === undefined) return undefined;
  const value = +((star < 0 ? group : group.slice(0, star)) + exponent);
  if (value >= quantity.min && value <= quantity.max) return value;
  const mended = withStar(group);
  return mended === undefined ? undefined : readQuantity(mended, quantity);
}

const MAX_UNIT_LENGTH = 5;
const TIME_LENGTH = 13;

/** Markdown drops the star before a unit, or puts a backslash before it. Undefined if there is nothing to mend. */
function withStar(group: string): string | undefined {
  if (group.includes("*")) return group.includes("\\*") ? group.replaceAll("\\", "") : undefined;
  // The W or S that ends a time is no unit.
  if (group.length === TIME_LENGTH && +group.slice(0, -1) >= 1e7 && !group.includes(".")) return undefined;
  for (let at = Math.max(1, group.length - MAX_UNIT_LENGTH); at < group.length; at++) {
    if (isLetter(group.charCodeAt(at))) return `${group.slice(0, at).trim()}*${group.slice(at)}`;
  }
  return undefined;
}

/** Whether a group ends in a unit of this quantity. */
export const hasUnit = (group: string, quantity: Quantity): boolean =>
  Number.isNaN(+group) && readQuantity(group, quantity) !== undefined;

/** Removes the binary residue from a sum or difference of decimals. No meter sends more than seven. */
export const tidy = (value: number): number =>
  Math.abs(value) < 1e8 ? Math.round(value * 1e7) / 1e7 : +value.toFixed(4);
