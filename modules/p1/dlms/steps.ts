// The scale of a number that comes without a scaler: its maker's, unless the message itself speaks against that.

import { CODE, COUNT, FACTOR, type Quantity } from "../quantities.js";
import type { Value } from "./layouts.js";
import { MAKERS, type Steps } from "./meters.js";

/** No meter on the low-voltage grid sees more. */
const MAX_VOLTS = 1000;
/** Above this a meter has current transformers, and those models count in other steps. */
const MAX_DIRECT_AMPERES = 150;
/** Ten times what an ampere can carry: halfway between a right step and one that is a hundred times too small. */
const TOO_MANY_WATTS_AN_AMPERE = 2300;

/** The numbers without a scaler whose codes end in one of these. */
const numbersOf = (values: Value[], ...endings: string[]): number[] =>
  values
    .filter(({ code, item, scaler }) => !scaler && typeof item === "number" && endings.includes(code.slice(3)))
    .map(({ item }) => item as number);

// Not by spreading them, since a crafted list is longer than the stack.
const largest = (numbers: number[]): number => numbers.reduce((most, one) => Math.max(most, one), 0);

/** `names` are those that may give the maker away, and `unnamed` holds if there is none. */
export function findSteps(values: Value[], names: string[], model: string, unnamed: Steps | undefined): Steps {
  const maker = MAKERS.find(
    (row) => names.some((name) => name.startsWith(row.name)) && model.startsWith(row.model ?? ""),
  );
  const steps = maker?.steps ?? (unnamed?.mixed && names.length > 0 ? undefined : unnamed) ?? {};
  let { V, A } = steps;
  if (V === 0 && largest(numbersOf(values, ":32.7.0", ":52.7.0", ":72.7.0")) > MAX_VOLTS)
    V = steps.mixed ? -1 : undefined;
  if (A === -2) {
    const currents = numbersOf(values, ":31.7.0", ":51.7.0", ":71.7.0");
    const sum = currents.reduce((sum, one) => sum + Math.abs(one), 0) / 100;
    const doubted = steps.mixed && currents.length === 3 && sum > 0;
    const tooSmall = doubted && largest(numbersOf(values, ":1.7.0", ":2.7.0")) > sum * TOO_MANY_WATTS_AN_AMPERE;
    if (tooSmall || largest(currents) / 100 > MAX_DIRECT_AMPERES) A = undefined;
  }
  return { ...steps, V, A };
}

/** The power of ten for `unit`, which is this quantity's without a "k". */
export function stepOf(steps: Steps, quantity: Quantity, unit: string): number | undefined {
  if (unit === "W" || unit === "var" || unit === "VA" || quantity === CODE || quantity === COUNT) return 0;
  return quantity === FACTOR ? steps.factor : steps[(unit === "varh" ? "Wh" : unit) as "Wh" | "V" | "A"];
}
