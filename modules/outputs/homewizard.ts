// HomeWizard's local API v1, and the mDNS record by which its clients find the dongle.

import type { Board } from "../board.js";
import { frozen } from "../frozen.js";
import { AWAITED_MESSAGE, HELD_MESSAGE, type Meter, type Sample } from "../ledger/meter.js";
import type { Members } from "../net/flat-json.js";
import type { Reply, Request, Response } from "../net/http/types.js";
import { jsonBody, MAX_JSON_BYTES } from "../net/http/json-body.js";
import type { Service } from "../net/dns/mdns.js";
import { json } from "../net/http/responses.js";
import type { Route } from "../net/http/route.js";
import { dongleName } from "../store/factory.js";
import type { SettingsStore } from "../store/settings.js";
import { VERSION } from "../version.js";
import { homeWizardData } from "./homewizard-data.js";
import type { Output, OutputKind } from "./outputs.js";

interface Parts {
  readonly board: Board;
  readonly settings: SettingsStore;
  readonly meter: Meter;
  readonly link: { readonly status: { readonly ssid?: string; readonly rssi_dbm?: number } };
  readonly panel: { identify(): void };
}

/** Clients refuse a type that they do not know. The name is free. */
const PRODUCT_TYPE = "HWE-P1";
const PRODUCT_NAME = "p1-dongle";

const BAD_JSON = 2;
const BAD_VALUE = 7;
const NOT_MODIFIABLE = 8;
const TOO_LARGE = 201;
const INTERNAL = 901;

const systemState = (): Response => json({ cloud_enabled: false });

const error = (status: number, id: number, description: string): Response =>
  json({ error: { id, description } }, status);

const enabled = ({ settings }: Parts): boolean => settings.values.homewizard.enabled;

function basics({ board }: Parts): Response {
  return json({
    product_type: PRODUCT_TYPE,
    product_name: PRODUCT_NAME,
    serial: board.system.id,
    firmware_version: VERSION,
    api_version: "v1",
  });
}

// evcc reads a missing field as 0, so without a fresh and complete reading the whole request must fail.
function whenFresh({ meter }: Parts, answer: (sample: Sample) => Response | false): Response {
  const sample = meter.current;
  if (!sample) return error(503, INTERNAL, meter.status.message);
  const lack = sample.reading.electricity.power_w === undefined ? "The meter sends no power." : AWAITED_MESSAGE;
  return answer(sample) || error(503, INTERNAL, sample.merged && sample.sound ? lack : HELD_MESSAGE);
}

function data(parts: Parts): Response {
  const { kernels, system } = parts.board;
  return whenFresh(
    parts,
    ({ reading, incomplete, gas }) =>
      !incomplete && json(homeWizardData(kernels, system.id, reading, parts.link.status, gas ?? null)),
  );
}

function telegram(parts: Parts): Response {
  return whenFresh(parts, (sample) => sample.sound && { status: 200, type: "text/plain", body: sample.telegram });
}

function changeSystem(members: Members): Response {
  const cloud = members.get("cloud_enabled");
  if (typeof cloud !== "boolean") return error(400, BAD_VALUE, "cloud_enabled must be true or false.");
  return cloud ? error(400, NOT_MODIFIABLE, "This dongle has no cloud to switch on.") : systemState();
}

function putSystem({ board }: Parts, { length = 0 }: Request): Reply {
  if (length > MAX_JSON_BYTES) return error(413, TOO_LARGE, `Send at most ${MAX_JSON_BYTES} bytes.`);
  return jsonBody(board.kernels, changeSystem, (message) => error(400, BAD_JSON, message));
}

function identify({ panel }: Parts): Response {
  panel.identify();
  return json({ identify: "ok" });
}

// Home Assistant reads any 403 as "the API is switched off in the HomeWizard app".
export const HOMEWIZARD_ROUTES: readonly Route<Parts>[] = frozen(
  [
    { method: "GET", path: "/api", handle: basics },
    { method: "GET", path: "/api/v1/data", handle: data },
    { method: "GET", path: "/api/v1/telegram", handle: telegram },
    { method: "GET", path: "/api/v1/system", handle: systemState },
    { method: "PUT", path: "/api/v1/system", handle: putSystem },
    { method: "PUT", path: "/api/v1/identify", handle: identify },
  ].map((route): Route<Parts> => ({ ...route, access: "lan", enabled, forbiddenAs: 400 })),
);

export function homeWizardServices(parts: Parts, port: number): Service[] {
  if (!enabled(parts)) return [];
  const { id } = parts.board.system;
  const product = [`product_name=${PRODUCT_NAME}`, `product_type=${PRODUCT_TYPE}`];
  const txt = ["api_enabled=1", "path=/api/v1", `serial=${id}`, ...product];
  return [{ type: "_hwenergy._tcp", instance: dongleName(id), port, txt }];
}

/** The routes and the record follow the setting, so there is nothing to start or to stop. */
const start = (): Output => ({ status: { state: "on" }, close() {} });

export const HOMEWIZARD: OutputKind<Parts> = frozen({ name: "homewizard", start });
