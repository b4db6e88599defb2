import assert from "node:assert/strict";
import dnsPacket from "dns-packet";
import { GROUP, decode } from "#support/dns.js";
import { startDongle } from "#support/dongle.js";

describe("the dongle's name in the status", () => {
  it("is numbered when another device defends it, and the dongle answers under the new one", () => {
    const { board, get, request } = startDongle();
    const name = get("/api/status").json.wifi.host_name;
    const defence = dnsPacket.encode({
      type: "response",
      answers: [{ name, type: "A", ttl: 120, data: "198.51.100.200" }],
    });
    const other = board.network.udp({
      port: 5353,
      group: GROUP,
      address: "198.51.100.200",
      onPacket: (packet) =>
        decode(packet).questions.some((asked) => asked.name === name) && other.send(defence, GROUP, 5353),
    });
    board.clock.advance(5000);
    const numbered = name.replace(".local", "-2.local");
    assert.equal(request("GET", "/api/status", { headers: { Host: numbered } }).json.wifi.host_name, numbered);
  });
});
