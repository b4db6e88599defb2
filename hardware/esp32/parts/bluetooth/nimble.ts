import type { BluetoothEvents, BluetoothRadio, Timer } from "../../../../modules/board.js";
import { BLUETOOTH, type Poller } from "../../../xs/poller.js";

// The binding of p1-ble.c and p1-bonds.c. A `Refusal` names the error, if there is one. False means "ask again soon".
type Refusal = string | undefined;
const start: (name: string) => Refusal = native("p1_ble_start");
const stop: () => Refusal = native("p1_ble_stop");
const nextEvent: () => number = native("p1_ble_next_event");
/** The address or the reason that goes with the last event. */
const detail: () => string = native("p1_ble_detail");
const advertise: () => Refusal | false = native("p1_ble_advertise");
const allowPairing: (allowed: boolean) => void = native("p1_ble_allow_pairing");
const pair: (passkey: number) => void = native("p1_ble_pair");
const disconnect: () => void = native("p1_ble_disconnect");
const packetBytes: () => number = native("p1_ble_packet_bytes");
const notify: (packet: Uint8Array) => undefined | false = native("p1_ble_notify");
const bondAt: (index: number) => string | undefined = native("p1_bonds_address");
const removeBond: (address: string) => Refusal = native("p1_bonds_remove");
const eraseBonds: () => Refusal = native("p1_bonds_erase");

// What `nextEvent` gives.
const SYNCED = 1;
const FAILED = 2;
const GONE = 3;
const CONNECTED = 4;
const PAIRING = 5;
const TRUSTED = 6;
const UNTRUSTED = 7;
const SUBSCRIBED = 8;
const UNSUBSCRIBED = 9;
const SENT = 10;

const START_MS = 10_000;
const NOTIFY_AGAIN_MS = 10;
const ADVERTISE_AGAIN_MS = 250;
/** Longer than the 40 s after which Bluetooth gives up on a silent client. */
const ADVERTISE_TRIES = 180;

/** There can be only one. `stop` waits for a client to leave, but no longer than sdkconfig.defaults says. */
export class NimbleRadio implements BluetoothRadio {
  readonly #poller: Poller;
  #events: BluetoothEvents | undefined;
  #ready = false;
  #connected = false;
  /** For the start, for advertising or for a notification, which never wait at the same time. */
  #timer: Timer | undefined;

  constructor(poller: Poller) {
    this.#poller = poller;
    poller.watch(BLUETOOTH, { onNews: () => this.#read() });
  }

  start(name: string, events: BluetoothEvents): void {
    this.#reset(events);
    const refusal = start(name);
    this.#after(refusal ? 0 : START_MS, () => this.#fail(refusal ?? "the controller does not answer"));
  }

  stop(): void {
    this.#reset();
    this.#report("be stopped", stop());
  }

  allowPairing(allowed: boolean): void {
    allowPairing(allowed);
  }

  pair(passkey: number): void {
    if (this.#connected) pair(passkey);
  }

  packetBytes(): number {
    return packetBytes();
  }

  notify(packet: Uint8Array): void {
    if (!this.#connected || notify(packet) !== false) return;
    const copy = packet.slice();
    this.#after(NOTIFY_AGAIN_MS, () => this.notify(copy));
  }

  disconnect(): void {
    if (this.#connected) disconnect();
  }

  bonds(): string[] {
    const addresses: string[] = [];
    for (let address; this.#ready && (address = bondAt(addresses.length));) addresses.push(address);
    return addresses;
  }

  removeBond(address: string): void {
    if (!this.#ready) return;
    this.#report("remove a bond", removeBond(address));
    // Removing has stopped the advertising.
    if (!this.#connected) this.#after(0, () => this.#advertise());
  }

  eraseBonds(): void {
    this.#report("erase its bonds", eraseBonds());
  }

  #report(what: string, refusal: Refusal): void {
    if (refusal) this.#poller.log(`Bluetooth could not ${what} (${refusal}).`);
  }

  #after(ms: number, callback: () => void): void {
    this.#timer?.cancel();
    this.#timer = this.#poller.clock.after(ms, callback);
  }

  #reset(events?: BluetoothEvents): void {
    this.#timer?.cancel();
    this.#events = events;
    this.#ready = this.#connected = false;
  }

  #fail(reason: string): void {
    const events = this.#events;
    this.stop();
    events?.onError(reason);
  }

  #advertise(tries = ADVERTISE_TRIES): void {
    this.#timer?.cancel();
    const refusal = advertise();
    if (refusal === false && tries > 0) return this.#after(ADVERTISE_AGAIN_MS, () => this.#advertise(tries - 1));
    if (refusal !== undefined) return this.#fail(refusal || "it cannot advertise");
    if (this.#ready) return;
    this.#ready = true;
    this.#events?.onReady();
  }

  #read(): void {
    const event = nextEvent();
    const events = this.#events;
    if (!events) return;
    switch (event) {
      case SYNCED:
        return this.#advertise();
      case FAILED:
        return this.#fail(detail());
      case GONE:
        // In a turn of its own, since it can fail.
        this.#after(0, () => this.#advertise());
        if (!this.#connected) return;
        this.#connected = false;
        return events.onDisconnect();
      case CONNECTED:
        this.#timer?.cancel();
        this.#connected = true;
        return events.onConnect();
      case PAIRING:
        return events.onPairing();
      case TRUSTED:
      case UNTRUSTED:
        return events.onSecured(detail(), event === TRUSTED);
      case SUBSCRIBED:
      case UNSUBSCRIBED:
        return events.onSubscribe(event === SUBSCRIBED);
      case SENT:
        // The client may have left while the notification was handed over.
        if (this.#connected) events.onSent();
    }
  }
}
