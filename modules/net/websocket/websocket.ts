// The server's end of a WebSocket.
import { CLOSED, type Socket } from "../../board.js";
import { BEHIND_MS, type Laggard } from "../backlog.js";
import { joined } from "../bytes.js";
import { HEALTHY, STALL_MS, type Client, type Host } from "../http/host.js";
import type { Upgrade, WebSocketPeer } from "../http/types.js";
import { Outbox } from "../outbox.js";
import { CLOSE_CODE, frameHeader, FrameParser, OPCODE, type FrameEvents } from "./frames.js";

// The backlog keeps a queue far shorter, unless the sender fails to ask it for room.
const MAX_QUEUE_BYTES = 60 * 1024;
// Messages wait while an answer does, since they are smaller than their answers.
const MAX_INBOX_BYTES = 3 * 1024;
const MESSAGE_COST = 96;

const PING_AFTER_MS = 15_000;
const PONG_TIMEOUT_MS = 15_000;
const CLOSE_TIMEOUT_MS = 2_000;
// Frame headers are read byte by byte, so a turn takes little.
const READ_BYTES = 512;

export class WebSocket implements Client, FrameEvents, Laggard, WebSocketPeer {
  readonly #host: Host;
  readonly #socket: Socket;
  readonly #route: Upgrade;
  readonly #outbox: Outbox;
  readonly #parser: FrameParser;
  #state: "open" | "closing" | "draining" | "gone" = "open";
  /** The time of the last ping that was answered, or of the start of closing. */
  #since: number;
  #behindSince: number | undefined;
  #pingedAt: number | undefined;
  #owedPong: Uint8Array | undefined;
  #inbox: Uint8Array[] | undefined;

  constructor(host: Host, socket: Socket, route: Upgrade) {
    this.#host = host;
    this.#socket = socket;
    this.#route = route;
    this.#parser = new FrameParser(this, route.maxMessageBytes);
    this.#outbox = new Outbox(socket, MAX_QUEUE_BYTES);
    this.#since = host.board.clock.now();
    socket.events = this;
    host.sweeper.by(this.due);
  }

  get due(): number {
    if (this.#state !== "open") return this.#since + CLOSE_TIMEOUT_MS;
    const pingAt = this.#pingedAt === undefined ? this.#since + PING_AFTER_MS : this.#pingedAt + PONG_TIMEOUT_MS;
    return Math.min(pingAt, (this.#behindSince ?? Infinity) + BEHIND_MS);
  }

  get waiting(): readonly Uint8Array[] {
    return this.#outbox.arrays;
  }

  /** `early` is what the client sent behind its request. */
  open(handshake: Uint8Array, early: Uint8Array): void {
    this.#queue(handshake);
    if (this.#host.guard(() => this.#route.onOpen(this))) this.#parser.feed(early);
    else this.onEnd(CLOSE_CODE.internalError);
  }

  send(message: Uint8Array, kind: "text" | "binary"): void {
    if (this.#state === "open") this.#queue(frameHeader(OPCODE[kind], message.length), message);
  }

  close(): void {
    this.onEnd(CLOSE_CODE.normal);
  }

  /** Asks for a sign of life, unless one is already awaited. */
  ping(): void {
    if (this.#state !== "open" || this.#pingedAt !== undefined) return;
    this.#pingedAt = this.#host.board.clock.now();
    this.#queue(frameHeader(OPCODE.ping, 0));
  }

  onReadable(): void {
    const into = this.#host.scratch.subarray(0, READ_BYTES);
    const count = this.#socket.read(into);
    if (count === CLOSED) this.drop();
    else if (this.#state === "open") this.#parser.feed(into.subarray(0, count));
  }

  onWritable(): void {
    if (this.#outbox.flush() === CLOSED) return this.drop();
    if (this.#outbox.size > 0) {
      this.#behindSince ??= this.#host.board.clock.now();
      return this.#host.backlog.add(this);
    }
    if (this.#behindSince !== undefined) this.#host.backlog.remove(this);
    this.#behindSince = undefined;
    if (this.#state === "closing") {
      this.#state = "draining";
      this.#socket.shutdown();
    } else if (this.#owedPong) this.onPing(this.#owedPong);
    this.#deliver();
  }

  onText(message: Uint8Array): void {
    const inbox = (this.#inbox ??= []);
    inbox.push(message);
    if (inbox.reduce((sum, { length }) => sum + length + MESSAGE_COST, 0) > MAX_INBOX_BYTES) this.dropSlow();
    this.#deliver();
  }

  onPing(payload: Uint8Array): void {
    // A client that is behind gets an answer to its last ping only, as the RFC allows, so pongs cannot pile up.
    this.#owedPong = this.#outbox.size > 0 ? payload : undefined;
    if (this.#state === "open" && !this.#owedPong) this.#queueControl(OPCODE.pong, payload);
  }

  onPong(): void {
    // So the next ping is due when this one would have timed out, and one wake-up serves both.
    this.#since = this.#pingedAt ?? this.#host.board.clock.now();
    this.#pingedAt = undefined;
  }

  onEnd(code: number): void {
    if (this.#state !== "open") return;
    this.#state = "closing";
    this.#since = this.#host.board.clock.now();
    this.#host.sweeper.by(this.due);
    this.#queueControl(OPCODE.close, Uint8Array.of(code >> 8, code & 0xff));
  }

  stall(now: number): number {
    if (this.#state !== "open") return now - this.#since + STALL_MS;
    const age = now - Math.min(this.#behindSince ?? now, this.#pingedAt ?? now);
    return age < STALL_MS ? HEALTHY : age;
  }

  sweep(now: number): void {
    if (this.#state !== "open") {
      if (now - this.#since >= CLOSE_TIMEOUT_MS) this.drop();
    } else if (now - (this.#behindSince ?? now) >= BEHIND_MS) this.dropSlow();
    else if (now - (this.#pingedAt ?? now) >= PONG_TIMEOUT_MS) {
      this.#host.counters.timeouts++;
      this.drop();
    } else if (now - this.#since >= PING_AFTER_MS) this.ping();
  }

  drop(): void {
    if (this.#state === "gone") return;
    this.#state = "gone";
    this.#socket.close(this.#outbox.size > 0);
    this.#outbox.clear();
    this.#host.backlog.remove(this);
    this.#host.leave(this);
    // The route may be in the middle of sending to its list of peers.
    this.#host.board.clock.after(0, () => this.#host.guard(() => this.#route.onClose(this)));
  }

  #deliver(): void {
    const inbox = this.#inbox;
    if (!inbox) return;
    // Taken away meanwhile, because sending an answer leads back here.
    this.#inbox = undefined;
    while (this.#state === "open" && inbox.length > 0) {
      if (this.#outbox.size > 0) return void (this.#inbox = inbox);
      const message = inbox.shift() as Uint8Array;
      if (!this.#host.guard(() => this.#route.onMessage?.(this, message))) this.onEnd(CLOSE_CODE.internalError);
    }
  }

  #queueControl(opcode: number, payload: Uint8Array): void {
    this.#queue(joined(frameHeader(opcode, payload.length), payload));
  }

  #queue(...arrays: Uint8Array[]): void {
    if (this.#outbox.push(...arrays)) this.onWritable();
    else this.dropSlow();
  }

  dropSlow(): void {
    this.#host.counters.slow_clients_dropped++;
    this.drop();
  }
}
