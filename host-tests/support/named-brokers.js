// Run in a network namespace. Serves DNS and mDNS, and prints the address at which the firmware called each broker.
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { createServer } from "node:net";
import dnsPacket from "dns-packet";
import { startBridge } from "./bridge.js";
import { GROUP, LOOPBACK } from "./dns.js";
import { startFirmware, until } from "./firmware.js";

const NO_SUCH_NAME = 3;
const PASSWORD = "a long password";

async function serve(port, zone) {
  const socket = createSocket("udp4").bind(port);
  await once(socket, "listening");
  return socket.on("message", (packet, from) => {
    const { id, questions } = dnsPacket.decode(packet);
    const answers = zone[questions[0]?.name];
    const reply = dnsPacket.encode({ type: "response", id, questions, answers, flags: answers ? 0 : NO_SUCH_NAME });
    if (answers || port === 53) socket.send(reply, from.port, from.address);
  });
}

const a = (name, data) => ({ name, type: "A", data });
const alias = { name: "broker.example", type: "CNAME", data: "host.example" };
await serve(53, { "broker.example": [alias, a("host.example", "127.0.0.2")] });
const mdns = await serve(5353, {
  "pi.local": [a("pi.local", "127.0.0.3")],
  "nas.local": [a("nas.local", "127.0.0.4")],
});
mdns.addMembership(GROUP, LOOPBACK);

let calledAt;
createServer((socket) => (calledAt = socket.on("error", () => {}).localAddress)).listen(1883, "0.0.0.0");
const bridge = await startBridge();
const firmware = await startFirmware(["--input", bridge.url, "--name-server", LOOPBACK, "--mdns-port", "0"]);
const found = {};
try {
  for (const host of ["broker.example", "pi.local", "nas"]) {
    calledAt = undefined;
    await fetch(`${firmware.url}/api/settings`, {
      method: "PATCH",
      headers: { Authorization: `Basic ${btoa(`admin:${PASSWORD}`)}` },
      body: JSON.stringify({ admin: { password: PASSWORD }, mqtt: { enabled: true, host } }),
    });
    found[host] = await until(
      () => calledAt,
      () => `a call to ${host}\n${firmware.output()}`,
      8000,
    );
  }
} finally {
  await firmware.stop();
}
process.stdout.write(JSON.stringify(found), () => process.exit());
