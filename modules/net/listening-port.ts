// A TCP port of an output: it is for the home network only, and is tried again while it cannot be opened.

import type { Board, Listener, Socket, Timer } from "../board.js";

const RETRY_MS = 5_000;

export interface PortParts {
  readonly board: Board;
  readonly link: { readonly portal: { carries(socket: Socket): boolean } | undefined };
}

export interface PortStatus {
  readonly state: "starting" | "listening" | "failed";
  readonly message_id?: string;
  readonly message?: string;
  readonly clients: number;
  readonly clients_dropped: number;
  readonly clients_refused: number;
}

export class ListeningPort {
  readonly #parts: PortParts;
  readonly #port: number;
  readonly #take: (socket: Socket) => boolean;
  #listener: Listener | undefined;
  #retry: Timer | undefined;
  #state: PortStatus["state"] = "starting";
  #message: string | undefined;
  #refused = 0;

  /** `take` gives false if there is no room for the client. */
  constructor(parts: PortParts, port: number, take: (socket: Socket) => boolean) {
    this.#parts = parts;
    this.#port = port;
    this.#take = take;
    this.#listen();
  }

  status(clients: number, dropped: number): PortStatus {
    return {
      state: this.#state,
      message_id: this.#message && "port_taken",
      message: this.#message,
      clients,
      clients_dropped: dropped,
      clients_refused: this.#refused,
    };
  }

  close(): void {
    this.#retry?.cancel();
    this.#listener?.close();
  }

  #listen(): void {
    const { board, link } = this.#parts;
    this.#listener?.close();
    this.#listener = board.network.listen({
      port: this.#port,
      onConnection: (socket) => {
        if (!link.portal?.carries(socket) && this.#take(socket)) return;
        this.#refused++;
        socket.close(true);
      },
      onListening: () => {
        this.#state = "listening";
        this.#message = undefined;
      },
      onError: (reason) => {
        this.#state = "failed";
        this.#message = `Port ${this.#port} cannot be opened (${reason}). Choose another, or free it: it is tried again.`;
        this.#retry = board.clock.after(RETRY_MS, () => this.#listen());
      },
    });
  }
}
