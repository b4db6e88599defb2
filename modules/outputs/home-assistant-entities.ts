// Every sensor that Home Assistant can be told of. A new sensor is a new row.

import { frozen } from "../frozen.js";
import type { Capacity } from "../history/capacity.js";
import { QUANTITIES } from "../p1/objects.js";
import { COUNT, FACTOR } from "../p1/quantities.js";
import type { MbusReading, MbusType, Reading } from "../p1/reading.js";

/** A topic that sensors take their values from. */
export interface Source {
  /** The topic's last level. */
  readonly topic: string;
  /** The template's expression for a sensor's value. */
  value(id: string): string;
  has(reading: Reading, id: string, withCapacity: boolean): boolean;
}

export interface Sensor {
  /** Part of the unique id: changing it costs users their history. */
  readonly id: string;
  readonly name: string;
  readonly unit?: string;
  readonly deviceClass?: string;
  readonly stateClass?: "measurement" | "total_increasing";
  readonly diagnostic?: boolean;
  readonly disabled?: boolean;
}

export interface Entity extends Sensor {
  readonly source: Source;
}

const ELECTRICITY: Source = frozen({
  topic: "state",
  value: (id: string) => `value_json.electricity.${id}`,
  has: (reading: Reading, id: string) => reading.electricity[id] !== undefined,
});

const DEVICE_CLASSES: Readonly<Record<string, string>> = frozen({
  kWh: "energy",
  kvarh: "reactive_energy",
  W: "power",
  var: "reactive_power",
  VA: "apparent_power",
  V: "voltage",
  A: "current",
  Hz: "frequency",
});

/** Words in a name that make its sensor diagnostic, and that leave it off until the user wants it. */
const DIAGNOSTIC = frozen(["sags", "swells", "failures", "state", "limit", "limiter", "grid"]);
const DISABLED = frozen(["reactive", "apparent", "factor", "frequency", "sags", "swells", "relay", "limit", "limiter"]);

function spelled(word: string): string {
  if (word.length !== 2 || !(+word[1] > 0)) return word;
  return word[0] === "t" ? `tariff ${word[1]}` : word.toUpperCase();
}

function electricity(id: string): Entity {
  const quantity = QUANTITIES[id];
  const { unit } = quantity;
  const words = id.split("_").slice(0, unit ? -1 : undefined);
  const name = words.map(spelled).join(" ");
  const setting = words.some((word) => word === "limit" || word === "limiter" || word === "grid");
  const total = unit.endsWith("h") || quantity === COUNT;
  return {
    id,
    name: name[0].toUpperCase() + name.slice(1),
    source: ELECTRICITY,
    unit: unit || undefined,
    deviceClass: quantity === FACTOR ? "power_factor" : DEVICE_CLASSES[unit],
    stateClass: total ? "total_increasing" : (unit && !setting) || quantity === FACTOR ? "measurement" : undefined,
    diagnostic: words.some((word) => DIAGNOSTIC.includes(word)),
    disabled: words.some((word) => DISABLED.includes(word)),
  };
}

const CAPACITY_PREFIX = "capacity_";

const CAPACITY: Source = frozen({
  topic: "capacity",
  value: (id: string) => `value_json.${id.slice(CAPACITY_PREFIX.length)}`,
  has: (_reading: Reading, _id: string, withCapacity: boolean) => withCapacity,
});

function capacity(field: keyof Capacity, name: string, rest?: Partial<Sensor>): Entity {
  const id = CAPACITY_PREFIX + field;
  return { id, name, source: CAPACITY, unit: "W", deviceClass: "power", stateClass: "measurement", ...rest };
}

export const ENTITIES: readonly Entity[] = frozen([
  ...Object.keys(QUANTITIES).map(electricity),
  capacity("average_w", "Quarter-hour average"),
  capacity("projected_w", "Quarter-hour projection"),
  capacity("headroom_w", "Quarter-hour headroom"),
  capacity("limit_w", "Quarter-hour limit", { stateClass: undefined, diagnostic: true }),
  capacity("month_peak_w", "Month peak"),
  // No total: another limit changes it, which statistics would book as use.
  capacity("month_excess_kwh", "Month energy above limit", {
    unit: "kWh",
    deviceClass: "energy",
    stateClass: undefined,
  }),
]);

const MBUS_NAMES: Readonly<Record<MbusType, string>> = frozen({
  gas: "Gas",
  water: "Water",
  warm_water: "Warm water",
  heat: "Heat",
  cooling: "Cooling",
  electricity: "Electricity submeter",
  other: "Meter",
});

/** Another kind of meter on the same channel is another sensor, so that statistics never mix units. */
export const mbusId = ({ channel, type, unit }: Pick<MbusReading, "channel" | "type" | "unit">): string =>
  `mbus_${channel}_${type}_${unit.toLowerCase()}`;

export function mbusSensor(meter: MbusReading): Sensor {
  const { channel, type, unit } = meter;
  const volume = type === "gas" ? "gas" : type === "water" || type === "warm_water" ? "water" : "volume";
  return {
    id: mbusId(meter),
    name: `${MBUS_NAMES[type]} (channel ${channel})`,
    unit: unit === "m3" ? "m³" : unit,
    deviceClass: unit === "m3" ? volume : "energy",
    stateClass: "total_increasing",
  };
}

/** The type and the unit are the parser's own words, never the meter's text. */
export const mbusValue = ({ channel, type, unit }: MbusReading): string =>
  `value_json.mbus | selectattr('channel', 'eq', ${channel}) | selectattr('type', 'eq', '${type}')` +
  ` | selectattr('unit', 'eq', '${unit}') | map(attribute='value') | first`;
