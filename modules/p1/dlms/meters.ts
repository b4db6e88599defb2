// What is known of meters that do not say what their numbers mean. A new meter is a new row.

import { frozen } from "../../frozen.js";

/** The power of ten of a number that comes without a scaler, by its unit. Power is always in W, var or VA. */
export interface Steps {
  /** Also for varh. */
  readonly Wh?: number;
  readonly V?: number;
  readonly A?: number;
  readonly factor?: number;
  /** The maker has other models under the same name, which count tenths of volts, or whole amperes. */
  readonly mixed?: boolean;
}

export interface Maker {
  /** How the list's name, the logical name or the system title starts. */
  readonly name: string;
  /** How the meter's type starts. */
  readonly model?: string;
  readonly steps: Steps;
}

export const COUNTS_WH: Steps = frozen({ Wh: 0 });
/** It also holds for an Iskra, so it serves for a Swiss list that names no maker. */
export const LANDIS_GYR: Steps = frozen({ Wh: 0, V: 0, A: -2, factor: -3, mixed: true });
const KAMSTRUP: Steps = frozen({ Wh: 1, V: 0, A: -2, factor: -2 });

/** The first row that fits counts. */
export const MAKERS: readonly Maker[] = frozen([
  { name: "KFM_001", steps: { Wh: 0, V: -1, A: -3 } },
  { name: "Kamstrup", model: "685", steps: { ...KAMSTRUP, A: -3 } },
  { name: "Kamstrup", steps: KAMSTRUP },
  { name: "KAM", steps: KAMSTRUP },
  { name: "ISK", steps: { Wh: 0, V: -1, A: -2, factor: -3 } },
  { name: "LGZ", steps: LANDIS_GYR },
]);

/** A list of bare values, which is known by its shape. */
export interface List {
  /** How its first item starts. */
  readonly name?: string;
  /** As a `Notification` gives it. */
  readonly shape: string;
  /** What each item is. A code without a prefix is under 1-0:, and "?" is an item that is not understood. */
  readonly codes: string;
  /** For a list that does not name its maker. */
  readonly steps?: Steps;
}

export const CLOCK = "0-0:1.0.0";
export const SERIAL = "0-0:96.1.0";
const NAME = "0-0:42.0.0";
const POWERS = "1.7.0 2.7.0 3.7.0 4.7.0";
const TOTALS = "1.8.0 2.8.0 3.8.0 4.8.0";
const VOLTAGES = "32.7.0 52.7.0 72.7.0";
const CURRENTS = "31.7.0 51.7.0 71.7.0";
const KAIFA = `list ${SERIAL} model ${POWERS}`;
// The second item names the list, and so differs between the lists of one meter.
const ISKRA = `${NAME} 0-0:96.1.3`;
const CARINTHIA = `${SERIAL} ? ? ${TOTALS} 1.7.0 2.7.0 ? ?`;

export const LISTS: readonly List[] = frozen([
  { shape: "n", codes: "1.7.0" },
  { name: "KFM_001", shape: "sssnnnnnn", codes: `${KAIFA} 31.7.0 32.7.0` },
  { name: "KFM_001", shape: "sssnnnnnncnnnn", codes: `${KAIFA} 31.7.0 32.7.0 ${CLOCK} ${TOTALS}` },
  { name: "KFM_001", shape: "sssnnnnnnnnnn", codes: `${KAIFA} ${CURRENTS} ${VOLTAGES}` },
  { name: "KFM_001", shape: "sssnnnnnnnnnncnnnn", codes: `${KAIFA} ${CURRENTS} ${VOLTAGES} ${CLOCK} ${TOTALS}` },
  {
    name: "ISK",
    shape: "ssnnnnwwwwwwnnnnnn",
    codes: `${ISKRA} ${POWERS} ${VOLTAGES} ${CURRENTS} 21.7.0 41.7.0 61.7.0 22.7.0 42.7.0 62.7.0`,
  },
  {
    name: "ISK",
    shape: "ssbsnnnnnnnn",
    codes: `${ISKRA} 0-0:96.3.10 0-0:96.14.0 1.8.0 1.8.1 1.8.2 2.8.0 2.8.1 2.8.2 3.8.0 4.8.0`,
  },
  { name: "ISK", shape: "sswwwwwwnnnn", codes: `${ISKRA} ${VOLTAGES} ${CURRENTS} ${POWERS}` },
  { name: "ISK", shape: "ssnnnnwwnn", codes: `${ISKRA} ${POWERS} 32.7.0 31.7.0 21.7.0 22.7.0` },
  { name: "ISK", shape: "sswwnnnn", codes: `${ISKRA} 32.7.0 31.7.0 ${POWERS}` },
  // Burgenland.
  {
    shape: "wwwwwwnnnnwwws",
    codes: `${VOLTAGES} ${CURRENTS} 1.7.0 2.7.0 1.8.0 2.8.0 ? ? ? ${SERIAL}`,
    steps: LANDIS_GYR,
  },
  // Carinthia.
  { shape: "sssnnnnnnss", codes: CARINTHIA, steps: COUNTS_WH },
  { shape: "osssnnnnnnss", codes: `? ${CARINTHIA}`, steps: COUNTS_WH },
  // Vienna.
  { shape: "cnnnnnnnn", codes: `${CLOCK} ${TOTALS} ${POWERS}`, steps: COUNTS_WH },
  { shape: "scnnnnnnnn", codes: `${NAME} ${CLOCK} ${TOTALS} ${POWERS}`, steps: COUNTS_WH },
]);

/** Codes that mean something else in a binary message than in the table of objects, or that it lacks. */
export const ALIASES: ReadonlyMap<string, string> = frozen(
  new Map([
    ["0-1:1.0.0", CLOCK],
    ["1-1:0.0.1", SERIAL],
    ["1-1:0.0.5", SERIAL],
    ["1-1:96.1.1", "model"],
    ["0-0:96.1.7", "model"],
    ["1-0:0.2.129", "list"],
    ["1-1:0.2.129", "list"],
  ]),
);

/** By their numbers in COSEM. */
export const UNITS: ReadonlyMap<number, string> = frozen(
  new Map([
    [7, "s"],
    [13, "m3"],
    [14, "m3"],
    [27, "W"],
    [28, "VA"],
    [29, "var"],
    [30, "Wh"],
    [31, "VAh"],
    [32, "varh"],
    [33, "A"],
    [35, "V"],
    [44, "Hz"],
    [255, ""],
  ]),
);
