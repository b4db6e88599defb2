// A notification to a reading. Each value becomes the text that a P1 line would hold, so one table names them all.

import type { Kernels } from "../../board.js";
import { toHex } from "../../hex.js";
import { isPrintable } from "../ascii.js";
import { put, type Draft } from "../draft.js";
import { channelOf } from "../mbus.js";
import { OBJECTS, type Entry } from "../objects.js";
import { finishDraft, keep, readObject, setAside, startDraft } from "../parser.js";
import { POWER } from "../quantities.js";
import type { Binary, Integrity, Reading } from "../reading.js";
import { readTimestamp } from "../timestamp.js";
import { Notification, type Item } from "./axdr.js";
import { findLayout, isBytes, isScaler, type Value } from "./layouts.js";
import { ALIASES, UNITS, type Steps } from "./meters.js";
import { findSteps, stepOf } from "./steps.js";

const MAX_NAME_BYTES = 128;
/** What a line in `other` takes besides its text, and what each of its values does. */
const KEPT_BYTES = 32;
const MAKER_BYTES = 3;
/** Noise can look like a short notification. Without a check, a date or a known layout, it takes this many values. */
const CONVINCING_VALUES = 3;

/** Printable bytes as text, less the zeros that fill them up, and any others as hex. */
function textOf(kernels: Kernels, item: Item): string {
  if (!isBytes(item)) return isScaler(item) ? `1e${item.exponent}*${unitOf(item.unit)}` : String(item ?? "");
  let end = item.length;
  while (item[end - 1] === 0) end--;
  const text = item.subarray(0, end);
  return text.every(isPrintable) ? kernels.text(text).trim() : toHex(item).toUpperCase();
}

const unitOf = (code: number): string => UNITS.get(code) ?? `unit${code}`;

/** The decimal exponent keeps the meter's digits, where a multiplication would not. */
const scaled = (value: number, exponent: number, unit: string): string =>
  `${exponent ? +`${value}e${exponent}` : value}${unit && "*"}${unit}`;

function readClock({ utcOffsetMin }: Draft, bytes: Uint8Array | undefined): string | undefined {
  const hex = bytes ? toHex(bytes) : "";
  // Aidon's meters give local time, and 0 for a deviation that they do not know.
  const unknown = utcOffsetMin !== 0 && hex.slice(18, 22) === "0000";
  return hex.length === 24
    ? readTimestamp(unknown ? `${hex.slice(0, 18)}8000${hex.slice(22)}` : hex, utcOffsetMin)
    : undefined;
}

/** `title` is the system title of a message that was encrypted. */
export function readBinary(
  kernels: Kernels,
  bytes: Uint8Array,
  title: Uint8Array | undefined,
  integrity: Integrity,
  utcOffsetMin: number,
): { reading: Reading; binary: Binary } | "cut" | "too_long" | "unreadable" {
  const notification = new Notification();
  const state = notification.read(bytes);
  if (state === "too_long") return state;
  // An envelope's length has shown that no segment is missing.
  if (state === "short" && !title) return "cut";
  if (state !== "whole" || notification.end !== bytes.length) return "unreadable";
  const layout = findLayout(kernels, notification);
  const unvouched = integrity === "none" && layout.unknown && !notification.date;
  if (unvouched && layout.values.length < CONVINCING_VALUES) return "unreadable";

  const draft = startDraft(Infinity, kernels, integrity, utcOffsetMin);
  const { reading } = draft;
  const { meter } = reading;
  const about: { list?: string } = {};
  // The names come first, since they say what the numbers mean.
  const rest = layout.values.filter((value) => !readName(draft, about, value));
  const maker = title && textOf(kernels, title.subarray(0, MAKER_BYTES));
  const names = [about.list, meter.logical_name, maker].filter((name) => name !== undefined);
  const implied = rest.some(({ item, scaler }) => !scaler && typeof item === "number");
  const steps = implied ? findSteps(rest, names, meter.model ?? "", layout.steps) : {};
  let unknown: Binary["unknown"] = layout.unknown ? "layout" : undefined;
  for (let at = 0; at < rest.length; at++) if (!readValue(draft, rest[at], steps)) unknown ??= "scaler";

  reading.timestamp ??= readClock(draft, notification.date);
  if (!put(meter, "model", about.list) && about.list) keepAs(draft, "1-1:0.2.129", [about.list]);
  if (title && !(meter.id ?? meter.logical_name ?? meter.serial))
    put(meter, "factory_number", maker + toHex(title.subarray(MAKER_BYTES)).toUpperCase());
  const identifiers = { ...meter };
  return { reading: finishDraft(draft), binary: { identifiers, unknown } };
}

