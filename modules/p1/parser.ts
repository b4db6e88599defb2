// A telegram's text to a reading. An odd line costs that line only.

import type { Kernels, ScannedLine } from "../board.js";
import { BANG, CR, LF } from "./ascii.js";
import { put, type Draft, type Unread } from "./draft.js";
import { chooseId } from "./identity.js";
import { channelOf, listChannels } from "./mbus.js";
import { FORMS, MBUS_FORMS, OBJECTS, findObject, type Entry } from "./objects.js";
import { CODE, readQuantity } from "./quantities.js";
import type { Integrity, Reading } from "./reading.js";
import { SHAPES } from "./shapes.js";
import { readStandIns } from "./stand-ins.js";
import { readState } from "./states.js";
import { deriveTotals } from "./totals.js";

// The busiest meter known sends about 40 unnamed lines, and 42 groups on one line.
export const MAX_OTHER_LINES = 64;
const MAX_GROUPS = 128;
// A reading is in memory three times while it becomes JSON, so its text is limited. Five full messages take 5 KB.
export const MAX_LINE_BYTES = 4096;
export const MAX_NAMED_BYTES = 8 * 1024;
export const MAX_OTHER_BYTES = 5 * 1024;
const MAX_MODEL_BYTES = 128;
/** An odd byte can grow by this much in JSON, to "\u0001". */
const ESCAPE_BYTES = 5;
/** What a group takes besides its text, on a line that is kept. */
const GROUP_BYTES = 32;
/** Lines of known objects that wait for the end of the telegram, and the longest group that one of them keeps. */
const MAX_UNREAD_LINES = 64;
const MAX_UNREAD_LENGTH = 64;

/**
 * Bounds the time that a telegram takes. Each line is a step, and so is each value of a known object. A known number in
 * its usual unit is free, since it can come only once. The busiest meter known takes 62.
 */
export const MAX_STEPS = 160;
/** What a line takes on top if it is not printable text with its values in brackets. */
const ODD_STEPS = 2;
const ODD_BYTES_A_STEP = 32;
/** Once the steps are used up, so many more lines are passed over in the search for known numbers. */
export const MAX_SKIPPED_LINES = 1000;

export function parseTelegram(
  kernels: Kernels,
  telegram: Uint8Array,
  integrity: Integrity,
  utcOffsetMin: number,
): Reading {
  return parseWithin(Infinity, kernels, telegram, integrity, utcOffsetMin) as Reading;
}

/** Undefined if it has too many lines. Where lines were passed over nothing is summed, since a tariff could be lacking. */
export function parseWithin(
  steps: number,
  kernels: Kernels,
  telegram: Uint8Array,
  integrity: Integrity,
  utcOffsetMin: number,
): Reading | undefined {
  const draft = startDraft(steps, kernels, integrity, utcOffsetMin);
  const lastLine = kernels.find(telegram, 0, telegram.length, LF, BANG);
  const end = lastLine < 0 ? telegram.length : lastLine + 1;
  const start = kernels.find(telegram, 0, end, LF) + 1 || end;
  const model = kernels.text(telegram.subarray(1, Math.min(start, 1 + MAX_MODEL_BYTES))).trim();
  if (model) draft.reading.meter.model = model;
  readLines(draft, telegram, start, end);
  return draft.steps < -MAX_SKIPPED_LINES ? undefined : finishDraft(draft);
}

export function startDraft(steps: number, kernels: Kernels, integrity: Integrity, utcOffsetMin: number): Draft {
  return {
    kernels,
    utcOffsetMin,
    reading: { timestamp: undefined, integrity, meter: {}, electricity: {}, mbus: [], other: [] },
    channels: [],
    tariffs: 0,
    steps,
    room: MAX_NAMED_BYTES,
    otherRoom: MAX_OTHER_BYTES,
  };
}

/** Adds what follows from all lines together. */
export function finishDraft(draft: Draft): Reading {
  const { reading } = draft;
  if (draft.unread && draft.steps >= 0) readStandIns(draft, draft.unread);

  if (reading.timestamp === undefined) delete reading.timestamp;
  chooseId(reading.meter);
  listChannels(draft);
  deriveTotals(draft);
  return reading;
}

