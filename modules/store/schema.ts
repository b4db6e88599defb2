// Every setting, with its default and its bounds. A new setting is a new row, and needs no migration.

import type { FixedAddress } from "../board.js";
import { frozen } from "../frozen.js";
import { faultIn, fixedAddressOf } from "./fixed-address.js";

/** A secret that is not set is "". */
export interface Settings {
  readonly admin: {
    /** Its hash. */
    readonly password: string;
    readonly protect_readings: boolean;
    /** One more name under which the dongle may be reached. */
    readonly host_name: string;
    /** One more origin whose pages may read the readings. */
    readonly allow_origin: string;
    /** What the household calls the dongle. */
    readonly name: string;
  };
  readonly wifi: { readonly ssid: string; readonly password: string; readonly tx_power_dbm: number } & FixedAddress;
  readonly meter: {
    /** As 32 upper-case hex digits, like `auth_key`. */
    readonly key: string;
    readonly auth_key: string;
    readonly accept_unverified: boolean;
    readonly utc_offset_min: number;
    /** Whether local time follows the European Union's summer time. */
    readonly summer_time: boolean;
    readonly line: string;
    /** The ratio of the current transformers. */
    readonly multiplier: number;
    /** Asked only while the meter has no clock and the board does not know the time. */
    readonly time_server: string;
  };
  readonly mqtt: {
    readonly enabled: boolean;
    readonly host: string;
    readonly port: number;
    readonly username: string;
    readonly password: string;
    readonly topic: string;
    /** The least time between state messages. 0 sends every reading. */
    readonly interval_s: number;
    readonly discovery: boolean;
  };
  /** `normalize` sends a DSMR 5 telegram made from the reading, in place of the meter's own. */
  readonly raw_tcp: { readonly enabled: boolean; readonly port: number; readonly normalize: boolean };
  /** `enabled` is the stream, and `http` the route. */
  readonly blue_xml: { readonly enabled: boolean; readonly port: number; readonly http: boolean };
  readonly homewizard: { readonly enabled: boolean };
  readonly shelly: { readonly enabled: boolean; readonly udp_port: number; readonly second_udp_port: number };
  readonly modbus: { readonly enabled: boolean; readonly port: number };
  /** Not in a build without Bluetooth. */
  readonly bluetooth: { readonly enabled: boolean };
  readonly prometheus: { readonly enabled: boolean };
  readonly capacity: { readonly limit_w: number };
  readonly prices: Prices;
}

/** In `currency`, and null while unknown. Only the page works with them. */
export interface Prices {
  readonly currency: string;
  readonly import_kwh: number | null;
  /** What the user is paid. It is negative where export costs money. */
  readonly export_kwh: number | null;
  /** The surcharge on energy above `capacity.limit_w`. */
  readonly excess_kwh: number | null;
  readonly gas_m3: number | null;
  readonly water_m3: number | null;
  readonly heat_gj: number | null;
  /** The fixed fee. */
  readonly month: number | null;
}

export type Value = string | number | boolean | null;

export type Rule =
  | { readonly kind: "switch"; readonly initial: boolean }
  | {
      readonly kind: "number";
      readonly initial: number;
      readonly min: number;
      readonly max: number;
      readonly step?: number;
    }
  | { readonly kind: "decimal"; readonly initial: null; readonly min: number; readonly max: number }
  | { readonly kind: "choice"; readonly initial: string; readonly choices: readonly string[] }
  | {
      readonly kind:
        "text" | "host" | "origin" | "address" | "topic" | "admin_password" | "wifi_password" | "key" | "auth_key";
      readonly initial: string;
      readonly maxBytes: number;
      readonly secret?: boolean;
    };

const OFF: Rule = frozen({ kind: "switch", initial: false });
const ON: Rule = frozen({ kind: "switch", initial: true });
const HOST: Rule = frozen({ kind: "host", initial: "", maxBytes: 253 });
const ADDRESS: Rule = frozen({ kind: "address", initial: "", maxBytes: 15 });
const PRICE = frozen({ kind: "decimal", initial: null, min: 0, max: 1_000_000 } as const);

const between = (min: number, max: number, initial: number): Rule => ({ kind: "number", initial, min, max });

type Schema = { readonly [Section in keyof Settings]: Record<keyof Settings[Section], Rule> };

