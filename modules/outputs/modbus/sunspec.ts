// SunSpec's common model and model 213, a three-phase meter. Values are float32, high word first, and NaN if absent.

import { DEVICE_FAILURE } from "../../net/modbus/frames.js";
import { VERSION } from "../../version.js";
import type { Phase } from "../grid.js";
import { touches, type Query } from "./query.js";

const START = 40000;
const COMMON_MODEL = 40002;
const MAKER = 40004;
const MODEL = 40020;
const OPTIONS = 40036;
const RELEASE = 40044;
const SERIAL = 40052;
const UNIT = 40068;
const METER_MODEL = 40069;
const CURRENT = 40071;
const VOLTAGE = 40079;
const FREQUENCY = 40095;
const POWER = 40097;
const APPARENT = 40105;
const REACTIVE = 40113;
const FACTOR = 40121;
const EXPORTED = 40129;
const IMPORTED = 40137;
const EVENTS = 40193;
const END_MARKER = 40195;
const END = 40197;

/** As `Registers`, and undefined outside this map. */
export function readSunSpec(query: Query): Uint8Array | number | undefined {
  const { board, first, grid } = query;
  if (first < START || first >= END) return undefined;
  if (grid ? !query.hasTotals && touches(query, EXPORTED, IMPORTED + 2) : touches(query, CURRENT, EVENTS)) {
    return DEVICE_FAILURE;
  }
  const bytes = new Uint8Array(2 * (END - START));
  const view = new DataView(bytes.buffer);
  const text = (at: number, value: string): void => bytes.set(board.kernels.bytes(value), 2 * (at - START));
  const words = (at: number, one: number, next: number): void => view.setUint32(2 * (at - START), (one << 16) | next);
  const float = (at: number, value = NaN): void => view.setFloat32(2 * (at - START), value);

  text(START, "SunS");
  words(COMMON_MODEL, 1, METER_MODEL - MAKER);
  // Fronius inverters are known to take a meter of this name, and no other is known to pass.
  text(MAKER, "Fronius");
  text(MODEL, "Smart Meter 63A");
  text(OPTIONS, "p1-dongle");
  text(RELEASE, VERSION);
  text(SERIAL, board.system.id);
  bytes[2 * (UNIT - START) + 1] = query.unit;
  words(METER_MODEL, 213, END_MARKER - CURRENT);
  words(END_MARKER, 0xffff, 0);
  if (grid) {
    for (let at = CURRENT; at < EVENTS; at += 2) float(at);
    const voltages = grid.phases.flatMap(({ voltage }) => voltage || []);
    const whole: Phase = { ...grid, voltage: voltages.reduce((sum, one) => sum + one, 0) / voltages.length };
    [whole, ...grid.phases].forEach((flow, index) => {
      float(CURRENT + 2 * index, flow.current);
      float(VOLTAGE + 2 * index, flow.voltage);
      float(POWER + 2 * index, flow.power);
      float(APPARENT + 2 * index, flow.apparent);
      float(REACTIVE + 2 * index, flow.reactive);
      float(FACTOR + 2 * index, flow.factor);
    });
    float(FREQUENCY, grid.frequency);
    float(EXPORTED, grid.exportWh);
    float(IMPORTED, grid.importWh);
  }
  return bytes.subarray(2 * (first - START));
}
