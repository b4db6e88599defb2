import dns from "node:dns";
import type { Board, MeterPort, Network } from "../../modules/board.js";
import { BridgePort } from "../simulator/bridge-port.js";
import { keyValueOn, type Files } from "../simulator/files.js";
import { METERS, SMARTY_KEY, type MeterName } from "../simulator/meters.js";
import { SimulatedMeter } from "../simulator/simulated-meter.js";
import { clock } from "./clock.js";
import { kernels } from "./kernels.js";
import { NodeNetwork } from "./network.js";
import { sealWith } from "./seal.js";
import { SerialMeterPort } from "./serial-port.js";

export type Source =
  | { readonly kind: "simulated"; readonly meter: MeterName }
  | { readonly kind: "serial"; readonly path: string }
  | { readonly kind: "bridge"; readonly address: string; readonly port: number };

export interface NodeBoardOptions {
  readonly source: Source;
  readonly bind: string;
  readonly files: Files;
}

export interface NodeBoard extends Board {
  close(): void;
}

function lookup(name: string, done: (address: string | undefined) => void): void {
  dns.lookup(name, 4, (error, address) => done(error ? undefined : address));
}

async function openPort(source: Source, network: Network): Promise<MeterPort & { close?(): void }> {
  switch (source.kind) {
    case "serial":
      return SerialMeterPort.open(source.path, clock);
    case "bridge":
      return new BridgePort({ network, clock, address: source.address, port: source.port, lookup });
    case "simulated": {
      const seal = METERS[source.meter].encrypted ? sealWith(SMARTY_KEY) : undefined;
      return new SimulatedMeter({ meter: source.meter, clock, utcMs: Date.now(), seal, fixedLine: true });
    }
  }
}

export async function openBoard({ source, bind, files }: NodeBoardOptions): Promise<NodeBoard> {
  const network = new NodeNetwork(bind);
  const port = await openPort(source, network);
  return {
    clock,
    kernels,
    port,
    network,
    storage: keyValueOn(files),
    system: { name: "node", log: (message) => console.error(message) },
    close: () => port.close?.(),
  };
}
