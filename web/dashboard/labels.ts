// The API's names and codes in the page's language. One that is not listed here is still shown, spelt out.

import { BLUETOOTH_LABELS } from "../bluetooth/labels.js";
import { t } from "../language.js";
import { amount, duration, number, words } from "./format.js";

const UNITS = new Map(
  ["W", "kWh", "kvarh", "var", "VA", "V", "A", "Hz", "dBm", "s"].map((unit) => [unit.toLowerCase(), unit]),
);

/** By a name without its unit, its direction, and its phase, tariff or number. */
const LABELS = new Map(
  Object.entries({
    import: t("Import"),
    export: t("Export"),
    energy: t("Energy"),
    reactive_energy: t("Reactive energy"),
    power: t("Power"),
    reactive_power: t("Reactive power"),
    apparent_power: t("Apparent power"),
    average_power: t("Average power"),
    peak_power: t("Peak of this month"),
    power_factor: t("Power factor"),
    frequency: t("Frequency"),
    current: t("Electric current"),
    voltage: t("Voltage"),
    grid_voltage: t("Grid voltage"),
    voltage_sags: t("Voltage sags"),
    voltage_swells: t("Voltage swells"),
    current_limit: t("Current limit"),
    limiter_current: t("Current limit"),
    power_limit: t("Power limit"),
    apparent_power_limit: t("Power limit"),
    tariff: t("Tariff"),
    power_failures: t("Power failures"),
    long_power_failures: t("Long power failures"),
    breaker_state: t("Breaker"),
    relay_state: t("Relay"),

    gas: t("Gas"),
    water: t("Water"),
    warm_water: t("Warm water"),
    heat: t("Heat"),
    cooling: t("Cooling"),
    electricity: t("Electricity"),
    other: t("Meter"),

    model: t("Model"),
    version: t("Version"),
    equipment_id: t("Device number"),
    logical_name: t("Device name"),
    serial: t("Serial number"),
    factory_number: t("Factory number"),
    message_code: t("Message code"),

    meter: t("P1 port"),
    wifi: t("Wi-Fi"),
    outputs: t("Outputs"),
    history: t("History"),
    system: t("Dongle"),
    raw_tcp: "TCP",
    blue_xml: "BLUE XML",
    homewizard: "HomeWizard",
    state: t("State"),
    message: t("State"),
    line: t("Serial line"),
    encrypted: t("Encrypted"),
    binary: t("Binary data (DLMS)"),
    key_verdict: t("Key"),
    clock: t("Clock"),
    totals: t("Meter totals"),
    totals_at: t("Last totals"),
    reading_age: t("Age of the reading"),
    ssid: t("Network"),
    address: t("Address"),
    host_name: t("Host name"),
    rssi: t("Signal"),
    tx_power: t("Transmit power"),
    portal_open: t("Set-up Wi-Fi open"),
    reconnects: t("Reconnections"),
    trial: t("Last attempt"),
    simulated: t("Simulated"),
    board: t("Board"),
    uptime: t("Running for"),
    reset_reason: t("Cause of the last start"),
    abort_reason: t("Cause of the last crash"),
    free_heap: t("Free memory"),
    lowest_free_heap: t("Lowest free memory"),
    packets_dropped: t("Packets dropped"),
    short_boots: t("Starts cut short"),
    update: t("Update"),
    update_message: t("Update"),
    clients: t("Clients"),
    clients_dropped: t("Slow clients dropped"),
    clients_refused: t("Connections refused"),
    failures: t("Errors"),
    published: t("Messages sent"),
    states_dropped: t("Readings skipped"),
    ...BLUETOOTH_LABELS,

    bytes: t("Bytes"),
    frames: t("Telegrams"),
    frames_decrypted: t("Telegrams decrypted"),
    readings: t("Readings"),
    readings_held: t("Readings held"),
    listener_errors: t("Errors in outputs"),
    bytes_noise: t("Bytes of noise"),
    uart_overflows: t("Serial overflows"),
    crc_errors: t("Damaged telegrams"),
    frames_cut: t("Telegrams cut short"),
    frames_too_long: t("Telegrams too long"),
    frames_unreadable: t("Telegrams unreadable"),
    key_missing: t("Key missing"),
    key_wrong: t("Wrong key"),
    auth_key_wrong: t("Wrong authentication key"),
    plain_refused: t("Plain telegrams refused"),
    replays_refused: t("Replays refused"),
    connections: t("Connections"),
    requests: t("Requests"),
    bad_requests: t("Bad requests"),
    refused: t("Connections refused"),
    evicted: t("Idle connections closed"),
    timeouts: t("Timeouts"),
    handler_errors: t("Internal errors"),
    websockets_opened: t("Live streams opened"),
    slow_clients_dropped: t("Slow clients dropped"),
  }),
);

/** Values that are codes. A key's faults are among the labels. */
const CODES = new Map(
  Object.entries({
    ok: "OK",
    right: "OK",
    confirmed: "OK",
    on: t("On"),
    listening: t("On"),
    starting: t("On"),
    off: t("Off"),
    connecting: t("Connecting"),
    connected: t("Connected"),
    awaited: t("Not yet sent"),
    rare: t("Minutes apart"),
    hourly: t("Once an hour"),
    unset: t("Not set"),
    none: t("None"),
    meter: t("Meter"),
    board: t("Dongle"),
    power_on: t("Switched on"),
    software: t("Restart"),
    external: t("Reset button or USB"),
    panic: t("Crash"),
    brownout: t("Weak power supply"),
    unknown: t("Unknown"),
    trial: t("New firmware on trial"),
    rolled_back: t("The update was undone"),
  }),
);

const PARTS = /_(import|export|[tlq]?\d)(?=_|$)/g;

function partOf(part: string): string {
  if (part[0] === "t") return `${t("Tariff")} ${part[1]}`;
  return LABELS.get(part) ?? part.toUpperCase();
}

/** For a name without a unit: `energy_import_t1` is "Energy · Import · Tariff 1". */
export function labelOf(name: string): string {
  const stem = name.replace(PARTS, "");
  const parts = (name.match(PARTS) ?? []).map((part) => partOf(part.slice(1)));
  return [LABELS.get(stem) ?? words(stem), ...parts].join(" · ");
}

export const codeOf = (code: string): string => CODES.get(code) ?? labelOf(code);

export const onChannel = (type: string, channel: number): string => t("{0}, channel {1}", labelOf(type), channel);

/** A label and a value for any name of the API, whose last part may be a unit. */
export function describe(name: string, value: unknown): [label: string, text: string] {
  const cut = name.lastIndexOf("_");
  const unit = UNITS.get(name.slice(cut + 1));
  if (typeof value === "boolean") return [labelOf(name), value ? t("Yes") : t("No")];
  if (typeof value !== "number") return [labelOf(name), String(value)];
  if (!unit) return [labelOf(name), number(value)];
  return [labelOf(name.slice(0, cut)), unit === "s" ? duration(value) : amount(value, unit)];
}
