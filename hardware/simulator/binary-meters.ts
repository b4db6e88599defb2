// Simulated meters that push binary DLMS.
import { frozen } from "../../modules/frozen.js";
import * as dlms from "./dlms.js";
import type { Bytes } from "./dlms.js";
import type { Sender } from "./meters.js";
import { milliamperes, millivolts, reactive, type Moment } from "./objects.js";

export type BinaryMeterName = "norway" | "austria";

export interface BinaryModel extends Sender {
  /** How often it tells its totals, how long after it has read them, and in what steps. */
  readonly totals: { readonly periodMs: number; readonly delayMs: number; readonly stepWh: number };
  notification(moment: Moment): Bytes;
  /** Puts a notification into frames, after any encryption. */
  frames(message: Bytes): Bytes;
}

const [W, VAR, WH, VARH, AMPERE, VOLT, NO_UNIT] = frozen([27, 29, 30, 32, 33, 35, 255]);
const HOUR_MS = 3_600_000;
const SHORT_LIST_MS = 2_500;
const LONG_LIST_MS = 10_000;

/** A code, a value and a scaler. */
type Register = readonly Bytes[];

const register = (code: number | string, value: Bytes, exponent: number, unit: number): Register => [
  dlms.obis(`1-0:${typeof code === "number" ? `${code}.7.0` : code}`),
  value,
  dlms.scaler(exponent, unit),
];

const power = ({ usage: { powerW } }: Moment): Register[] =>
  [powerW, -powerW].map((watts, index) => register(index + 1, dlms.u32(Math.max(0, watts)), 0, W));

const voltages = ({ usage, utcMs }: Moment): Register[] =>
  usage.phasesW.map((watts, phase) =>
    register(32 + 20 * phase, dlms.u16(millivolts(watts, phase, utcMs) / 100), -1, VOLT),
  );

const currents = ({ usage }: Moment, type: (value: number) => Bytes, exponent: number): Register[] =>
  usage.phasesW.map((watts, phase) =>
    register(31 + 20 * phase, type(milliamperes(watts) / 10 ** (3 + exponent)), exponent, AMPERE),
  );

/** An Aidon's lists: the power alone, more every 10 s, and the hour's totals 10 s after it has begun. */
function norwegianList(moment: Moment): Register[] {
  const { household, usage, utcMs, offsetMin } = moment;
  if (utcMs % LONG_LIST_MS >= SHORT_LIST_MS) return power(moment).slice(0, 1);
  const list = [
    [dlms.obis("1-1:0.2.129"), dlms.visible("AIDON_V0001")],
    [dlms.obis("0-0:96.1.0"), dlms.visible("7359990000000047")],
    [dlms.obis("0-0:96.1.7"), dlms.visible("SIMULATED")],
    ...power(moment),
    register(3, dlms.u32(reactive(usage.powerW)), 0, VAR),
    register(4, dlms.u32(0), 0, VAR),
    ...currents(moment, dlms.i16, -1),
    ...voltages(moment),
  ];
  if (Math.floor((utcMs % HOUR_MS) / LONG_LIST_MS) !== 1) return list;
  const hour = utcMs - (utcMs % HOUR_MS);
  const { importWh, exportWh } = household.at(hour);
  return [
    ...list,
    [dlms.obis("0-0:1.0.0"), dlms.octets(dlms.dateTime(hour, offsetMin, false))],
    ...[importWh.total, exportWh.total, reactive(importWh.total), 0].map((total, index) =>
      register(`${index + 1}.8.0`, dlms.u32(total / 10), 1, index < 2 ? WH : VARH),
    ),
  ];
}

/** Lower Austria's flat run, between a bare clock and a bare meter number. */
function austrianNotification(moment: Moment): Bytes {
  const { usage, utcMs, offsetMin } = moment;
  const time = dlms.dateTime(utcMs, offsetMin, true);
  const registers = [
    register("1.8.0", dlms.u32(usage.importWh.total), 0, WH),
    register("2.8.0", dlms.u32(usage.exportWh.total), 0, WH),
    ...power(moment),
    ...voltages(moment),
    ...currents(moment, dlms.u16, -2),
    register(13, dlms.u16(980), -3, NO_UNIT),
  ];
  const number = dlms.octets(dlms.ascii("180000000043"));
  return dlms.notification(dlms.structure(dlms.octets(time), ...registers.flat(), number), time);
}

export const BINARY_METERS: Readonly<Record<BinaryMeterName, BinaryModel>> = frozen({
  norway: {
    baud: 2_400,
    format: "8E1",
    periodMs: SHORT_LIST_MS,
    offsetMin: 60,
    encrypted: false,
    totals: { periodMs: HOUR_MS, delayMs: LONG_LIST_MS, stepWh: 10 },
    notification: (moment) =>
      dlms.notification(dlms.array(...norwegianList(moment).map((row) => dlms.structure(...row)))),
    frames: dlms.inHdlc,
  },
  austria: {
    baud: 2_400,
    format: "8E1",
    periodMs: 5_000,
    offsetMin: 60,
    encrypted: true,
    totals: { periodMs: 5_000, delayMs: 0, stepWh: 1 },
    notification: austrianNotification,
    frames: dlms.inMbus,
  },
});
