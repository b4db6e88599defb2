// The dongle's Wi-Fi as a whole: the station, the portal and the transmit power, all on one timer.

import type { Board } from "../board.js";
import { Deadline } from "../deadline.js";
import { dongleName } from "../store/factory.js";
import type { SettingsStore } from "../store/settings.js";
import { Improv } from "./improv.js";
import { said } from "./messages.js";
import { Portal } from "./portal.js";
import { Station, type TrialStatus } from "./station.js";
import { Supply } from "./supply.js";

/** While joining, scanning or serving the portal. */
const STEP_MS = 250;
/** Otherwise only the address and the signal need a look. */
const LOOK_MS = 5000;

export interface LinkStatus {
  readonly state: "unconfigured" | "connecting" | "connected";
  readonly message_id: string;
  readonly message: string;
  readonly ssid?: string;
  readonly address?: string;
  readonly rssi_dbm?: number;
  readonly host_name: string;
  /** What the radio sends with, which may be less than the setting. */
  readonly tx_power_dbm?: number;
  readonly portal_open: boolean;
  readonly reconnects: number;
  readonly trial?: TrialStatus;
}

/** On a computer, which counts as joined, it has none of its parts. */
export class Link {
  readonly station: Station | undefined;
  readonly portal: Portal | undefined;
  readonly supply: Supply | undefined;
  /** Called when `joined` or the portal may have changed. */
  afterStep: (() => void) | undefined;
  readonly #board: Board;
  readonly #settings: SettingsStore;
  readonly #next: Deadline;
  readonly #improv: Improv | undefined;
  readonly #hostName: (() => string) | undefined;
  #power: number | undefined;

  /** `hostName` gives the name that mDNS has in use, which a conflict may have changed. */
  constructor(board: Board, settings: SettingsStore, dnsPort = 53, afterJoin?: () => void, hostName?: () => string) {
    this.#hostName = hostName;
    this.#board = board;
    this.#settings = settings;
    this.#next = new Deadline(board.clock, () => this.#step());
    const { wifi, console } = board;
    if (!wifi) return;
    // Before the radio's first use, which may be what trips the supply.
    this.supply = new Supply(board);
    this.station = new Station(board, wifi, settings, afterJoin, () => this.#next.within(STEP_MS));
    this.portal = new Portal({ board, wifi, settings, station: this.station, dnsPort });
    this.#improv = console && new Improv({ board, console, settings, station: this.station, portal: this.portal });
    wifi.setHostName(dongleName(board.system.id));
    this.configure();
    this.#step();
  }

  get joined(): boolean {
    return this.station?.joined ?? true;
  }

  get status(): LinkStatus {
    const { network, system, wifi } = this.#board;
    const { station, joined } = this;
    const ssid = (station && this.#settings.values.wifi.ssid) || undefined;
    return {
      state: joined ? "connected" : ssid ? "connecting" : "unconfigured",
      ...(station?.said ?? said("computer")),
      ssid,
      address: joined ? network.address() : undefined,
      rssi_dbm: joined ? wifi?.rssi() : undefined,
      host_name: `${this.#hostName?.() ?? dongleName(system.id)}.local`,
      tx_power_dbm: this.#power,
      portal_open: this.portal?.open ?? false,
      reconnects: station?.reconnects ?? 0,
      trial: station?.trial,
    };
  }

  configure(): void {
    this.station?.configure();
    this.#improv?.step();
    this.#setPower();
    if (this.station) this.#next.within(STEP_MS);
  }

  close(): void {
    this.#next.cancel();
    this.#improv?.close();
    this.portal?.close();
    this.station?.close();
    this.supply?.close();
  }

  #setPower(): void {
    const { wifi } = this.#board;
    if (!wifi || !this.supply) return;
    const allowed = this.supply.power(this.station?.trialPower ?? this.#settings.values.wifi.tx_power_dbm);
    const power = wifi.powers?.find((level) => level <= allowed) ?? allowed;
    if (power !== this.#power) wifi.setPower((this.#power = power));
  }

  #step(): void {
    const { portal, station } = this;
    if (!portal || !station) return;
    this.#next.within(LOOK_MS);
    this.#setPower();
    portal.step();
    station.step(portal.open);
    this.#improv?.step();
    if (portal.open || !station.settled) this.#next.within(STEP_MS);
    this.afterStep?.();
  }
}
