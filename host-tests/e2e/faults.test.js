import assert from "node:assert/strict";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import Aedes from "aedes";
import WebSocket from "ws";
import { startBridge } from "#support/bridge.js";
import { LOOPBACK } from "#support/dns.js";
import { basic, PASSWORD } from "#support/dongle.js";
import { startFirmware, until } from "#support/firmware.js";
import { mqttStatus } from "#support/mqtt.js";
import { freePorts, listen } from "#support/ports.js";
import { clockLine, energyLine, KEY, seal, telegram } from "#support/telegrams.js";

const START = Date.UTC(2026, 0, 15, 12);
const MESSAGES = [0, 2, 3, 4, 5].map((channel) => `0-0:96.13.${channel}(${"4D".repeat(1024)})`);
const UPGRADE =
  "Connection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAECAwQFBgcICQoLDA0ODw==\r\n";

const get = (path, headers = "") => `GET ${path} HTTP/1.1\r\nHost: ${LOOPBACK}\r\n${headers}\r\n`;

describe("the firmware, through faults", function () {
  this.timeout(60_000);
  let bridge, firmware, broker, server, ports, sockets, live, sent, heard;

  function dial(port, greeting) {
    const socket = connect({ port, host: LOOPBACK, noDelay: true }).on("error", () => {});
    if (greeting) socket.write(greeting);
    sockets.push(socket);
    return socket;
  }

  function nextFrame(lines = []) {
    const kwh = (100_000 + sent.length) / 1000;
    const text = telegram([clockLine(START + 10_000 * sent.length), energyLine(kwh), ...lines]);
    return seal(text, sent.push({ kwh, text }));
  }

  const kwhOf = (json) => JSON.parse(json).electricity.energy_import_kwh;
  const status = (test) => firmware.waitFor("/api/status", test);
  const delivered = () => until(() => heard.live.length === sent.length);
  const published = () => until(() => heard.mqtt.has(sent.at(-1).kwh));

  async function send(lines) {
    await bridge.send(nextFrame(lines));
    await delivered();
    await published();
  }

  beforeEach(async () => {
    [sockets, sent, heard] = [[], [], { live: [], raw: [], mqtt: new Set() }];
    broker = new Aedes();
    broker.on("publish", ({ topic, payload }) => topic === "p1-dongle/state" && heard.mqtt.add(kwhOf(payload)));
    server = createServer((socket) => (sockets.push(Object.assign(socket, { toBroker: true })), broker.handle(socket)));
    bridge = await startBridge();
    firmware = await startFirmware(["--input", bridge.url, "--key", KEY]);
    const mqtt = await listen(server);
    const [raw, xml] = await freePorts(2);
    ports = { http: firmware.port, raw, xml, mqtt };
    const body = JSON.stringify({
      admin: { password: PASSWORD },
      mqtt: { enabled: true, host: LOOPBACK, port: ports.mqtt },
      raw_tcp: { enabled: true, port: ports.raw },
      blue_xml: { enabled: true, port: ports.xml },
    });
    await fetch(`${firmware.url}/api/settings`, { method: "PATCH", headers: { Authorization: basic() }, body });
    await status(({ outputs }) => outputs.mqtt.state === "connected" && outputs.blue_xml.state === "listening");
    dial(ports.raw).on("data", (piece) => heard.raw.push(piece));
    live = new WebSocket(`ws://${LOOPBACK}:${ports.http}/api/live`);
    await once(
      live.on("message", (json) => heard.live.push(kwhOf(json))),
      "open",
    );
    await status(({ outputs }) => outputs.raw_tcp.clients === 1);
    await send();
  });

  afterEach(async () => {
    live?.terminate();
    for (const socket of sockets) socket.destroy();
    await firmware?.stop("SIGKILL");
    await bridge.close();
    await new Promise((closed) => broker.close(closed));
    server.close();
  });

  /** The subscribers never connect again, so a restart would show as a loss too. */
  async function assertNothingLost() {
    await send();
    assert.deepEqual(
      heard.live,
      sent.map(({ kwh }) => kwh),
    );
    const stream = Buffer.concat(sent.map(({ text }) => text));
    await until(() => Buffer.concat(heard.raw).length >= stream.length);
    assert.ok(Buffer.concat(heard.raw).equals(stream));
    const { counters, system } = await status();
    assert.deepEqual([counters.readings, counters.frames_cut, counters.handler_errors], [sent.length, 0, 0]);
    assert.equal(system.reset_reason, "power_on");
    const { totals } = await firmware.waitFor("/api/history");
    assert.equal(totals.import_kwh, (sent.length - 1) / 1000);
  }

  it("loses nothing to a stall of 500 ms in the middle of a frame", async () => {
    const before = (await status()).counters.bytes;
    const frame = nextFrame(MESSAGES.slice(0, 2));
    await bridge.send(frame.subarray(0, 700));
    await status(({ counters }) => counters.bytes === before + 700);
    process.kill(firmware.pid, "SIGSTOP");
    await bridge.send(frame.subarray(700));
    await sleep(500);
    assert.equal(heard.live.length, 1);
    process.kill(firmware.pid, "SIGCONT");
    await delivered();
    await published();
    await assertNothingLost();
  });

  it("goes on reading while the broker is away, and gives it the latest when it is back", async () => {
    server.close();
    for (const socket of sockets) if (socket.toBroker) socket.resetAndDestroy();
    await status(({ outputs }) => outputs.mqtt.state !== "connected");
    for (let count = 0; count < 3; count++) await bridge.send(nextFrame()).then(delivered);
    await listen(server, ports.mqtt);
    await mqttStatus(firmware, "connected");
    await published();
    await assertNothingLost();
  });

  it("serves its subscribers while every other place is taken, and more are knocking", async () => {
    let turnedAway = 0;
    const crowd = [];
    for (let count = 0; count < 12; count++) {
      crowd.push(dial(ports.http), dial(ports.http, get("/ws", UPGRADE)), dial(ports.raw), dial(ports.xml));
      for (const socket of crowd.slice(-4)) socket.on("close", () => turnedAway++).resume();
      await send();
    }
    // More than a device has sockets for.
    await until(() => turnedAway >= crowd.length - 24);
    await send();
    for (const socket of crowd) socket.destroy();
    await assertNothingLost();
  });

  it("loses nothing to clients that reset at any point", async () => {
    const greetings = [
      "",
      "GET /api/rea",
      get("/metrics"),
      get("/api/history?resolution=quarter"),
      get("/ws", UPGRADE),
    ];
    for (const greeting of greetings) {
      for (const waits of [false, true]) {
        const clients = [dial(ports.http, greeting), dial(ports.raw), dial(ports.xml)];
        await Promise.all(clients.map((socket) => once(socket, "connect")));
        if (waits) await send();
        for (const socket of clients) socket.resetAndDestroy();
        await send();
      }
    }
    // A stream cannot tell a reset from a half-close until it writes, and may accept a client after the last telegram.
    await until(async () => {
      await send();
      const { outputs } = await status();
      return outputs.raw_tcp.clients === 1 && outputs.blue_xml.clients === 0;
    });
    await assertNothingLost();
  });

  it("answers every request of fifteen clients that ask at once, again and again", async () => {
    async function ask() {
      for (let count = 0; count < 10; count++) {
        const response = await fetch(`${firmware.url}/api/reading`);
        assert.equal(kwhOf(await response.text()), sent[0].kwh);
      }
    }
    await Promise.all(Array.from({ length: 15 }, ask));
    await assertNothingLost();
  });

  it("loses nothing to clients that trickle, and answers them in the end", async () => {
    const request = get("/api/reading");
    const clients = [dial(ports.http), dial(ports.http), dial(ports.http)];
    const answers = clients.map((socket) => once(socket, "data"));
    for (const [at, letter] of [...request].entries()) {
      for (const socket of clients) socket.write(letter);
      await (at % 8 === 0 ? send() : sleep(5));
    }
    for (const [answer] of await Promise.all(answers)) assert.match(String(answer), /^HTTP\/1.1 200/);
    await assertNothingLost();
  });

  it("drops clients that never read, and nobody else", async () => {
    for (const socket of [dial(ports.http, get("/ws", UPGRADE)), dial(ports.raw), dial(ports.xml)]) socket.pause();
    await status(({ outputs, counters }) => outputs.blue_xml.clients === 1 && counters.websockets_opened === 2);
    const dropped = ({ counters, outputs }) => [
      counters.slow_clients_dropped,
      outputs.raw_tcp.clients_dropped,
      outputs.blue_xml.clients_dropped,
    ];
    // First the computer's own buffers have to fill.
    while (dropped(await status()).includes(0)) await send(MESSAGES);
    assert.deepEqual(dropped(await status()), [1, 1, 1]);
    await assertNothingLost();
  });
});
