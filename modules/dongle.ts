// Builds the parts and connects them.

import { Access } from "./api/access.js";
import { BACKUP_ROUTES } from "./api/backup.js";
import { DIAGNOSTICS_ROUTES } from "./api/diagnostics.js";
import { ERASE_ROUTES } from "./api/erase.js";
import { FIRMWARE_ROUTES } from "./api/firmware.js";
import { HISTORY_ROUTES } from "./api/history.js";
import { METER_KEY_ROUTES } from "./api/meter-key.js";
import { PAGE_ROUTES } from "./api/page.js";
import { READING_ROUTES } from "./api/readings.js";
import { route } from "./api/router.js";
import { SETTINGS_ROUTES } from "./api/settings.js";
import { SETUP_ROUTES } from "./api/setup.js";
import { Restore } from "./backup/restore.js";
import type { Board } from "./board.js";
import { frozen } from "./frozen.js";
import { History } from "./history/history.js";
import { Recent } from "./history/recent.js";
import { Meter, type MeterOptions } from "./ledger/meter.js";
import { Backlog } from "./net/backlog.js";
import { HttpServer } from "./net/http/server.js";
import { MdnsResponder } from "./net/dns/mdns.js";
import { json } from "./net/http/responses.js";
import type { Route } from "./net/http/route.js";
import { HOMEWIZARD, HOMEWIZARD_ROUTES, homeWizardServices } from "./outputs/homewizard.js";
import { BLUE_XML, XML_ROUTES } from "./outputs/blue-xml.js";
import { Bluetooth } from "./outputs/bluetooth/bluetooth.js";
import { bluetoothRoutes } from "./outputs/bluetooth/routes.js";
import { MODBUS } from "./outputs/modbus/modbus.js";
import { MQTT } from "./outputs/mqtt.js";
import { Outputs, type OutputKind } from "./outputs/outputs.js";
import { PROMETHEUS_ROUTES } from "./outputs/prometheus.js";
import { RAW_ROUTES, RAW_TCP } from "./outputs/raw-tcp.js";
import { SHELLY, SHELLY_ROUTES, shellyServices } from "./outputs/shelly/shelly.js";
import { FrontPanel } from "./portal/front-panel.js";
import { Link } from "./portal/link.js";
import { dongleName } from "./store/factory.js";
import { SettingsStore } from "./store/settings.js";
import { Firmware } from "./update/firmware.js";
import { VERSION } from "./version.js";

export interface DongleOptions {
  readonly port?: number;
  /** The ports of the portal's DNS and of mDNS, for a computer on which the usual ones are not to be had. */
  readonly dnsPort?: number;
  readonly mdnsPort?: number;
  /** The meter's key until the settings change it. It is not stored. */
  readonly key?: string;
  /** The same for `meter.utc_offset_min`. */
  readonly utcOffsetMin?: number;
  /** Whether the history in the flash is made up. */
  readonly simulatedPast?: boolean;
  onListening?(port: number): void;
  /** The HTTP port could not be opened. */
  onError?(reason: string): void;
}

export const ROUTES: readonly Route<Dongle>[] = [
  ...PAGE_ROUTES,
  ...READING_ROUTES,
  ...HISTORY_ROUTES,
  ...BACKUP_ROUTES,
  ...RAW_ROUTES,
  ...DIAGNOSTICS_ROUTES,
  ...XML_ROUTES,
  ...SETTINGS_ROUTES,
  ...METER_KEY_ROUTES,
  ...SETUP_ROUTES,
  ...FIRMWARE_ROUTES,
  ...ERASE_ROUTES,
  ...HOMEWIZARD_ROUTES,
  ...SHELLY_ROUTES,
  ...PROMETHEUS_ROUTES,
  { method: "GET", path: "/api/status", access: "readings", handle: (dongle: Dongle) => json(dongle.status) },
];
// A build for a board without the radio drops each statement with this label, and what only that statement imports.
BLUETOOTH: (ROUTES as Route<Dongle>[]).push(...bluetoothRoutes());
frozen(ROUTES);

const OUTPUTS: readonly OutputKind<Dongle>[] = frozen([MQTT, RAW_TCP, BLUE_XML, HOMEWIZARD, SHELLY, MODBUS]);

export class Dongle {
  readonly board: Board;
  readonly settings: SettingsStore;
  readonly meter: Meter;
  readonly backlog: Backlog;
  readonly restore: Restore;
  readonly history: History;
  readonly recent: Recent;
  readonly link: Link;
  readonly panel: FrontPanel;
  readonly access: Access;
  readonly firmware: Firmware;
  readonly mdns: MdnsResponder;
  readonly outputs: Outputs<Dongle>;
  readonly #server: HttpServer;
  readonly #startedAt: number;
  /** The HTTP port, once it is open. */
  #port: number | undefined;

