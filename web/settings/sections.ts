// The settings that need no more than a plain form. A new one is a new row.

import type { Settings, Value } from "../../modules/store/schema.js";
import { t } from "../language.js";
import { readBroker } from "./broker.js";
import type { Edits } from "./unsaved.js";

/** As /api/settings gives them: in place of a secret stands `<name>_set`. */
export type Shown = Record<string, Record<string, Value> | undefined>;

export type Row = { readonly name: string; readonly label: string; readonly hint?: string } & (
  | { readonly kind: "switch" | "text" | "secret" | "limit" }
  | {
      readonly kind: "number";
      readonly min: number;
      readonly max: number;
      readonly decimal?: boolean;
      readonly optional?: boolean;
    }
  | { readonly kind: "choice"; readonly choices: readonly (readonly [value: Value, label: string])[] }
);

export interface Section {
  readonly title: string;
  readonly section: keyof Settings;
  readonly rows: readonly Row[];
  /** From what was typed to what is sent. It may throw. */
  expand?(edits: Edits): Edits;
}

export interface OutputSection extends Section {
  readonly about: string;
  readonly warning?: string;
}

function offsetChoice(minutes: number): [number, string] {
  const clock = new Date(Math.abs(minutes) * 60_000).toISOString().slice(11, 16);
  const places = { 0: "Dublin", 60: t("Luxembourg"), 120: "Helsinki" }[minutes];
  return [minutes, `UTC${minutes < 0 ? "−" : "+"}${clock}${places ? ` (${places})` : ""}`];
}

/** Shown below the network picker. */
export const RADIO: Section = {
  title: t("Wi-Fi"),
  section: "wifi",
  rows: [
    {
      name: "tx_power_dbm",
      kind: "number",
      min: 2,
      max: 20,
      label: t("Transmit power (dBm)"),
      hint: t("2 to 20. More reaches further. Lower it if the dongle restarts on the meter's power."),
    },
  ],
};

export const ADDRESS: Section = {
  title: t("Fixed address"),
  section: "wifi",
  rows: [
    {
      name: "address",
      kind: "text",
      label: t("IP address"),
      hint: t("Leave it empty, and the router chooses one (DHCP)."),
    },
    { name: "gateway", kind: "text", label: t("Gateway"), hint: t("The router's address.") },
    { name: "netmask", kind: "text", label: t("Netmask"), hint: t("If empty: {0}", "255.255.255.0") },
    { name: "name_server", kind: "text", label: t("Name server"), hint: t("If empty: {0}", t("Gateway")) },
  ],
};

const MAX_PRICE = 1_000_000;
const price = (name: string, label: string, hint?: string, min = 0): Row => ({
  name,
  label,
  hint,
  kind: "number",
  min,
  max: MAX_PRICE,
  decimal: true,
  optional: true,
});

function expandBroker(edits: Edits): Edits {
  if (typeof edits.host !== "string") return edits;
  const broker = readBroker(edits.host);
  if (broker !== "unsupported") return { ...edits, ...broker };
  throw new Error(
    t("TLS (mqtts) and WebSockets are not supported. Use the broker's plain port, as in mqtt://host:1883."),
  );
}

/** Each gets a card. */
export const SECTIONS: readonly Section[] = [
  {
    title: t("Capacity tariff"),
    section: "capacity",
    rows: [{ name: "limit_w", kind: "limit", label: t("Limit (kW)") }],
  },
  {
    title: t("Prices"),
    section: "prices",
    rows: [
      { name: "currency", kind: "text", label: t("Currency") },
      price(
        "import_kwh",
        t("Import, per kWh"),
        t("With grid fees and taxes. For 25 cents, enter 0.25. Any price may stay empty."),
      ),
      price("export_kwh", t("Export, per kWh"), t("What you are paid. Negative if it costs you money."), -MAX_PRICE),
      price("excess_kwh", t("Surcharge, per kWh"), t("For energy above the reference power.")),
      price("month", t("Fixed fee, per month")),
      price("gas_m3", t("Gas, per m³")),
      price("water_m3", t("Water, per m³")),
      price("heat_gj", t("Heat, per GJ")),
    ],
  },
  {
    title: t("Meter connection"),
    section: "meter",
    rows: [
      {
        name: "line",
        kind: "choice",
        label: t("Line"),
        hint: t("Automatic tries each until the meter is understood."),
        choices: [
          ["auto", t("Automatic")],
          ...["115200_8n1", "38400_8n1", "9600_8n1", "9600_7e1", "2400_8n1", "2400_8e1"].flatMap(
            (name): [string, string][] => {
              const label = name.toUpperCase().replace("_", " baud, ");
              return [
                [name, label],
                [`${name}_inverted`, t("{0}, inverted", label)],
              ];
            },
          ),
        ],
      },
      { name: "auth_key", kind: "secret", label: t("Own authentication key"), hint: t("Luxembourg's is built in.") },
      {
        name: "accept_unverified",
        kind: "switch",
        label: t("Accept unverified data"),
        hint: t("Reads an encrypted meter without its authentication key. Tampering then goes unnoticed."),
      },
      {
        name: "multiplier",
        kind: "number",
        label: t("Transformer ratio"),
        min: 1,
        max: 100_000,
        hint: t("Leave it at 1, unless the meter measures through current transformers. For 200/5 A it is 40."),
      },
    ],
  },
  {
    title: t("Time zone"),
    section: "meter",
    rows: [
      {
        name: "utc_offset_min",
        kind: "choice",
        label: t("Winter time"),
        choices: Array.from({ length: 53 }, (_, index) => offsetChoice(index * 30 - 720)),
      },
      { name: "summer_time", kind: "switch", label: t("Summer time"), hint: t("On the European Union's dates.") },
      { name: "time_server", kind: "text", label: t("Time server"), hint: t("Asked only if the meter has no clock.") },
    ],
  },
  {
    title: t("Name"),
    section: "admin",
    rows: [
      {
        name: "name",
        kind: "text",
        label: t("Name of the dongle"),
        hint: t("Shown in the page's title and in Home Assistant."),
      },
    ],
  },
  {
    title: t("Access"),
    section: "admin",
    rows: [
      {
        name: "protect_readings",
        kind: "switch",
        label: t("Ask for the password to see readings"),
        hint: t("Otherwise anyone on your network can see them."),
      },
      {
        name: "host_name",
        kind: "text",
        label: t("Extra host name"),
        hint: t("Only if you reach the dongle under a name of your own, such as meter.example.org."),
      },
      {
        name: "allow_origin",
        kind: "text",
        label: t("Another site that may show the readings"),
        hint: t("Such as https://home.example.org. It can change nothing."),
      },
    ],
  },
];

