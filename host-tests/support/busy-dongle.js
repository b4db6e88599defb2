// The XS firmware in its heaviest ordinary use: joined, recording, every output on and connected, four live clients.
import assert from "node:assert/strict";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { request } from "node:http";
import { connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import Aedes from "aedes";
import WebSocket from "ws";
import { HOME } from "#hardware/simulator/simulated-wifi.js";
import { POLL } from "../outputs/shelly/rig.js";
import { startBridge } from "./bridge.js";
import { NOON } from "./capacity.js";
import { freeUdpPort, LOOPBACK } from "./dns.js";
import { basic, PASSWORD } from "./dongle.js";
import { startFirmware, until } from "./firmware.js";
import { readAnswers, readRequest, SUNSPEC } from "./modbus.js";
import { freePorts, listen } from "./ports.js";
import { clockLine, energyLine, fixture, KEY, longSmarty, seal, telegram } from "./telegrams.js";

export const USUAL = fixture("spec-lu-smarty");
export const LARGEST = longSmarty();
/** Just under the framer's 16 KB, with as many messages and unknown lines as fit. */
export const LONGEST = telegram([
  ...String(LARGEST).split("\r\n").slice(2, -2),
  ...Array.from({ length: 64 }, (_, line) => `1-0:99.${line}.9${`(${String(line).padStart(16, "0")})`.repeat(3)}`),
]);
export const DOWNLOAD = "/api/history?resolution=quarter&format=csv";
const FRAME_MS = 5 * 60_000;

export const BROWSER = {
  "User-Agent": "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36",
  Accept: "text/html,application/xhtml+xml,application/xml;q=0.9,image/avif,image/webp,image/apng,*/*;q=0.8",
  "Accept-Encoding": "gzip, deflate",
  "Accept-Language": "lb,fr;q=0.9,de;q=0.8,en;q=0.7",
  Referer: "http://p1-dongle.local/",
  "Sec-Fetch-Site": "same-origin",
  Authorization: basic(),
};

/** What the page asks for once it has loaded: the dashboard's requests, and those of the history's tab. */
const PAGE_REQUESTS = [
  "/api/setup",
  "/api/status",
  "/api/capacity",
  "/api/history?resolution=month",
  "/api/history?resolution=quarter&from=2026-01-15&to=2026-01-16",
];

export class BusyDongle {
  /** Each with the number of readings that it has had, in `count`. */
  readers = [];
  /** The topics of what the broker has been sent. */
  published = [];
  sent = 0;
  #closers = [];

  /** Runs `work` on a dongle with that heap, as `heapOf` gives it. A failure comes with the firmware's log. */
  static async run(executable, heap, work) {
    const dongle = new BusyDongle();
    try {
      await dongle.#start(executable, heap);
      return await work(dongle);
    } catch (error) {
      // A client may see an abort before its reason has come through the pipe.
      await sleep(200);
      throw new Error(`${error.message}\n${dongle.firmware?.output() ?? ""}`, { cause: error });
    } finally {
      for (const close of dongle.#closers.reverse()) await close();
    }
  }

  async ask(path, { method = "GET", body, headers } = {}) {
    const options = { method, headers: { ...BROWSER, ...headers }, agent: false };
    const [response] = await once(request(this.firmware.url + path, options).end(body), "response");
    return { status: response.statusCode, body: await buffer(response) };
  }

  async get(path) {
    const { status, body } = await this.ask(path);
    assert.equal(status, 200, `${path}: ${body}`);
    return body;
  }

  status = async () => JSON.parse(await this.get("/api/status"));

  until(test) {
    const alive = () => assert.doesNotMatch(this.firmware.output(), /XS abort/);
    const ask = () => (alive(), test());
    return until(ask, () => String(test), 30_000);
  }

  /** Sends encrypted frames, whose clock and total move on, at full speed. Waits until each reader has them all. */
  async feed(model, count = 1) {
    const lines = String(model).split("\r\n").slice(2, -2);
    const frames = Array.from({ length: count }, () => {
      const index = ++this.sent;
      const changed = (line) => {
        if (line.startsWith("0-0:1.0.0")) return clockLine(NOON + index * FRAME_MS);
        return line.startsWith("1-0:1.8.0") ? energyLine(25 + index / 10) : line;
      };
      return seal(telegram(lines.map(changed)), index);
    });
    const goals = this.readers.map((reader) => [reader, reader.count + count]);
    await this.bridge.send(Buffer.concat(frames));
    await this.until(() => goals.every(([reader, goal]) => reader.count >= goal));
  }

  /** The page, then all that it asks for at once, beside a download of the history. */
  async loadPage() {
    await this.get("/");
    await Promise.all([DOWNLOAD, ...PAGE_REQUESTS].map((path) => this.#patiently(path)));
  }

  async webSocket(path) {
    const client = new WebSocket(this.firmware.url.replace("http", "ws") + path, { headers: BROWSER });
    this.#closers.push(() => client.terminate());
    client.count = 0;
    await once(
      client.on("message", () => client.count++).on("error", () => {}),
      "open",
    );
    return client;
  }

  async socket(port) {
    const socket = connect(port, "127.0.0.1").on("error", () => {});
    this.#closers.push(() => socket.destroy());
    await once(socket, "connect");
    return socket;
  }

  /** In bytes, as on the chip, after a collection. */
  async heap() {
    const reports = () => [...this.firmware.output().matchAll(/^heap (.*)\n/gm)];
    const seen = reports().length;
    process.kill(this.firmware.pid, "SIGUSR2");
    return JSON.parse((await this.until(() => reports()[seen]))[1]);
  }

  // Four live clients leave four places, so some of a page's requests are told to come again.
  async #patiently(path) {
    const ask = () => this.ask(path).catch(() => ({ status: 503 }));
    const { status, body } = await this.until(() => ask().then((answer) => answer.status !== 503 && answer));
    assert.equal(status, 200, `${path}: ${body}`);
  }

  async #stream(port, mark) {
    const socket = await this.socket(port);
    socket.count = 0;
    return socket.on("data", (piece) => (socket.count += String(piece).split(mark).length - 1));
  }

  /** A battery and an inverter each read the meter once, and the inverter stays connected. */
  async #steer() {
    const battery = createSocket("udp4").bind(0, LOOPBACK);
    this.#closers.push(() => battery.close());
    battery.send(POLL, this.ports.shelly, LOOPBACK);
    assert.match(String((await once(battery, "message"))[0]), /total_act_power/);
    await this.get("/rpc/Shelly.GetStatus");
    const inverter = await this.socket(this.ports.modbus);
    inverter.write(readRequest(SUNSPEC, 125));
    assert.equal(readAnswers((await once(inverter, "data"))[0])[0].data.length, 250);
  }

  async #change(method, path, value) {
    const { status, body } = await this.ask(path, { method, body: JSON.stringify(value) });
    assert.ok(status < 300, `${path}: ${body}`);
  }

  async #start(executable, { bytes, slots }) {
    const data = mkdtempSync(join(tmpdir(), "p1-heap-"));
    this.#closers.push(() => rmSync(data, { recursive: true }));
    this.broker = new Aedes().on("publish", ({ topic }, client) => client && this.published.push(topic));
    const server = createServer((socket) => this.broker.handle((this.brokerSocket = socket)));
    this.#closers.push(() => (this.brokerSocket?.destroy(), this.broker.close(), server.close()));
    const mqtt = { enabled: true, host: "127.0.0.1", port: await listen(server), username: "p1", password: "word" };
    this.bridge = await startBridge();
    this.#closers.push(() => this.bridge.close());
    const flags = ["--portal", "--input", this.bridge.url, "--data", data, "--dns-port", "0", "--mdns-port", "0"];
    const heap = [`P1_HEAP_BYTES=${bytes}`, ...(slots ? [`P1_HEAP_SLOTS=${slots}`] : [])];
    this.firmware = await startFirmware(flags, ["env", ...heap, executable]);
    this.#closers.push(() => this.firmware.stop());

    await this.#change("PATCH", "/api/settings", { admin: { password: PASSWORD }, meter: { key: KEY } });
    await this.#change("POST", "/api/wifi/join", { ssid: HOME.ssid, password: HOME.password });
    await this.until(async () => (await this.status()).wifi.trial.state !== "joining");
    await this.#change("POST", "/api/setup/done", {});
    await this.until(async () => !(await this.status()).wifi.portal_open);
    const [raw, xml, modbus] = await freePorts(3);
    this.ports = { raw, xml, modbus, shelly: await freeUdpPort() };
    await this.#change("PATCH", "/api/settings", {
      mqtt,
      raw_tcp: { enabled: true, port: this.ports.raw },
      blue_xml: { enabled: true, port: this.ports.xml },
      homewizard: { enabled: true },
      shelly: { enabled: true, udp_port: this.ports.shelly, second_udp_port: await freeUdpPort() },
      modbus: { enabled: true, port: modbus },
    });
    await this.until(async () => (await this.status()).outputs.mqtt.state === "connected");
    this.readers.push(await this.#stream(this.ports.raw, "!"), await this.#stream(this.ports.xml, "@"));
    for (let count = 0; count < 4; count++) this.readers.push(await this.webSocket("/api/live"));
    await this.until(async () => (await this.status()).outputs.blue_xml.clients === 1);
    await this.feed(USUAL, 100);
    await this.get("/api/v1/data");
    await this.get("/metrics");
    await this.#steer();
    await this.until(() => this.published.some((topic) => topic.endsWith("_headroom_w/config")));
    assert.equal((await this.status()).history.state, "recording");
  }
}

/** Loads the page three times while the largest frames arrive, one after another. */
export async function largestFramesAndPageLoads(dongle, model = LARGEST) {
  let loading = true;
  const frames = async () => {
    while (loading) await dongle.feed(model);
  };
  const loads = async () => {
    for (let count = 0; count < 3; count++) await dongle.loadPage();
  };
  await dongle.feed(model);
  await Promise.all([frames(), loads().finally(() => (loading = false))]);
}
