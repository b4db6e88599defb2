// What a broker sends, in place of its answer to the login or after it.
import assert from "node:assert/strict";
import mqtt from "mqtt-packet";
import { publish } from "#support/mqtt.js";
import { startRig } from "../rig.js";

const connack = (returnCode) => mqtt.generate({ cmd: "connack", returnCode });
const PACKETS = [
  publish("homeassistant/status", "online"),
  publish("homeassistant/status", "offline", true),
  publish("p1-dongle/status", "offline"),
  publish("p1-dongle/state", "{}"),
  publish("p1-dongle/state", "x".repeat(600)),
  mqtt.generate({ cmd: "suback", messageId: 1, granted: [0, 0, 0x80] }),
  publish("other", "x".repeat(2000)),
  mqtt.generate({ cmd: "publish", topic: "homeassistant/status", payload: "online", qos: 1, messageId: 7 }),
  mqtt.generate({ cmd: "suback", messageId: 1, granted: [0x80] }),
  mqtt.generate({ cmd: "pingresp" }),
];
const RECOVERY_S = 180;

export const seeds = {
  login: [connack(0), connack(5), Buffer.concat([connack(0), ...PACKETS]), Buffer.from("HTTP/1.1 400 Bad Request\r\n")],
  session: [...PACKETS, Buffer.concat(PACKETS)],
};
export const dictionary = [
  "\xff\xff\xff\x7f",
  "\xff\xff\xff\xff\x01",
  "\x80\x00",
  "0\x00",
  "0\x02\xff\xff",
  "\x90\x00",
  "\xd0\x00",
];

export function start(draw) {
  const rig = startRig(draw);
  const { board, broker, dongle } = rig;
  const status = () => dongle.outputs.status.mqtt;

  function waitFor(what, done) {
    for (let waited = 0; !done(); waited += 5) {
      assert.ok(waited < RECOVERY_S, `No ${what} after ${RECOVERY_S} s: ${status().message}`);
      board.clock.jump(5000);
      board.clock.advance(10);
    }
  }

  function reconnect(code) {
    const old = broker.connections.at(-1);
    broker.code = code;
    broker.hangUp();
    waitFor("new connection", () => broker.connections.at(-1) !== old);
  }

  return (bytes, kind) => {
    if (kind === "login") reconnect(undefined);
    rig.trickle(broker.write, bytes);
    const { state, message } = status();
    rig.assertServes();
    reconnect(0);
    waitFor("login", () => status().state === "connected");
    const watts = rig.sendGood();
    assert.equal(JSON.parse(broker.on("p1-dongle/state").at(-1)).electricity.power_w, watts, "No state is published.");
    return [state, message, Math.clz32(bytes.length)];
  };
}
