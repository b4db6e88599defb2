import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:net";
import Aedes from "aedes";
import { startBridge } from "#support/bridge.js";
import { midQuarter } from "#support/capacity.js";
import { startFirmware, until } from "#support/firmware.js";
import { mqttStatus, setMqtt } from "#support/mqtt.js";
import { KEY, fixture, longSmarty, seal } from "#support/telegrams.js";

const CAPACITY_SENSORS = 6;

describe("the firmware, publishing to the Aedes broker", () => {
  let bridge, firmware, broker, server, heard, login;
  const on = (end) => heard.filter(({ topic }) => topic.endsWith(end)).map(({ payload }) => String(payload));

  beforeEach(async () => {
    heard = [];
    broker = new Aedes({ authenticate: (_, user, word, done) => done(null, `${user}:${word}` === "zoë:sésame") });
    broker.on("publish", (packet, client) => client && heard.push(packet));
    server = createServer(broker.handle);
    await once(server.listen(0, "127.0.0.1"), "listening");
    login = { port: server.address().port, username: "zoë", password: "sésame" };
    bridge = await startBridge();
    firmware = await startFirmware(["--input", bridge.url, "--key", KEY]);
  });

  afterEach(async () => {
    await firmware.stop();
    await bridge.close();
    await new Promise((closed) => broker.close(closed));
    server.close();
  });

  it("delivers a decrypted reading and its sensors, and repeats them at Home Assistant's birth", async () => {
    await setMqtt(firmware, { ...login, host: "localhost" });
    await mqttStatus(firmware, "connected");
    await bridge.send(seal(longSmarty()));
    const reading = await firmware.waitFor("/api/reading");
    const count = Object.keys(reading.electricity).length + reading.mbus.length + CAPACITY_SENSORS;
    await until(() => on("/config").length === count);
    assert.deepEqual(JSON.parse(on("/state")[0]), reading);
    assert.equal(JSON.parse(on("_gas_m3/config")[0]).unit_of_meas, "m³");

    for (const payload of ["", Buffer.alloc(100_000), "online"]) {
      await new Promise((sent) => broker.publish({ topic: "homeassistant/status", payload }, sent));
    }
    // Aedes reports a message after delivering it, so a state, which the dongle gets back, may trail its capacity.
    const lastTwo = () =>
      heard
        .slice(-2)
        .map(({ topic }) => topic)
        .sort()
        .join();
    await until(() => on("/config").length === 2 * count && lastTwo() === "p1-dongle/capacity,p1-dongle/state");
    assert.equal((await mqttStatus(firmware, "connected")).counters.connections, 1);
  });

  it("delivers what /api/capacity gives, with its sensors", async () => {
    await setMqtt(firmware, login);
    await mqttStatus(firmware, "connected");
    await bridge.send(midQuarter(seal));
    const capacity = await firmware.waitFor("/api/capacity", ({ elapsed_s }) => elapsed_s === 300);
    assert.deepEqual([capacity.projected_w, capacity.month_excess_kwh], [5200, 0.25]);
    await until(() => on("/capacity").at(-1) === JSON.stringify(capacity) && on("_headroom_w/config").length > 0);
  });

  it("reports a wrong password, connects with the right one, and leaves a will", async () => {
    await setMqtt(firmware, { ...login, password: "not-this-one" });
    assert.match((await mqttStatus(firmware, "refused")).message, /password/);
    await setMqtt(firmware, login);
    await bridge.send(seal(fixture("spec-lu-smarty")));
    await until(() => on("/status").at(-1) === "online");
    await firmware.stop("SIGKILL");
    await until(() => on("/status").at(-1) === "offline");
    assert.doesNotMatch(firmware.output(), /not-this-one|sésame/);
  });

  it("goes offline when it is switched off", async () => {
    await setMqtt(firmware, login);
    await bridge.send(seal(fixture("spec-lu-smarty")));
    await until(() => on("/status").at(-1) === "online");
    await setMqtt(firmware, { enabled: false });
    await until(() => on("/status").at(-1) === "offline" && broker.connectedClients === 0);
  });
});
