// Datagrams to the portal's name server, the mDNS responder, the resolver and the SNTP client.
import assert from "node:assert/strict";
import dnsPacket from "dns-packet";
import { MAX_DATAGRAM_BYTES } from "#modules/board.js";
import { CaptiveDns } from "#modules/net/dns/captive.js";
import { MdnsResponder } from "#modules/net/dns/mdns.js";
import { resolve } from "#modules/net/dns/resolver.js";
import { NetworkTime } from "#modules/net/sntp.js";
import { decode, GROUP, query, wantingUnicast } from "#support/dns.js";
import { pick } from "../mutate.js";
import { watchedBoard } from "../rig.js";

const [PORTAL, SERVER, FOUND] = ["192.0.2.1", "198.51.100.1", "203.0.113.9"];
const EDNS = { additionals: [{ type: "OPT", name: ".", udpPayloadSize: 1232 }] };
const SERVICE = { type: "_http._tcp", instance: "dongle", port: 80, txt: ["path=/"] };
const answer = (name, ...answers) => dnsPacket.encode({ type: "response", questions: [{ name, type: "A" }], answers });
const address = (name) => ({ type: "A", name, data: FOUND });
const alias = (name, data) => ({ type: "CNAME", name, data });
const RIVAL = [
  { ...address("dongle.local"), ttl: 120 },
  { type: "SRV", name: "dongle._http._tcp.local", ttl: 120, data: { port: 81, target: "dongle.local" } },
  { type: "TXT", name: "dongle._http._tcp.local", ttl: 120, data: "path=/x" },
];
const TIME = Buffer.alloc(48);
TIME.set([0x24, 2]);
TIME.writeUInt32BE(3_960_000_000, 40);

export const seeds = {
  captive: [
    query("probe.example", "A"),
    query("probe.example", "AAAA", EDNS),
    query(`${"a".repeat(63)}.`.repeat(3), "A", EDNS),
  ],
  mdns: [
    query("dongle.local", "A"),
    wantingUnicast(query("dongle._http._tcp.local", "ANY")),
    query("_services._dns-sd._udp.local", "PTR", EDNS),
    query("_http._tcp.local", "PTR", {
      answers: [{ type: "PTR", name: "_http._tcp.local", ttl: 4500, data: "dongle._http._tcp.local" }],
    }),
    dnsPacket.encode({ questions: ["A", "AAAA", "TXT", "SRV"].map((type) => ({ name: "dongle.local", type })) }),
    answer("dongle.local", ...RIVAL),
    answer("dongle.local", ...RIVAL.slice(1)),
    query("dongle.local", "ANY", { authorities: RIVAL }),
  ],
  resolver: [
    answer("broker.example", address("broker.example")),
    answer("broker.example", alias("broker.example", "b.example"), address("b.example")),
    answer("broker.example", alias("broker.example", "b.local")),
    answer("broker.local", alias("broker.local", "broker.local"), address("broker.local")),
  ],
  sntp: [TIME],
};
export const dictionary = [
  "\xc0\x0c",
  "\xc0\x00",
  "\xff\xff",
  "\x00\x00",
  "\x00\x01",
  "\x00\x29",
  "\x05local",
  "\x01.",
  `?${"a".repeat(63)}`,
];

function decodes(packet) {
  try {
    return decode(packet);
  } catch {
    return undefined;
  }
}

export function start(draw) {
  const { board, check } = watchedBoard(draw);
  const { clock, network } = board;
  const sockets = new Set();
  let sent = [];
  network.udp = (options) => {
    sockets.add(options);
    return {
      send: (packet, to, port) => sent.push({ packet: Buffer.from(packet), to, port }),
      close: () => sockets.delete(options),
    };
  };
  new CaptiveDns({ board, address: PORTAL, port: 53 });
  let mdns;
  function startMdns() {
    mdns?.close();
    mdns = new MdnsResponder({ board, hostName: "dongle" });
    mdns.setServices([SERVICE]);
  }
  startMdns();
  clock.advance(10_000);
  const deliver = (local, packet, from, port) =>
    [...sockets]
      .find((socket) => socket.port === local)
      ?.onPacket(new Uint8Array(packet.subarray(0, MAX_DATAGRAM_BYTES)), from, port);

  function ask(local, packet, port = 40_000) {
    sent = [];
    deliver(local, packet, "198.51.100.20", port);
    const replies = sent.map((reply) => reply.packet);
    clock.advance(1200);
    for (const { packet: reply, to } of sent) {
      const isProbe = to === GROUP && decode(reply).authorities.length > 0;
      assert.ok(reply.length <= MAX_DATAGRAM_BYTES && (reply[2] & 0x80 || isProbe), "The reply is no response.");
      // A question is repeated as it came, so only one that the library can read must give a reply that it can read.
      if (decodes(packet)) decode(reply);
    }
    return replies[0];
  }

  function lookUp(packet) {
    const results = [];
    resolve(board, packet.includes("broker\x05local") ? "broker.local" : "broker.example", (found) =>
      results.push(found),
    );
    sent = [];
    for (let turn = 0; turn < 60 && results.length === 0; turn++) {
      clock.jump(turn && 1500);
      const asked = sent.findLast(({ packet }) => !(packet[2] & 0x80) && packet[9] === 0);
      const reply = Buffer.concat([asked.packet.subarray(0, 2), packet.subarray(2)]);
      deliver(0, reply, asked.to === GROUP ? SERVER : asked.to, asked.port);
    }
    assert.equal(results.length, 1, "A look-up must end once.");
    if (results[0] !== undefined) assert.match(results[0], /^\d+(\.\d+){3}$/);
    return results[0];
  }

  function askTime(packet) {
    const time = new NetworkTime(board, SERVER);
    sent = [];
    clock.advance(0);
    const reply = Buffer.from(packet);
    sent.find(({ port }) => port === 123).packet.copy(reply, Math.min(24, reply.length), 40);
    deliver(0, reply, SERVER, 123);
    time.close();
    return time.utcMs();
  }

  const shapeOf = (reply) => reply?.toString("hex", 2, 12);
  const plays = {
    captive(bytes) {
      const reply = ask(53, bytes);
      assert.equal(decode(ask(53, seeds.captive[0])).answers[0].data, PORTAL);
      return shapeOf(reply);
    },
    mdns(bytes) {
      if (mdns.hostName !== "dongle" || pick(draw, [true, false, false])) {
        // The packet comes between two probes.
        startMdns();
        clock.advance(300);
      }
      const reply = ask(5353, bytes, pick(draw, [5353, 40_000])) ?? sent[0]?.packet;
      // The longest wait before probes, and the probes.
      clock.advance(5000);
      assert.equal(decode(ask(5353, query(`${mdns.hostName}.local`, "A"))).answers[0].data, network.home);
      return [shapeOf(reply), mdns.hostName];
    },
    resolver(bytes) {
      const behaviour = [lookUp(bytes) !== undefined, sent.length];
      assert.equal(lookUp(seeds.resolver[0]), FOUND);
      return behaviour;
    },
    sntp(bytes) {
      const ms = askTime(bytes);
      assert.ok(ms === undefined || (ms >= Date.UTC(2020, 0) && ms <= Date.UTC(2100, 0)), `The time is ${ms}.`);
      assert.equal(askTime(TIME), (3_960_000_000 - 2_208_988_800) * 1000);
      return ms === undefined;
    },
  };
  return (bytes, kind) => {
    const behaviour = plays[kind](bytes);
    check();
    assert.equal(sockets.size, 2, "A socket stays open.");
    return behaviour;
  };
}
