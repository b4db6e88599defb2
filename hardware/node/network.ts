import dns from "node:dns";
import net from "node:net";
import { CLOSED } from "../../modules/board.js";
import type {
  Listener,
  ListenOptions,
  Network,
  Socket,
  SocketEvents,
  UdpOptions,
  UdpSocket,
} from "../../modules/board.js";
import { ANY_ADDRESS, ipv4Interfaces, openUdp } from "./udp.js";

// What may wait here for the kernel to take it.
const SEND_BUFFER_BYTES = 16_384;
// An owner that leaves its input unread is reminded at this pace, not in a busy loop.
const REMINDER_MS = 10;
// How long a closed socket may take to send what it had accepted.
const LINGER_MS = 5_000;

/** Holds one chunk of input, with the stream paused behind it, and SEND_BUFFER_BYTES of output. */
class NodeSocket implements Socket {
  localAddress: string;
  readonly remoteAddress: string;
  events: SocketEvents | undefined;
  readonly #stream: net.Socket;
  #input: Uint8Array | undefined;
  #ended = false;
  #closed = false;
  #wantsRoom = false;
  #wasRead = false;
  #reportDue = false;

  constructor(stream: net.Socket, remoteAddress: string) {
    this.#stream = stream;
    this.localAddress = stream.localAddress ?? "";
    this.remoteAddress = remoteAddress;
    const end = (): void => {
      this.#ended = true;
      this.#report();
    };
    stream.setNoDelay(true).on("end", end).on("error", end).on("close", end);
    stream.on("connect", () => {
      this.localAddress = stream.localAddress ?? "";
      this.#wantsRoom = true;
      this.#offerRoom();
    });
    stream.on("data", (chunk: Uint8Array) => {
      if (this.#closed) return;
      stream.pause();
      this.#input = chunk;
      this.#report();
    });
  }

  read(into: Uint8Array): number {
    const input = this.#input;
    if (!input) return this.#ended || this.#closed ? CLOSED : 0;
    const count = Math.min(into.length, input.length);
    into.set(input.subarray(0, count));
    this.#wasRead = count > 0;
    this.#input = count < input.length ? input.subarray(count) : undefined;
    if (!this.#input) this.#stream.resume();
    return count;
  }

  write(bytes: Uint8Array): number {
    const stream = this.#stream;
    if (this.#closed || !stream.writable) return CLOSED;
    const count = stream.connecting ? 0 : Math.min(bytes.length, SEND_BUFFER_BYTES - stream.writableLength);
    if (count < bytes.length) this.#wantsRoom = true;
    if (count > 0) stream.write(Buffer.from(bytes.subarray(0, count)), () => this.#sent());
    return count;
  }

  shutdown(): void {
    if (this.#stream.writable) this.#stream.end();
  }

  close(abort = false): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#input = undefined;
    const stream = this.#stream;
    if (stream.destroyed) return;
    // Node cannot reset a socket that is still connecting or is shutting down.
    if (stream.connecting || (abort && stream.writableEnded)) stream.destroy();
    else if (abort) stream.resetAndDestroy();
    else {
      const linger = setTimeout(() => stream.destroy(), LINGER_MS).unref();
      stream.once("close", () => clearTimeout(linger));
      stream.resume().destroySoon();
    }
  }

  // A write that the kernel takes at once calls back within the same turn, which would starve other work.
  #sent(): void {
    if (this.#wantsRoom) setImmediate(() => this.#offerRoom());
  }

  #offerRoom(): void {
    if (this.#closed || !this.#wantsRoom || this.#stream.writableLength >= SEND_BUFFER_BYTES) return;
    this.#wantsRoom = false;
    this.events?.onWritable();
  }

  #readable(): boolean {
    return !this.#closed && (this.#input !== undefined || this.#ended);
  }

  #report(soon = true): void {
    if (this.#reportDue || !this.#readable()) return;
    this.#reportDue = true;
    const report = (): void => {
      this.#wasRead = false;
      if (this.#readable()) this.events?.onReadable();
      this.#reportDue = false;
      this.#report(this.#wasRead);
    };
    if (soon) setImmediate(report);
    else setTimeout(report, REMINDER_MS);
  }
}

export class NodeNetwork implements Network {
  readonly #bind: string;

  /** `bind` is the address to listen on. */
  constructor(bind: string) {
    this.#bind = bind;
  }

  address(): string | undefined {
    return this.#bind === ANY_ADDRESS ? ipv4Interfaces().find(({ internal }) => !internal)?.address : this.#bind;
  }

  nameServers(): readonly string[] {
    return dns.getServers().filter((server) => net.isIPv4(server));
  }

  lookup(name: string, done: (address: string | undefined) => void): void {
    dns.lookup(name, 4, (error, address) => done(error ? undefined : address));
  }

  udp(options: UdpOptions): UdpSocket {
    return openUdp(options, this.#bind, this.address());
  }

  listen(options: ListenOptions): Listener {
    let closed = false;
    const server = net.createServer({ allowHalfOpen: true }, (stream) => {
      options.onConnection(new NodeSocket(stream, stream.remoteAddress ?? ""));
    });
    const fail = (error: Error): void => {
      // Once the port is open, an error is one failed accept, and the server carries on.
      if (!closed && !server.listening) options.onError(error.message);
    };
    server.on("error", fail).on("listening", () => {
      if (closed) server.close();
      else options.onListening?.((server.address() as net.AddressInfo).port);
    });
    try {
      server.listen(options.port, this.#bind);
    } catch (error) {
      setImmediate(fail, error as Error);
    }
    return {
      close() {
        closed = true;
        if (server.listening) server.close();
      },
    };
  }

  connect(address: string, port: number, events: SocketEvents): Socket {
    const stream = new net.Socket({ allowHalfOpen: true });
    const socket = new NodeSocket(stream, address);
    socket.events = events;
    if (net.isIPv4(address) && Number.isInteger(port) && port > 0 && port <= 0xffff) stream.connect(port, address);
    else stream.destroy();
    return socket;
  }
}
