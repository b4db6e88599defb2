// A Bluetooth radio in script, and the clients that come to it. Like a real one, it decides nothing: it stores the keys
// of any client that finishes pairing, and sends to any client that is connected.

import type { BluetoothEvents, BluetoothRadio, Clock } from "../../modules/board.js";
import type { Files } from "./files.js";

const KEYS_FILE = "bluetooth-keys";
const SMALLEST_PACKET = 20;
const LARGEST_PACKET = 512;

export interface ClientOptions {
  readonly address?: string;
  readonly packetBytes?: number;
  /** How long it takes over a notification. Infinity is a client that has stalled. */
  readonly packetMs?: number;
}

/** A phone or a display. Its methods are what its user or its app does. */
export class SimulatedClient {
  readonly address: string;
  packetBytes: number;
  packetMs: number;
  readonly packets: Uint8Array[] = [];
  readonly #radio: SimulatedBluetooth;

  constructor(radio: SimulatedBluetooth, options: ClientOptions) {
    this.#radio = radio;
    this.address = options.address ?? "C0:FF:EE:00:00:01";
    this.packetBytes = options.packetBytes ?? SMALLEST_PACKET;
    this.packetMs = options.packetMs ?? 1;
  }

  get connected(): boolean {
    return this.#radio.peer === this;
  }

  /** Says whether it could. With stored keys, the link is then encrypted. */
  connect(): boolean {
    const radio = this.#radio;
    if (!radio.advertising) return false;
    radio.peer = this;
    radio.tell((events) => events.onConnect());
    const trusted = radio.keys[this.address];
    if (trusted !== undefined) radio.tell((events) => events.onSecured(this.address, trusted));
    return true;
  }

  /** `passkey` is what its user enters, once the radio has one. Without it, the client pairs by "Just Works". */
  pair(passkey?: string | (() => string)): void {
    const radio = this.#radio;
    if (!this.connected) return;
    if (this.address in radio.keys && !radio.pairingAllowed) return this.disconnect();
    const finish = (trusted: boolean): void => {
      radio.keys = { ...radio.keys, [this.address]: trusted };
      radio.tell((events) => events.onSecured(this.address, trusted));
    };
    if (passkey === undefined) return finish(false);
    radio.onPasskey = (right) => {
      if (Number(typeof passkey === "string" ? passkey : passkey()) === right) finish(true);
      else this.disconnect();
    };
    radio.tell((events) => events.onPairing());
  }

  subscribe(subscribed = true): void {
    if (this.connected) this.#radio.tell((events) => events.onSubscribe(subscribed));
  }

  disconnect(): void {
    if (this.connected) this.#radio.disconnect();
  }
}

export class SimulatedBluetooth implements BluetoothRadio {
  /** Undefined while it is stopped. */
  name: string | undefined;
  peer: SimulatedClient | undefined;
  pairingAllowed = false;
  /** Why each start fails. */
  fault: string | undefined;
  onPasskey: ((passkey: number) => void) | undefined;
  readonly #clock: Clock;
  readonly #files: Files;
  #events: BluetoothEvents | undefined;
  #starts = 0;
  #ready = false;
  #sending = false;
  /** Counts the connections and the stops, so that nothing outlasts its own. */
  #era = 0;

  constructor(clock: Clock, files: Files) {
    this.#clock = clock;
    this.#files = files;
  }

  /** By address, whether the keys came from a pairing with a passkey. */
  get keys(): Record<string, boolean> {
    const bytes = this.#files.read(KEYS_FILE);
    return bytes?.length ? JSON.parse(String.fromCharCode(...bytes)) : {};
  }

  set keys(keys: Record<string, boolean>) {
    this.#files.write(
      KEYS_FILE,
      Uint8Array.from(JSON.stringify(keys), (letter) => letter.charCodeAt(0)),
    );
  }

  get advertising(): boolean {
    return this.#ready && !this.peer;
  }

  client(options: ClientOptions = {}): SimulatedClient {
    return new SimulatedClient(this, options);
  }

  tell(call: (events: BluetoothEvents) => void): void {
    const starts = this.#starts;
    this.#clock.after(0, () => starts === this.#starts && this.#events && call(this.#events));
  }

  start(name: string, events: BluetoothEvents): void {
    if (this.#events) throw new Error("The radio has been started already.");
    this.name = name;
    this.#events = events;
    this.#starts++;
    const { fault } = this;
    this.tell((events) => {
      this.#ready = !fault;
      if (fault) events.onError(fault);
      else events.onReady();
    });
  }

  stop(): void {
    this.#events = this.name = this.peer = undefined;
    this.#ready = this.#sending = this.pairingAllowed = false;
    this.#era++;
  }

  allowPairing(allowed: boolean): void {
    this.pairingAllowed = allowed;
  }

  pair(passkey: number): void {
    this.onPasskey?.(passkey);
  }

  packetBytes(): number {
    return Math.min(LARGEST_PACKET, this.peer?.packetBytes ?? SMALLEST_PACKET);
  }

  notify(packet: Uint8Array): void {
    const { peer } = this;
    if (!peer) return;
    if (this.#sending) throw new Error("A notification was sent before the last had gone.");
    if (packet.length < 1 || packet.length > this.packetBytes())
      throw new Error(`A notification has ${packet.length} bytes.`);
    this.#sending = true;
    peer.packets.push(packet.slice());
    const era = this.#era;
    if (peer.packetMs === Infinity) return;
    this.#clock.after(peer.packetMs, () => {
      if (era !== this.#era) return;
      this.#sending = false;
      this.#events?.onSent();
    });
  }

  disconnect(): void {
    if (!this.peer) return;
    this.peer = this.onPasskey = undefined;
    this.#sending = false;
    this.#era++;
    this.tell((events) => events.onDisconnect());
  }

  bonds(): string[] {
    if (!this.#ready) throw new Error("The radio is not ready.");
    return Object.keys(this.keys);
  }

  removeBond(address: string): void {
    this.keys = Object.fromEntries(this.bonds().flatMap((one) => (one === address ? [] : [[one, this.keys[one]]])));
  }

  eraseBonds(): void {
    if (this.#events) throw new Error("The radio is not stopped.");
    this.keys = {};
  }
}
