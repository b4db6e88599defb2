// Answers as a Shelly Pro 3EM: the output, its routes, and the mDNS records by which batteries find it.

import { frozen } from "../../frozen.js";
import { joined } from "../../net/bytes.js";
import type { Service } from "../../net/dns/mdns.js";
import { json, JSON_TYPE } from "../../net/http/responses.js";
import type { Route } from "../../net/http/route.js";
import type { Reply, Request, Response, Upgrade, Upload, WebSocketPeer } from "../../net/http/types.js";
import type { SettingsStore } from "../../store/settings.js";
import type { Output, OutputKind, OutputStatus } from "../outputs.js";
import { Batteries, type BatteryParts } from "./batteries.js";
import { call, deviceId, envelope, MAX_REQUEST_BYTES, METHODS, outcomeOf, readRequest, SHELLY_VERSION } from "./rpc.js";

interface Parts extends BatteryParts {
  readonly settings: SettingsStore;
  readonly outputs: { find(name: "shelly"): Output | undefined };
}

class Shelly implements Output, Upgrade {
  readonly maxMessageBytes = MAX_REQUEST_BYTES;
  readonly #parts: Parts;
  readonly #batteries: Batteries;
  readonly #peers = new Set<WebSocketPeer>();

  constructor(parts: Parts) {
    const { udp_port: first, second_udp_port: second } = parts.settings.values.shelly;
    this.#parts = parts;
    this.#batteries = new Batteries(parts, first === second ? [first] : [first, second]);
  }

  get status(): OutputStatus {
    return this.#batteries.status;
  }

  onOpen(peer: WebSocketPeer): void {
    this.#peers.add(peer);
  }

  onMessage(peer: WebSocketPeer, message: Uint8Array): void {
    const { board } = this.#parts;
    const request = readRequest(board, message);
    peer.send(envelope(board, request, outcomeOf(this.#parts, request)), "text");
  }

  onClose(peer: WebSocketPeer): void {
    this.#peers.delete(peer);
  }

  close(): void {
    this.#batteries.close();
    for (const peer of this.#peers) peer.close();
  }
}

export const SHELLY: OutputKind<Parts> = frozen({ name: "shelly", start: (parts: Parts) => new Shelly(parts) });

const enabled = ({ outputs }: Parts): boolean => outputs.find("shelly") instanceof Shelly;

function afterBody(answer: (body: Uint8Array) => Response): Upload {
  let body: Uint8Array = new Uint8Array(0);
  return { limit: MAX_REQUEST_BYTES, write: (piece) => void (body = joined(body, piece)), end: () => answer(body) };
}

function bare(parts: Parts, { method, path }: Request): Reply {
  const answer = (): Response => {
    const outcome = call(parts, path === "/shelly" ? "Shelly.GetDeviceInfo" : path.slice("/rpc/".length));
    return typeof outcome === "string" ? { status: 200, type: JSON_TYPE, body: outcome } : json(outcome, outcome.code);
  };
  return method === "GET" ? answer() : afterBody(answer);
}

function enveloped(parts: Parts, { method }: Request): Reply {
  if (method === "GET") return parts.outputs.find("shelly") as Shelly;
  return afterBody((body) => {
    const request = readRequest(parts.board, body);
    const outcome = outcomeOf(parts, request);
    const status = typeof outcome === "string" ? 200 : outcome.code;
    return { status, type: JSON_TYPE, body: envelope(parts.board, request, outcome) };
  });
}

export const SHELLY_ROUTES: readonly Route<Parts>[] = frozen(
  ["/shelly", "/rpc", ...METHODS.map((name) => `/rpc/${name}`)].flatMap((path) =>
    (path === "/shelly" ? ["GET"] : ["GET", "POST"]).map((method): Route<Parts> => ({
      method,
      path,
      access: "lan",
      enabled,
      handle: path === "/rpc" ? enveloped : bare,
    })),
  ),
);

export function shellyServices({ board, settings }: Parts, port: number): Service[] {
  if (!settings.values.shelly.enabled) return [];
  const instance = deviceId(board);
  const txt = ["gen=2", "app=Pro3EM", `ver=${SHELLY_VERSION}`, `id=${instance}`];
  return ["_shelly._tcp", "_http._tcp"].map((type) => ({ type, instance, port, txt }));
}
