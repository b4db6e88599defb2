import assert from "node:assert/strict";
import { kernels } from "#hardware/node/kernels.js";
import { MemoryBoard } from "#hardware/simulator/memory-board.js";
import { MqttClient } from "#modules/net/mqtt/client.js";
import { PacketReader, readPublish } from "#modules/net/mqtt/codec.js";
import { seeded } from "#support/dns.js";
import { BROKER, publish, startBroker } from "#support/mqtt.js";

const will = { topic: "t/status", payload: Buffer.from("offline"), retain: true };
const CONNACK = [0x20, 2, 0, 0];

function rig(script, options) {
  const board = new MemoryBoard(kernels);
  const broker = startBroker(board, script);
  const [heard, queue] = [[], []];
  const client = new MqttClient(
    board,
    { host: BROKER, port: 1883, clientId: "id", username: "", password: "", will, subscription: "in", ...options },
    {
      onConnected() {},
      onMessage: ({ topic, payload }) => heard.push([topic, kernels.text(payload)]),
      next: () => queue.shift(),
    },
  );
  const wait = (ms) => board.clock.advance(ms);
  wait(50);
  return { board, broker, client, heard, queue, wait };
}

describe("the MQTT client", () => {
  it("logs in with a will, a clean session and UTF-8 credentials, then subscribes", () => {
    const { broker, client } = rig({}, { username: "zoë", password: "ü".repeat(256) });
    const [login, subscribe] = broker.packets;
    assert.deepEqual([login.protocolVersion, login.clean, login.keepalive, login.clientId], [4, true, 60, "id"]);
    assert.deepEqual([login.username, String(login.password)], ["zoë", "ü".repeat(256)]);
    assert.deepEqual(login.will, { ...will, qos: 0 });
    assert.deepEqual(subscribe.subscriptions, [{ topic: "in", qos: 0 }]);
    assert.deepEqual(client.status, { state: "connected" });
  });

  it("sends a user name only if there is one, or a password that needs one", () => {
    assert.equal(rig().broker.packets[0].username, undefined);
    assert.equal(rig({}, { password: "token" }).broker.packets[0].username, "");
  });

  it("publishes payloads at each edge of the length's encoding", () => {
    const { broker, client, queue, wait } = rig({ bite: 700 });
    const payloads = [0, 124, 125, 16_380, 16_381].map((size) => "x".repeat(size));
    queue.push(...payloads.map((text) => ({ topic: "t", payload: Buffer.from(text), retain: false })));
    client.send();
    wait(1000);
    assert.deepEqual(broker.on("t"), payloads);
  });

  it("reads an empty publish, and skips a huge one and a malformed one", () => {
    const { broker, client, heard, wait } = rig();
    broker.write([...publish("in", ""), ...publish("in", Buffer.alloc(300_000)), 0x30, 0, 0x30, 2, 9, 9]);
    broker.write(publish("in", "last"));
    wait(3000);
    assert.deepEqual(heard.map(String), ["in,", "in,last"]);
    assert.equal(client.counters.failures, 0);
  });

  it("hears the same messages however the stream is split", () => {
    const draw = seeded(311);
    for (let round = 0; round < 60; round++) {
      const { broker, heard, wait } = rig({ code: undefined });
      const texts = Array.from({ length: 8 }, (_, n) => String(n).repeat([0, 6, 140, 141, draw(400)][draw(5)]));
      let stream = Buffer.concat([Buffer.from(CONNACK), ...texts.map((text) => publish("in", text))]);
      // The answer to SUBSCRIBE would land inside a packet.
      broker.bite = 0;
      for (let size; stream.length > 0; stream = stream.subarray(size), wait(2)) {
        broker.write(stream.subarray(0, (size = 1 + draw(round + 1))));
      }
      wait(50);
      const short = texts.filter((text) => text.length <= 140);
      assert.deepEqual(
        heard,
        short.map((text) => ["in", text]),
      );
    }
  });

  it("gives the topic of a long message, and keeps only its start", () => {
    const topic = "t".repeat(134);
    const stream = Buffer.concat([Buffer.from(CONNACK), publish(topic, "0123456789".repeat(2000))]);
    for (const size of [1, 143, 512]) {
      const reader = new PacketReader();
      const packets = [];
      for (let at = 0; at < stream.length; at += size) packets.push(...reader.push(stream.subarray(at, at + size)));
      const [, { first, body, start }] = packets;
      const message = readPublish(kernels, first, start);
      assert.deepEqual([body, message.topic, kernels.text(message.payload)], [undefined, topic, "01234567"]);
    }
  });

  it("subscribes to several topics, and names the one that is refused", () => {
    const { broker, client, wait } = rig({}, { subscription: ["a", "é".repeat(100), "c"] });
    assert.deepEqual(
      broker.sent("subscribe")[0].subscriptions.map(({ topic }) => topic),
      ["a", "é".repeat(100), "c"],
    );
    broker.write([0x90, 5, 0, 1, 0, 0, 0x80]);
    wait(20);
    assert.match(client.status.message, /read c\./);
  });

  it("connects again after any garbage", () => {
    const draw = seeded(7);
    for (let round = 0; round < 100; round++) {
      const { broker, client, wait } = rig();
      broker.write(Array.from({ length: 1 + draw(40) }, () => [0x30, 0x90, 0xff, draw(4), draw(256)][draw(5)]));
      wait(100_000);
      assert.equal(client.status.state, "connected", `round ${round}`);
      assert.equal(broker.connections.filter(({ ended }) => !ended).length, 1);
    }
  });

  for (const [code, words] of [
    [1, /3\.1\.1/],
    [2, /client id/],
    [3, /not available/],
    [4, /user name or password/],
    [5, /not authorised/],
    [135, /code 135/],
  ]) {
    it(`puts refusal ${code} into words`, () => {
      const { status } = rig({ code }).client;
      assert.equal(status.state, "refused");
      assert.match(status.message, words);
    });
  }

  it("gives up on a login without an answer, and tries again", () => {
    const { broker, client, wait } = rig({ code: undefined });
    assert.equal(client.status.state, "connecting");
    wait(15_500);
    assert.match(client.status.message, /does not answer the login/);
    broker.code = 0;
    wait(1000);
    assert.deepEqual(client.status, { state: "connected" });
  });

  it("says at once that another protocol answers", () => {
    const { broker, client, wait } = rig({ code: undefined });
    broker.write("HTTP/1.1 400");
    wait(20);
    assert.match(client.status.message, /not MQTT/);
  });

  it("names a closed port, an unknown name and a refused subscription", () => {
    assert.match(rig({}, { port: 1 }).client.status.message, /address and port/);
    assert.match(rig({ granted: 128 }).client.status.message, /does not let the dongle read in/);
    const { client, wait } = rig({}, { host: "broker.example" });
    wait(60_000);
    assert.match(client.status.message, /name was not found/);
  });

  it("pings within its keep-alive, and leaves a broker that stops answering", () => {
    const { broker, client, wait } = rig();
    wait(301_000);
    assert.deepEqual([broker.sent("pingreq").length, broker.connections.length], [10, 1]);
    broker.pongs = false;
    wait(44_500);
    assert.match(client.status.message, /stopped answering/);
  });

  it("takes one message for a broker that never reads, and then leaves it", () => {
    const { broker, client, queue, wait } = rig({});
    broker.bite = 0;
    queue.push(...Array(10).fill({ topic: "t", payload: Buffer.alloc(6000), retain: false }));
    client.send();
    wait(45_500);
    assert.deepEqual([queue.length, client.status.state], [9, "disconnected"]);
  });

  it("backs off to a minute, logs the cause once, and is quick again after a good connection", () => {
    const { board, broker, wait } = rig({ code: 5 });
    wait(200_000);
    const gaps = broker.connections.slice(1).map(({ at }, n) => Math.round((at - broker.connections[n].at) / 1000));
    assert.deepEqual(gaps, [1, 2, 4, 8, 16, 32, 60, 60]);
    assert.equal(board.logged.length, 1);
    broker.code = 0;
    wait(100_000);
    broker.hangUp();
    wait(1100);
    assert.equal(broker.connections.length, 11);
  });

  it("waits for Wi-Fi without backing off", () => {
    const { board, broker, client, wait } = rig();
    board.withWifi();
    broker.hangUp();
    wait(100_000);
    assert.match(client.status.message, /not on a network/);
    board.network.address = () => board.network.home;
    wait(1100);
    assert.equal(client.status.state, "connected");
  });

  it("publishes its will before it disconnects, and does not come back", () => {
    const { broker, client, wait } = rig();
    client.close();
    wait(200_000);
    assert.deepEqual(
      broker.packets.slice(2).map(({ cmd }) => cmd),
      ["publish", "disconnect"],
    );
    assert.deepEqual([broker.on("t/status"), broker.connections.length], [["offline"], 1]);
  });
});
