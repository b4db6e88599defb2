import { CLOSED } from "../../modules/board.js";
import type {
  Clock,
  Listener,
  ListenOptions,
  Network,
  Socket,
  SocketEvents,
  UdpOptions,
  UdpSocket,
  Timer,
} from "../../modules/board.js";
import { MemoryUdp } from "./memory-udp.js";

/** The ESP32's TCP window: the most that can be on its way in one direction. */
export const WINDOW_BYTES = 5744;
// A turn takes time, so that an owner that never reads cannot hold a virtual clock still.
const TURN_MS = 1;
const REMINDER_MS = 10;
const FIRST_FREE_PORT = 49_152;

class MemorySocket implements Socket {
  readonly localAddress: string;
  readonly remoteAddress: string;
  events: SocketEvents | undefined;
  readonly #clock: Clock;
  readonly #input: Uint8Array[] = [];
  #waiting = 0;
  #peer: MemorySocket | undefined;
  #inputEnded = false;
  #outputEnded = false;
  #closed = false;
  #wantsRoom = false;
  #wasRead = false;
  #turn: Timer | undefined;

  constructor(clock: Clock, localAddress: string, remoteAddress: string) {
    this.#clock = clock;
    this.localAddress = localAddress;
    this.remoteAddress = remoteAddress;
  }

  /** Completes an outgoing connection and gives its other end, unless it was given up. */
  establish(): MemorySocket | undefined {
    if (this.#closed) return undefined;
    const peer = new MemorySocket(this.#clock, this.remoteAddress, this.localAddress);
    peer.#peer = this;
    this.#peer = peer;
    this.#wantsRoom = true;
    this.#wake();
    if (this.#outputEnded) this.shutdown();
    return peer;
  }

  reset(): void {
    this.#inputEnded = this.#outputEnded = true;
    this.#input.length = this.#waiting = 0;
    this.#wake();
  }

  read(into: Uint8Array): number {
    if (this.#waiting === 0) return this.#inputEnded ? CLOSED : 0;
    let count = 0;
    while (count < into.length && this.#input.length > 0) {
      const first = this.#input[0];
      const taken = Math.min(first.length, into.length - count);
      into.set(first.subarray(0, taken), count);
      count += taken;
      if (taken < first.length) this.#input[0] = first.subarray(taken);
      else this.#input.shift();
    }
    this.#waiting -= count;
    this.#wasRead = count > 0;
    if (this.#peer) this.#peer.#wake();
    return count;
  }

  write(bytes: Uint8Array): number {
    const peer = this.#peer;
    if (this.#outputEnded) return CLOSED;
    if (!peer) return 0;
    if (peer.#closed) return CLOSED;
    const count = Math.min(bytes.length, WINDOW_BYTES - peer.#waiting);
    if (count < bytes.length) this.#wantsRoom = true;
    if (count > 0) {
      peer.#input.push(new Uint8Array(bytes.subarray(0, count)));
      peer.#waiting += count;
      peer.#wake();
    }
    return count;
  }

  shutdown(): void {
    this.#outputEnded = true;
    if (!this.#peer) return;
    this.#peer.#inputEnded = true;
    this.#peer.#wake();
  }

  close(abort = false): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#turn?.cancel();
    // As in TCP, closing on unread input is a reset, and the peer loses what it has not read.
    if (abort || this.#waiting > 0) this.#peer?.reset();
    else this.shutdown();
    this.reset();
  }

  #readable(): boolean {
    return !this.#closed && (this.#waiting > 0 || this.#inputEnded);
  }

  #writable(): boolean {
    const peer = this.#peer;
    return this.#wantsRoom && !this.#outputEnded && peer !== undefined && peer.#waiting < WINDOW_BYTES;
  }

  #wake(ms = TURN_MS): void {
    if (this.#turn || !(this.#readable() || this.#writable())) return;
    this.#turn = this.#clock.after(ms, () => {
      this.#wasRead = false;
      if (this.#writable()) {
        this.#wantsRoom = false;
        this.events?.onWritable();
      }
      if (this.#readable()) this.events?.onReadable();
      this.#turn = undefined;
      this.#wake(this.#wasRead || this.#writable() ? TURN_MS : REMINDER_MS);
    });
  }
}

/** TCP without a network: every address leads to this object's own listeners. */
export class MemoryNetwork implements Network {
  /** Where the next connections come from. Where they go to is the address given to `connect`. */
  clientAddress = "192.0.2.2";
  /** The board's own address. */
  home: string | undefined = "198.51.100.7";
  /** Whether the board has that address now. */
  attached = (): boolean => true;
  servers: readonly string[] = ["198.51.100.1"];
  readonly #clock: Clock;
  readonly #udp: MemoryUdp;
  readonly #listeners = new Map<number, ListenOptions>();

  constructor(clock: Clock) {
    this.#clock = clock;
    this.#udp = new MemoryUdp(clock);
  }

  address(): string | undefined {
    return this.attached() ? this.home : undefined;
  }

  nameServers(): readonly string[] {
    return this.servers;
  }

  udp(options: UdpOptions): UdpSocket {
    return this.#udp.open(options, this.home ?? "0.0.0.0");
  }

  listen(options: ListenOptions): Listener {
    let port = options.port || FIRST_FREE_PORT;
    while (options.port === 0 && this.#listeners.has(port)) port++;
    if (this.#listeners.has(port)) {
      const refusal = this.#clock.after(0, () => options.onError(`port ${port} is in use`));
      return { close: () => refusal.cancel() };
    }
    this.#listeners.set(port, options);
    const notice = this.#clock.after(0, () => options.onListening?.(port));
    return {
      close: () => {
        notice.cancel();
        if (this.#listeners.get(port) === options) this.#listeners.delete(port);
      },
    };
  }

  connect(address: string, port: number, events: SocketEvents): Socket {
    const socket = new MemorySocket(this.#clock, this.clientAddress, address);
    socket.events = events;
    this.#clock.after(0, () => {
      const listener = this.#listeners.get(port);
      if (!listener) return socket.reset();
      const accepted = socket.establish();
      if (accepted) listener.onConnection(accepted);
    });
    return socket;
  }
}
