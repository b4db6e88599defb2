import assert from "node:assert/strict";
import { STALL_MS } from "#modules/outputs/bluetooth/bluetooth.js";
import { hdlc } from "#support/dlms.js";
import { dial } from "#support/dongle.js";
import { energyLine, fixture, KEY, longSmarty, seal, telegram } from "#support/telegrams.js";
import { list } from "../../p1/dlms/rig.js";
import { bytesOf, messagesOf, startWithRadio } from "./rig.js";

function withStream(options) {
  const rig = startWithRadio(options);
  rig.patch({ blue_xml: { enabled: true } });
  const stream = dial(rig.board, 8089);
  rig.pass();
  return { rig, stream };
}

describe("BLUE P1 messages over Bluetooth", () => {
  for (const packetBytes of [20, 182, 512]) {
    it(`equal the TCP stream's byte for byte, in packets of ${packetBytes}`, () => {
      const { rig, stream } = withStream({ key: KEY });
      const client = rig.paired({ packetBytes });
      const damaged = Buffer.from(telegram([energyLine(1)]));
      damaged[20] ^= 1;
      const odd = telegram([energyLine(25.653), `0-0:96.13.0(${"<é@&>".repeat(600)})`]);
      const frames = [damaged, odd, seal(fixture("spec-lu-smarty"), 1), seal(longSmarty(), 2)];
      for (const frame of frames) rig.feed(frame, 5000);
      assert.ok(bytesOf(client).equals(stream.received));
      const lengths = messagesOf(client).map(({ length }) => length);
      assert.deepEqual([lengths.length, lengths.at(-1) > 11_000], [frames.length, true]);
      // Only a message's last packet is short, and no packet holds two messages.
      const sizes = lengths.flatMap((length) => [
        ...Array(Math.floor(length / packetBytes)).fill(packetBytes),
        length % packetBytes,
      ]);
      assert.deepEqual(
        client.packets.map(({ length }) => length),
        sizes.filter(Boolean),
      );
      assert.equal(rig.status().messages_sent, frames.length);
    });
  }

  it("hold the DSMR 5 telegram that is made for a binary meter", () => {
    const { rig, stream } = withStream();
    const client = rig.paired();
    rig.feed(hdlc(list(100))[0], 5000);
    assert.ok(bytesOf(client).equals(stream.received));
    assert.match(messagesOf(client)[0], /1-0:1\.7\.0\(00\.100\*kW\)/);
  });

  it("do not need the TCP stream, and use a packet size that grows on the way", () => {
    const rig = startWithRadio();
    const client = rig.paired({ packetMs: 100 });
    rig.feedOne(250);
    client.packetBytes = 100;
    rig.pass(1000);
    assert.deepEqual([client.packets[0].length, client.packets[3].length, messagesOf(client).length], [20, 100, 1]);
  });

  it("are skipped whole by a slow client, while the meter and the stream lose none", () => {
    const { rig, stream } = withStream();
    const client = rig.paired({ packetMs: 200 });
    for (let count = 0; count < 30; count++) rig.feedOne();
    rig.pass(5000);
    const all = String(stream.received).match(/[^@]*@\r\n/g);
    const got = messagesOf(client);
    assert.deepEqual([all.length, rig.dongle.status.counters.readings], [30, 30]);
    assert.deepEqual(
      got,
      all.filter((_, at) => at % 3 === 0),
    );
    assert.deepEqual([got.join(""), rig.status().messages_skipped], [String(bytesOf(client)), 20]);
  });

  it("end for a client that takes no packet, which may then come again", () => {
    const rig = startWithRadio();
    const client = rig.paired({ packetMs: Infinity });
    rig.feedOne(STALL_MS - 100);
    assert.ok(client.connected);
    rig.feedOne();
    assert.deepEqual(
      [client.connected, rig.status().clients_dropped, rig.dongle.status.counters.readings],
      [false, 1, 2],
    );
    client.packetMs = 1;
    client.packets.length = 0;
    rig.visit(client);
    rig.feedOne();
    assert.match(String(bytesOf(client)), /^<\?xml[^@]*10\.003\*kWh[^@]*@\r\n$/);
  });

  it("leave a client connected while the meter is silent", () => {
    const rig = startWithRadio();
    const client = rig.paired();
    rig.feedOne(10 * 60_000);
    assert.deepEqual([client.connected, rig.status().state], [true, "connected"]);
  });

  it("stop at once when the client unsubscribes, and start again with a whole one", () => {
    const rig = startWithRadio();
    const client = rig.paired({ packetMs: 100 });
    rig.feedOne(250);
    client.subscribe(false);
    rig.feedOne();
    assert.equal(client.packets.splice(0).length, 3);
    client.subscribe();
    rig.feedOne(5000);
    assert.match(String(bytesOf(client)), /^<\?xml[^@]*10\.003\*kWh[^@]*@\r\n$/);
  });

  it("hold no total that the ledger does not believe", () => {
    const rig = startWithRadio();
    const client = rig.paired();
    for (const kwh of [500, 500.001, 0, 500.002]) rig.feed(telegram([energyLine(kwh)]), 1000);
    assert.deepEqual(
      messagesOf(client).map((text) => +/([\d.]+)\*kWh/.exec(text)[1]),
      [500, 500.001, 500.002],
    );
  });
});
