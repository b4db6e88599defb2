// /metrics: the dongle's status, and the reading and the capacity while they are fresh.

import { frozen } from "../frozen.js";
import type { History } from "../history/history.js";
import type { MeterState } from "../meter/diagnosis.js";
import type { Meter } from "../ledger/meter.js";
import type { Response } from "../net/http/types.js";
import type { Route } from "../net/http/route.js";
import type { SettingsStore } from "../store/settings.js";
import { capacityMetrics } from "./prometheus-capacity.js";
import { figuresOf, readingMetrics } from "./prometheus-reading.js";
import { heading, inPieces, labels, single } from "./prometheus-text.js";

interface Parts {
  readonly settings: SettingsStore;
  readonly meter: Meter;
  readonly history: History;
  readonly status: object;
}

interface Status {
  readonly meter: { readonly state: MeterState };
  readonly system: Readonly<Record<string, string | undefined>>;
}

const METER_STATES = frozen(
  Object.keys({
    waiting: 0,
    ok: 0,
    no_signal: 0,
    noise: 0,
    crc_errors: 0,
    key_missing: 0,
    key_wrong: 0,
    auth_key_wrong: 0,
    stale: 0,
  } satisfies Record<MeterState, 0>),
);

/** Numbers in the status that only rise, besides all those in an object named `counters`. The rest are gauges. */
const RISING = frozen(["reconnects", "clients_dropped", "clients_refused"]);

/** An ending in the status, the metric's ending, and the factor between them. */
const UNITS: readonly (readonly [string, string, number])[] = frozen([
  ["_s", "_seconds", 1],
  ["_ms", "_seconds", 0.001],
  ["_w", "_watts", 1],
  ["_heap", "_heap_bytes", 1],
]);

function numberMetric(name: string, path: string, value: number, rising: boolean): string {
  const [ending, unit, factor] = UNITS.find(([ending]) => name.endsWith(ending)) ?? ["", "", 1];
  const full = name.slice(0, name.length - ending.length) + unit + (rising ? "_total" : "");
  return single(full, rising ? "counter" : "gauge", `From ${path} in /api/status.`, value * factor);
}

/** Every number, switch and state, at any depth. */
function* statusMetrics(section: object, prefix: string, path: string): Generator<string> {
  for (const key in section) {
    const value = (section as Record<string, unknown>)[key];
    const name = `${prefix}_${key}`;
    if (typeof value === "boolean" || (typeof value === "number" && Number.isFinite(value))) {
      yield numberMetric(name, path + key, +value, path.endsWith("counters.") || RISING.includes(key));
    } else if (typeof value === "string" && key === "state" && path !== "meter.") {
      yield single(name, "gauge", `From ${path}state in /api/status.`, 1, labels({ state: value }));
    } else if (typeof value === "object" && value !== null && !Array.isArray(value)) {
      yield* statusMetrics(value, key === "counters" ? prefix : name, `${path}${key}.`);
    }
  }
}

/** Gives the line about the dongle, the meter's state, and each section of the status as JSON. */
function snapshot(status: object): string[] {
  const { meter, system } = status as Status;
  const { version, board, id, reset_reason, update } = system;
  const about = labels({ version, board, id, reset_reason, update });
  return [
    single("p1_dongle_info", "gauge", "The firmware, the board, and why it last started.", 1, about),
    meter.state,
    ...Object.entries(status).map(([key, section]) => JSON.stringify({ [key]: section })),
  ];
}

function* meterMetrics({ meter, history: { capacity } }: Parts, about: string, present: string): Generator<string> {
  const figures = meter.current && figuresOf(meter.current);
  yield about + single("p1_meter_up", "gauge", "Whether there is a fresh reading.", figures ? 1 : 0);
  yield heading("p1_meter_state", "gauge", "1 for the state that the meter is in.");
  for (const state of METER_STATES) yield `p1_meter_state{state="${state}"} ${+(state === present)}\n`;
  if (figures) yield* readingMetrics(figures);
  if (capacity) yield* capacityMetrics(capacity);
}

// All is taken at the first piece, since other telegrams may arrive while a slow client reads. The status waits as
// text: the classic ESP32 has too few slots for eight of them as objects.
function* everything(parts: Parts): Generator<string> {
  const texts = snapshot(parts.status);
  yield* meterMetrics(parts, texts.shift() as string, texts.shift() as string);
  while (texts.length > 0) yield* statusMetrics(JSON.parse(texts.shift() as string), "p1_dongle", "");
}

frozen(statusMetrics.prototype);
frozen(meterMetrics.prototype);
frozen(everything.prototype);

function metrics(parts: Parts): Response {
  return { status: 200, type: "text/plain; version=0.0.4; charset=utf-8", body: inPieces(everything(parts)) };
}

export const PROMETHEUS_ROUTES: readonly Route<Parts>[] = frozen([
  {
    method: "GET",
    path: "/metrics",
    access: "readings",
    enabled: ({ settings }) => settings.values.prometheus.enabled,
    handle: metrics,
  },
]);
