// Gas, water and heat meters, which the electricity meter lists by channel.

import { frozen } from "../frozen.js";
import type { Draft } from "./draft.js";
import { ENERGY, HEAT, VOLUME, readQuantity, type Quantity } from "./quantities.js";
import type { MbusReading, MbusType } from "./reading.js";
import { readTimestamp } from "./timestamp.js";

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

/** Takes a channel's index. A placeholder is understood, and gives no reading. */
export function readIndex(draft: Draft, channel: number, time: string, index: string): boolean {
  const meter = channelOf(draft, channel);
  if (!meter) return false;
  if (!index.includes("*")) return +index === 0;
  for (let unit = 0; unit < UNITS.length; unit++) {
    const quantity = UNITS[unit];
    const value = readQuantity(index, quantity);
    if (value === undefined) continue;
    const timestamp = readTimestamp(time, draft.utcOffsetMin);
    if (!timestamp) return value === 0;
    if (value === 0 && (timestamp.startsWith("2000-01-01") || timestamp.startsWith("1970-01-01"))) return true;
    if (meter.value !== undefined) return false;
    meter.value = value;
    meter.unit = quantity.unit;
    meter.timestamp = timestamp;
    return true;
  }
  return false;
}

export function listChannels({ channels, reading }: Draft): void {
  if (channels.length > 1) channels.sort((a, b) => a.channel - b.channel);
  for (let index = 0; index < channels.length; index++) {
    const meter = channels[index];
    meter.type = TYPES.get(meter.device_type) ?? (meter.unit === HEAT.unit ? "heat" : "other");
    if (meter.value === undefined) (reading.mbus_idle ??= []).push(meter);
    else reading.mbus.push(meter as MbusReading);
  }
}
