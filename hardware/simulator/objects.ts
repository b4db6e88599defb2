// The groups of lines that simulated telegrams are made of.
import { QUARTER_MS, type Household, type Usage } from "./household.js";
import { noise } from "./load.js";
import { monthStart, stamp } from "./local-time.js";

export interface Moment {
  readonly household: Household;
  readonly usage: Usage;
  readonly utcMs: number;
  readonly offsetMin: number;
}

/** Writes thousandths with a fixed number of digits, which roll over as a meter's do. */
function fixed(thousandths: number, whole: number, decimals = 3): string {
  const units = Math.floor(thousandths / 10 ** (3 - decimals)) % 10 ** (whole + decimals);
  const digits = String(units).padStart(whole + decimals, "0");
  return decimals > 0 ? `${digits.slice(0, whole)}.${digits.slice(whole)}` : digits;
}

const kilo = (value: number, unit = "kW"): string => `(${fixed(Math.max(0, value), 2)}*${unit})`;

// The house has a power factor of about 0.98, and is never capacitive.
export const reactive = (active: number): number => Math.floor(Math.max(0, active) / 5);

export const millivolts = (watts: number, phase: number, utcMs: number): number =>
  230_500 - watts + 1_500 * noise(phase, Math.floor(utcMs / 10_000));

export const milliamperes = (watts: number): number => Math.abs(watts) / 0.23;

export function hex(text: string): string {
  return Array.from(text, (character) => character.charCodeAt(0).toString(16).toUpperCase()).join("");
}

export function time({ utcMs, offsetMin }: Moment): string {
  return `0-0:1.0.0(${stamp(utcMs, offsetMin)})`;
}

export function totals({ usage }: Moment, whole: number): string[] {
  return [
    `1-0:1.8.0(${fixed(usage.importWh.total, whole)}*kWh)`,
    `1-0:2.8.0(${fixed(usage.exportWh.total, whole)}*kWh)`,
    `1-0:3.8.0(${fixed(reactive(usage.importWh.total), whole)}*kvarh)`,
    `1-0:4.8.0(${fixed(0, whole)}*kvarh)`,
  ];
}

/** Tariff 1 is off-peak in the Netherlands, and peak in Belgium. */
export function tariffs({ usage }: Moment, first: "offPeak" | "peak", whole = 6): string[] {
  const second = first === "peak" ? "offPeak" : "peak";
  return [
    ...[usage.importWh, usage.exportWh].flatMap((counter, index) => [
      `1-0:${index + 1}.8.1(${fixed(counter[first], whole)}*kWh)`,
      `1-0:${index + 1}.8.2(${fixed(counter[second], whole)}*kWh)`,
    ]),
    `0-0:96.14.0(000${usage.offPeak === (first === "offPeak") ? 1 : 2})`,
  ];
}

export function power({ usage }: Moment, whole = 2, decimals = 3): string[] {
  return [usage.powerW, -usage.powerW].map(
    (watts, index) => `1-0:${index + 1}.7.0(${fixed(Math.max(0, watts), whole, decimals)}*kW)`,
  );
}

export function reactivePower({ usage }: Moment): string[] {
  return [`1-0:3.7.0${kilo(reactive(usage.powerW), "kvar")}`, `1-0:4.7.0${kilo(0, "kvar")}`];
}

export function apparentPower({ usage: { powerW } }: Moment): string[] {
  const va = Math.sign(powerW) * Math.round(Math.hypot(powerW, reactive(powerW)));
  return [`1-0:9.7.0${kilo(va, "kVA")}`, `1-0:10.7.0${kilo(-va, "kVA")}`];
}

/** One line for each phase; `code` is that of L1. */
function perPhase({ usage }: Moment, code: number, value: (watts: number, phase: number) => string): string[] {
  return usage.phasesW.map((watts, phase) => `1-0:${code + 20 * phase}.7.0${value(watts, phase)}`);
}

