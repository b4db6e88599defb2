// The soak: a Smarty every ten seconds, four subscribers that stay, and visitors whose names never repeat.
// It holds the same memory after any whole number of rounds, so that what grows is the firmware's.
import { AUTHORIZATION, Broker, StreamClient, WebSocketClient, ask, sealer, switchAllOn } from "./peers.js";

export const PERIOD_MS = 10_000;
/** The first frame is sent at this time, and the calendar below lasts to the end of February. */
export const START = "2026-01-15T00:00:00+01:00";
const FRAMES_A_DAY = 8640;
const VISIT_EVERY = 25;
const KINDS_OF_VISIT = 20;
export const ROUND_FRAMES = VISIT_EVERY * KINDS_OF_VISIT;
/** A sample is the lowest of a round's last frames, since a ping or a closing quarter holds memory for a moment. */
export const MEASURED_FRAMES = 6;
const KEY = "0F1E2D3C4B5A69788796A5B4C3D2E1F0";
const DELIVERY_MS = 8;

/** The meter's counters at a frame. The load wanders between 0.7 and 2.9 kW. */
export const importWh = (frame) => 1_000_000 + 5 * frame + Math.abs((frame % 2222) - 1111) * 3;
export const exportWh = (frame) => 500_000 + Math.floor(frame / 7);

const pad = (number, digits) => String(number).padStart(digits, "0");
const kilo = (units, digits) => `${pad(Math.floor(units / 1000), digits)}.${pad(units % 1000, 3)}`;

function stamp(frame) {
  const day = 15 + Math.floor(frame / FRAMES_A_DAY);
  const second = (frame % FRAMES_A_DAY) * 10;
  const time = pad(Math.floor(second / 3600) * 10_000 + (Math.floor(second / 60) % 60) * 100 + (second % 60), 6);
  return `26${day > 31 ? `02${pad(day - 31, 2)}` : `01${day}`}${time}W`;
}

/** The rest of what a Smarty sends, so that a frame has its usual size. */
const STEADY_LINES = [
  ...["3.8.0", "4.8.0"].map((code) => `1-0:${code}(000123.456*kvarh)`),
  ...["3", "4", "23", "24", "43", "44", "63", "64"].map((code) => `1-0:${code}.7.0(00.012*kvar)`),
  ...["22", "41", "42", "61", "62"].map((code) => `1-0:${code}.7.0(00.000*kW)`),
  ...["32.32", "52.32", "72.32", "32.36", "52.36", "72.36"].map((code) => `1-0:${code}.0(00002)`),
  ...["0", "2", "3", "4", "5"].map((channel) => `0-0:96.13.${channel}()`),
  ...["1-0:9.7.0(01.234*kVA)", "1-0:10.7.0(00.000*kVA)", "0-0:17.0.0(027.6*kVA)", "1-1:31.4.0(040*A)(-040*A)"],
  ...["1-0:52.7.0(231.0*V)", "1-0:72.7.0(229.0*V)", "1-0:51.7.0(000*A)", "1-0:71.7.0(000*A)"],
  ...["0-0:96.3.10(1)", "0-0:96.7.21(00003)", ""],
].join("\r\n");

function telegramText(frame) {
  const watts = 360 * (importWh(frame + 1) - importWh(frame));
  const unknown = `${100 + (Math.floor(frame / 10_000) % 100)}.${100 + (Math.floor(frame / 100) % 100)}.${100 + (frame % 100)}`;
  const gasFrame = frame - (frame % 90);
  return (
    `/Lux5\\SOAK_M\r\n\r\n1-3:0.2.8(42)\r\n0-0:1.0.0(${stamp(frame)})\r\n` +
    "0-0:42.0.0(53494D31303330373030303030303031)\r\n" +
    `1-0:1.8.0(${kilo(importWh(frame), 6)}*kWh)\r\n1-0:2.8.0(${kilo(exportWh(frame), 6)}*kWh)\r\n` +
    `1-0:1.7.0(${kilo(watts, 2)}*kW)\r\n1-0:2.7.0(00.000*kW)\r\n1-0:21.7.0(${kilo(watts, 2)}*kW)\r\n` +
    `1-0:32.7.0(${228 + (frame % 5)}.0*V)\r\n1-0:31.7.0(${pad(Math.round(watts / 230), 3)}*A)\r\n` +
    STEADY_LINES +
    `1-0:${unknown}(${pad(frame, 6)})\r\n0-1:24.1.0(003)\r\n0-1:96.1.0(53494D474153303031)\r\n` +
    `0-1:24.2.1(${stamp(gasFrame)})(${kilo(100_000 + gasFrame / 2, 5)}*m3)\r\n!`
  );
}

export class Soak {
  frames = 0;
  visits = 0;
  #board;
  #seal;
  #subscribers;
  #guest;
  #startMs;
  #multicast;