const PORT: Row = { name: "port", kind: "number", min: 1, max: 65_535, label: t("Port") };
const UNPROTECTED = t(
  "This output has no password. Anyone on your network can read it, even if you protect the readings.",
);

/** A name that is the same in every language. */
const product = (name: string): string => name;

export const OUTPUTS: readonly OutputSection[] = [
  {
    title: "MQTT",
    section: "mqtt",
    expand: expandBroker,
    about: t("Sends the readings to your broker, without TLS."),
    rows: [
      { name: "enabled", kind: "switch", label: t("Publish by MQTT") },
      {
        name: "host",
        kind: "text",
        label: t("Broker"),
        hint: t("Such as homeassistant.local or mqtt://192.168.1.5:1883."),
      },
      PORT,
      { name: "username", kind: "text", label: t("User name") },
      { name: "password", kind: "secret", label: t("Broker password") },
      { name: "topic", kind: "text", label: t("Topic") },
      {
        name: "interval_s",
        kind: "number",
        min: 0,
        max: 3600,
        label: t("Seconds between messages"),
        hint: t("0 sends every reading."),
      },
      { name: "discovery", kind: "switch", label: t("Home Assistant discovery"), hint: t("Adds the sensors for you.") },
    ],
  },
  {
    title: product("Prometheus"),
    section: "prometheus",
    about: t("The readings and the dongle's counters, as metrics."),
    rows: [{ name: "enabled", kind: "switch", label: t("Serve {0}", "/metrics") }],
  },
  {
    title: product("Raw TCP"),
    section: "raw_tcp",
    about: t("Each telegram, decrypted, for Home Assistant's DSMR integration, DSMR-reader and evcc."),
    warning: UNPROTECTED,
    rows: [
      { name: "enabled", kind: "switch", label: t("Stream telegrams") },
      PORT,
      {
        name: "normalize",
        kind: "switch",
        label: t("Convert to DSMR 5"),
        hint: t("Sends the checked reading in the Dutch form, which most programs know."),
      },
    ],
  },
  {
    title: product("BLUE XML"),
    section: "blue_xml",
    about: t("Each telegram as a BLUE P1 message."),
    warning: UNPROTECTED,
    rows: [
      { name: "enabled", kind: "switch", label: t("Stream XML") },
      PORT,
      { name: "http", kind: "switch", label: t("Serve {0}", "/api/telegram.xml") },
    ],
  },
  {
    title: product("HomeWizard"),
    section: "homewizard",
    about: t(
      "Home Assistant and evcc find the dongle as a HomeWizard P1 meter. HomeWizard licenses this API for personal, non-commercial use only.",
    ),
    warning: UNPROTECTED,
    rows: [{ name: "enabled", kind: "switch", label: t("Serve the HomeWizard API") }],
  },
  {
    title: product("Shelly Pro 3EM"),
    section: "shelly",
    about: t(
      "Plug-in batteries, such as Marstek's, find the dongle as a Shelly Pro 3EM. No real battery has been tried.",
    ),
    warning: UNPROTECTED,
    rows: [
      { name: "enabled", kind: "switch", label: t("Answer as a Shelly") },
      { ...PORT, name: "udp_port", label: t("UDP port") },
      { ...PORT, name: "second_udp_port", label: t("Second UDP port") },
    ],
  },
  {
    title: product("Modbus TCP"),
    section: "modbus",
    about: t("Inverters and evcc read the dongle as a SunSpec or EM24 meter. No real inverter has been tried."),
    warning: UNPROTECTED,
    rows: [{ name: "enabled", kind: "switch", label: t("Serve {0}", "Modbus TCP") }, PORT],
  },
];