export function phasePower(moment: Moment): string[] {
  return [...perPhase(moment, 21, (watts) => kilo(watts)), ...perPhase(moment, 22, (watts) => kilo(-watts))];
}

export function phaseReactivePower(moment: Moment): string[] {
  return [
    ...perPhase(moment, 23, (watts) => kilo(reactive(watts), "kvar")),
    ...perPhase(moment, 24, () => kilo(0, "kvar")),
  ];
}

export function voltages(moment: Moment): string[] {
  return perPhase(moment, 32, (watts, phase) => `(${fixed(millivolts(watts, phase, moment.utcMs), 3, 1)}*V)`);
}

export function currents(moment: Moment, decimals: number): string[] {
  return perPhase(moment, 31, (watts) => `(${fixed(milliamperes(watts), 3, decimals)}*A)`);
}

export function quality(): string[] {
  const counts = [32, 36].flatMap((kind) =>
    [32, 52, 72].map((phase) => `1-0:${phase}.${kind}.0(0000${+(kind === 32)})`),
  );
  return ["0-0:96.7.21(00003)", ...counts];
}

export function outages(): string[] {
  return ["0-0:96.7.9(00001)", "1-0:99.97.0(1)(0-0:96.7.19)(200209163012W)(0000002710*s)"];
}

/** A gas or water meter reports once in a period, so its value is that of the period's start. */
function lastReport({ household, utcMs, offsetMin }: Moment, minutes: number): { when: string; usage: Usage } {
  const reportMs = utcMs - (utcMs % (minutes * 60_000));
  return { when: stamp(reportMs, offsetMin), usage: household.at(reportMs) };
}

export function gas(moment: Moment, minutes: number, idCode = "96.1.0", valueCode = "24.2.1"): string[] {
  const { when, usage } = lastReport(moment, minutes);
  return [
    "0-1:24.1.0(003)",
    `0-1:${idCode}(${hex("SIMGAS00000001")})`,
    `0-1:${valueCode}(${when})(${fixed(usage.gasLitres, 5)}*m3)`,
  ];
}

export function water(moment: Moment, minutes: number, idCode = "96.1.0"): string[] {
  const { when, usage } = lastReport(moment, minutes);
  return [
    "0-2:24.1.0(007)",
    `0-2:${idCode}(${hex("SIMWATER000001")})`,
    `0-2:24.2.1(${when})(${fixed(usage.waterLitres, 5)}*m3)`,
  ];
}

/** Before DSMR 4 the gas value has a line of its own, and its time has no S or W. */
export function legacyGas(moment: Moment): string[] {
  const { when, usage } = lastReport(moment, 60);
  return [
    "0-1:24.1.0(3)",
    `0-1:96.1.0(${hex("SIMGAS00000001")})`,
    `0-1:24.3.0(${when.slice(0, -1)})(00)(60)(1)(0-1:24.2.1)(m3)`,
    `(${fixed(usage.gasLitres, 5)})`,
  ];
}

/** Belgium's running average, which climbs from 0 through the quarter, this month's peak and those of 13 months. */
export function demand({ household, usage, utcMs, offsetMin }: Moment): string[] {
  const quarterWh = usage.importWh.total - household.at(utcMs - (utcMs % QUARTER_MS)).importWh.total;
  const start = (monthsBack: number): number => monthStart(utcMs, offsetMin, monthsBack);
  const peak = (fromMs: number, toMs: number): string => {
    const { watts, endMs } = household.peak(fromMs, toMs);
    return `(${stamp(endMs, offsetMin)})${kilo(watts)}`;
  };
  let history = "";
  for (let back = 13; back > 0; back--) {
    history += `(${stamp(start(back - 1), offsetMin)})${peak(start(back), start(back - 1))}`;
  }
  return [
    `1-0:1.4.0${kilo(quarterWh * 4)}`,
    `1-0:1.6.0${peak(start(0), utcMs)}`,
    `0-0:98.1.0(13)(1-0:1.6.0)(1-0:1.6.0)${history}`,
  ];
}
