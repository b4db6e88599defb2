// A TCP port that sends each message to all of its clients, and takes no input.
import { CLOSED, type Board, type Listener, type Socket, type SocketEvents, type Timer } from "../board.js";

export const MAX_STREAM_CLIENTS = 4;

// A burst may fill the whole queue for a moment. A client that stays behind may hold far less, and not for long.
const BURST_BYTES = 60 * 1024;
const BURST_MS = 1_000;
const BACKLOG_BYTES = 18 * 1024;
const BACKLOG_MS = 15_000;
// About what a queued message costs on XS beside its bytes.
const MESSAGE_COST = 256;

const STALL_MS = 2_000;
const SWEEP_MS = 1_000;
const RETRY_MS = 5_000;
const DISCARD_BYTES = 512;

/** All clients share one, so its arrays must not change. Each client asks for a piece when the last has gone. */
export interface Message {
  /** The bytes that it keeps in memory. */
  readonly size: number;
  pieces(): Iterator<Uint8Array>;
}

export class WholeMessage implements Message {
  readonly #bytes: Uint8Array;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  get size(): number {
    return this.#bytes.length;
  }

  pieces(): Iterator<Uint8Array> {
    return [this.#bytes].values();
  }
}

export interface StreamParts {
  readonly board: Board;
  readonly link: { readonly portal: { carries(socket: Socket): boolean } | undefined };
}

export interface StreamStatus {
  readonly state: "starting" | "listening" | "failed";
  readonly message?: string;
  readonly clients: number;
  readonly clients_dropped: number;
  readonly clients_refused: number;
}

class Client implements SocketEvents {
  /** Whether it has closed its sending side. Only a write tells whether it still listens. */
  ended = false;
  gone = false;
  readonly #board: Board;
  readonly #socket: Socket;
  readonly #queue: Message[] = [];
  #size = 0;
  #pieces: Iterator<Uint8Array> | undefined;
  #rest: Uint8Array | undefined;
  #behindSince: number | undefined;

  constructor(board: Board, socket: Socket) {
    this.#board = board;
    this.#socket = socket;
    socket.events = this;
  }

  /** For how many milliseconds it has had something waiting. */
  get lag(): number {
    return this.#behindSince === undefined ? 0 : this.#board.clock.now() - this.#behindSince;
  }

  get slow(): boolean {
    return this.#size > BURST_BYTES || this.lag >= (this.#size > BACKLOG_BYTES ? BURST_MS : BACKLOG_MS);
  }

  send(message: Message): void {
    this.#size += message.size + MESSAGE_COST;
    this.#queue.push(message);
    this.onWritable();
  }

  onReadable(): void {
    if (!this.ended) this.ended = this.#socket.read(new Uint8Array(DISCARD_BYTES)) === CLOSED;
  }

  onWritable(): void {
    while (this.#queue.length > 0) {
      const piece: Uint8Array | undefined = this.#rest ?? (this.#pieces ??= this.#queue[0].pieces()).next().value;
      if (!piece) {
        this.#size -= this.#queue[0].size + MESSAGE_COST;
        this.#queue.shift();
        this.#pieces = undefined;
        continue;
      }
      const count = this.#socket.write(piece);
      if (count === CLOSED) return this.close();
      this.#rest = count < piece.length ? piece.subarray(count) : undefined;
      if (!this.#rest) continue;
      this.#behindSince ??= this.#board.clock.now();
      return;
    }
    this.#behindSince = undefined;
  }

  close(): void {
    if (this.gone) return;
    this.gone = true;
    // A reset, so that half a message does not look like the stream's proper end.
    this.#socket.close(this.#queue.length > 0);
    this.#queue.length = this.#size = 0;
    this.#pieces = this.#rest = this.#behindSince = undefined;
  }
}

export class StreamServer {
  readonly port: number;
  readonly #parts: StreamParts;
  readonly #sweeper: Timer;
  #clients: Client[] = [];
  #listener: Listener | undefined;
  #retry: Timer | undefined;
  #state: StreamStatus["state"] = "starting";
  #message: string | undefined;
  #dropped = 0;
  #refused = 0;

  constructor(parts: StreamParts, port: number) {
    this.#parts = parts;
    this.port = port;
    this.#listen();
    this.#sweeper = parts.board.clock.every(SWEEP_MS, () => this.#sweep());
  }

  get clients(): number {
    return this.#clients.filter(({ gone }) => !gone).length;
  }

  get status(): StreamStatus {
    return {
      state: this.#state,
      message: this.#message,
      clients: this.clients,
      clients_dropped: this.#dropped,
      clients_refused: this.#refused,
    };
  }

  send(message: Message): void {
    for (const client of this.#clients) if (!client.gone) client.send(message);
    this.#sweep();
  }

  close(): void {
    this.#sweeper.cancel();
    this.#retry?.cancel();
    this.#listener?.close();
    for (const client of this.#clients) client.close();
  }

  #listen(): void {
    this.#listener?.close();
    this.#listener = this.#parts.board.network.listen({
      port: this.port,
      onConnection: (socket) => this.#accept(socket),
      onListening: () => {
        this.#state = "listening";
        this.#message = undefined;
      },
      onError: (reason) => {
        this.#state = "failed";
        this.#message = `Port ${this.port} cannot be opened (${reason}). Choose another, or free it: it is tried again.`;
        this.#retry = this.#parts.board.clock.after(RETRY_MS, () => this.#listen());
      },
    });
  }

  #accept(socket: Socket): void {
    const { board, link } = this.#parts;
    if (link.portal?.carries(socket) || !this.#makeRoom()) {
      this.#refused++;
      socket.close(true);
    } else this.#clients.push(new Client(board, socket));
  }

  #makeRoom(): boolean {
    this.#sweep();
    if (this.#clients.length < MAX_STREAM_CLIENTS) return true;
    // A client that has left looks half-closed until the next write. The newest of those has passed the fewest.
    const weakest =
      this.#clients.find(({ lag }) => lag >= STALL_MS) ?? this.#clients.filter(({ ended }) => ended).pop();
    if (!weakest) return false;
    this.#drop(weakest);
    this.#sweep();
    return true;
  }

  #sweep(): void {
    if (this.#clients.length === 0) return;
    for (const client of this.#clients) if (client.slow) this.#drop(client);
    this.#clients = this.#clients.filter(({ gone }) => !gone);
  }

  #drop(client: Client): void {
    this.#dropped++;
    client.close();
  }
}
