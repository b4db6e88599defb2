// A Smarty on the chip's wire, and a client on each of the dongle's outputs that counts what it gets.
import assert from "node:assert/strict";
import { once } from "node:events";
import Aedes from "aedes";
import { USUAL } from "#support/busy-dongle.js";
import { NOON } from "#support/capacity.js";
import { readAnswers, readRequest } from "#support/modbus.js";
import { clockLine, energyLine, seal, telegram } from "#support/telegrams.js";
import { POLL } from "../../outputs/shelly/rig.js";
import { ROUTER } from "./lan.js";

export const PORTS = { http: 80, raw: 8088, xml: 8089, modbus: 502, shelly: 1010 };
const BROKER_PORT = 1883;
const BATTERY_PORT = 22_222;

export const kwhAt = (step) => (25_000 + 10 * step) / 1000;

/** An encrypted frame like the model, whose clock and total have moved on. */
export function frameAt(step, model = USUAL, stepMs = 10_000) {
  const changed = (line) => {
    if (line.startsWith("0-0:1.0.0")) return clockLine(NOON + step * stepMs);
    return line.startsWith("1-0:1.8.0") ? energyLine(kwhAt(step)) : line;
  };
  return seal(telegram(String(model).split("\r\n").slice(2, -2).map(changed)), step);
}

export class Home {
  /** By name, what each client has had: a list with an entry for each telegram. */
  readers = {};
  /** What the broker has been sent. */
  published = [];
  sent = 0;
  #chip;

  constructor(chip) {
    this.#chip = chip;
  }

  /** Switches every output on, and connects to each. */
  static async withEveryOutput(chip, { webSockets = 1 } = {}) {
    const home = new Home(chip);
    home.#startBroker();
    await chip.ready();
    const on = { enabled: true };
    const outputs = { raw_tcp: on, blue_xml: on, homewizard: on, shelly: on, modbus: on };
    await chip.change({ mqtt: { ...on, host: ROUTER }, ...outputs });
    home.inverter = chip.connect(PORTS.modbus);
    home.#stream("raw", /![0-9A-F]{4}\r\n/);
    home.#stream("xml", /@\r\n/);
    for (let count = 0; count < webSockets; count++) home.readers[`live ${count}`] = await chip.webSocket("/api/live");
    await chip.until(async () => {
      const { mqtt, raw_tcp, blue_xml } = (await chip.status()).outputs;
      return mqtt.state === "connected" && raw_tcp.clients === 1 && blue_xml.clients === 1;
    });
    return home;
  }

  async feed(model, stepMs) {
    await this.#chip.emulator.send(frameAt(++this.sent, model, stepMs));
  }

  /** Sends frames until `work` is done. The usual pause is that of the fastest meters. */
  async feedDuring(work, model, pauseMs = 1000) {
    let working = true;
    const feed = async () => {
      while (working) await this.feed(model).then(() => this.#chip.emulator.wait(pauseMs));
    };
    const [result] = await Promise.all([work().finally(() => (working = false)), feed()]);
    return result;
  }

  /** Every frame that was sent has become a reading, and has reached every client. */
  async assertNothingLost() {
    const chip = this.#chip;
    const behind = () => Object.entries(this.readers).filter(([, { length }]) => length !== this.sent);
    await chip.until(() => behind().length === 0, 20_000).catch(() => {});
    const { counters } = await chip.status();
    const lengths = behind().map(([name, { length }]) => `${name} has ${length} of ${this.sent}`);
    assert.deepEqual([counters.readings, counters.uart_overflows, ...lengths], [this.sent, 0]);
    const total = () => JSON.parse(this.on("/state").at(-1) ?? "{}").electricity?.energy_import_kwh;
    if (this.published.length > 0) await chip.until(() => total() === kwhAt(this.sent));
  }

  /** The bytes of some Modbus registers. */
  async registers(first, count) {
    this.inverter.write(readRequest(first, count));
    return readAnswers((await once(this.inverter, "data"))[0])[0].data;
  }

  /** What a battery is told that calls to the whole network. */
  async batteryAnswer() {
    const { lan, address } = this.#chip;
    let answer;
    lan.receiveDatagrams(BATTERY_PORT, (bytes) => (answer = JSON.parse(bytes)));
    const ends = { to: address.replace(/\d+$/, 255), fromPort: BATTERY_PORT };
    return (await this.#chip.until(() => (lan.datagram(Buffer.from(POLL), PORTS.shelly, ends), answer))).result;
  }

  on(ending) {
    return this.published.filter(({ topic }) => topic.endsWith(ending)).map(({ payload }) => String(payload));
  }

  #startBroker() {
    const broker = new Aedes().on("publish", (packet, client) => client && this.published.push(packet));
    this.#chip.lan.listen(BROKER_PORT, (connection) => broker.handle(connection));
    this.#chip.closers.push(() => new Promise((closed) => broker.close(closed)));
  }

  #stream(name, end) {
    const messages = (this.readers[name] = []);
    let text = "";
    this.#chip.connect(PORTS[name]).on("data", (piece) => {
      const parts = (text + piece).split(end);
      text = parts.pop();
      messages.push(...parts);
    });
  }
}
