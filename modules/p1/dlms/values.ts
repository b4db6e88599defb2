// Puts a binary message's values into a draft. Any but a usual number becomes the text that a P1 line would hold.

import type { Item } from "../../board.js";
import { frozen } from "../../frozen.js";
import { toHex } from "../../hex.js";
import { put, type Draft } from "../draft.js";
import { channelOf } from "../mbus.js";
import { OBJECTS, type Entry } from "../objects.js";
import { keep, readObject, setAside } from "../parser.js";
import { CURRENT, POWER, VOLTAGE } from "../quantities.js";
import { readTimestamp } from "../timestamp.js";
import { HEX, isClock, isScaler, TEXT } from "./axdr.js";
import type { Value } from "./layouts.js";
import { ALIASES, UNITS, type Steps } from "./meters.js";
import { checkSteps, stepOf } from "./steps.js";

const MAX_NAME_LENGTH = 128;
/** What a line in `other` takes besides its text, and what each of its values does. */
const KEPT_BYTES = 32;
const TENS: readonly number[] = frozen([1, 10, 100, 1e3, 1e4, 1e5, 1e6]);

const unitOf = (code: number): string => UNITS.get(code) ?? `unit${code}`;

function textOf(item: Item): string {
  if (typeof item === "string") return item[0] === TEXT || item[0] === HEX ? item.slice(1).trim() : item;
  return isScaler(item) ? `1e${item.exponent}*${unitOf(item.unit)}` : String(item ?? "");
}

/** The decimal exponent keeps the meter's digits, where a multiplication would not. A float has seven. */
function scaled(value: number, exponent: number, unit: string): string {
  const digits = value % 1 && Math.fround(value) === value ? +value.toPrecision(7) : value;
  return `${exponent ? +`${digits}e${exponent}` : digits}${unit && "*"}${unit}`;
}

export function readClock({ utcOffsetMin }: Draft, item: Item): string | undefined {
  if (!isClock(item)) return undefined;
  const hex = (item as string).slice(1);
  // Aidon's meters give local time, and 0 for a deviation that they do not know.
  const unknown = utcOffsetMin !== 0 && hex.startsWith("0000", 18);
  return readTimestamp(unknown ? `${hex.slice(0, 18)}8000${hex.slice(22)}` : hex, utcOffsetMin);
}

/** Takes a clock, an identifier or a type, or puts the list's name into `about`. Says whether it did. */
export function readName(draft: Draft, about: object, { code, item }: Value): boolean {
  const { reading } = draft;
  const meant = ALIASES.get(code) ?? code;
  const { shape, name, channel } = (OBJECTS.get(meant) ?? {}) as Partial<Entry & { channel: number }>;
  if (shape === "clock") return put(reading, "timestamp", readClock(draft, item));
  if (shape !== "identifier" && shape !== "mbus_identifier" && meant !== "model" && meant !== "list") return false;
  const text = textOf(item);
  const target = meant === "list" ? about : channel ? text && channelOf(draft, channel) : reading.meter;
  return !text || (text.length <= MAX_NAME_LENGTH && put(target || undefined, name ?? meant, text));
}

/** False if a number that has a name went to `other`, because its scale or unit is not known. */
export function readValues(draft: Draft, values: Value[], steps: Steps, checked = false): boolean {
  const { electricity } = draft.reading;
  const waiting: Value[] = [];
  const voltages: number[] = [];
  const currents: number[] = [];
  let known = true;
  for (let at = 0; at < values.length; at++) {
    const value = values[at];
    const { code, item, scaler } = value;
    const object = OBJECTS.get(code) ?? findMoved(value);
    const quantity = object?.quantity;
    // Most values are a whole number in a known unit. They take as few calls as can be: each costs XS a thousand steps.
    if (quantity && typeof item === "number") {
      if (!scaler && !checked && (quantity === VOLTAGE || quantity === CURRENT)) {
        waiting.push(value);
        (quantity === VOLTAGE ? voltages : currents).push(item);
        continue;
      }
      const { base, unit } = quantity;
      const sent = scaler ? (UNITS.get(scaler.unit) === base ? scaler.exponent : NaN) : stepOf(steps, quantity);
      const power = (sent ?? NaN) - (base === unit ? 0 : 3);
      // Both sides are exact, so the result is the same double as the decimal's.
      const number = power < 0 ? item / TENS[-power] : item * TENS[power];
      const { name, tariff } = object;
      if (item % 1 === 0 && number >= quantity.min && number <= quantity.max && electricity[name] === undefined) {
        electricity[name] = number;
        if (tariff && tariff > draft.tariffs) draft.tariffs = tariff;
        continue;
      }
    }
    if (!readOdd(draft, value, object, steps)) known = false;
  }
  if (waiting.length === 0) return known;
  const watts = Math.max(electricity.power_import_w ?? 0, electricity.power_export_w ?? 0);
  return readValues(draft, waiting, checkSteps(steps, voltages, currents, watts), true) && known;
}

/** Many meters use 1-1: for 1-0:, and one Landis+Gyr firmware sends its totals under 0-0:. */
const findMoved = ({ code, scaler }: Value): Entry | undefined =>
  code.startsWith("1-1:") || (scaler && code.startsWith("0-0:")) ? OBJECTS.get(`1-0:${code.slice(4)}`) : undefined;

function readOdd(draft: Draft, value: Value, object: Entry | undefined, steps: Steps): boolean {
  const { code, item, scaler } = value;
  const shape = object?.shape;
  const quantity = object?.quantity ?? (shape === "peak" || object?.name?.startsWith("net_power") ? POWER : undefined);
  let groups: string[];
  /** Whether a line of text would mean the same. There, a number without a unit is in kW or kWh. */
  let plain: boolean;
  if (typeof item === "number") {
    if (!quantity && !scaler && readName(draft, {}, value)) return true;
    const exponent = scaler ? scaler.exponent : quantity && stepOf(steps, quantity);
    const unit = scaler ? unitOf(scaler.unit) : exponent === undefined ? "" : (quantity?.base as string);
    groups = [scaled(item, exponent ?? 0, unit)];
    plain = unit !== "" || shape === "mbus_code" || (exponent !== undefined && quantity?.unit === "");
  } else {
    groups = Array.isArray(item) ? ((item as unknown[]).flat(Infinity) as Item[]).map(textOf) : [textOf(item)];
    plain = typeof item === "string" && (shape === "message" || shape === "version" || quantity?.unit === "");
    if (plain && shape === "message" && (item as string)[0] === TEXT) groups = [toHex(draft.kernels.bytes(groups[0]))];
  }
  if (object && plain && readObject(draft, object, groups)) return true;
  const kept = keepAs(draft, code, groups);
  // A stand-in and a sub-meter's index are read last, from the line that was kept.
  if (object) setAside(draft, object, plain ? groups : [], kept);
  const lost = object?.quantity ? true : !plain && (quantity !== undefined || (shape === "mbus_value" && item !== 0));
  return !lost || typeof item !== "number";
}

export const keepAs = (draft: Draft, code: string, groups: string[]): ReturnType<typeof keep> =>
  keep(draft, code, groups, groups.join().length + KEPT_BYTES * (groups.length + 1));
