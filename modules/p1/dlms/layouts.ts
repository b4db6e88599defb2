// Finds out which of a notification's items is which object. A layout that is not known is never guessed.

import type { Kernels } from "../../board.js";
import { isPrintable } from "../ascii.js";
import { CLOCK_BYTES, OBIS_BYTES, type Item, type Notification, type Scaler } from "./axdr.js";
import { COUNTS_WH, LANDIS_GYR, LISTS, type Steps } from "./meters.js";

const VALUE_ATTRIBUTE = 2;
const BREAKER_CLASS = 70;
const BREAKER_STATE = 3;
/** By tag, the letter of a number in a list's shape. */
const NUMBER_LETTERS = "...b.nn........bwbw.nnb";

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

export const isBytes = (item: Item | undefined): item is Uint8Array => item instanceof Uint8Array;
export const isScaler = (item: Item): item is Scaler => (item as Scaler | null)?.unit !== undefined;
// Neither starts with a printable byte, as a name of that length does.
const isCode = (item: Item | undefined): item is Uint8Array =>
  isBytes(item) && item.length === OBIS_BYTES && item[0] < 16;
const isClock = (item: Item): boolean => isBytes(item) && item.length === CLOCK_BYTES && !isPrintable(item[0]);

const codeOf = (code: Uint8Array): string =>
  `${code[0]}-${code[1]}:${code[2]}.${code[3]}.${code[4]}${code[5] === 0xff ? "" : `*${code[5]}`}`;

export function findLayout(kernels: Kernels, { items, tags, untagged }: Notification): Layout {
  const values: Value[] = [];
  const first = items[0];
  if (untagged) {
    for (const row of items[1] as Item[]) describe(values, row, (row as Item[] | null)?.[3] ?? null);
    return { values, steps: COUNTS_WH };
  }
  if (Array.isArray(first) && typeof (first[0] as Item[] | null)?.[0] === "number" && isCode((first[0] as Item[])[1])) {
    if (first.length !== items.length) return unknown(items);
    // The first descriptor names the list of descriptors.
    for (let at = 1; at < items.length; at++) describe(values, first[at], items[at]);
    return { values, steps: LANDIS_GYR };
  }
  const list = Array.isArray(first) ? undefined : findList(kernels, items, tags);
  if (list) return list;
  return readCoded(items, values) ? { values } : unknown(items);
}

const unknown = (items: Item[]): Layout => ({
  values: items.map((item, at) => ({ code: `#${at + 1}`, item })),
  unknown: true,
});

/** A descriptor is a class, a code and an attribute. An attribute besides the value gets a code of its own. */
function describe(values: Value[], descriptor: Item, item: Item): void {
  const row = Array.isArray(descriptor) ? descriptor : [];
  const attribute = row[2];
  const code = isCode(row[1]) ? codeOf(row[1]) : `#${values.length + 1}`;
  const scaled = isScaler(item) && values.find((value) => value.code === code);
  if (scaled) scaled.scaler = item as Scaler;
  else if (attribute === VALUE_ATTRIBUTE || (row[0] === BREAKER_CLASS && attribute === BREAKER_STATE))
    values.push({ code, item });
  else values.push({ code: `${code}#${typeof attribute === "number" ? attribute : ""}`, item });
}

function findList(kernels: Kernels, items: Item[], tags: number[]): Layout | undefined {
  // A list with codes has one among its first items, and a value after it.
  if (isCode(items[1]) || isCode(items[2])) return undefined;
  const letterOf = (item: Item, at: number): string =>
    isBytes(item) ? (isCode(item) ? "o" : isClock(item) ? "c" : "s") : (NUMBER_LETTERS[tags[at]] ?? ".");
  const shape = items.map(letterOf).join("");
  const name = isBytes(items[0]) ? kernels.text(items[0]) : "";
  const list = LISTS.find((list) => list.shape === shape && name.startsWith(list.name ?? ""));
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
function readCoded(items: Item[], values: Value[], nested = false): boolean {
  let coded = false;
  for (let at = 0; at < items.length; at++) {
    const item = items[at];
    if (isCode(item) && at + 1 < items.length) {
      const value: Value = { code: codeOf(item), item: items[++at] };
      if (isScaler(items[at + 1])) value.scaler = items[++at] as Scaler;
      values.push(value);
      coded = true;
    } else if (Array.isArray(item)) coded = readCoded(item, values, true) || coded;
    else {
      // Without a code, a text at the start names the list, and one at the end is the meter's number.
      const text = isBytes(item) && !nested && (at === 0 ? "list" : at === items.length - 1 && "0-0:96.1.0");
      values.push({ code: isClock(item) ? "0-0:1.0.0" : text || `#${values.length + 1}`, item });
    }
  }
  return coded;
}
