// What a route sees of HTTP, and the three kinds of reply that it can give.

export interface Request {
  /** A HEAD request arrives as GET, and the server drops the body. */
  readonly method: string;
  /** Without the query. */
  readonly path: string;
  readonly query: ReadonlyMap<string, string>;
  /** By lower-case name. Only the headers in the server's list are kept. */
  readonly headers: ReadonlyMap<string, string>;
  /** The body's length, or undefined when it is sent in chunks. */
  readonly length: number | undefined;
  readonly localAddress: string;
  readonly remoteAddress: string;
}

export type Piece = string | Uint8Array;

export interface Response {
  readonly status: number;
  /** The Content-Type. */
  readonly type?: string;
  readonly headers?: Readonly<Record<string, string>>;
  /**
   * An array is sent from where it lies, never copied whole. An iterator is asked for one piece a turn, and only when
   * the last has gone; an empty piece just gives way to other work.
   */
  readonly body?: Piece | Iterator<Piece>;
  /** What it keeps in the heap until it has gone, if not the bytes that are being sent. It counts in the backlog. */
  readonly keeps?: readonly Uint8Array[];
  /** For work whose outcome is not known yet. It is asked each turn, and the response that it then gives is sent. */
  instead?(): Response | undefined;
  /** Called once the response has been handed to the socket, or the client has gone. */
  onSent?(): void;
}

/** Takes the request's body as it arrives. */
export interface Upload {
  /** The longest body allowed, in bytes. A longer one gets 413. */
  readonly limit: number;
  /** The piece is valid during the call only. Returning a response refuses the rest. */
  write(piece: Uint8Array): Response | undefined;
  end(): Response;
  /** The body will never be whole: the client left, stalled or passed the limit. */
  abort?(): void;
}

export interface WebSocketPeer {
  /** Sends one message from an array that the caller will not change, so that several peers can share it. */
  send(message: Uint8Array, kind: "text" | "binary"): void;
  close(): void;
}

/** Turns the connection into a WebSocket. */
export interface Upgrade {
  /** The longest text message that it takes. Without this, messages are read and dropped, as binary ones always are. */
  readonly maxMessageBytes?: number;
  onOpen(peer: WebSocketPeer): void;
  /** Gets each text message as valid UTF-8, in order, and only once all that was sent before has gone. */
  onMessage?(peer: WebSocketPeer, message: Uint8Array): void;
  onClose(peer: WebSocketPeer): void;
}

export type Reply = Response | Upload | Upgrade;
export type Handler = (request: Request) => Reply;
