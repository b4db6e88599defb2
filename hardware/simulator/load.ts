import { frozen } from "../../modules/frozen.js";

/** What a house does during one minute. */
export interface Load {
  /** Use on each phase, less what the panels give: negative is export. */
  readonly phasesW: readonly [number, number, number];
  readonly gasMl: number;
  readonly waterMl: number;
}

export interface Day {
  /** Days with the same seed and month are alike. */
  readonly seed: number;
  /** 0 is January. */
  readonly month: number;
  readonly weekend: boolean;
}

interface Habit {
  /** The earliest start, in hours, and by how many hours it may be later. */
  readonly from: number;
  readonly spread: number;
  readonly minutes: number;
  readonly chance: number;
  readonly phase?: 0 | 1 | 2;
  readonly watts?: number;
  readonly gasMl?: number;
  readonly waterMl?: number;
}

const HABITS: readonly Habit[] = frozen([
  { from: 6.5, spread: 1, minutes: 8, chance: 0.95, gasMl: 30_000, waterMl: 7_000 }, // shower
  { from: 7, spread: 1, minutes: 4, chance: 1, phase: 1, watts: 2_000, waterMl: 400 }, // kettle
  { from: 9, spread: 6, minutes: 35, chance: 0.4, phase: 2, watts: 1_900, waterMl: 1_400 }, // laundry
  { from: 12, spread: 1, minutes: 15, chance: 0.6, phase: 1, watts: 1_200 }, // lunch
  { from: 17.5, spread: 1, minutes: 40, chance: 0.9, phase: 1, watts: 2_300, waterMl: 300 }, // hob
  { from: 17.5, spread: 1, minutes: 45, chance: 0.4, phase: 2, watts: 2_100 }, // oven
  { from: 18, spread: 1, minutes: 270, chance: 1, phase: 0, watts: 260 }, // lights and television
  { from: 20, spread: 1.5, minutes: 30, chance: 0.7, phase: 2, watts: 1_800, waterMl: 400 }, // dishes
]);

/** A number in [0, 1) that depends on its arguments alone. */
export function noise(seed: number, index: number): number {
  let hash = Math.imul(seed ^ 0x5bd1e995, 0x9e3779b1) + index;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return ((hash ^ (hash >>> 16)) >>> 0) / 2 ** 32;
}

/** Each phase's share of a roof of panels at 50° north. `summer` runs from 0 to 1. */
function solarW({ seed }: Day, minute: number, summer: number): number {
  const fromNoon = (minute / 60 - 12.6) / (4 + 4 * summer);
  if (Math.abs(fromNoon) >= 1) return 0;
  const clear = (0.3 + 0.7 * noise(seed, -1)) * (0.8 + 0.2 * noise(seed, 2000 + Math.floor(minute / 10)));
  return Math.round((350 + 950 * summer) * clear * Math.cos((fromNoon * Math.PI) / 2) ** 2);
}

export function loadAt(day: Day, minute: number): Load {
  const { seed } = day;
  const summer = (1 - Math.cos(((day.month + 0.8) / 6) * Math.PI)) / 2;
  const solar = solarW(day, minute, summer);
  const fridge = (minute + Math.floor(noise(seed, -2) * 48)) % 48 < 16 ? 85 : 0;
  const standby = 70 + Math.floor(noise(seed, minute) * 25);
  const phasesW: [number, number, number] = [standby - solar, 30 + fridge - solar, 45 - solar];
  const awake = minute >= 6 * 60 && minute < 23 * 60;
  let gasMl = awake && minute % 30 < 18 ? Math.round(Math.max(0, 0.7 - summer) * 14_000) : 0;
  let waterMl = awake && noise(seed, 4000 + minute) < 0.02 ? 5_000 : 0;
  for (let index = 0; index < HABITS.length; index++) {
    const habit = HABITS[index];
    const lieIn = day.weekend && habit.from < 9 ? 1.5 : 0;
    const since = minute - (habit.from + lieIn + habit.spread * noise(seed, 6000 + index)) * 60;
    if (since < 0 || since >= habit.minutes || noise(seed, 7000 + index) >= habit.chance) continue;
    phasesW[habit.phase ?? 0] += habit.watts ?? 0;
    gasMl += habit.gasMl ?? 0;
    waterMl += habit.waterMl ?? 0;
  }
  return { phasesW, gasMl, waterMl };
}
