// Finds out which of a notification's items is which object. A layout that is not known is never guessed.

import type { Item, Notification, Scaler } from "../../board.js";
import { isClock, isCode, isScaler } from "./axdr.js";
import { CLOCK, COUNTS_WH, LANDIS_GYR, LISTS, SERIAL, type Steps } from "./meters.js";

/** The longest list known has 35. Each takes memory, so no more are collected than show that there are too many. */
export const MAX_VALUES = 80;
const VALUE_ATTRIBUTE = 2;
const BREAKER_CLASS = 70;
const BREAKER_STATE = 3;

export interface Value {
  /** An OBIS code; "list" or "model"; or "#" and the item's place, if it is not understood. */
  readonly code: string;
  readonly item: Item;
  scaler?: Scaler;
}

export interface Layout {
  readonly values: Value[];
  /** For a meter that does not name its maker. */
  readonly steps?: Steps;
  readonly unknown?: boolean;
}

/** Whether this is a list of descriptors, each of which is a class, a code and an attribute. */
function describes(item: Item): item is Item[] {
  const first = Array.isArray(item) && item[0];
  return Array.isArray(first) && typeof first[0] === "number" && isCode(first[1]);
}

export function findLayout({ items, shape }: Notification): Layout {
  const values: Value[] = [];
  const first = items[0];
  const second = items[1];
  // In Czechia each descriptor brings its value.
  if (shape === "b." && describes(second)) {
    for (const row of second) describe(values, row, (row as Item[] | null)?.[3] ?? null);
    return { values, steps: COUNTS_WH };
  }
  if (describes(first)) {
    if (first.length !== items.length) return unknown(items);
    // The first descriptor names the list of descriptors.
    for (let at = 1; at < items.length; at++) describe(values, first[at], items[at]);
    return { values, steps: LANDIS_GYR };
  }
  return (
    (shape[0] !== "." && findList(items, shape)) || (readCoded(items, values, false) ? { values } : unknown(items))
  );
}

const unknown = (items: Item[]): Layout => ({
  values: items.slice(0, MAX_VALUES + 1).map((item, at) => ({ code: `#${at + 1}`, item })),
  unknown: true,
});

/** An attribute besides the value and its scaler gets a code of its own. */
function describe(values: Value[], descriptor: Item, item: Item): void {
  if (values.length > MAX_VALUES) return;
  const row = (descriptor ?? []) as Item[];
  const attribute = row[2];
  const sent = row[1];
  const code = isCode(sent) ? sent : `#${values.length + 1}`;
  const scaled = attribute !== VALUE_ATTRIBUTE && isScaler(item) && values.find((value) => value.code === code);
  if (scaled) scaled.scaler = item as Scaler;
  else if (attribute === VALUE_ATTRIBUTE || (row[0] === BREAKER_CLASS && attribute === BREAKER_STATE))
    values.push({ code, item });
  else values.push({ code: `${code}#${typeof attribute === "number" ? attribute : ""}`, item });
}

function findList(items: Item[], shape: string): Layout | undefined {
  const list = LISTS.find((list) => list.shape === shape && String(items[0]).startsWith(list.name ?? "", 1));
  const fullCode = (code: string, at: number): string =>
    code === "?" ? `#${at + 1}` : code.includes(".") && !code.includes(":") ? `1-0:${code}` : code;
  return (
    list && {
      values: list.codes.split(" ").map((code, at) => ({ code: fullCode(code, at), item: items[at] })),
      steps: list.steps,
    }
  );
}

/** Takes runs of a code, a value and perhaps a scaler, flat or nested. Says whether it met a code. */
function readCoded(items: Item[], values: Value[], nested: boolean): boolean {
  const { length } = items;
  let coded = false;
  for (let at = 0; at < length && values.length <= MAX_VALUES; at++) {
    const item = items[at];
    if (Array.isArray(item)) coded = readCoded(item, values, true) || coded;
    else if (at + 1 < length && isCode(item)) {
      const value: Value = { code: item, item: items[++at] };
      if (isScaler(items[at + 1])) value.scaler = items[++at] as Scaler;
      values.push(value);
      coded = true;
    } else {
      // Without a code, a text at the start names the list, and one at the end is the meter's number.
      const text = typeof item === "string" && !nested && (at === 0 ? "list" : at === length - 1 && SERIAL);
      values.push({ code: isClock(item) ? CLOCK : text || `#${values.length + 1}`, item });
    }
  }
  return coded;
}
