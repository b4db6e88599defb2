// BLUE P1's messages over Bluetooth LE: who may pair, who gets data, and what a slow client misses.

import type { BluetoothEvents, BluetoothRadio, Board } from "../../board.js";
import { Deadline } from "../../deadline.js";
import type { Meter, MeterListener, Sample } from "../../ledger/meter.js";
import { MAX_BONDS, readBonds, writeBonds } from "../../store/bonds.js";
import { dongleName } from "../../store/factory.js";
import { TERMINATOR, XmlMessage } from "../blue-xml.js";
import type { Output, OutputStatus } from "../outputs.js";
import { Packets } from "./packets.js";
import { Pairing } from "./pairing.js";

/** There is one place, which a stranger must not keep. */
export const UNSECURED_MS = 30_000;
export const STALL_MS = 15_000;
export const RETRY_MS = 60_000;

interface Client {
  /** `pairing` has been given the passkey, and `leaving` has been told to go. */
  state: "new" | "pairing" | "trusted" | "leaving";
  address?: string;
  subscribed?: boolean;
  /** The message that is on its way. It ends early if the client unsubscribes. */
  packets?: Packets;
  /** Whether a notification awaits `onSent`. */
  sending?: boolean;
  /** When it is to be dropped, unless it moves on. */
  due: number;
}

export class Bluetooth implements Output, MeterListener, BluetoothEvents {
  readonly pairing: Pairing;
  ready = false;
  readonly #board: Board;
  readonly #meter: Meter;
  readonly #radio: BluetoothRadio;
  readonly #deadline: Deadline;
  readonly #counts = { messages_sent: 0, messages_skipped: 0, clients_refused: 0, clients_dropped: 0 };
  #client: Client | undefined;
  #failure: { reason: string; retryAt: number } | undefined;

