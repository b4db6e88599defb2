// The connections of a Modbus TCP port. Each holds one request and one answer at most, and gets one answer a turn.

import { CLOSED, type Socket, type SocketEvents } from "../../board.js";
import { ListeningPort, type PortParts, type PortStatus } from "../listening-port.js";
import { HEAD_BYTES, MAX_FRAME_BYTES, answer, frameLength, type Registers } from "./frames.js";

const MAX_CLIENTS = 4;
/** A client that loses its power never says so. One that has asked nothing for so long gives way to a new one. */
const SILENT_MS = 5_000;

class Client implements SocketEvents {
  /** When it last asked, on the board's clock. */
  askedAt: number;
  readonly #server: ModbusServer;
  readonly #socket: Socket;
  readonly #request = new Uint8Array(MAX_FRAME_BYTES);
  #filled = 0;
  #unsent: Uint8Array | undefined;

  constructor(server: ModbusServer, socket: Socket) {
    this.#server = server;
    this.#socket = socket;
    this.askedAt = server.parts.board.clock.now();
    socket.events = this;
  }

  onReadable(): void {
    const request = this.#request;
    for (;;) {
      const length = this.#filled < HEAD_BYTES ? HEAD_BYTES : frameLength(request);
      if (length === 0) return this.drop();
      if (this.#filled === length) break;
      const count = this.#socket.read(request.subarray(this.#filled, length));
      if (count === CLOSED) this.close();
      if (count <= 0) return;
      this.#filled += count;
    }
    // It asks on, and takes no answers.
    if (this.#unsent) return this.drop();
    this.askedAt = this.#server.parts.board.clock.now();
    this.#unsent = answer(request.subarray(0, this.#filled), this.#server.registers);
    this.#filled = 0;
    this.onWritable();
  }

  onWritable(): void {
    const unsent = this.#unsent;
    if (!unsent) return;
    const count = this.#socket.write(unsent);
    if (count === CLOSED) this.close();
    else this.#unsent = count < unsent.length ? unsent.subarray(count) : undefined;
  }

  drop(): void {
    this.#server.dropped++;
    this.close(true);
  }

  close(abort?: boolean): void {
    this.#server.clients.delete(this);
    this.#socket.close(abort);
  }
}

export class ModbusServer {
  readonly parts: PortParts;
  readonly registers: Registers;
  readonly clients = new Set<Client>();
  dropped = 0;
  readonly #port: ListeningPort;

  constructor(parts: PortParts, port: number, registers: Registers) {
    this.parts = parts;
    this.registers = registers;
    this.#port = new ListeningPort(parts, port, (socket) => this.#take(socket));
  }

  get status(): PortStatus {
    return this.#port.status(this.clients.size, this.dropped);
  }

  close(): void {
    this.#port.close();
    for (const client of this.clients) client.close();
  }

  #take(socket: Socket): boolean {
    const { clients } = this;
    if (clients.size >= MAX_CLIENTS) {
      const quietest = [...clients].reduce((one, other) => (other.askedAt < one.askedAt ? other : one));
      if (this.parts.board.clock.now() - quietest.askedAt < SILENT_MS) return false;
      quietest.drop();
    }
    clients.add(new Client(this, socket));
    return true;
  }
}