  /** `leak` plants one, to show that it would be found: "heap" or "keys". */
  constructor({ Dongle, board, frames, leak }) {
    this.#board = board.withWifi();
    // A short run passes 2^31 ms half way. A month passes 2^32 too, and its uptime passes 2^31.
    board.clock.jump(2 ** 31 - Math.min(frames / 2, FRAMES_A_DAY) * PERIOD_MS);
    const broker = new Broker(board);
    const dongle = new Dongle(board);
    switchAllOn(dongle, KEY);
    board.clock.advance(5000);
    this.#subscribers = {
      mqtt: broker,
      live: new WebSocketClient(board, "/api/live"),
      raw: new StreamClient(board, 8088, "!"),
      xml: new StreamClient(board, 8089, "@"),
    };
    this.#multicast = board.network.udp({ port: 0, address: "198.51.100.8", onPacket() {} });
    board.clock.advance(100);
    this.#seal = sealer(board.kernels, KEY);
    this.#startMs = board.clock.now();
    const kept = [];
    if (leak === "heap") dongle.meter.listen({ onSample: () => this.frames % 10 === 0 && kept.push(0) });
    if (leak === "keys")
      dongle.meter.listen({ onSample: () => this.frames % 100 === 0 && { [`key${this.frames}`]: 0 } });
  }

  run(frames) {
    const { clock, kernels, port } = this.#board;
    for (const end = this.frames + frames; this.frames < end;) {
      const text = telegramText(this.frames);
      const crc = kernels.crc16(kernels.bytes(text)).toString(16).toUpperCase();
      port.feed(this.#seal(kernels.bytes(`${text}${pad(crc, 4)}\r\n`), ++this.frames));
      clock.jump(this.#startMs + this.frames * PERIOD_MS - clock.now());
      clock.advance(DELIVERY_MS);
      if (this.frames % VISIT_EVERY === 0) this.#visit(this.visits++);
      // The dongle may send a state again once its sensors are announced, which would hide one that was lost.
      if (this.frames === 2) this.#subscribers.mqtt.messages = 2;
    }
  }

  /** The dongle's answers stay text, because parsing them would make keys. */
  report() {
    const body = (line) => ask(this.#board, line).split("\r\n\r\n")[1];
    return {
      frames: this.frames,
      visits: this.visits,
      clockMs: this.#board.clock.now(),
      received: Object.fromEntries(Object.entries(this.#subscribers).map(([name, peer]) => [name, peer.messages])),
      restarts: this.#board.system.restarts,
      logged: this.#board.logged,
      status: body("GET /api/status"),
      quarters: body("GET /api/history?resolution=quarter"),
      days: body("GET /api/history?resolution=day"),
    };
  }

  #visit(visit) {
    const board = this.#board;
    const name = `n${pad(visit, 7)}`;
    const header = `X-${name}: ${name}`;
    const expect = (status, method, path, body, headers = []) => {
      const answer = ask(
        board,
        `${method} ${path}${path.includes("?") ? "&" : "?"}q${name}=1`,
        [header, ...headers],
        body,
      );
      if (!answer.startsWith(`HTTP/1.1 ${status}`)) throw new Error(`Frame ${this.frames}, ${path}: ${answer}`);
    };
    const stay = (client) => {
      this.#guest?.socket.close(visit % 3 === 0);
      this.#guest = client;
      board.clock.advance(20);
    };
    const json = `{"a${name}":{"b${name}":1}}`;
    const visits = [
      () => expect(200, "GET", "/api/reading"),
      () => stay(new WebSocketClient(board, `/api/live?w${name}=1`, [header])),
      () => expect(200, "GET", "/api/status"),
      () => expect(400, "PATCH", "/api/settings", json, [AUTHORIZATION]),
      () => stay(new StreamClient(board, 8088, "!")),
      () => expect(200, "GET", "/metrics"),
      () => expect(404, "GET", `/${name}`),
      () => stay(new WebSocketClient(board, "/ws", [header])),
      () => expect(200, "GET", "/api/v1/data"),
      () => expect(400, "PUT", "/api/v1/system", `{"c${name}":true}`),
      () => stay(new StreamClient(board, 8089, "@")),
      () => expect(200, "GET", "/api/telegram.xml"),
      () => stay(undefined),
      () => expect(200, "GET", "/api/history?resolution=day&format=csv&to=2026-01-17"),
      () => expect(200, "GET", "/api/capacity"),
      () =>
        expect(200, "PATCH", "/api/settings", `{"capacity":{"limit_w":${3000 + (visit % 3) * 1000}}}`, [AUTHORIZATION]),
      () => expect(401, "GET", "/api/settings"),
      () => expect(200, "GET", "/api/telegram"),
      () => {
        const question = `\0\0\0\0\0\x01\0\0\0\0\0\0\x08${name}\x05local\0\0\x01\0\x01`;
        this.#multicast.send(
          Uint8Array.from(question, (letter) => letter.charCodeAt(0)),
          "224.0.0.251",
          5353,
        );
      },
      () => expect(200, "GET", "/api"),
    ];
    // A new address each time, for the tables that go by address.
    board.network.clientAddress = `10.${100 + (Math.floor(visit / 10_000) % 100)}.${100 + (Math.floor(visit / 100) % 100)}.${100 + (visit % 100)}`;
    visits[visit % KINDS_OF_VISIT]();
  }
}
