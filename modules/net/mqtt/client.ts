// Keeps a connection to a broker for ever. It has no queue: it asks for a message when the last one has gone.

import { CLOSED, type Board, type Socket, type SocketEvents, type Timer } from "../../board.js";
import type { Backlog, Laggard } from "../backlog.js";
import { CONNACK, DISCONNECT, PINGREQ, PINGRESP, PUBLISH, SUBACK, PacketReader } from "./codec.js";
import { connectPacket, emptyPacket, publishHead, readPublish, subscribePacket } from "./codec.js";
import type { Login, Message, Packet } from "./codec.js";
import { FAULTS, refusal, type Fault } from "./faults.js";
import { Outbox } from "../outbox.js";
import { resolve } from "../dns/resolver.js";

const KEEP_ALIVE_S = 60;
const PING_MS = 30_000;
const ANSWER_MS = 15_000;
const FIRST_RETRY_MS = 1000;
const LAST_RETRY_MS = 60_000;
const MESSAGES_PER_TURN = 3;
const READ_BYTES = 512;
const SUBSCRIPTION_REFUSED = 0x80;

export interface MqttOptions extends Login {
  readonly host: string;
  readonly port: number;
  readonly subscription?: string | readonly string[];
  readonly backlog?: Backlog;
}

export interface MqttOwner {
  onConnected(): void;
  onMessage(message: Message): void;
  /** A message that is too long to keep. Only the start of its payload is there. */
  onLongMessage?(message: Message): void;
  /** The next message to send, if there is one. Its payload must not change afterwards. */
  next(): Message | undefined;
}

export class MqttClient implements SocketEvents, Laggard {
  readonly counters = { connections: 0, failures: 0, published: 0 };
  readonly #board: Board;
  readonly #options: MqttOptions;
  readonly #owner: MqttOwner;
  #phase: "idle" | "dialling" | "login" | "connected" = "idle";
  #socket: Socket | undefined;
  #outbox: Outbox | undefined;
  #reader: PacketReader | undefined;
  /** What the phase waits for: a retry, a name, an answer or the next ping. */
  #wait: Timer | undefined;
  #turn: Timer | undefined;
  #retryMs = FIRST_RETRY_MS;
  #fault: Fault | undefined;
  /** The first topic that the broker refused to subscribe to. */
  #deaf: string | undefined;

  constructor(board: Board, options: MqttOptions, owner: MqttOwner) {
    this.#board = board;
    this.#options = options;
    this.#owner = owner;
    this.#after(0, this.#lookUp);
  }

  get connected(): boolean {
    return this.#phase === "connected";
  }

  /** The last fault stays while the next attempt runs, so that it can be read. */
  get status(): { state: string; message_id?: string; message?: string } {
    if (!this.connected) return this.#fault ?? { state: "connecting" };
    if (!this.#deaf) return { state: "connected" };
    const message = `The broker does not let the dongle read ${this.#deaf}. Allow that there.`;
    return { state: "connected", message_id: "mqtt_deaf", message };
  }

  get waiting(): readonly Uint8Array[] {
    return this.#outbox?.arrays ?? [];
  }

  dropSlow(): void {
    this.#fail(FAULTS.slow);
  }

  /** Sends what the owner has, as far as there is room. */
  send(): void {
    this.#turn?.cancel();
    this.#turn = undefined;
    for (let count = 0; this.#flush() && this.connected; count++) {
      if (count === MESSAGES_PER_TURN) {
        this.#turn = this.#board.clock.after(1, () => this.send());
        return;
      }
      const message = this.#owner.next();
      if (!message) return;
      this.#outbox?.push(publishHead(this.#board.kernels, message), message.payload);
      this.counters.published++;
    }
  }

  /** A broker drops the will at DISCONNECT, so it is published first. If that finds no room, the broker sends it. */
  close(): void {
    if (this.connected) {
      const { will } = this.#options;
      this.#outbox?.push(publishHead(this.#board.kernels, will), will.payload, emptyPacket(DISCONNECT));
      this.#outbox?.flush();
    }
    this.#release(this.#outbox?.size !== 0);
  }

  onWritable(): void {
    if (this.#phase === "dialling") {
      this.#phase = "login";
      this.#outbox?.push(connectPacket(this.#board.kernels, this.#options, KEEP_ALIVE_S));
    }
    this.send();
  }

  onReadable(): void {
    const socket = this.#socket;
    const reader = this.#reader;
    if (!socket || !reader) return;
    const bytes = new Uint8Array(READ_BYTES);
    const count = socket.read(bytes);
    if (count === CLOSED) return this.#ended();
    for (const packet of reader.push(bytes.subarray(0, count))) {
      this.#receive(packet);
      if (this.#socket !== socket) return;
    }
    if (reader.broken) this.#fail(FAULTS.notMqtt);
    else this.send();
  }

  #lookUp(): void {
    const board = this.#board;
    if (board.wifi && !board.network.address()) {
      this.#fault = FAULTS.noNetwork;
      return this.#after(FIRST_RETRY_MS, this.#lookUp);
    }
    this.#wait = resolve(board, this.#options.host, (address) => this.#dial(address));
  }

  #dial(address: string | undefined): void {
    this.#wait = undefined;
    if (!address) return this.#fail(FAULTS.unknownName);
    this.#phase = "dialling";
    this.#socket = this.#board.network.connect(address, this.#options.port, this);
    // What bounds it is that it gets one message at a time, and one ping.
    this.#outbox = new Outbox(this.#socket, Infinity);
    this.#reader = new PacketReader();
    this.#after(ANSWER_MS, this.#timedOut);
  }

