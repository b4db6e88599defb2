import assert from "node:assert/strict";
import { openUdp } from "#hardware/node/udp.js";
import { MAX_DATAGRAM_BYTES } from "#modules/board.js";
import { GROUP, LOOPBACK, freeUdpPort } from "#support/dns.js";
import { until } from "#support/firmware.js";

describe("UDP on Node", () => {
  const sockets = [];
  afterEach(() => sockets.splice(0).forEach((socket) => socket.close()));

  function open(options) {
    const [packets, errors] = [[], []];
    const events = {
      onPacket: (packet) => packets.push(Buffer.from(packet)),
      onError: (reason) => errors.push(reason),
    };
    const socket = openUdp({ ...options, ...events }, LOOPBACK, LOOPBACK);
    sockets.push(socket);
    return { ...socket, packets, errors };
  }

  it("sends a copy of a packet given before it is open, and cuts a long one", async () => {
    const port = await freeUdpPort();
    const receiver = open({ port });
    const packet = Buffer.alloc(2000, 7);
    open({ port: 0, address: LOOPBACK }).send(packet, LOOPBACK, port);
    packet.fill(0);
    assert.deepEqual(await until(() => receiver.packets[0]), Buffer.alloc(MAX_DATAGRAM_BYTES, 7));
  });

  it("still multicasts a packet given just before it closes", async () => {
    const port = await freeUdpPort();
    const [receiver, sender] = [open({ port, group: GROUP }), open({ port, group: GROUP })];
    sender.send(Buffer.from("hello"), GROUP, port);
    await until(() => receiver.packets[0]);
    sender.send(Buffer.from("goodbye"), GROUP, port);
    sender.close();
    assert.equal(String(await until(() => receiver.packets[1])), "goodbye");
  });

  it("reports an address that it does not have", async () => {
    const { errors } = open({ port: 0, address: "192.0.2.1" });
    assert.match(await until(() => errors[0]), /EADDRNOTAVAIL/);
  });
});
