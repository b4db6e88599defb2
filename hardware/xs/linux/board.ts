import { BridgePort } from "../../simulator/bridge-port.js";
import { keyValueOn } from "../../simulator/files.js";
import { XsClock } from "../clock.js";
import { XsKernels } from "../kernels.js";
import { XsNetwork } from "../network.js";
import { Poller } from "../poller.js";
import type { Setup } from "../setup.js";
import { FolderFiles, TransientFiles } from "./files.js";
import { type Flags, readFlags } from "./flags.js";
import { exit, log, print, resolve } from "./process.js";

const WRONG_CALL = 2;

function fail(message: string, status = 1): never {
  log(message);
  exit(status);
}

function addressOf(host: string): string {
  return resolve(host) ?? fail(`No IPv4 address was found for "${host}".`);
}

function assemble(flags: Flags): Setup {
  const bind = addressOf(flags.bind);
  const clock = new XsClock(log);
  const network = new XsNetwork(new Poller(clock, log), bind);
  return {
    board: {
      clock,
      kernels: new XsKernels(),
      port: new BridgePort({ network, clock, address: addressOf(flags.input.host), port: flags.input.port }),
      network,
      storage: keyValueOn(flags.data === undefined ? new TransientFiles() : new FolderFiles(flags.data)),
      system: { name: "linux", log },
    },
    options: {
      port: flags.port,
      key: flags.key,
      onListening: (port) => print(`http://${bind === "0.0.0.0" ? "127.0.0.1" : bind}:${port}`),
      onError: fail,
    },
  };
}

/** The firmware as a Linux program, which reads its meter through a TCP bridge. */
export function setUp(): Setup {
  try {
    return assemble(readFlags());
  } catch (error) {
    fail((error as Error).message, WRONG_CALL);
  }
}