function readLines(draft: Draft, telegram: Uint8Array, start: number, end: number): void {
  const { kernels } = draft;
  const { electricity } = draft.reading;
  const line: ScannedLine = { form: undefined, next: 0, odd: 0, digits: 0, scale: 1 };
  for (let at = start; at < end; at = line.next) {
    kernels.scanLine(telegram, at, line);
    // Most lines are one number in its usual unit. They take as few calls as can be: each costs XS a thousand steps.
    const field = FORMS.get(line.form);
    if (field) {
      const { name, quantity, tariff } = field;
      // Both sides are exact, so the quotient is the same double as the decimal's.
      const value = (line.digits * quantity.factor) / line.scale;
      if (value <= quantity.max && electricity[name] === undefined) {
        electricity[name] = value;
        if (tariff && tariff > draft.tariffs) draft.tariffs = tariff;
        continue;
      }
    }
    const code = MBUS_FORMS.get(line.form);
    if (code && line.digits <= CODE.max) {
      if (put(channelOf(draft, code.channel as number), code.name as string, line.digits / line.scale)) continue;
    }
    if (--draft.steps >= 0) readLine(draft, telegram, at, line);
    else if (draft.steps < -MAX_SKIPPED_LINES) return;
    else omit(draft.reading);
  }
}

function readLine(draft: Draft, telegram: Uint8Array, at: number, { next, odd }: ScannedLine): void {
  if (next - at <= 2 && (telegram[at] === CR || telegram[at] === LF) && odd === 0) return;
  const size = next - at + odd * ESCAPE_BYTES;
  if (size > MAX_LINE_BYTES) return omit(draft.reading);
  let groups = draft.kernels.splitLine(telegram, at, next, MAX_GROUPS + 2);
  let obis = groups?.shift() as string;
  let closed = true;
  if (!groups) {
    draft.steps -= ODD_STEPS + odd / ODD_BYTES_A_STEP;
    // DSMR 2 and 3 put the gas value on a line of its own.
    const text = draft.kernels.text(telegram.subarray(at, next)).trimEnd();
    // XS's trimEnd never takes a string's first character.
    if (!text.trimStart()) return;
    const line = text.replaceAll(")\r\n(", ")(").replaceAll(")\n(", ")(");
    const open = line.indexOf("(");
    closed = open >= 0 && line.endsWith(")");
    obis = open < 0 ? line : line.slice(0, open);
    groups = open < 0 ? [] : line.slice(open + 1, closed ? -1 : undefined).split(")(", MAX_GROUPS + 1);
  }

  const object = OBJECTS.get(obis) ?? findObject(obis);
  if (object && (draft.steps -= groups.length) < 0) return omit(draft.reading);
  const whole = closed && groups.length <= MAX_GROUPS;
  const cost = size + GROUP_BYTES * groups.length;
  // A number takes no text, nor do rows of which one counts, and a message pays for itself once it is decoded.
  const shape = object?.shape;
  const named = shape && shape !== "message" && shape !== "mbus_rows" ? cost : 0;
  if (object && whole && named <= draft.room && readObject(draft, object, groups)) {
    draft.room -= named;
    return;
  }
  const kept = keep(draft, obis, groups, cost);
  if (object) setAside(draft, object, whole ? groups : [], kept);
}

/** Notes a line that may yet give a value, or that shows a set to be incomplete. */
export function setAside(draft: Draft, object: Entry, groups: string[], kept: Unread["kept"]): void {
  const { shape } = object;
  const lone = groups.length === 1 || (groups.length === 2 && !(groups[0] && groups[1])) ? groups[0] || groups[1] : "";
  const group = lone && lone.length <= MAX_UNREAD_LENGTH ? lone : "";
  if (!shape) draft.tariffs = Math.max(draft.tariffs, object.tariff ?? 0);
  const matters = shape
    ? shape === "stand_in" || (shape === "mbus_value" && group)
    : !(object.name in draft.reading.electricity);
  if (matters && (draft.unread ??= []).length < MAX_UNREAD_LINES) draft.unread.push({ object, group, kept });
}

export function readObject(draft: Draft, object: Entry, groups: string[]): boolean {
  if (object.shape) return SHAPES[object.shape](draft, groups, object);
  const { electricity } = draft.reading;
  const { name, quantity } = object;
  if (groups.length !== 1 || electricity[name] !== undefined) return false;
  const value = quantity === CODE ? readState(draft.kernels, name, groups[0]) : readQuantity(groups[0], quantity);
  if (value === undefined) return false;
  electricity[name] = value;
  draft.tariffs = Math.max(draft.tariffs, object.tariff ?? 0);
  return true;
}

export function keep(draft: Draft, obis: string, values: string[], cost: number): Unread["kept"] {
  const { other } = draft.reading;
  if (cost > draft.otherRoom || values.length > MAX_GROUPS || other.length >= MAX_OTHER_LINES) {
    omit(draft.reading);
    return undefined;
  }
  draft.otherRoom -= cost;
  const line = { obis, values };
  other.push(line);
  return line;
}

function omit(reading: Reading): void {
  reading.other_omitted = (reading.other_omitted ?? 0) + 1;
}
