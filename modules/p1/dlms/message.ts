// A notification's bytes to a reading, with the names and units of a text meter's.

import type { Kernels, Notification } from "../../board.js";
import { toHex } from "../../hex.js";
import { isLetter } from "../ascii.js";
import { put } from "../draft.js";
import { finishDraft, startDraft } from "../parser.js";
import type { Binary, Integrity, Reading } from "../reading.js";
import { isClock, readNotification, SHORT, TOO_LONG } from "./axdr.js";
import { findLayout, MAX_VALUES, type Value } from "./layouts.js";
import { findSteps } from "./steps.js";
import { keepAs, readClock, readName, readValues } from "./values.js";

const MAKER_BYTES = 3;
/** Noise can look like a short notification. Without a check, a date or a known layout, it takes this many values. */
const CONVINCING_VALUES = 3;

/** `title` is the system title of a message that was encrypted. */
export function readBinary(
  kernels: Kernels,
  bytes: Uint8Array,
  title: Uint8Array | undefined,
  integrity: Integrity,
  utcOffsetMin: number,
): { reading: Reading; binary: Binary } | "cut" | "too_long" | "unreadable" {
  const notification: Notification = { date: "", items: [], shape: "" };
  const end = readNotification(kernels, bytes, notification);
  if (end === TOO_LONG) return "too_long";
  // An envelope's length has shown that no segment is missing.
  if (end === SHORT && !title) return "cut";
  if (end <= 0 || end !== bytes.length) return "unreadable";
  const { values, steps, unknown } = findLayout(notification);
  if (values.length > MAX_VALUES) return "too_long";
  const { date } = notification;
  // The lists around the values take as much memory as the reading will.
  notification.items = [];
  if (integrity === "none" && unknown && !isClock(date) && values.length < CONVINCING_VALUES) return "unreadable";

  const draft = startDraft(Infinity, kernels, integrity, utcOffsetMin);
  const { reading } = draft;
  const { meter } = reading;
  const about: { list?: string } = {};
  // The names come first, since they say what the numbers mean.
  const rest: Value[] = [];
  let implied = false;
  for (let at = 0; at < values.length; at++) {
    const value = values[at];
    if (typeof value.item === "string" && readName(draft, about, value)) continue;
    rest.push(value);
    if (!value.scaler) implied = true;
  }
  const maker =
    title &&
    (isLetter(title[0]) && isLetter(title[1]) && isLetter(title[2])
      ? kernels.text(title.subarray(0, MAKER_BYTES))
      : "");
  const names = implied && [about.list, meter.logical_name, maker].filter((name) => name !== undefined);
  const scaled = readValues(draft, rest, names ? findSteps(names, meter.model ?? "", steps) : {});

  reading.timestamp ??= readClock(draft, date);
  if (about.list && !put(meter, "model", about.list)) keepAs(draft, "1-1:0.2.129", [about.list]);
  if (title && !(meter.id ?? meter.logical_name ?? meter.serial))
    put(meter, "factory_number", maker + toHex(title.subarray(maker?.length)).toUpperCase());
  const binary: Binary = { identifiers: { ...meter }, unknown: unknown ? "layout" : scaled ? undefined : "scaler" };
  return { reading: finishDraft(draft), binary };
}
