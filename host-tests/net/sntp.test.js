import assert from "node:assert/strict";
import { kernels } from "#hardware/node/kernels.js";
import { MemoryBoard } from "#hardware/simulator/memory-board.js";
import { NetworkTime } from "#modules/net/sntp.js";
import { NOON, meterAt } from "#support/capacity.js";
import { startDongle } from "#support/dongle.js";
import { energyLine, telegram } from "#support/telegrams.js";

const SERVER = "198.51.100.123";
const MINUTE = 60_000;

/** A time server on the memory network. `spoil` may change an answer, or give another. */
function serve(board, { utcAtZero = NOON, spoil, from = {}, silent = false } = {}) {
  const server = { asked: [], requests: [], silent };
  const open = (options) => board.network.udp({ address: SERVER, port: 123, onPacket() {}, ...options });
  const sender = open(from);
  open({
    onPacket(request, address, port) {
      server.asked.push(Math.round(board.clock.now() / 1000));
      server.requests.push(Buffer.from(request));
      if (server.silent) return;
      const ms = utcAtZero + board.clock.now();
      const answer = Buffer.alloc(48);
      answer.set([0x24, 2]);
      answer.set(request.subarray(40, 48), 24);
      answer.writeUInt32BE((Math.floor(ms / 1000) + 2_208_988_800) % 2 ** 32, 40);
      answer.writeUInt32BE(Math.floor(((ms % 1000) / 1000) * 2 ** 32), 44);
      sender.send(spoil?.(answer) ?? answer, address, port);
    },
  });
  return server;
}

function ask(options) {
  const board = new MemoryBoard(kernels);
  const server = serve(board, options);
  const time = new NetworkTime(board, SERVER);
  board.clock.advance(1000);
  return { board, server, time, wait: (ms) => board.clock.advance(ms) };
}

describe("the time from a server", () => {
  for (const date of [
    "2026-01-15T11:00:00.250Z",
    "2036-02-07T06:28:15Z",
    "2036-02-07T06:28:17Z",
    "2070-01-01T00:00Z",
  ]) {
    it(`runs on from ${date}`, () => {
      assert.equal(ask({ utcAtZero: Date.parse(date) }).time.utcMs(), Date.parse(date) + 1000);
    });
  }

  for (const [name, options] of Object.entries({
    "another address": { from: { address: "198.51.100.66" } },
    "another port": { from: { port: 124 } },
    "another nonce": { spoil: (answer) => void (answer[31] ^= 1) },
    "a client's mode": { spoil: (answer) => void (answer[0] = 0x23) },
    "an unsynchronised clock": { spoil: (answer) => void (answer[0] = 0xe4) },
    "stratum 16": { spoil: (answer) => void (answer[1] = 16) },
    "no time": { spoil: (answer) => answer.fill(0, 40) },
    "the year 1970": { utcAtZero: 60_000 },
    "47 bytes": { spoil: (answer) => answer.subarray(0, 47) },
    "no bytes": { spoil: () => Buffer.alloc(0) },
  })) {
    it(`ignores an answer with ${name}, and asks again`, () => {
      const { server, time, wait } = ask(options);
      wait(15_000);
      assert.deepEqual([time.utcMs(), server.asked], [undefined, [0, 15]]);
    });
  }

  it("leaves a server alone for 15 minutes after a kiss-of-death", () => {
    const { server, time, wait } = ask({ spoil: (answer) => void (answer.set([0xe4, 0]), answer.write("RATE", 12)) });
    wait(31 * MINUTE);
    assert.deepEqual([time.utcMs(), server.asked], [undefined, [0, 900, 1800]]);
  });

  it("asks ever more slowly, and every six hours once it knows", () => {
    const { server, time, wait, board } = ask({ silent: true });
    wait(31 * MINUTE);
    server.silent = false;
    wait(7 * 60 * MINUTE);
    assert.deepEqual(server.asked, [0, 15, 45, 105, 225, 465, 945, 1845, 2745, 2745 + 21_600]);
    server.silent = true;
    wait(7 * 60 * MINUTE);
    assert.equal(time.utcMs(), NOON + board.clock.now());
  });

  it("tells nothing but a new nonce, and stops when closed", () => {
    const { server, time, wait } = ask({ silent: true });
    wait(15_000);
    time.close();
    wait(60 * MINUTE);
    assert.equal(server.requests.length, 2);
    assert.deepEqual([...server.requests[0].subarray(0, 40)], [0x23, ...Array(39).fill(0)]);
    assert.notDeepEqual(...server.requests);
  });

  it("does not slow down while there is no network", () => {
    const board = new MemoryBoard(kernels);
    const { home } = board.network;
    const server = serve(board);
    board.network.home = undefined;
    new NetworkTime(board, SERVER);
    board.clock.advance(3_601_000);
    board.network.home = home;
    board.clock.advance(15_000);
    assert.deepEqual(server.asked, [3615]);
  });
});

