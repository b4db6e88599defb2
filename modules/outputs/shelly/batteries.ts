// Answers batteries on UDP. Each adds every answer to its output, so each gets a reading once, and only a share of it.

import type { Timer, UdpSocket } from "../../board.js";
import type { MeterListener, Sample } from "../../ledger/meter.js";
import type { Request } from "../../net/http/types.js";
import { gridOf } from "../grid.js";
import type { OutputStatus } from "../outputs.js";
import { envelope, figure, MAX_REQUEST_BYTES, readRequest, type RpcParts } from "./rpc.js";

export interface BatteryParts extends RpcParts {
  readonly link: {
    readonly portal: { carries(ends: Pick<Request, "localAddress" | "remoteAddress">): boolean } | undefined;
  };
}

// The share of a reading for all batteries together. Until a correction shows in the readings, it is made again. A
// slow meter may miss it once. A fast one may miss it four times, and then a share of 0.35 swings for good.
const SLOW_METER_GAIN = 0.4;
const FAST_METER_GAIN = 0.2;
const SLOW_METER_MS = 5_000;
const MAX_BATTERIES = 8;
const FORGET_MS = 60_000;
/** In each second, not counting those of a battery that has had the reading. */
const MAX_REQUESTS = 20;
const RETRY_MS = 5_000;

export class Batteries implements MeterListener {
  readonly #parts: BatteryParts;
  readonly #ports: readonly number[];
  readonly #sockets: UdpSocket[] = [];
  /** By address, since a battery may ask on both ports, and from a new port each time. */
  readonly #known = new Map<string, { askedAt: number; served: boolean }>();
  #retry: Timer | undefined;
  #message: string | undefined;
  #gain = FAST_METER_GAIN;
  #readAt = Infinity;
  #refused = 0;
  #requests = 0;
  #requestsUntil = 0;

  constructor(parts: BatteryParts, ports: readonly number[]) {
    this.#parts = parts;
    this.#ports = ports;
    this.#open();
    parts.meter.listen(this);
  }

  get status(): OutputStatus & { clients: number; clients_refused: number } {
    const message = this.#message;
    return {
      state: message ? "failed" : "listening",
      message_id: message && "port_taken",
      message,
      clients: this.#known.size,
      clients_refused: this.#refused,
    };
  }

  onSample({ merged }: Sample): void {
    if (merged && !merged.newPower) return;
    const now = this.#parts.board.clock.now();
    this.#gain = now - this.#readAt > SLOW_METER_MS ? SLOW_METER_GAIN : FAST_METER_GAIN;
    this.#readAt = now;
    this.#known.forEach((battery, address) => {
      battery.served = false;
      if (now - battery.askedAt > FORGET_MS) this.#known.delete(address);
    });
  }

  close(): void {
    this.#parts.meter.forget(this);
    this.#retry?.cancel();
    for (const socket of this.#sockets) socket.close();
  }

  #open(): void {
    const { network, clock } = this.#parts.board;
    this.#retry = this.#message = undefined;
    this.#ports.forEach((port, index) => {
      this.#sockets[index]?.close();
      this.#sockets[index] = network.udp({
        port,
        onPacket: (packet, from, fromPort) => {
          const answer = this.#answer(packet, from);
          if (answer) this.#sockets[index].send(answer, from, fromPort);
        },
        onError: (reason) => {
          this.#message = `Port ${port} cannot be opened (${reason}). Choose another, or free it: it is tried again.`;
          this.#retry ??= clock.after(RETRY_MS, () => this.#open());
        },
      });
    });
  }

  #answer(packet: Uint8Array, from: string): Uint8Array | void {
    const { board, meter, link } = this.#parts;
    const known = this.#known;
    const now = board.clock.now();
    const battery = known.get(from);
    if (battery) battery.askedAt = now;
    const sample = meter.current;
    if (!sample || battery?.served || packet.length > MAX_REQUEST_BYTES) return;
    if (now >= this.#requestsUntil) {
      this.#requests = 0;
      this.#requestsUntil = now + 1000;
    }
    const shutOut = link.portal?.carries({ localAddress: "", remoteAddress: from });
    if (shutOut || (!battery && known.size >= MAX_BATTERIES) || ++this.#requests > MAX_REQUESTS)
      return void this.#refused++;

    const request = readRequest(board, packet);
    const method = request.get("method");
    const grid = (method === "EM.GetStatus" || method === "EM1.GetStatus") && gridOf(sample.reading);
    if (!grid) return;
    known.set(from, { askedAt: now, served: true });
    const share = (name: string, watts: number): string =>
      figure(`${name}act_power`, (watts * this.#gain) / known.size);
    const phases = grid.phases.map(({ power }, index) => share(`${"abc"[index]}_`, power));
    const result = method === "EM.GetStatus" ? `${phases},${share("total_", grid.power)}` : share("", grid.power);
    return envelope(board, request, `{${result}}`);
  }
}
