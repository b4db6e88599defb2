// Builds the parts and connects them.

import { readingRoutes } from "./api/readings.js";
import { route } from "./api/router.js";
import type { Board } from "./board.js";
import { Meter } from "./meter/meter.js";
import { HttpServer } from "./net/http-server.js";
import { json } from "./net/responses.js";
import { parseKey } from "./p1/key.js";
import { DEFAULT_POWER_DBM, Supply } from "./portal/supply.js";
import { VERSION } from "./version.js";

export interface DongleOptions {
  readonly port?: number;
  readonly key?: string;
  onListening?(port: number): void;
  /** The HTTP port could not be opened. */
  onError?(reason: string): void;
}

export class Dongle {
  readonly meter: Meter;
  readonly #board: Board;
  readonly #supply: Supply;
  readonly #server: HttpServer;

  constructor(board: Board, { port = 80, key, onListening, onError }: DongleOptions = {}) {
    const parsed = key === undefined ? undefined : parseKey(board.kernels, key, "key");
    if (parsed && "error" in parsed) throw new Error(parsed.error);
    this.#board = board;
    this.#supply = new Supply(board);
    board.wifi?.setPower(this.#supply.power(DEFAULT_POWER_DBM));
    this.meter = new Meter(board, { key: parsed?.key });
    const routes = [
      ...readingRoutes(this.meter),
      { method: "GET", path: "/api/status", handle: () => json(this.status) },
    ];
    this.#server = new HttpServer({ board, port, handler: (request) => route(routes, request), onListening, onError });
  }

  get status(): object {
    const { system, clock } = this.#board;
    return {
      meter: this.meter.status,
      counters: { ...this.meter.counters, ...this.#server.counters },
      wifi: { tx_power_dbm: this.#supply.power(DEFAULT_POWER_DBM) },
      system: {
        version: VERSION,
        board: system.name,
        uptime_s: Math.floor(clock.now() / 1000),
        reset_reason: system.resetReason,
        abort_reason: system.abortReason,
        free_heap: system.freeHeap(),
        supply: this.#supply.status,
      },
    };
  }

  close(): void {
    this.#server.close();
    this.meter.close();
    this.#supply.close();
  }
}
