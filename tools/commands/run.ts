import { isIPv4 } from "node:net";
import { resolve } from "node:path";
import { InvalidArgumentError, Option, type Command } from "commander";
import { openBoard, type Source } from "../../hardware/node/board.js";
import { FolderFiles } from "../../hardware/node/folder-files.js";
import { lockFolder } from "../../hardware/node/folder-lock.js";
import { ALL_METERS, type SimulatedName } from "../../hardware/simulator/catalogue.js";
import { MemoryFiles, type Files } from "../../hardware/simulator/files.js";
import { METERS, SMARTY_KEY } from "../../hardware/simulator/meters.js";
import { HOME } from "../../hardware/simulator/simulated-wifi.js";
import { simulatePast } from "../../hardware/simulator/past.js";
import type { Board, Timer } from "../../modules/board.js";
import { Dongle } from "../../modules/dongle.js";
import { SettingsStore } from "../../modules/store/settings.js";
import { EXIT_UNREADABLE, EXIT_WRONG_CALL, Failure, reasonOf } from "../failure.js";
import { integerIn, notEmpty, readKey } from "../options.js";

interface Flags {
  readonly meter?: SimulatedName;
  readonly serial?: string;
  readonly input?: Source;
  readonly key?: string;
  readonly port: number;
  readonly bind: string;
  readonly data?: string;
  readonly resetPassword?: boolean;
  readonly portal?: boolean;
  readonly dnsPort: number;
  readonly mdnsPort: number;
}

export function addRun(program: Command): void {
  program
    .command("run")
    .description("run the firmware on this computer; without a source, on a simulated Smarty")
    .addOption(
      new Option("--meter <name>", "read a simulated meter; norway and austria send binary DLMS")
        .choices(Object.keys(ALL_METERS))
        .conflicts(["serial", "input"]),
    )
    .addOption(new Option("--serial <path>", "read a P1 cable").argParser(notEmpty).conflicts("input"))
    .option("--input <tcp://host:port>", "read a serial-to-network bridge", parseBridge)
    .option("--key <hex>", "the meter's encryption key, 32 hex digits")
    .option("--port <number>", "the HTTP port; 0 picks a free one", integerIn(0, 65_535), 8080)
    .option("--bind <address>", "the IPv4 address to listen on; 0.0.0.0 for all", parseBind, "127.0.0.1")
    .option("--data <dir>", "the folder that serves as flash memory; without it nothing is kept", notEmpty)
    .option("--reset-password", "forget the password in --data, and keep all else")
    .option("--portal", "start as a new dongle does, with simulated Wi-Fi")
    .option("--dns-port <number>", "the port of the portal's DNS; 0 picks a free one", integerIn(0, 65_535), 5300)
    .option("--mdns-port <number>", "the port of mDNS; 0 picks a free one", integerIn(0, 65_535), 5353)
    .action(run);
}

function parseBridge(text: string): Source {
  const [, address, port] = /^tcp:\/\/([\w.-]+):(\d+)\/?$/i.exec(text) ?? [];
  if (address && Number(port) >= 1 && Number(port) <= 65_535) return { kind: "bridge", address, port: Number(port) };
  throw new InvalidArgumentError("Write it as tcp://HOST:PORT, with a name or an IPv4 address and a port up to 65535.");
}

function parseBind(text: string): string {
  if (text === "localhost") return "127.0.0.1";
  if (isIPv4(text)) return text;
  throw new InvalidArgumentError("Give an IPv4 address of this computer, or 0.0.0.0 for all of them.");
}

function sourceOf({ input, serial, meter = "smarty" }: Flags): Source {
  return input ?? (serial === undefined ? { kind: "simulated", meter } : { kind: "serial", path: serial });
}

function openFiles(folder: string | undefined): Files {
  try {
    return folder === undefined ? new MemoryFiles() : new FolderFiles(folder);
  } catch (error) {
    throw new Failure(`--data: ${folder} cannot be used as a folder: ${reasonOf(error)}.`, EXIT_WRONG_CALL);
  }
}

/** Says on standard error when the bridge or the serial port cannot be read. */
function reportFaults({ clock, port }: Board): Timer {
  let said: string | undefined;
  return clock.every(1000, () => {
    const fault = port.fault();
    if (fault && fault !== said) console.error(fault);
    said = fault;
  });
}

/** A computer has no button to hold. Whoever can write to the folder is its owner. */
function resetPassword(board: Board): void {
  const refusal = new SettingsStore(board).reset("admin.password", "admin.protect_readings");
  if (refusal) throw new Failure(`--reset-password: ${refusal.message}`, EXIT_UNREADABLE);
  console.error("The password is reset. Choose a new one in the settings now, and start without this flag next time.");
}

async function run(flags: Flags): Promise<void> {
  const { bind, portal, dnsPort, mdnsPort } = flags;
  readKey(flags.key, "key");
  if (flags.resetPassword && flags.data === undefined) {
    throw new Failure("--reset-password needs --data, the folder that holds the password.", EXIT_WRONG_CALL);
  }
  const source = sourceOf(flags);
  const simulatedKey = source.kind === "simulated" && ALL_METERS[source.meter].encrypted ? SMARTY_KEY : undefined;
  const key = flags.key ?? (portal ? undefined : simulatedKey);
  const files = openFiles(flags.data);
  if (flags.data !== undefined && !(await lockFolder(flags.data))) {
    throw new Failure(
      `--data: another p1-dongle is using ${flags.data}. Stop it, or choose another folder.`,
      EXIT_UNREADABLE,
    );
  }
  const identity = flags.data === undefined ? `${bind}:${flags.port || -process.pid}` : resolve(flags.data);
  if (portal) console.error(`The simulated Wi-Fi is "${HOME.ssid}", with the password ${HOME.password}`);
  if (portal && simulatedKey) console.error(`The simulated meter's key is ${simulatedKey}`);
  const simulated = source.kind === "simulated" ? source.meter : undefined;
  // A folder may later hold a real meter's history, which must not get a made-up past.
  let simulatedPast = simulated !== undefined && flags.data === undefined;
  let { port } = flags;
  let end: (outcome: "stop" | "restart" | Failure) => void = () => {};
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => end("stop"));

  for (let restarted = false; ; restarted = true) {
    const ended = new Promise((settle) => (end = settle));
    const board = await openBoard({ source, bind, files, identity, portal, restarted, restart: () => end("restart") });
    if (flags.resetPassword && !restarted) resetPassword(board);
    if (simulated && simulatedPast && !restarted) simulatePast(board, simulated, Date.now());
    const dongle: Dongle = new Dongle(board, {
      simulatedPast,
      utcOffsetMin: simulated === "e360" ? METERS.e360.offsetMin : undefined,
      port,
      dnsPort,
      mdnsPort,
      key,
      onListening(opened) {
        port = opened;
        if (!restarted) console.log(`http://${bind === "0.0.0.0" ? "127.0.0.1" : bind}:${opened}`);
      },
      onError(reason) {
        const advice = "Choose another --port or --bind; --port 0 picks a free port.";
        end(new Failure(`Cannot listen on ${bind}:${port}: ${reason.replace(/\.$/, "")}. ${advice}`, EXIT_UNREADABLE));
      },
    });
    const watch = reportFaults(board);
    const outcome = await ended;
    watch.cancel();
    simulatedPast = dongle.history.simulated;
    dongle.close();
    board.close();
    if (outcome instanceof Failure) throw outcome;
    if (outcome === "stop") return;
  }
}
