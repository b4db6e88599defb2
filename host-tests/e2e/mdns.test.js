import assert from "node:assert/strict";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { startBridge } from "#support/bridge.js";
import { GROUP, LOOPBACK, damaged, decode, freeUdpPort, query, seeded, types } from "#support/dns.js";
import { startFirmware, until } from "#support/firmware.js";

describe("the firmware's name services, on loopback", () => {
  let bridge, firmware, port, sockets;

  beforeEach(async () => {
    [bridge, port, sockets] = [await startBridge(), await freeUdpPort(), []];
  });

  afterEach(async () => {
    for (const socket of sockets) socket.close();
    await firmware?.stop();
    await bridge.close();
  });

  /** With a port, it is a member of the group. */
  async function client(own = 0) {
    const socket = createSocket({ type: "udp4", reuseAddr: true }).bind(own, own ? GROUP : LOOPBACK);
    sockets.push(socket);
    await once(socket, "listening");
    if (own) socket.addMembership(GROUP, LOOPBACK);
    socket.setMulticastInterface(LOOPBACK);
    const heard = [];
    socket.on("message", (bytes) => bytes[2] & 0x80 && heard.push(bytes));
    const send = (packet, to) => socket.send(packet, port, to);
    const find = (test) => heard.map(decode).find(test);
    // UDP may lose a packet, so this asks until it is answered.
    return { send, find, ask: (packet, to, test) => until(() => find(test) ?? void send(packet, to)) };
  }

  async function start(...flags) {
    firmware = await startFirmware(["--input", bridge.url, ...flags]);
    return `${(await firmware.waitFor("/api/setup")).name}.local`;
  }

  it("announces its web page with the real port, and answers multicast by multicast", async () => {
    const member = await client(port);
    const host = await start("--mdns-port", String(port));
    const { answers } = await until(() => member.find(({ answers }) => types(answers).includes("SRV")));
    assert.deepEqual(answers.find(({ type }) => type === "SRV").data, {
      priority: 0,
      weight: 0,
      port: firmware.port,
      target: host,
    });
    assert.equal(answers[0].data, LOOPBACK);
    const reply = await member.ask(query(host, "AAAA"), GROUP, ({ answers }) => types(answers).includes("NSEC"));
    assert.deepEqual(reply.answers.find(({ type }) => type === "NSEC").data.rrtypes, ["A"]);
  });

  it("answers a plain client after damaged, empty and oversized packets", async () => {
    const host = await start("--mdns-port", String(port));
    const [noisy, plain, draw] = [await client(), await client(), seeded(5)];
    await plain.ask(query(host, "A", { id: 1 }), GROUP, ({ id }) => id === 1);
    for (const packet of [Buffer.alloc(0), Buffer.alloc(9000, 1)]) noisy.send(packet, GROUP);
    for (let round = 0; round < 100; round++) noisy.send(damaged(query(host, "ANY"), draw), GROUP);
    const { answers } = await plain.ask(query(host.toUpperCase(), "A", { id: 2 }), LOOPBACK, ({ id }) => id === 2);
    assert.deepEqual([answers[0].data, answers[0].ttl], [LOOPBACK, 10]);
    assert.doesNotMatch(firmware.output(), /error|exception/i);
  });

  it("says that its port is taken, and answers once it is free", async () => {
    const holder = createSocket("udp4").bind(port, LOOPBACK).unref();
    await once(holder, "listening");
    const host = await start("--mdns-port", String(port));
    await until(() => firmware.output().includes(`mDNS cannot open port ${port}`));
    holder.close();
    const { answers } = await (await client()).ask(query(host, "A"), GROUP, () => true);
    assert.equal(answers[0].data, LOOPBACK);
  });

  it("leads every name to the portal", async () => {
    await start("--portal", "--dns-port", String(port), "--mdns-port", "0");
    const { answers } = await (await client()).ask(query("captive.apple.com", "A"), LOOPBACK, () => true);
    assert.equal(answers[0].data, LOOPBACK);
  });
});
