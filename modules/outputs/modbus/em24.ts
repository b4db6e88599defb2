// The registers of Carlo Gavazzi's EM24 Ethernet. Values are int32, low word first, and 0 if absent.

import { DEVICE_FAILURE } from "../../net/modbus/frames.js";
import { touches, type Query } from "./query.js";

const VOLTAGES = 0x00;
const MODEL = 0x0b;
const CURRENTS = 0x0c;
const POWERS = 0x12;
const POWER = 0x28;
const FREQUENCY = 0x33;
const IMPORTED = 0x34;
const EXPORTED = 0x4e;
const VALUES_END = 0x52;
const VERSIONS = 0x302;
const WIRING = 0x1002;
const SERIAL = 0x5000;
const SERIAL_REGISTERS = 7;
const APPLICATION = 0xa000;
const SWITCH = 0xa100;

const MODEL_NUMBER = 1648;
/** 1.8.3, the oldest release that evcc names. */
const RELEASE = 0x1803;
const SINGLE_PHASE = 3;
/** Both directions are counted. Victron writes this if it reads another. */
const APPLICATION_H = 7;
const LOCKED = 3;
const INT32_MAX = 0x7fffffff;

const words = (...values: number[]): Uint8Array => new Uint8Array(values.flatMap((value) => [value >> 8, value]));

/** As `Registers`, and undefined outside this map. */
export function readEm24(query: Query): Uint8Array | number | undefined {
  const { board, first, grid } = query;
  // The model's register is also half of a voltage.
  if (first === MODEL && query.count === 1) return words(MODEL_NUMBER);
  if (first === APPLICATION) return words(APPLICATION_H);
  if (first === SWITCH) return words(LOCKED);
  if (first >= VERSIONS && first <= VERSIONS + 2) return words(RELEASE, 0, RELEASE).subarray(2 * (first - VERSIONS));
  if (first >= SERIAL && first < SERIAL + SERIAL_REGISTERS) {
    return board.kernels.bytes(board.system.id).subarray(2 * (first - SERIAL));
  }
  if (first >= VALUES_END && first !== WIRING) return undefined;
  if (!grid || (!query.hasTotals && touches(query, IMPORTED, VALUES_END))) return DEVICE_FAILURE;
  if (first === WIRING) {
    const { voltage, current, power } = grid.phases[2];
    return words((voltage ?? current) === undefined && power === 0 && !grid.phases[1].power ? SINGLE_PHASE : 0);
  }

  const view = new DataView(new ArrayBuffer(2 * VALUES_END));
  const put = (at: number, value: number | undefined, scale: number): void => {
    const whole = Math.max(-INT32_MAX, Math.min(INT32_MAX, Math.round((value ?? 0) * scale)));
    view.setInt16(2 * at, whole);
    view.setInt16(2 * at + 2, whole >> 16);
  };
  grid.phases.forEach(({ voltage, current, power }, index) => {
    put(VOLTAGES + 2 * index, voltage, 10);
    put(CURRENTS + 2 * index, current, 1000);
    put(POWERS + 2 * index, power, 10);
  });
  put(POWER, grid.power, 10);
  view.setInt16(2 * FREQUENCY, Math.round((grid.frequency ?? 0) * 10));
  put(IMPORTED, grid.importWh, 0.01);
  put(EXPORTED, grid.exportWh, 0.01);
  return new Uint8Array(view.buffer, 2 * first);
}
