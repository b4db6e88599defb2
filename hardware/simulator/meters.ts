import type { Line } from "../../modules/board.js";
import { frozen } from "../../modules/frozen.js";
import type { Household } from "./household.js";
import * as objects from "./objects.js";

export const SMARTY_KEY = "5A1C3E7092B4D6F81B3D5F7A9CBEE024";

export type MeterName = "smarty" | "e360" | "dsmr5" | "dsmr4" | "dsmr2" | "emucs";

export interface Sender extends Pick<Line, "baud" | "format"> {
  readonly periodMs: number;
  /** The offset of its clock from UTC in winter. */
  readonly offsetMin: number;
  readonly encrypted: boolean;
}

export interface MeterModel extends Sender {
  readonly header: string;
  readonly crc: boolean;
  lines(moment: objects.Moment): (string | string[])[];
}

const USUAL = frozen({
  baud: 115_200,
  format: "8N1",
  periodMs: 10_000,
  offsetMin: 60,
  crc: true,
  encrypted: false,
} as const);

export const METERS: Readonly<Record<MeterName, MeterModel>> = frozen({
  smarty: {
    ...USUAL,
    header: "Lux5\\SIMULATED_M",
    encrypted: true,
    lines: (moment) => [
      "1-3:0.2.8(42)",
      objects.time(moment),
      `0-0:42.0.0(${objects.hex("SIM1030700000001")})`,
      objects.totals(moment, 6),
      objects.power(moment),
      objects.reactivePower(moment),
      "0-0:17.0.0(027.6*kVA)",
      objects.apparentPower(moment),
      ["1-1:31.4.0(040*A)(-040*A)", "0-0:96.3.10(1)", "0-1:96.3.10(0)", "0-2:96.3.10(0)"],
      objects.quality(),
      [0, 2, 3, 4, 5].map((channel) => `0-0:96.13.${channel}()`),
      objects.voltages(moment),
      objects.currents(moment, 0),
      objects.phasePower(moment),
      objects.phaseReactivePower(moment),
      objects.gas(moment, 15),
      "0-1:24.4.0(1)",
      objects.water(moment, 15),
    ],
  },
  e360: {
    ...USUAL,
    header: "LGF5E360-SIMULATED",
    offsetMin: 120,
    lines: (moment) => [
      objects.time(moment),
      objects.totals(moment, 8),
      objects.power(moment, 4),
      objects.reactivePower(moment),
      objects.phasePower(moment),
      objects.phaseReactivePower(moment),
      objects.voltages(moment),
      objects.currents(moment, 1),
    ],
  },
  dsmr5: {
    ...USUAL,
    header: "SIM5\\DSMR5",
    periodMs: 1_000,
    lines: (moment) => [
      dutch(moment, "50"),
      objects.voltages(moment),
      objects.currents(moment, 0),
      objects.phasePower(moment),
      objects.gas(moment, 5),
    ],
  },
  dsmr4: {
    ...USUAL,
    header: "SIM5\\DSMR4",
    lines: (moment) => [
      dutch(moment, "42"),
      objects.currents(moment, 0),
      objects.phasePower(moment),
      objects.gas(moment, 60),
    ],
  },
  dsmr2: {
    ...USUAL,
    header: "SIM5\\DSMR2",
    baud: 9_600,
    format: "7E1",
    crc: false,
    lines: (moment) => [
      `0-0:96.1.1(${objects.hex("SIM0000000000022")})`,
      objects.tariffs(moment, "offPeak", 5),
      objects.power(moment, 4, 2),
      ["0-0:96.13.1()", "0-0:96.13.0()"],
      objects.legacyGas(moment),
    ],
  },
  emucs: {
    ...USUAL,
    header: "FLU5\\SIMULATED_A",
    periodMs: 1_000,
    lines: (moment) => [
      "0-0:96.1.4(50217)",
      `0-0:96.1.1(${objects.hex("1SIM3100000001")})`,
      objects.time(moment),
      objects.tariffs(moment, "peak"),
      objects.demand(moment),
      objects.power(moment),
      objects.phasePower(moment),
      objects.voltages(moment),
      objects.currents(moment, 2),
      ["0-0:96.3.10(1)", "0-0:17.0.0(999.9*kW)", "1-0:31.4.0(999*A)", "0-0:96.13.0()"],
      objects.gas(moment, 5, "96.1.1", "24.2.3"),
      "0-1:24.4.0(1)",
      objects.water(moment, 5, "96.1.1"),
    ],
  },
});

function dutch(moment: objects.Moment, version: string): string[] {
  return [
    `1-3:0.2.8(${version})`,
    objects.time(moment),
    `0-0:96.1.1(${objects.hex(`SIM00000000000${version}`)})`,
    ...objects.tariffs(moment, "offPeak"),
    ...objects.power(moment),
    ...objects.quality(),
    ...objects.outages(),
    "0-0:96.13.0()",
  ];
}

// Not the firmware's kernel, so that a fault there cannot hide behind the same fault here.
function crcOf(text: string): string {
  let crc = 0;
  for (let at = 0; at < text.length; at++) {
    crc ^= text.charCodeAt(at);
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ 0xa001 : crc >>> 1;
  }
  return crc.toString(16).toUpperCase().padStart(4, "0");
}

/** What a meter in this house says at an instant, before any encryption. */
export function telegramText(name: MeterName, household: Household, utcMs: number): string {
  const { header, lines, offsetMin, crc } = METERS[name];
  const body = lines({ household, usage: household.at(utcMs), utcMs, offsetMin }).flat();
  const text = [`/${header}`, "", ...body, "!"].join("\r\n");
  return `${text}${crc ? crcOf(text) : ""}\r\n`;
}
