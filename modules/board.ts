// The one interface to the outside. A board moves bytes and decides nothing.
// No method calls back before it has returned.

export interface Board {
  readonly clock: Clock;
  readonly kernels: Kernels;
  readonly port: MeterPort;
  readonly network: Network;
  readonly storage: KeyValue;
  readonly system: System;
}

export interface Timer {
  /** Safe to call twice, after the timer has fired, and from its own callback. */
  cancel(): void;
}

export interface Clock {
  /** Milliseconds since the start. Never wraps and never steps back. */
  now(): number;
  after(ms: number, callback: () => void): Timer;
  every(ms: number, callback: () => void): Timer;
}

/** Work on every byte, which is too slow in script. Arguments may be views, and may be read-only. */
export interface Kernels {
  /** The index of `first`, directly followed by `second` if that is given, wholly within [from, to); else -1. */
  find(bytes: Uint8Array, from: number, to: number, first: number, second?: number): number;
  /** CRC-16/ARC: polynomial 0x8005, reflected, starting at 0. */
  crc16(bytes: Uint8Array): number;
  /** Decodes UTF-8. What is not UTF-8 becomes U+FFFD. */
  text(bytes: Uint8Array): string;
  /** Encodes UTF-8. */
  bytes(text: string): Uint8Array;
  /** Undefined unless the text is pairs of hex digits. */
  fromHex(text: string): Uint8Array | undefined;
  sha1(bytes: Uint8Array): Uint8Array;
  sha256(bytes: Uint8Array): Uint8Array;
  /** AES-128 in counter mode, from a 16-byte counter block, into a new array. */
  aesCtr(key: Uint8Array, counter: Uint8Array, data: Uint8Array): Uint8Array;
  /** GCM's hash of both inputs, each padded, and their lengths. */
  ghash(hashKey: Uint8Array, associated: Uint8Array, data: Uint8Array): Uint8Array;
}

export interface Line {
  readonly baud: number;
  readonly format: "8N1" | "7E1";
  /** Whether the receiver inverts. A P1 port's signal needs one inversion, in the circuit or here. */
  readonly inverted: boolean;
}

/** The P1 port: a UART that only receives, and the request line. */
export interface MeterPort {
  /** The polarity that this board's circuit needs. */
  readonly inverted: boolean;
  /** What `configure` can change: a computer's serial port has one polarity, and a network bridge has one line. */
  readonly adjustable: "all" | "speed" | "nothing";
  configure(line: Line): void;
  request(on: boolean): void;
  /** Moves waiting bytes into the array and returns their number, without blocking. */
  read(into: Uint8Array): number;
  /** How often bytes were lost because the driver's buffer was full. */
  overflows(): number;
  /** What the board knows to be wrong, such as a bridge that refuses the connection, as a sentence for the user. */
  fault(): string | undefined;
}

/** What `read` and `write` return once the other side has gone. */
export const CLOSED = -1;

export interface SocketEvents {
  /** Called again and again, in separate turns, for as long as `read` would return something other than 0. */
  onReadable(): void;
  /** Called once when an outgoing connection is made, and once when there is room again after a short `write`. */
  onWritable(): void;
}

/** A TCP connection. Nothing blocks, nothing throws, and nothing is called after `close`. */
export interface Socket {
  readonly localAddress: string;
  readonly remoteAddress: string;
  /** The owner, which may hand the socket on. */
  events: SocketEvents | undefined;
  /** The number of bytes read, 0 for none yet, or CLOSED at the end of the stream and after a failure. */
  read(into: Uint8Array): number;
  /** The number of bytes taken, which may be fewer than offered, or CLOSED. The caller may reuse the array. */
  write(bytes: Uint8Array): number;
  /** Ends the sending side, after the bytes already taken. */
  shutdown(): void;
  /** Releases the socket. Bytes already taken are still sent, unless `abort` asks for a reset. */
  close(abort?: boolean): void;
}

export interface ListenOptions {
  /** 0 picks a free port. */
  readonly port: number;
  onConnection(socket: Socket): void;
  onListening?(port: number): void;
  /** The port could not be opened. */
  onError(reason: string): void;
}

export interface Listener {
  close(): void;
}

/** IPv4, on the interfaces that the board was given. */
export interface Network {
  listen(options: ListenOptions): Listener;
  /** Starts a connection to a numeric address. A failure arrives as `onReadable`, with `read` giving CLOSED. */
  connect(address: string, port: number, events: SocketEvents): Socket;
}

/** Small values that outlast a restart. Keys have at most 15 characters. Any method may throw. */
export interface KeyValue {
  read(key: string): Uint8Array | undefined;
  write(key: string, value: Uint8Array): void;
  remove(key: string): void;
}

export interface System {
  /** The board's name, such as `esp32c3`, `linux` or `node`. */
  readonly name: string;
  log(message: string): void;
}
