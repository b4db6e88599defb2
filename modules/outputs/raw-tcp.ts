// Each decrypted telegram that has no false total, or one made from its reading, on a TCP port and on the WebSocket /ws.
import { frozen } from "../frozen.js";
import type { Meter, MeterListener, Sample } from "../ledger/meter.js";
import type { Upgrade, WebSocketPeer } from "../net/http/types.js";
import type { Route } from "../net/http/route.js";
import { StreamServer, WholeMessage, type StreamParts, type StreamStatus } from "../net/stream-server.js";
import { withLineEnd } from "../p1/telegram.js";
import type { SettingsStore } from "../store/settings.js";
import type { Output, OutputKind } from "./outputs.js";

interface Parts extends StreamParts {
  readonly meter: Meter;
  readonly settings: SettingsStore;
}

/** A binary meter's totals may take an hour. Some of them would add up to a fall, but none at all mislead nobody. */
const isPowerAlone = ({ merged, sound, reading: { electricity } }: Sample): boolean =>
  !!merged && sound && "power_w" in electricity && !Object.keys(electricity).some((name) => name.startsWith("energy"));

class RawTcp implements Output, MeterListener, Upgrade {
  readonly #parts: Parts;
  readonly #server: StreamServer;
  readonly #peers = new Set<WebSocketPeer>();

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#server = new StreamServer(parts, parts.settings.values.raw_tcp.port);
    parts.meter.listen(this);
  }

  get status(): StreamStatus {
    return this.#server.status;
  }

  keeps(): boolean {
    return this.#server.port === this.#parts.settings.values.raw_tcp.port;
  }

  onSample(sample: Sample): void {
    const { board, meter, settings } = this.#parts;
    const { normalize } = settings.values.raw_tcp;
    if (this.#server.clients + this.#peers.size === 0) return;
    if (normalize || sample.merged ? sample.incomplete && !isPowerAlone(sample) : !sample.sound) return;
    const telegram =
      normalize && !sample.merged ? meter.normalized(sample) : withLineEnd(board.kernels, sample.telegram);
    this.#server.send(new WholeMessage(telegram));
    // Binary, because a text message with a byte that is not UTF-8 ends the connection.
    for (const peer of this.#peers) peer.send(telegram, "binary");
  }

  onOpen(peer: WebSocketPeer): void {
    this.#peers.add(peer);
  }

  onClose(peer: WebSocketPeer): void {
    this.#peers.delete(peer);
  }

  close(): void {
    this.#parts.meter.forget(this);
    this.#server.close();
    for (const peer of this.#peers) peer.close();
  }
}

export const RAW_TCP: OutputKind<Parts> = frozen({ name: "raw_tcp", start: (parts: Parts) => new RawTcp(parts) });

export const RAW_ROUTES: readonly Route<{ outputs: { find(name: "raw_tcp"): Output | undefined } }>[] = frozen([
  {
    method: "GET",
    path: "/ws",
    access: "readings",
    enabled: ({ outputs }) => outputs.find("raw_tcp") instanceof RawTcp,
    handle: ({ outputs }) => outputs.find("raw_tcp") as RawTcp,
  },
]);