export const SCHEMA = {
  admin: {
    password: { kind: "admin_password", initial: "", maxBytes: 128, secret: true },
    protect_readings: OFF,
    host_name: HOST,
    allow_origin: { kind: "origin", initial: "", maxBytes: 270 },
    name: { kind: "text", initial: "", maxBytes: 48 },
  },
  wifi: {
    ssid: { kind: "text", initial: "", maxBytes: 32 },
    password: { kind: "wifi_password", initial: "", maxBytes: 64, secret: true },
    tx_power_dbm: between(2, 20, 10),
    address: ADDRESS,
    gateway: ADDRESS,
    netmask: ADDRESS,
    name_server: ADDRESS,
  },
  meter: {
    key: { kind: "key", initial: "", maxBytes: 1024, secret: true },
    auth_key: { kind: "auth_key", initial: "", maxBytes: 1024, secret: true },
    accept_unverified: OFF,
    // The history's days begin at the edge of a quarter-hour, as they do in every time zone.
    utc_offset_min: { kind: "number", initial: 60, min: -720, max: 840, step: 15 },
    summer_time: ON,
    time_server: { kind: "host", initial: "pool.ntp.org", maxBytes: 253 },
    multiplier: between(1, 100_000, 1),
    line: {
      kind: "choice",
      initial: "auto",
      choices: [
        "auto",
        ...["115200_8n1", "38400_8n1", "9600_8n1", "9600_7e1", "2400_8n1", "2400_8e1"].flatMap((name) => [
          name,
          `${name}_inverted`,
        ]),
      ],
    },
  },
  mqtt: {
    enabled: OFF,
    host: HOST,
    port: between(1, 0xffff, 1883),
    username: { kind: "text", initial: "", maxBytes: 256 },
    password: { kind: "text", initial: "", maxBytes: 512, secret: true },
    topic: { kind: "topic", initial: "p1-dongle", maxBytes: 128 },
    interval_s: between(0, 3600, 0),
    discovery: ON,
  },
  raw_tcp: { enabled: OFF, port: between(1, 0xffff, 8088), normalize: OFF },
  blue_xml: { enabled: OFF, port: between(1, 0xffff, 8089), http: ON },
  homewizard: { enabled: OFF },
  shelly: { enabled: OFF, udp_port: between(1, 0xffff, 1010), second_udp_port: between(1, 0xffff, 2220) },
  modbus: { enabled: OFF, port: between(1, 0xffff, 502) },
  prometheus: { enabled: ON },
  capacity: { limit_w: between(1, 10_000_000, 7000) },
  prices: {
    currency: { kind: "text", initial: "EUR", maxBytes: 8 },
    import_kwh: PRICE,
    export_kwh: { ...PRICE, min: -PRICE.max },
    excess_kwh: PRICE,
    gas_m3: PRICE,
    water_m3: PRICE,
    heat_gj: PRICE,
    month: PRICE,
  },
} satisfies Omit<Schema, "bluetooth"> as unknown as Schema;
BLUETOOTH: Object.assign(SCHEMA, { bluetooth: { enabled: OFF } });
frozen(SCHEMA);

export interface Conflict {
  /** It begins with the name of a setting. */
  readonly message: string;
  /** A change that ends it. */
  readonly remedy: Record<string, Record<string, Value>>;
}

/** Says what is wrong with settings that are each valid alone. */
export function conflictIn({ wifi, mqtt, raw_tcp, blue_xml, modbus }: Settings): Conflict | undefined {
  if (wifi.password && !wifi.ssid)
    return { message: "wifi.password needs a wifi.ssid.", remedy: { wifi: { password: "" } } };
  const fixed = fixedAddressOf(wifi);
  const fault = fixed && faultIn(fixed);
  if (fault) {
    const message = `wifi.${fault} does not fit a fixed address, which needs a gateway in its own subnet.`;
    return { message, remedy: { wifi: { address: "" } } };
  }
  if (mqtt.enabled && !mqtt.host) {
    const message = "mqtt.enabled needs an mqtt.host: the broker's name or address.";
    return { message, remedy: { mqtt: { enabled: false } } };
  }
  if (raw_tcp.enabled && blue_xml.enabled && raw_tcp.port === blue_xml.port) {
    return { message: "raw_tcp.port and blue_xml.port must differ.", remedy: { blue_xml: { enabled: false } } };
  }
  if (modbus?.enabled && [raw_tcp, blue_xml].some(({ enabled, port }) => enabled && port === modbus.port)) {
    return { message: "modbus.port must differ from the streams' ports.", remedy: { modbus: { enabled: false } } };
  }
  return undefined;
}

export interface Field {
  readonly section: keyof Settings;
  readonly name: string;
  readonly rule: Rule;
}

/** By `section.name`. */
export const FIELDS: ReadonlyMap<string, Field> = frozen(
  new Map(
    Object.entries(SCHEMA).flatMap(([section, rules]) =>
      Object.entries(rules).map(([name, rule]) => [`${section}.${name}`, { section, name, rule } as Field] as const),
    ),
  ),
);

export const DEFAULTS = frozen(
  Object.fromEntries(
    Object.entries(SCHEMA).map(([section, rules]) => [
      section,
      Object.fromEntries(Object.entries(rules).map(([name, rule]) => [name, rule.initial])),
    ]),
  ),
) as unknown as Settings;

export const isSecret = (rule: Rule): boolean => "secret" in rule;
