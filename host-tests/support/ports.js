import { once } from "node:events";
import { createServer } from "node:net";
import { LOOPBACK } from "./dns.js";

/** Starts a TCP server on loopback, and gives its port. */
export async function listen(server, port = 0) {
  await once(server.listen(port, LOOPBACK), "listening");
  return server.address().port;
}

/** Ports that are free, and differ from each other. */
export async function freePorts(count) {
  const holders = Array.from({ length: count }, () => createServer());
  const ports = await Promise.all(holders.map((holder) => listen(holder)));
  for (const holder of holders) await once(holder.close(), "close");
  return ports;
}
