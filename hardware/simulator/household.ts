import { loadAt, noise, type Day } from "./load.js";

/** A house as its meters see it at one instant. Every number is an integer. */
export interface Usage {
  /** Import minus export: the sum of the phases. */
  readonly powerW: number;
  readonly phasesW: readonly number[];
  readonly offPeak: boolean;
  readonly importWh: Counter;
  readonly exportWh: Counter;
  readonly gasLitres: number;
  readonly waterLitres: number;
}

export interface Counter {
  readonly offPeak: number;
  readonly peak: number;
  readonly total: number;
}

/** The quarter of an hour with the highest average import. */
export interface Peak {
  readonly watts: number;
  readonly endMs: number;
}

export const QUARTER_MS = 900_000;
const MINUTE_MS = 60_000;
const DAY_MS = 86_400_000;
// The counters start at this midnight, a Wednesday. The house keeps Central European winter time all year.
const INSTALLED_MS = Date.UTC(2019, 11, 31, 23);
// A month repeats after two weeks, so that years of counters are the sum of a few tabulated days.
const CYCLE_DAYS = 14;

// Places in a row of totals. Energy is in watt-seconds, with peak hours next to off-peak; volume is in millilitres.
const IMPORT = 0;
const EXPORT = 2;
const GAS = 4;
const WATER = 5;
const ROW = 6;

const isOffPeak = (day: Day, minute: number): boolean => day.weekend || minute < 7 * 60 || minute >= 23 * 60;

/** A seeded house whose counters depend on the instant alone: any step size gives the same values, as does a restart. */
export class Household {
  readonly #seed: number;
  /** For each kind of day, the totals since midnight at the start of each quarter and at the end of the day. */
  readonly #tables = new Map<number, Float64Array>();
  #midnight = { day: 0, totals: new Float64Array(ROW) };

  constructor(seed = 1) {
    this.#seed = seed;
  }

  at(utcMs: number): Usage {
    const elapsed = Math.max(0, utcMs - INSTALLED_MS);
    const dayNumber = Math.floor(elapsed / DAY_MS);
    const day = this.#day(dayNumber);
    const minute = Math.floor((elapsed % DAY_MS) / MINUTE_MS);
    const quarter = Math.floor(minute / 15);
    const table = this.#table(day);
    const totals = this.#totalsBefore(dayNumber).map((total, place) => total + table[quarter * ROW + place]);
    for (let past = quarter * 15; past < minute; past++) addMinute(totals, day, past, 60);
    const phasesW = addMinute(totals, day, minute, Math.floor((elapsed % MINUTE_MS) / 1000));
    return {
      powerW: phasesW[0] + phasesW[1] + phasesW[2],
      phasesW,
      offPeak: isOffPeak(day, minute),
      importWh: counter(totals, IMPORT),
      exportWh: counter(totals, EXPORT),
      gasLitres: Math.floor(totals[GAS] / 1000),
      waterLitres: Math.floor(totals[WATER] / 1000),
    };
  }

  /** Among the quarters that lie wholly between two instants. */
  peak(fromMs: number, toMs: number): Peak {
    let peak = { watts: 0, endMs: fromMs };
    let table: Float64Array | undefined;
    const last = Math.floor((toMs - INSTALLED_MS) / QUARTER_MS);
    for (let quarter = Math.max(0, Math.ceil((fromMs - INSTALLED_MS) / QUARTER_MS)); quarter < last; quarter++) {
      const at = (quarter % 96) * ROW + IMPORT;
      if (!table || quarter % 96 === 0) table = this.#table(this.#day(Math.floor(quarter / 96)));
      const watts = Math.floor((table[at + ROW] + table[at + ROW + 1] - table[at] - table[at + 1]) / 900);
      if (watts > peak.watts) peak = { watts, endMs: INSTALLED_MS + (quarter + 1) * QUARTER_MS };
    }
    return peak;
  }

  #day(dayNumber: number): Day {
    const month = new Date(INSTALLED_MS + (dayNumber + 0.5) * DAY_MS).getUTCMonth();
    const kind = month * CYCLE_DAYS + (dayNumber % CYCLE_DAYS);
    return { seed: (this.#seed * 256 + kind) | 0, month, weekend: (dayNumber + 2) % 7 >= 5 };
  }

  #table(day: Day): Float64Array {
    let table = this.#tables.get(day.seed);
    if (table) return table;
    table = new Float64Array(97 * ROW);
    const totals = new Float64Array(ROW);
    for (let minute = 0; minute < 1440; minute++) {
      addMinute(totals, day, minute, 60);
      if (minute % 15 === 14) table.set(totals, ((minute + 1) / 15) * ROW);
    }
    this.#tables.set(day.seed, table);
    return table;
  }

  #totalsBefore(dayNumber: number): Float64Array {
    const midnight = this.#midnight;
    while (midnight.day !== dayNumber) {
      const sign = Math.sign(dayNumber - midnight.day);
      const table = this.#table(this.#day(sign > 0 ? midnight.day : midnight.day - 1));
      for (let place = 0; place < ROW; place++) midnight.totals[place] += sign * table[96 * ROW + place];
      midnight.day += sign;
    }
    return midnight.totals;
  }
}

/** Adds the first seconds of a minute to the totals, and returns the power on each phase at that moment. */
function addMinute(totals: Float64Array, day: Day, minute: number, seconds: number): readonly number[] {
  const { phasesW, gasMl, waterMl } = loadAt(day, minute);
  const meanW = phasesW[0] + phasesW[1] + phasesW[2];
  // The power flickers, 10 s up and 10 s down, which adds nothing to a whole minute and never changes its direction.
  const flickerW = Math.floor(Math.min(Math.abs(meanW), 12) * noise(day.seed + Math.floor(seconds / 20), ~minute));
  const inCycle = seconds % 20;
  const energy = meanW * seconds + flickerW * Math.min(inCycle, 20 - inCycle);
  totals[(meanW < 0 ? EXPORT : IMPORT) + (isOffPeak(day, minute) ? 0 : 1)] += Math.abs(energy);
  totals[GAS] += Math.floor((gasMl * seconds) / 60);
  totals[WATER] += Math.floor((waterMl * seconds) / 60);
  return flickerW === 0 ? phasesW : [phasesW[0] + (inCycle < 10 ? flickerW : -flickerW), phasesW[1], phasesW[2]];
}

function counter(totals: Float64Array, place: number): Counter {
  const offPeak = Math.floor(totals[place] / 3600);
  const peak = Math.floor(totals[place + 1] / 3600);
  return { offPeak, peak, total: offPeak + peak };
}
