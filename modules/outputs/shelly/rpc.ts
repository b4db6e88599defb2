// The RPC of a Shelly Pro 3EM, whatever carries it. Answers are written as text, because batteries need a decimal point
// in every figure, and may depend on the order of the names.

import type { Board } from "../../board.js";
import { frozen } from "../../frozen.js";
import { AWAITED_MESSAGE, HELD_MESSAGE, type Meter } from "../../ledger/meter.js";
import { readFlatJson, type Members } from "../../net/flat-json.js";
import { gridOf, type Grid } from "../grid.js";

export interface RpcParts {
  readonly board: Board;
  readonly meter: Meter;
}

/** The code is also the status on HTTP. */
export interface RpcError {
  readonly code: number;
  readonly message: string;
}

/** A result is JSON. */
export type Outcome = string | RpcError;

export const MAX_REQUEST_BYTES = 512;
/** Clients choose by a Shelly's firmware version what they ask. */
export const SHELLY_VERSION = "1.4.4";
// EM1.GetStatus is answered on UDP only: evcc takes a device that lists it for a meter of one phase.
export const METHODS = frozen([
  "Shelly.GetDeviceInfo",
  "Shelly.GetStatus",
  "Shelly.GetConfig",
  "Shelly.GetComponents",
  "Shelly.ListMethods",
  "EM.GetStatus",
  "EM.GetConfig",
  "EMData.GetStatus",
]);

const NOMINAL_V = 230;
const NOMINAL_HZ = 50;
const EM_CONFIG = '{"id":0,"name":null,"blink_mode_selector":"active_energy","phase_selector":"all","reverse":{}}';

export const deviceId = ({ system }: Board): string => `shellypro3em-${system.id}`;

/** One member, with two decimals. */
export const figure = (name: string, value: number): string => `"${name}":${value.toFixed(2)}`;

const unavailable = (message: string): RpcError => ({ code: 503, message });

function powers({ phases, power: total, apparent: totalApparent, frequency = NOMINAL_HZ }: Grid): string {
  let amperes = 0;
  let voltAmperes = 0;
  const members = phases.map(({ power, voltage = NOMINAL_V, reactive = 0, ...sent }, index) => {
    const apparent = sent.apparent ?? Math.sqrt(power * power + reactive * reactive);
    const current = Math.abs(sent.current ?? apparent / (voltage || NOMINAL_V));
    const factor = sent.factor ?? (apparent ? Math.min(Math.abs(power) / apparent, 1) : 1);
    amperes += current;
    voltAmperes += apparent;
    const values = [current, voltage, power, apparent, factor, frequency];
    const names = "current voltage act_power aprt_power pf freq".split(" ");
    return names.map((name, at) => figure(`${"abc"[index]}_${name}`, values[at]));
  });
  const sums = [
    figure("total_current", amperes),
    figure("total_act_power", total),
    figure("total_aprt_power", totalApparent ?? voltAmperes),
  ];
  return `{"id":0,${members},"n_current":null,${sums},"user_calibrated_phase":[]}`;
}

function energies({ importWh, exportWh }: Grid): string | undefined {
  if (importWh === undefined || exportWh === undefined) return undefined;
  // A P1 port gives no energy for a phase.
  const phases = ["a", "b", "c"].map(
    (phase) => `"${phase}_total_act_energy":null,"${phase}_total_act_ret_energy":null`,
  );
  return `{"id":0,${phases},${figure("total_act", importWh)},${figure("total_act_ret", exportWh)}}`;
}

/** No method takes parameters: there is one meter, and nothing can be set. */
export function call({ board, meter }: RpcParts, method: string): Outcome {
  const mac = `"mac":"${board.system.id.toUpperCase()}"`;
  const firmware = `"fw_id":"20241011-000000/${SHELLY_VERSION}-p1dongle"`;
  switch (method) {
    case "Shelly.GetDeviceInfo":
      return `{"name":null,"id":"${deviceId(board)}",${mac},"slot":0,"model":"SPEM-003CEBEU","gen":2,${firmware},"ver":"${SHELLY_VERSION}","app":"Pro3EM","auth_en":false,"auth_domain":null,"profile":"triphase"}`;
    case "Shelly.GetConfig":
      return `{"cloud":{"enable":false,"server":null},"em:0":${EM_CONFIG},"emdata:0":{},"sys":{"device":{"name":null,${mac},${firmware},"profile":"triphase"},"cfg_rev":0}}`;
    case "Shelly.GetComponents":
      return '{"components":[],"cfg_rev":0,"offset":0,"total":0}';
    case "Shelly.ListMethods":
      // On XS, JSON.stringify throws on an array that lies in flash.
      return `{"methods":["${METHODS.join('","')}"]}`;
    case "EM.GetConfig":
      return EM_CONFIG;
  }
  if (!METHODS.includes(method)) return { code: 404, message: "There is no such method. Try Shelly.ListMethods." };

  const sample = meter.current;
  if (!sample) return unavailable(meter.status.message);
  const grid = gridOf(sample.reading);
  if (!grid) return unavailable("The meter sends no power.");
  if (method === "EM.GetStatus") return powers(grid);
  // evcc reads a missing total as 0, so the whole request must fail.
  if (sample.merged?.withheld ?? sample.incomplete) return unavailable(HELD_MESSAGE);
  const energy = energies(grid);
  if (method === "EMData.GetStatus")
    return (
      energy ?? unavailable(sample.incomplete ? AWAITED_MESSAGE : "The meter sends no total of import or of export.")
    );
  // A meter that has sent no total can still steer a battery that asks for everything.
  return `{"cloud":{"connected":false},"em:0":${powers(grid)},"emdata:0":${energy ?? '{"id":0,"errors":["no_totals"]}'},"sys":{${mac},"restart_required":false,"cfg_rev":0,"available_updates":{}}}`;
}

/** What is no JSON object gives no members. */
export function readRequest({ kernels }: Board, bytes: Uint8Array): Members {
  const members = readFlatJson(kernels.text(bytes), "skip");
  return members instanceof Map ? members : new Map();
}

export function outcomeOf(parts: RpcParts, request: Members): Outcome {
  const method = request.get("method");
  return typeof method === "string" ? call(parts, method) : { code: 400, message: "Send a JSON object with a method." };
}

export function envelope(board: Board, request: Members, outcome: Outcome): Uint8Array {
  const id = JSON.stringify(request.get("id") ?? null);
  const asker = JSON.stringify(request.get("src") ?? "unknown");
  const rest = typeof outcome === "string" ? `"result":${outcome}` : `"error":${JSON.stringify(outcome)}`;
  return board.kernels.bytes(`{"id":${id},"src":"${deviceId(board)}","dst":${asker},${rest}}`);
}
