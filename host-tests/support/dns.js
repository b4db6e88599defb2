// What the DNS tests share. Packets are made and read by dns-packet, which owes nothing to the firmware's codec.
import { createSocket } from "node:dgram";
import { once } from "node:events";
import dnsPacket from "dns-packet";

export const GROUP = "224.0.0.251";
export const LOOPBACK = "127.0.0.1";

export const decode = (bytes) => dnsPacket.decode(Buffer.from(bytes));
export const query = (name, type, rest) => dnsPacket.encode({ type: "query", questions: [{ name, type }], ...rest });
export const types = (records) => records.map(({ type }) => type);

/** Sets the bit that asks for a unicast answer, in a query that ends with its question. */
export function wantingUnicast(packet) {
  packet[packet.length - 2] |= 0x80;
  return packet;
}

/** Gives a function that draws whole numbers below its argument. */
export function seeded(seed) {
  return (below) => Math.floor(((seed = (Math.imul(seed, 1_664_525) + 1_013_904_223) >>> 0) / 2 ** 32) * below);
}

/** A copy with a few bytes changed, often to pointers, and sometimes cut short. */
export function damaged(packet, draw) {
  const copy = Buffer.from(packet);
  for (let left = 1 + draw(3); left > 0; left--) copy[draw(copy.length)] = [0xc0, draw(64), draw(256)][draw(3)];
  return draw(4) ? copy : copy.subarray(0, draw(copy.length));
}

export async function freeUdpPort() {
  const socket = createSocket("udp4").bind(0, LOOPBACK);
  await once(socket, "listening");
  const { port } = socket.address();
  socket.close();
  return port;
}
