// A telegram's text to a reading. An odd line costs that line only.

import type { Kernels } from "../board.js";
import { frozen } from "../frozen.js";
import { BANG, LF, OPEN } from "./ascii.js";
import type { Draft } from "./draft.js";
import { listChannels } from "./mbus.js";
import { OBJECTS, findObject } from "./objects.js";
import { readQuantity } from "./quantities.js";
import type { Integrity, Reading } from "./reading.js";
import { SHAPES } from "./shapes.js";
import { deriveTotals } from "./totals.js";

// The busiest meter known sends about 40 unnamed lines, and 42 groups on one line.
export const MAX_OTHER_LINES = 128;
export const MAX_GROUPS = 128;
const MAX_OTHER_GROUPS = 512;
// Text is made a block at a time, so that a long telegram is never in memory three times over.
const BLOCK_BYTES = 2048;

const ID_FALLBACKS = frozen(["logical_name", "serial", "factory_number"] as const);

export function parseTelegram(
  kernels: Kernels,
  telegram: Uint8Array,
  integrity: Integrity,
  utcOffsetMin: number,
): Reading {
  const reading: Reading = { timestamp: undefined, integrity, meter: {}, electricity: {}, mbus: [], other: [] };
  const draft: Draft = { kernels, utcOffsetMin, reading, channels: [] };
  const lastLine = kernels.find(telegram, 0, telegram.length, LF, BANG);
  const end = lastLine < 0 ? telegram.length : lastLine + 1;
  let at = kernels.find(telegram, 0, end, LF) + 1 || end;
  const model = kernels.text(telegram.subarray(1, at)).trim();
  if (model) reading.meter.model = model;

  while (at < end) {
    let next = at + BLOCK_BYTES;
    do next = (next < end && kernels.find(telegram, next, end, LF) + 1) || end;
    while (next < end && telegram[next] === OPEN);
    let text = kernels.text(telegram.subarray(at, next));
    // DSMR 2 and 3 put the gas value on a line of its own.
    if (kernels.find(telegram, at, next, LF, OPEN) >= 0)
      text = text.replaceAll(")\r\n(", ")(").replaceAll(")\n(", ")(");
    readLines(draft, text.split("\n"));
    at = next;
  }

  if (reading.timestamp === undefined) delete reading.timestamp;
  chooseId(reading);
  listChannels(draft);
  deriveTotals(reading);
  return reading;
}

function readLines(draft: Draft, lines: string[]): void {
  const { electricity } = draft.reading;
  for (let index = 0, count = lines.length; index < count; index++) {
    const line = lines[index].trimEnd();
    const open = line.indexOf("(");
    const obis = open < 0 ? line : line.slice(0, open);
    const object = OBJECTS.get(obis);
    // Most lines are one number in its usual unit. They take as few calls as can be: each costs XS a thousand steps.
    if (object?.quantity) {
      const { name, quantity } = object;
      const { ending } = quantity;
      if (line.endsWith(ending) && electricity[name] === undefined) {
        const value = +(line.slice(open + 1, -ending.length) + quantity.exponent);
        if (value >= quantity.min && value <= quantity.max) {
          electricity[name] = value;
          continue;
        }
      }
    }
    if (!line) continue;
    const closed = open >= 0 && line.endsWith(")");
    const groups = open < 0 ? [] : line.slice(open + 1, closed ? -1 : undefined).split(")(", MAX_GROUPS + 1);
    if (!closed || groups.length > MAX_GROUPS || !readObject(draft, object ?? findObject(obis), groups)) {
      keep(draft.reading, obis, groups);
    }
  }
}

function readObject(draft: Draft, object: ReturnType<typeof findObject>, groups: string[]): boolean {
  if (!object) return false;
  if (object.shape) return SHAPES[object.shape](draft, groups, object);
  const { electricity } = draft.reading;
  const value = groups.length === 1 ? readQuantity(groups[0], object.quantity) : undefined;
  if (value === undefined || electricity[object.name] !== undefined) return false;
  electricity[object.name] = value;
  return true;
}

function keep(reading: Reading, obis: string, values: string[]): void {
  const { other } = reading;
  let groups = values.length;
  if (groups > 1) for (const line of other) groups += line.values.length;
  if (other.length < MAX_OTHER_LINES && values.length <= MAX_GROUPS && groups <= MAX_OTHER_GROUPS) {
    other.push({ obis, values });
  } else reading.other_omitted = (reading.other_omitted ?? 0) + 1;
}

function chooseId({ meter }: Reading): void {
  for (const name of ID_FALLBACKS) {
    if (meter.id !== undefined) return;
    if (meter[name] === undefined) continue;
    meter.id = meter[name];
    delete meter[name];
  }
}
