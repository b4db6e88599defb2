import { randomBytes } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { hostname } from "node:os";
import type { BluetoothRadio, Board, MeterPort, System } from "../../modules/board.js";
import { keepLine } from "../../modules/log-tail.js";
import { BridgePort } from "../simulator/bridge-port.js";
import type { SimulatedName } from "../simulator/catalogue.js";
import { FACTORY_FILE, chipOn, keptId } from "../simulator/chip.js";
import type { Files } from "../simulator/files.js";
import { SimulatedMeter } from "../simulator/simulated-meter.js";
import { SimulatedWifi } from "../simulator/simulated-wifi.js";
import { clock } from "./clock.js";
import { kernels } from "./kernels.js";
import { NodeNetwork } from "./network.js";
import { sealOf } from "./seal.js";
import { SerialMeterPort } from "./serial-port.js";

export type Source =
  | { readonly kind: "simulated"; readonly meter: SimulatedName }
  | { readonly kind: "serial"; readonly path: string }
  | { readonly kind: "bridge"; readonly address: string; readonly port: number };

export interface NodeBoardOptions {
  readonly source: Source;
  readonly bind: string;
  readonly files: Files;
  /** Tells this dongle from others on the same computer, unless the files already hold an id. */
  readonly identity?: string;
  /** Starts without a network, among simulated ones. */
  readonly portal?: boolean;
  /** A computer's own radio is never used, so this is a simulated one. */
  readonly bluetooth?: BluetoothRadio;
  readonly restarted?: boolean;
  restart(): void;
}

export interface NodeBoard extends Board {
  close(): void;
}

function asset(folder: string, name: string): Uint8Array | undefined {
  const file = new URL(`../../${folder}/${name}`, import.meta.url);
  return existsSync(file) ? readFileSync(file) : undefined;
}

function systemOf({ files, identity = "", bluetooth, restart, restarted }: NodeBoardOptions): System {
  const logged: string[] = [];
  const log = (message: string): void => {
    console.error(message);
    keepLine(logged, message);
  };
  return {
    name: "node",
    id: keptId(kernels, files, hostname() + identity, log),
    resetReason: restarted ? "software" : "power_on",
    abortReason: undefined,
    factoryData: () => files.read(FACTORY_FILE),
    asset: (name) => asset(bluetooth ? "pages-bluetooth" : "pages", name),
    random: (length) => randomBytes(length),
    freeHeap: () => undefined,
    utcMs: () => Date.now(),
    restart,
    log,
    logged,
  };
}

async function openPort(source: Source, network: NodeNetwork): Promise<MeterPort & { close?(): void }> {
  switch (source.kind) {
    case "serial":
      return SerialMeterPort.open(source.path, clock);
    case "bridge":
      return new BridgePort({ network, clock, address: source.address, port: source.port, lookup: network.lookup });
    case "simulated": {
      const seal = sealOf(source.meter);
      return new SimulatedMeter({ meter: source.meter, clock, utcMs: Date.now(), seal, fixedLine: true });
    }
  }
}

export async function openBoard(options: NodeBoardOptions): Promise<NodeBoard> {
  const network = new NodeNetwork(options.bind);
  const port = await openPort(options.source, network);
  return {
    ...chipOn(options.files),
    clock,
    kernels,
    port,
    network,
    wifi: options.portal ? new SimulatedWifi(clock, network.address() ?? "127.0.0.1") : undefined,
    bluetooth: options.bluetooth,
    system: systemOf(options),
    close: () => port.close?.(),
  };
}
