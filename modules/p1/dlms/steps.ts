// The scale of a number that comes without a scaler: its maker's, unless the message itself speaks against that.

import { CODE, COUNT, FACTOR, type Quantity } from "../quantities.js";
import { MAKERS, type Steps } from "./meters.js";

/** No meter on the low-voltage grid sees more. */
const MAX_VOLTS = 1000;
/** Above this a meter has current transformers, and those models count in other steps. */
const MAX_DIRECT_AMPERES = 150;
/** Ten times what an ampere can carry: halfway between a right step and one that is a hundred times too small. */
const TOO_MANY_WATTS_AN_AMPERE = 2300;

// Not by spreading them, since a crafted list is longer than the stack.
const largest = (numbers: number[]): number => numbers.reduce((most, one) => Math.max(most, one), 0);

/** `names` are those that may give the maker away, and `unnamed` holds if there is none. */
export function findSteps(names: string[], model: string, unnamed: Steps | undefined): Steps {
  const maker = MAKERS.find(
    (row) => names.some((name) => name.startsWith(row.name)) && model.startsWith(row.model ?? ""),
  );
  return maker?.steps ?? (unnamed?.mixed && names.length > 0 ? undefined : unnamed) ?? {};
}

/** Holds the steps against the voltages and currents as they were sent, and against the power. */
export function checkSteps({ V, A, mixed }: Steps, voltages: number[], currents: number[], watts: number): Steps {
  if (V === 0 && largest(voltages) > MAX_VOLTS) V = mixed ? -1 : undefined;
  if (A === -2) {
    const sum = mixed && currents.length === 3 ? (currents[0] + currents[1] + currents[2]) / 100 : 0;
    if ((sum > 0 && watts > sum * TOO_MANY_WATTS_AN_AMPERE) || largest(currents) / 100 > MAX_DIRECT_AMPERES)
      A = undefined;
  }
  return { V, A };
}

/** The power of ten, in the quantity's base unit. */
export function stepOf(steps: Steps, quantity: Quantity): number | undefined {
  const { base } = quantity;
  if (base === "W" || base === "var" || base === "VA" || quantity === CODE || quantity === COUNT) return 0;
  return quantity === FACTOR ? steps.factor : steps[(base === "varh" ? "Wh" : base) as "Wh" | "V" | "A"];
}
