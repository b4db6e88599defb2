import config from "mc/config";
import { XsClock } from "../xs/clock.js";
import { XsKernels } from "../xs/kernels.js";
import { XsNetwork } from "../xs/network.js";
import { Poller } from "../xs/poller.js";
import type { Setup } from "../xs/setup.js";
import { ChipConsole } from "./console.js";
import { UartPort } from "./meter-port.js";
import { PinPanel } from "./pins.js";
import { NvsStorage, PartitionFlash } from "./storage.js";
import { budgetNetwork, ChipSystem, restRegularly } from "./system.js";
import { SlotUpdater } from "./updater.js";
import { RadioWifi } from "./wifi.js";

/** FreeRTOS's, from sdkconfig.defaults. */
const TICK_MS = 2;

/** The firmware on the ESP32 board that the manifest describes. */
export function setUp(): Setup {
  const description = config.p1;
  // First, so that the reason is kept if anything below aborts.
  const system = new ChipSystem(description.name);
  const log = (message: string): void => system.log(message);
  const clock = new XsClock(log, TICK_MS);
  const kernels = new XsKernels();
  const poller = new Poller(clock, log);
  budgetNetwork();
  // Sockets need the IP stack that this starts, and random numbers need the radio's noise.
  const wifi = new RadioWifi(poller, kernels);
  // The SDK's loop feeds the watchdog for the script's task at every turn, idle or not. The watchdog also waits for
  // the idle task, which would never run while the script has work without a pause.
  restRegularly();
  const setup: Setup = {
    board: {
      clock,
      kernels,
      port: new UartPort(description, poller),
      network: new XsNetwork(poller, wifi),
      wifi,
      panel: new PinPanel(description, poller),
      storage: new NvsStorage(),
      flash: new PartitionFlash("p1_history"),
      updater: new SlotUpdater(description.chip, log),
      system,
      console: new ChipConsole(description.chip, poller),
    },
  };
  BLUETOOTH: Object.assign(setup, { poller });
  return setup;
}
