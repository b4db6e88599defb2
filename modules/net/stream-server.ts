// A TCP port that sends each message to all of its clients, and takes no input.
import { CLOSED, type Socket, type SocketEvents } from "../board.js";
import { Deadline } from "../deadline.js";
import { BEHIND_MS, type Backlog, type Laggard } from "./backlog.js";
import { ListeningPort, type PortParts, type PortStatus } from "./listening-port.js";

const MAX_STREAM_CLIENTS = 4;

const STALL_MS = 2_000;
const DISCARD_BYTES = 512;

/** All clients share one, so its arrays must not change. Each client asks for a piece when the last has gone. */
export interface Message {
  /** The bytes that it keeps in memory. */
  readonly length: number;
  pieces(): Iterator<Uint8Array>;
}

export class WholeMessage implements Message {
  readonly #bytes: Uint8Array;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  get length(): number {
    return this.#bytes.length;
  }

  pieces(): Iterator<Uint8Array> {
    return [this.#bytes].values();
  }
}

export interface StreamParts extends PortParts {
  readonly backlog: Backlog;
}

export type StreamStatus = PortStatus;

class Client implements SocketEvents, Laggard {
  /** Whether it has closed its sending side. Only a write tells whether it still listens. */
  ended = false;
  gone = false;
  readonly waiting: Message[] = [];
  readonly #server: StreamServer;
  readonly #socket: Socket;
  #pieces: Iterator<Uint8Array> | undefined;
  #rest: Uint8Array | undefined;
  #behindSince: number | undefined;

  constructor(server: StreamServer, socket: Socket) {
    this.#server = server;
    this.#socket = socket;
    socket.events = this;
  }

  /** When it is to be dropped, unless it catches up. */
  get due(): number {
    return (this.#behindSince ?? Infinity) + BEHIND_MS;
  }

  /** For how many milliseconds it has had something waiting. */
  get lag(): number {
    return this.#behindSince === undefined ? 0 : this.#server.parts.board.clock.now() - this.#behindSince;
  }

  send(message: Message): void {
    this.waiting.push(message);
    this.onWritable();
  }

  onReadable(): void {
    if (!this.ended) this.ended = this.#socket.read(new Uint8Array(DISCARD_BYTES)) === CLOSED;
  }

  onWritable(): void {
    while (this.waiting.length > 0) {
      const piece: Uint8Array | undefined = this.#rest ?? (this.#pieces ??= this.waiting[0].pieces()).next().value;
      if (!piece) {
        this.waiting.shift();
        this.#pieces = undefined;
        continue;
      }
      const count = this.#socket.write(piece);
      if (count === CLOSED) return this.close();
      this.#rest = count < piece.length ? piece.subarray(count) : undefined;
      if (!this.#rest) continue;
      this.#behindSince ??= this.#server.parts.board.clock.now();
      this.#server.sweeper.by(this.due);
      return this.#server.parts.backlog.add(this);
    }
    if (this.#behindSince !== undefined) this.#server.parts.backlog.remove(this);
    this.#behindSince = undefined;
  }

  dropSlow(): void {
    this.#server.dropped++;
    this.close();
  }

  close(): void {
    if (this.gone) return;
    this.gone = true;
    // A reset, so that half a message does not look like the stream's proper end.
    this.#socket.close(this.waiting.length > 0);
    this.waiting.length = 0;
    this.#server.parts.backlog.remove(this);
    this.#pieces = this.#rest = this.#behindSince = undefined;
  }
}

export class StreamServer {
  readonly port: number;
  readonly parts: StreamParts;
  readonly sweeper: Deadline;
  dropped = 0;
  #clients: Client[] = [];
  readonly #listening: ListeningPort;

  constructor(parts: StreamParts, port: number) {
    this.parts = parts;
    this.port = port;
    this.#listening = new ListeningPort(parts, port, (socket) => this.#take(socket));
    this.sweeper = new Deadline(parts.board.clock, () => this.#sweep());
  }

  get clients(): number {
    return this.#clients.filter(({ gone }) => !gone).length;
  }

  get status(): StreamStatus {
    return this.#listening.status(this.clients, this.dropped);
  }

  send(message: Message): void {
    for (const client of this.#clients) if (!client.gone) client.send(message);
    this.#sweep();
  }

  close(): void {
    this.sweeper.cancel();
    this.#listening.close();
    for (const client of this.#clients) client.close();
  }

  #take(socket: Socket): boolean {
    const room = this.#makeRoom();
    if (room) this.#clients.push(new Client(this, socket));
    return room;
  }

  #makeRoom(): boolean {
    this.#sweep();
    if (this.#clients.length < MAX_STREAM_CLIENTS) return true;
    // A client that has left looks half-closed until the next write. The newest of those has passed the fewest.
    const weakest =
      this.#clients.find(({ lag }) => lag >= STALL_MS) ?? this.#clients.filter(({ ended }) => ended).pop();
    if (!weakest) return false;
    weakest.dropSlow();
    this.#sweep();
    return true;
  }

  #sweep(): void {
    if (this.#clients.length === 0) return;
    for (const client of this.#clients) {
      if (client.lag >= BEHIND_MS) client.dropSlow();
      else this.sweeper.by(client.due);
    }
    this.#clients = this.#clients.filter(({ gone }) => !gone);
  }
}
