import { frozen } from "../../../modules/frozen.js";
import { argument } from "./process.js";

const FLAGS = frozen([
  "--input",
  "--key",
  "--port",
  "--bind",
  "--data",
  "--name-server",
  "--dns-port",
  "--mdns-port",
  "--restarted-on",
]);
const USAGE =
  "Usage: p1-dongle --input tcp://HOST:PORT [--key KEY] [--port PORT] [--bind ADDRESS] [--data DIR] [--name-server ADDRESS]" +
  " [--portal] [--dns-port PORT] [--mdns-port PORT]";
const SCHEME = "tcp://";

export interface Flags {
  readonly input: { readonly host: string; readonly port: number };
  readonly key: string | undefined;
  readonly port: number;
  /** A restart passes on the port that was open, as --restarted-on. */
  readonly restarted: boolean;
  readonly bind: string;
  readonly data: string | undefined;
  readonly nameServer: string | undefined;
  readonly portal: boolean;
  readonly dnsPort: number;
  readonly mdnsPort: number;
}

function parsePort(flag: string, text: string, lowest: number): number {
  const port = Number(text);
  if (Number.isInteger(port) && String(port) === text && port >= lowest && port <= 0xffff) return port;
  throw new Error(`${flag} needs a port from ${lowest} to 65535.`);
}

function parseInput(url = ""): Flags["input"] {
  const colon = url.lastIndexOf(":");
  if (!url.startsWith(SCHEME) || colon <= SCHEME.length) throw new Error(`--input needs tcp://HOST:PORT.\n${USAGE}`);
  return { host: url.slice(SCHEME.length, colon), port: parsePort("--input", url.slice(colon + 1), 1) };
}

/** Reads the command line, or throws a message for the user. The message repeats no value, since one is a key. */
export function readFlags(): Flags {
  const values = new Map<string, string>();
  for (let index = 0, word; (word = argument(index++)) !== undefined;) {
    if (word === "--portal") {
      values.set(word, "");
      continue;
    }
    const flag = word.split("=")[0];
    if (!FLAGS.includes(flag)) throw new Error(`Argument ${index} is not a known option.\n${USAGE}`);
    const value = flag === word ? argument(index++) : word.slice(flag.length + 1);
    if (value === undefined) throw new Error(`${flag} needs a value.`);
    values.set(flag, value);
  }
  return {
    input: parseInput(values.get("--input")),
    key: values.get("--key"),
    port: parsePort("--port", values.get("--restarted-on") ?? values.get("--port") ?? "8080", 0),
    restarted: values.has("--restarted-on"),
    bind: values.get("--bind") ?? "127.0.0.1",
    data: values.get("--data"),
    nameServer: values.get("--name-server"),
    portal: values.has("--portal"),
    dnsPort: parsePort("--dns-port", values.get("--dns-port") ?? "5300", 0),
    mdnsPort: parsePort("--mdns-port", values.get("--mdns-port") ?? "5353", 0),
  };
}