  #receive({ first, body, start }: Packet): void {
    if (!this.connected) {
      if (first !== CONNACK || body?.length !== 2) this.#fail(FAULTS.notMqtt);
      else if (body[1] !== 0) this.#fail(refusal(body[1]));
      else this.#accepted();
    } else if (first === PINGRESP) {
      // Not at the login already: a broker that accepts and then hangs up would be called every second.
      this.#retryMs = FIRST_RETRY_MS;
      this.#after(PING_MS, this.#ping);
    } else if (first === SUBACK) this.#deaf = this.#topics().find((_, at) => start[2 + at] === SUBSCRIPTION_REFUSED);
    else if ((first & 0xf0) === PUBLISH) {
      const message = readPublish(this.#board.kernels, first, start);
      if (message && body) this.#owner.onMessage(message);
      else if (message) this.#owner.onLongMessage?.(message);
    } else this.#fail(FAULTS.notMqtt);
  }

  #topics(): readonly string[] {
    const { subscription } = this.#options;
    return typeof subscription === "string" ? [subscription] : (subscription ?? []);
  }

  #accepted(): void {
    const topics = this.#topics();
    this.#phase = "connected";
    this.#deaf = undefined;
    this.counters.connections++;
    if (topics.length > 0) this.#outbox?.push(subscribePacket(this.#board.kernels, ...topics));
    this.#after(PING_MS, this.#ping);
    this.#owner.onConnected();
  }

  /** Also while messages flow: at QoS 0 nothing else shows that the broker is still there. */
  #ping(): void {
    this.#outbox?.push(emptyPacket(PINGREQ));
    this.#after(ANSWER_MS, this.#timedOut);
    this.send();
  }

  /** Says whether all has gone. */
  #flush(): boolean {
    if (this.#outbox?.flush() === CLOSED) this.#ended();
    if (this.#outbox?.size) this.#options.backlog?.add(this);
    else this.#options.backlog?.remove(this);
    return this.#outbox?.size === 0;
  }

  #timedOut(): void {
    this.#fail(this.connected ? FAULTS.silent : this.#phase === "login" ? FAULTS.noAnswer : FAULTS.noConnection);
  }

  #ended(): void {
    this.#fail(this.connected ? FAULTS.lost : this.#phase === "login" ? FAULTS.hungUp : FAULTS.noConnection);
  }

  #fail(fault: Fault): void {
    this.#release(true);
    if (fault.message !== this.#fault?.message) this.#board.system.log(`MQTT: ${fault.message}`);
    this.#fault = fault;
    this.counters.failures++;
    this.#after(this.#retryMs, this.#lookUp);
    this.#retryMs = Math.min(2 * this.#retryMs, LAST_RETRY_MS);
  }

  #release(abort: boolean): void {
    this.#wait?.cancel();
    this.#turn?.cancel();
    this.#socket?.close(abort);
    this.#options.backlog?.remove(this);
    this.#wait = this.#turn = this.#socket = this.#outbox = this.#reader = undefined;
    this.#phase = "idle";
  }

  #after(ms: number, step: (this: MqttClient) => void): void {
    this.#wait?.cancel();
    this.#wait = this.#board.clock.after(ms, () => step.call(this));
  }
}