  constructor({ board, meter }: { board: Board; meter: Meter }) {
    this.#board = board;
    this.#meter = meter;
    this.#radio = board.bluetooth as BluetoothRadio;
    this.#deadline = new Deadline(board.clock, () => this.#look());
    this.pairing = new Pairing(board, this.#radio, () => this.#look());
    meter.listen(this);
    this.#start();
  }

  /** The address of the bonded client that is connected. */
  get connected(): string | undefined {
    return this.#client?.state === "trusted" ? this.#client.address : undefined;
  }

  get status(): OutputStatus & { clients: number } {
    const reason = this.#failure?.reason;
    return {
      state: reason ? "failed" : this.connected ? "connected" : this.ready ? "listening" : "starting",
      message_id: reason && "bluetooth_failed",
      message: reason && `Bluetooth has failed (${reason}). It is tried again every minute.`,
      clients: this.connected ? 1 : 0,
      ...this.#counts,
    };
  }

  close(): void {
    this.#meter.forget(this);
    this.#stop();
    this.#deadline.cancel();
  }

  /** Removes every key that is not in the list: of a bond that the owner removed, or that was never allowed. */
  prune(): void {
    if (!this.ready) return;
    const bonds = this.#bonds();
    if (!bonds) return;
    if (this.connected && !bonds.includes(this.connected)) this.#drop();
    for (const address of this.#radio.bonds()) if (!bonds.includes(address)) this.#radio.removeBond(address);
  }

  onSample(sample: Sample): void {
    if (this.#listens() && sample.sound) this.#send(sample);
  }

  onDamaged(telegram: Uint8Array): void {
    if (this.#listens()) this.#send({ telegram });
  }

  onReady(): void {
    this.ready = true;
    this.#failure = undefined;
    this.prune();
  }

  onError(reason: string): void {
    this.#stop();
    this.#failure = { reason, retryAt: this.#board.clock.now() + RETRY_MS };
    this.#look();
  }

  onConnect(): void {
    this.#client = { state: "new", due: this.#board.clock.now() + UNSECURED_MS };
    this.#look();
  }

  onDisconnect(): void {
    const state = this.#client?.state;
    this.#client = undefined;
    if (state === "pairing") this.pairing.failed();
    // The radio may have stored a client's keys after it was refused.
    if (state !== "trusted") this.prune();
  }

  onPairing(): void {
    const client = this.#client;
    if (!client || client.state === "leaving") return;
    if (client.state === "pairing" || !this.pairing.isOpen) return this.#refuse();
    client.state = "pairing";
    client.packets = undefined;
    this.pairing.attempt();
  }

  onSecured(address: string, trusted: boolean): void {
    const client = this.#client;
    if (!client || client.state === "leaving") return;
    const paired = client.state === "pairing";
    const bonds = trusted ? this.#bonds() : undefined;
    if (!bonds || !(bonds.includes(address) || (paired && this.#add(bonds, address)))) return this.#refuse();
    if (client.state !== "trusted") client.due = Infinity;
    client.state = "trusted";
    client.address = address;
    if (paired) this.pairing.close();
  }

  onSubscribe(subscribed: boolean): void {
    const client = this.#client;
    if (!client) return;
    client.subscribed = subscribed;
    if (!subscribed) client.packets = undefined;
  }

  onSent(): void {
    const client = this.#client;
    if (!client) return;
    client.sending = false;
    if (client.state !== "trusted") return;
    const packet = client.packets?.next(this.#radio.packetBytes());
    if (!packet) {
      if (client.packets) this.#counts.messages_sent++;
      client.packets = undefined;
      client.due = Infinity;
      return;
    }
    client.sending = true;
    this.#deadline.by((client.due = this.#board.clock.now() + STALL_MS));
    this.#radio.notify(packet);
  }

  #listens(): boolean {
    return this.#client?.state === "trusted" && this.#client.subscribed === true;
  }

  // A binary meter's telegram is made only when it is asked for, and so not for a message that is skipped.
  #send(source: Pick<Sample, "telegram">): void {
    const client = this.#client as Client;
    if (client.sending) return void this.#counts.messages_skipped++;
    client.packets = new Packets(new XmlMessage(this.#board, source.telegram, TERMINATOR));
    this.onSent();
  }

  #start(): void {
    this.#radio.start(dongleName(this.#board.system.id), this);
  }

  #stop(): void {
    this.ready = false;
    this.#client = undefined;
    this.pairing.close();
    this.#radio.stop();
  }

  /** Does what is due, and asks to be called for the rest. */
  #look(): void {
    const now = this.#board.clock.now();
    const client = this.#client;
    const failure = this.#failure;
    if (failure && now >= failure.retryAt) {
      failure.retryAt = Infinity;
      this.#start();
    }
    this.#deadline.by(failure?.retryAt ?? Infinity);
    if (!client || client.state === "leaving") return;
    if (client.state === "pairing" && !this.pairing.isOpen) return this.#refuse();
    // While pairing is open, a person may be at work on the client.
    if (client.state !== "trusted" && this.pairing.isOpen) return;
    if (now < client.due) return this.#deadline.by(client.due);
    if (client.state !== "trusted") return this.#refuse();
    this.#counts.clients_dropped++;
    this.#drop();
  }

  #refuse(): void {
    const attempted = this.#client?.state === "pairing";
    this.#counts.clients_refused++;
    this.#drop();
    if (attempted && this.pairing.isOpen) this.pairing.failed();
  }

  #drop(): void {
    this.#client = { state: "leaving", due: Infinity };
    this.#radio.disconnect();
  }

  /** Undefined if the storage fails. */
  #bonds(): string[] | undefined {
    try {
      return readBonds(this.#board);
    } catch (error) {
      this.#board.system.log(`The Bluetooth bonds cannot be read, so no client is admitted: ${error}`);
      return undefined;
    }
  }

  #add(bonds: string[], address: string): boolean {
    try {
      if (bonds.length < MAX_BONDS) writeBonds(this.#board, [...bonds, address]);
      return bonds.length < MAX_BONDS;
    } catch (error) {
      this.#board.system.log(`A Bluetooth bond could not be stored: ${error}`);
      return false;
    }
  }
}
