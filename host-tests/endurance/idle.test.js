import assert from "node:assert/strict";
import { NOON } from "#support/capacity.js";
import { dial } from "#support/dongle.js";
import { BROKER, startBroker } from "#support/mqtt.js";
import { clockLine, energyLine, telegram } from "#support/telegrams.js";
import { startAtHome } from "../portal/rig.js";

const HANDSHAKE =
  "GET /api/live HTTP/1.1\r\nHost: 198.51.100.7\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n" +
  "Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n";
const PING = Buffer.of(0x89, 0);
const PONG = Buffer.of(0x8a, 0x80, 0, 0, 0, 0);

/** Notes the file behind each timer that fires, unless that is the simulator or the meter's port. */
function noteWakeUps(clock, woken) {
  for (const method of ["after", "every"]) {
    const start = clock[method].bind(clock);
    clock[method] = (ms, callback) => {
      const caller = new Error().stack.split("\n").find((line, at) => at > 1 && !line.includes("/deadline."));
      const file = /\/modules\/(.*)\.[jt]s:/.exec(caller)?.[1];
      return start(ms, file && file !== "meter/link" ? () => (woken.push(file), callback()) : callback);
    };
  }
}

/** The wake-ups of a minute, with every output on and connected, and a telegram every 10 s if the meter `sends`. */
function idleMinute(sends) {
  const woken = [];
  const on = { enabled: true };
  const { board, dongle, feed, pass } = startAtHome({
    settings: { mqtt: { ...on, host: BROKER }, raw_tcp: on, blue_xml: on, homewizard: on, shelly: on, modbus: on },
    prepare(board) {
      noteWakeUps(board.clock, woken);
      startBroker(board);
    },
  });
  const { raw_tcp, blue_xml } = dongle.settings.values;
  const clients = [80, raw_tcp.port, blue_xml.port].map((port) => dial(board, port));
  const [live] = clients;
  live.send(HANDSHAKE);
  let heard = 0;
  for (let second = 0; second < 240; second++) {
    if (second === 180) woken.length = 0;
    if (sends && second % 10 === 0) feed(telegram([clockLine(NOON + 1000 * second), energyLine(5)]), 0);
    pass(1000);
    if (live.received.includes(PING, heard)) live.send(PONG);
    heard = live.received.length;
  }
  const { outputs, counters } = dongle.status;
  assert.deepEqual([outputs.mqtt.state, counters.websockets_opened], ["connected", 1]);
  assert.ok(clients.every(({ ended }) => !ended));
  return woken;
}

describe("an idle dongle", () => {
  it("wakes for a timer a few times in 10 seconds", () => {
    const woken = idleMinute(true);
    assert.ok(woken.length > 0 && woken.length <= 32, `${woken.length}: ${woken}`);
  });

  it("adds only the LED's edges to that while the meter is silent", () => {
    const woken = idleMinute(false);
    const edges = woken.filter((file) => file === "portal/front-panel").length;
    assert.ok(edges === 120 && woken.length - edges <= 26, `${woken.length}: ${woken}`);
  });
});
