// The counted firmware with all that surrounds it: a meter, a broker and clients, on loopback.

import assert from "node:assert/strict";
import { once } from "node:events";
import { request } from "node:http";
import { connect, createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import Aedes from "aedes";
import { WebSocket } from "ws";
import { Household } from "#hardware/simulator/household.js";
import { telegramText } from "#hardware/simulator/meters.js";
import { startBridge } from "#support/bridge.js";
import { LOOPBACK, freeUdpPort } from "#support/dns.js";
import { until } from "#support/firmware.js";
import { freePorts, listen } from "#support/ports.js";
import { KEY, clockLine, seal, telegram } from "#support/telegrams.js";
import { PATIENCE_MS, startCounted } from "./turns-counter.js";
import { NOW } from "./turns-history.js";

export const PASSWORD = "a long password";
const LIVE_CLIENTS = 4;

export class Rig {
  time = NOW;
  configurations = 0;
  #counter = 0;
  #household = new Household();
  #live = [];
  #streams = [];

  async start(program, folder) {
    this.folder = folder;
    this.bridge = await startBridge();
    this.broker = new Aedes().on("publish", ({ topic }) => (this.configurations += topic.endsWith("/config")));
    this.brokerServer = createServer(this.broker.handle);
    await listen(this.brokerServer);
    const [raw, xml, modbus] = await freePorts(3);
    this.ports = { mdns: await freeUdpPort(), shelly: await freeUdpPort(), raw, xml, modbus };
    const flags = ["--input", this.bridge.url, "--key", KEY, "--mdns-port", String(this.ports.mdns)];
    this.firmware = await startCounted(program, folder, flags);
  }

  async stop() {
    this.leave();
    await this.firmware?.stop("SIGKILL");
    await this.bridge.close();
    this.broker.close();
    this.brokerServer.close();
  }

  /** The meter's next frame. `long` fills its five messages, which makes it 12 KB. */
  frame({ stepMs = 10_000, aheadMs = 0, long = false, key = KEY } = {}) {
    const [header, , ...lines] = telegramText("smarty", this.#household, (this.time += stepMs)).split("\r\n");
    const changed = (line) => {
      if (line.startsWith("0-0:1.0.0")) return clockLine(this.time + aheadMs);
      return long && line.startsWith("0-0:96.13.") ? line.replace("()", `(${"4D".repeat(1024)})`) : line;
    };
    const bytes = seal(telegram(lines.slice(0, -2).map(changed), { header: header.slice(1) }), ++this.#counter, key);
    assert.ok(!long || bytes.length > 11_000);
    return bytes;
  }

  /** The meter's next frame, with these lines in front of its own clock and totals. */
  crafted(lines, { crc = true, sealed = true } = {}) {
    const [header, , ...usual] = telegramText("smarty", this.#household, (this.time += 10_000)).split("\r\n");
    const totals = usual.filter((line) => /^1-0:[12]\.8\.0/.test(line));
    const bytes = telegram([clockLine(this.time), ...lines, ...totals], { header: header.slice(1), crc });
    return sealed ? seal(bytes, ++this.#counter) : bytes;
  }

  /** Sends frames in one piece, and waits until each has become a reading. */
  async send(...frames) {
    const client = this.#live[0];
    const goal = client.messages + frames.length;
    await this.bridge.send(Buffer.concat(frames));
    await this.until(() => client.messages >= goal);
  }

  until(test) {
    return until(test, () => `${test}\n${this.firmware.output()}`, PATIENCE_MS);
  }

  status(test) {
    return this.firmware.waitFor("/api/status", test, PATIENCE_MS);
  }

  async join() {
    this.leave();
    for (let count = 0; count < LIVE_CLIENTS; count++) {
      const client = Object.assign(new WebSocket(`ws://${LOOPBACK}:${this.firmware.port}/api/live`), { messages: 0 });
      this.#live.push(client.on("message", () => client.messages++).on("error", () => {}));
      await once(client, "open");
    }
    this.#streams = [this.ports.raw, this.ports.xml].map((port) => connect(port, LOOPBACK).on("error", () => {}));
    for (const stream of this.#streams) stream.resume();
    await this.status();
  }

  leave() {
    for (const client of this.#live.splice(0)) client.terminate();
    for (const stream of this.#streams.splice(0)) stream.destroy();
  }

  /** Connects first and then sends all requests together, so that one poll finds them all. Gives the bodies. */
  async ask(...calls) {
    const requests = calls.map((call) => {
      const { path, method = "GET", body, password, status = [200] } = typeof call === "string" ? { path: call } : call;
      const sent = body && (Buffer.isBuffer(body) ? body : JSON.stringify(body));
      const headers = Buffer.isBuffer(body) ? { "Transfer-Encoding": "chunked" } : undefined;
      const auth = password && `admin:${password}`;
      return { sent, status, http: request(this.firmware.url + path, { method, headers, auth, agent: false }) };
    });
    if (calls.length > 1) await sleep(400);
    const answers = requests.map(async ({ sent, status, http }) => {
      const [response] = await once(http.end(sent), "response");
      const text = Buffer.concat(await response.toArray()).toString();
      assert.ok(status.includes(response.statusCode), `${http.path}: ${response.statusCode} ${text}`);
      return text;
    });
    return Promise.all(answers);
  }

  patch(body) {
    return this.ask({ path: "/api/settings", method: "PATCH", body, password: PASSWORD });
  }
}