/** Takes a clock, an identifier or another name, and says whether it did. */
function readName(draft: Draft, about: object, { code, item, scaler }: Value): boolean {
  if (scaler || (!isBytes(item) && (typeof item !== "number" || (!code.includes(":0.0.") && !code.includes(":96.1.")))))
    return false;
  const { kernels, reading } = draft;
  const meant = ALIASES.get(code) ?? code;
  const { shape, name, channel } = (OBJECTS.get(meant) ?? {}) as Partial<Entry & { channel: number }>;
  if (shape === "clock") return isBytes(item) && put(reading, "timestamp", readClock(draft, item));
  const named = shape === "identifier" || shape === "mbus_identifier" || meant === "model" || meant === "list";
  if (!named || (item as Uint8Array).length > MAX_NAME_BYTES) return false;
  const text = textOf(kernels, item);
  const target = meant === "list" ? about : channel ? text && channelOf(draft, channel) : reading.meter;
  return !text || put(target || undefined, name ?? meant, text);
}

/** False if a number that has a name went to `other`, because its scale or unit is not known. */
function readValue(draft: Draft, { code, item, scaler }: Value, steps: Steps): boolean {
  const { kernels } = draft;
  // One Landis+Gyr firmware sends its totals under 0-0:.
  const moved = code.startsWith("1-1:") || (scaler && code.startsWith("0-0:"));
  const object = OBJECTS.get(code) ?? (moved ? OBJECTS.get(`1-0:${code.slice(4)}`) : undefined);
  const shape = object?.shape;
  const quantity = object?.quantity ?? (shape === "peak" || object?.name?.startsWith("net_power") ? POWER : undefined);
  let groups: string[];
  /** Whether a line of text would mean the same. There, a number without a unit is in kW or kWh. */
  let plain: boolean;
  if (typeof item === "number") {
    const implied = quantity?.unit.replace("k", "") ?? "";
    const exponent = scaler ? scaler.exponent : quantity && stepOf(steps, quantity, implied);
    const unit = scaler ? unitOf(scaler.unit) : exponent === undefined ? "" : implied;
    groups = [scaled(item, exponent ?? 0, unit)];
    plain = unit !== "" || shape === "mbus_code" || (exponent !== undefined && quantity?.unit === "");
  } else {
    const items = (Array.isArray(item) ? (item as unknown[]).flat(Infinity) : [item]) as Item[];
    groups = items.map((one) => (shape === "message" && isBytes(one) ? toHex(one) : textOf(kernels, one)));
    plain = isBytes(item) && (shape === "message" || shape === "version" || quantity?.unit === "");
  }
  if (object && plain && readObject(draft, object, groups)) return true;
  const kept = keepAs(draft, code, groups);
  if (object) setAside(draft, object, plain ? groups : [], kept);
  // A stand-in and a sub-meter's index are read last, from the line that was kept.
  const lost = object?.quantity ? true : !plain && (quantity !== undefined || (shape === "mbus_value" && item !== 0));
  return !lost || typeof item !== "number";
}

const keepAs = (draft: Draft, code: string, groups: string[]): ReturnType<typeof keep> =>
  keep(draft, code, groups, groups.join().length + KEPT_BYTES * (groups.length + 1));