describe("the dongle's use of a time server", () => {
  const dsmr2 = (wh) => telegram([energyLine(wh / 1000, "1.8.1"), energyLine(1, "1.8.2")], { crc: false });

  function start(time_server = SERVER, options = {}) {
    const rig = startDongle();
    const server = serve(rig.board, options);
    assert.equal(rig.patch({ meter: { time_server } }).status, 200);
    const run = (count, make) => Array.from({ length: count }, (_, n) => rig.feed(make(n), 10_000));
    return { ...rig, server, run, history: () => rig.get("/api/status").json.history };
  }

  it("asks nobody without a meter, with a meter's clock, or with the board's", () => {
    const [none, meter, board] = [start(), start(), start()];
    none.board.clock.advance(MINUTE);
    meter.run(6, (n) => meterAt(NOON + 10_000 * n, 1000));
    board.board.system.time = NOON;
    board.run(6, () => dsmr2(1000));
    assert.deepEqual(
      [none, meter, board].flatMap(({ server }) => server.asked),
      [],
    );
    assert.deepEqual([meter.history().clock, board.history().clock], ["meter", "board"]);
  });

  it("asks for a meter whose clock is unset, until that is set", () => {
    const { run, server, history } = start(SERVER, { silent: true });
    run(1, () => meterAt(Date.UTC(2000, 0, 1), 1000));
    run(12, (n) => meterAt(NOON + 10_000 * n, 1000));
    assert.deepEqual([server.asked.length, history().clock], [1, "meter"]);
  });

  it("opens no socket with an empty meter.time_server, and says why it does not record", () => {
    const { run, board, history, get } = start("");
    const opened = [];
    const udp = board.network.udp.bind(board.network);
    board.network.udp = (options) => (opened.push(options), udp(options));
    run(6, () => dsmr2(1000));
    assert.deepEqual([opened, history().state, get("/api/capacity").json.error.code], [[], "no_time", "no_time"]);
  });

  it("stops asking when meter.time_server is emptied", () => {
    const { run, server, patch } = start(SERVER, { silent: true });
    run(1, () => dsmr2(1000));
    patch({ meter: { time_server: "" } });
    run(12, () => dsmr2(1000));
    assert.equal(server.asked.length, 1);
  });

  it("keeps the time when another setting changes", () => {
    const { run, server, patch, history } = start();
    run(3, () => dsmr2(1000));
    server.silent = true;
    patch({ capacity: { limit_w: 3000 } });
    run(2, () => dsmr2(1000));
    assert.deepEqual([history().state, server.asked.length], ["recording", 1]);
  });

  it("gives a DSMR 2 meter a history and a capacity, from one request", () => {
    const { run, server, get, history } = start(SERVER, { utcAtZero: NOON - MINUTE });
    run(110, (n) => dsmr2(1000 + 5 * n));
    const { rows } = get("/api/history?resolution=quarter&from=2026-01-15T12:00").json;
    assert.deepEqual([rows[0].start, rows[0].import_kwh], ["2026-01-15T12:00:00+01:00", 0.45]);
    assert.deepEqual(
      [get("/api/capacity").json.month_peak_w, history().clock, server.asked.length],
      [1800, "board", 1],
    );
  });
});
