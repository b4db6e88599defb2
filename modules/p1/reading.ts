// The JSON that users program against. What the meter did not send is left out.

export type Integrity = "gcm" | "crc" | "none";

export interface MeterInfo {
  model?: string;
  id?: string;
  version?: string;
  /** Identifiers that the meter sends besides the one in `id`. */
  equipment_id?: string;
  logical_name?: string;
  serial?: string;
  factory_number?: string;
  /** The grid connection's EAN code. */
  ean?: string;
  message_code?: string;
}

export type MbusType = "gas" | "water" | "warm_water" | "heat" | "cooling" | "electricity" | "other";

export interface MbusChannel {
  channel: number;
  type: MbusType;
  device_type?: number;
  id?: string;
  ean?: string;
  valve_state?: number;
}

export interface MbusReading extends MbusChannel {
  value: number;
  unit: string;
  /** Absent if the meter does not say when it was read. */
  timestamp?: string;
}

export interface MonthPeak {
  /** When the month was closed, which is the start of the next. */
  closed?: string;
  timestamp?: string;
  power_w: number;
}

export interface Reading {
  timestamp?: string;
  integrity: Integrity;
  meter: MeterInfo;
  /** By the names in objects.ts. */
  electricity: Record<string, number | undefined>;
  mbus: MbusReading[];
  other: { obis: string; values: string[] }[];
  /** Channels that the meter lists without a reading. */
  mbus_idle?: MbusChannel[];
  messages?: { channel: number; text: string }[];
  power_failure_log?: { end?: string; duration_s: number }[];
  /** When this month's peaks fell, and the earlier months'. */
  peaks?: { import_timestamp?: string; export_timestamp?: string; history?: MonthPeak[] };
  /** Lines that did not fit into `other`. */
  other_omitted?: number;
  /** Totals that the ledger holds at their last value, or leaves out: names in `electricity`, and `mbus.<channel>`. */
  held?: string[];
}

/** What a binary message tells besides its reading. */
export interface Binary {
  /** The meter's names as they came, before one of them was chosen as its `id`. Here `id` is the equipment identifier. */
  readonly identifiers: MeterInfo;
  /** Why values that could have a name are in `other`. */
  readonly unknown: "layout" | "scaler" | undefined;
}

/** The M-Bus meter of these types that reported last. A replaced one may stay on its old channel for years. */
export function freshest(reading: Reading, ...types: MbusType[]): MbusReading | undefined {
  let best: MbusReading | undefined;
  for (const meter of reading.mbus) {
    if (types.includes(meter.type) && (!best || (meter.timestamp ?? "") > (best.timestamp ?? ""))) best = meter;
  }
  return best;
}
