// Gas, water and heat meters, which the electricity meter lists by channel.

import { frozen } from "../frozen.js";
import type { Draft } from "./draft.js";
import { ENERGY, HEAT, VOLUME, hasUnit, readQuantity, type Quantity } from "./quantities.js";
import type { MbusChannel, MbusReading, MbusType } from "./reading.js";
import { instantOf, readTimestamp } from "./timestamp.js";

/** EN 13757-3 device types. */
const TYPES: ReadonlyMap<number | undefined, MbusType> = frozen(
  new Map([
    [2, "electricity"],
    [3, "gas"],
    [4, "heat"],
    [6, "warm_water"],
    [7, "water"],
    [10, "cooling"],
    [11, "cooling"],
    [12, "heat"],
    [13, "heat"],
    [21, "warm_water"],
    [22, "water"],
  ]),
);

const UNITS: readonly Quantity[] = frozen([VOLUME, HEAT, ENERGY]);

/** Meters have four. */
export const MAX_CHANNELS = 8;

/** Undefined when the telegram has named too many. */
export function channelOf({ channels }: Draft, channel: number): Draft["channels"][number] | undefined {
  for (let index = channels.length - 1; index >= 0; index--) {
    if (channels[index].channel === channel) return channels[index];
  }
  if (channels.length >= MAX_CHANNELS) return undefined;
  const fresh: Draft["channels"][number] = { channel, type: "other" };
  channels.push(fresh);
  return fresh;
}

const isPlaceholder = (value: number, timestamp: string | undefined): boolean =>
  value === 0 && (!timestamp || timestamp.startsWith("2000-01-01") || timestamp.startsWith("1970-01-01"));

/**
 * Takes a channel's index. A placeholder is understood, and gives no reading. Without a `time`, the index gets the time
 * that stood on a line of its own, or none.
 */
export function readIndex(draft: Draft, channel: number, time: string | undefined, index: string): boolean {
  const meter = channelOf(draft, channel);
  if (!meter) return false;
  if (+index >= 0) return +index === 0;
  for (let unit = 0; unit < UNITS.length; unit++) {
    const quantity = UNITS[unit];
    const value = readQuantity(index, quantity);
    if (value === undefined) continue;
    const timestamp = time === undefined ? meter.timestamp : readTimestamp(time, draft.utcOffsetMin);
    if (value === 0 && isPlaceholder(value, timestamp)) return true;
    if (meter.value !== undefined || (!timestamp && time !== undefined)) return false;
    meter.value = value;
    meter.unit = quantity.unit;
    if (timestamp) meter.timestamp = timestamp;
    return true;
  }
  return false;
}

/** A line with one group: a time or a placeholder. An index is left until it is known that none has a time. */
export function readLoneGroup(draft: Draft, channel: number, group: string, isTime: boolean): boolean {
  const meter = channelOf(draft, channel);
  if (!meter || UNITS.some((quantity) => hasUnit(group, quantity))) return false;
  const timestamp = readTimestamp(group, draft.utcOffsetMin);
  if (timestamp) meter.timestamp ??= timestamp;
  return isTime || +group === 0;
}

/** Takes a gas meter's rows of an index and a time, in either order. The newest counts, wherever it stands. */
export function readRows(draft: Draft, channel: number, groups: string[]): boolean {
  const { utcOffsetMin } = draft;
  const meter = channelOf(draft, channel);
  if (!meter || meter.device_type !== undefined) return false;
  meter.type = "gas";
  let { value, timestamp } = meter;
  for (let at = 0; at < groups.length; at += 2) {
    const first = readTimestamp(groups[at], utcOffsetMin);
    const time = first ?? readTimestamp(groups[at + 1] ?? "", utcOffsetMin);
    const index = readQuantity(groups[first ? at + 1 : at] ?? "", VOLUME);
    if (index === undefined) return false;
    if (isPlaceholder(index, time)) continue;
    if (!time && (groups.length > 1 || value !== undefined)) return false;
    if (timestamp && instantOf(time as string, utcOffsetMin) <= instantOf(timestamp, utcOffsetMin)) continue;
    value = index;
    timestamp = time;
  }
  if (value !== undefined) Object.assign(meter, { value, unit: VOLUME.unit }, timestamp && { timestamp });
  return true;
}

const byChannel = (a: MbusChannel, b: MbusChannel): number => a.channel - b.channel;

export function listChannels({ channels, reading }: Draft): void {
  // Meters list them in order, and a sort is dear.
  for (let index = 1; index < channels.length; index++)
    if (channels[index].channel < channels[index - 1].channel) channels.sort(byChannel);
  for (let index = 0; index < channels.length; index++) {
    const meter = channels[index];
    meter.type = TYPES.get(meter.device_type) ?? (meter.unit === HEAT.unit ? "heat" : meter.type);
    if (meter.value !== undefined) {
      reading.mbus.push(meter as MbusReading);
      continue;
    }
    if (meter.timestamp) delete meter.timestamp;
    (reading.mbus_idle ??= []).push(meter);
  }
}