  constructor(board: Board, options: DongleOptions = {}) {
    this.board = board;
    this.#startedAt = board.clock.now();
    const given = Object.entries({ "meter.key": options.key, "meter.utc_offset_min": options.utcOffsetMin });
    const settings = (this.settings = new SettingsStore(board, {
      overrides: given.filter((pair): pair is [string, string | number] => pair[1] !== undefined),
      onChange: () => this.#configure(),
    }));
    this.backlog = new Backlog(board.clock);
    this.meter = new Meter(board, this.#meterOptions(), {
      downstream: this.backlog,
      historyEnd: () => this.history.end,
    });
    this.recent = new Recent(board.clock);
    this.meter.listen(this.recent);
    this.restore = new Restore(this);
    // Before the outputs, so that they find each reading already counted.
    this.history = new History(this, options.simulatedPast);
    this.link = new Link(
      board,
      settings,
      options.dnsPort,
      () => this.mdns.refresh(true),
      () => this.mdns.hostName,
    );
    this.panel = new FrontPanel(this);
    this.access = new Access({
      board,
      settings,
      port: () => this.#port,
      onPortal: (request) => this.link.portal?.carries(request) ?? false,
    });
    const awaitsSetup = (): boolean => !settings.values.wifi.ssid && this.link.portal?.open === true;
    this.firmware = new Firmware(board, this.meter, awaitsSetup, this.restore);
    const name = dongleName(board.system.id);
    this.mdns = new MdnsResponder({ board, hostName: name, port: options.mdnsPort });
    this.#server = new HttpServer({
      board,
      port: options.port ?? 80,
      backlog: this.backlog,
      handler: (request) => route(ROUTES, this, request),
      onListening: (port) => {
        this.#port = port;
        this.#advertise();
        this.firmware.trial.listening();
        options.onListening?.(port);
      },
      onError: options.onError,
    });
    BLUETOOTH: if (board.bluetooth) {
      this.outputs = new Outputs<Dongle>(this, [
        ...OUTPUTS,
        { name: "bluetooth", start: (parts) => new Bluetooth(parts) },
      ]);
      return;
    }
    this.outputs = new Outputs<Dongle>(this, OUTPUTS);
  }

  get status(): object {
    const { system, clock } = this.board;
    return {
      meter: this.meter.status,
      counters: { ...this.meter.counters, ...this.#server.counters },
      wifi: this.link.status,
      outputs: this.outputs.status,
      history: this.history.status,
      system: {
        version: VERSION,
        board: system.name,
        id: system.id,
        uptime_s: Math.floor((clock.now() - this.#startedAt) / 1000),
        reset_reason: system.resetReason,
        abort_reason: system.abortReason,
        free_heap: system.freeHeap(),
        lowest_free_heap: system.lowestFreeHeap?.(),
        packets_dropped: system.packetsDropped?.(),
        supply: this.link.supply?.status ?? { short_boots: 0 },
        update: this.board.updater.state(),
        update_message_id: this.firmware.trial.message && `update_${this.board.updater.state()}`,
        update_message: this.firmware.trial.message,
      },
    };
  }

  close(): void {
    this.outputs.close();
    this.#server.close();
    this.mdns.close();
    this.firmware.close();
    this.panel.close();
    this.link.close();
    this.history.close();
    this.restore.close();
    this.meter.close();
  }

  /** Called after each change of the settings. */
  #configure(): void {
    // The portal may change a setting while the parts are still being made, and those read it themselves.
    if (!this.outputs) return;
    this.meter.configure(this.#meterOptions());
    this.history.configure();
    this.link.configure();
    this.outputs.configure();
    this.#advertise();
  }

  #advertise(): void {
    const port = this.#port;
    if (port === undefined) return;
    const page = { type: "_http._tcp", instance: dongleName(this.board.system.id), port, txt: ["path=/"] };
    // One HomeWizard client takes the first TXT record in an announcement for its own.
    this.mdns.setServices([...homeWizardServices(this, port), ...shellyServices(this, port), page]);
  }

  #meterOptions(): MeterOptions {
    const { key, auth_key, accept_unverified, utc_offset_min, summer_time, time_server, multiplier, line } =
      this.settings.values.meter;
    const { kernels } = this.board;
    return {
      key: key ? kernels.fromHex(key) : undefined,
      authKey: auth_key ? kernels.fromHex(auth_key) : undefined,
      acceptUnverified: accept_unverified,
      utcOffsetMin: utc_offset_min,
      summerTime: summer_time,
      timeServer: time_server,
      multiplier,
      line,
    };
  }
}
