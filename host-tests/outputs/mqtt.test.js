import assert from "node:assert/strict";
import { ENTITIES } from "#modules/outputs/home-assistant-entities.js";
import { NOON, meterAt } from "#support/capacity.js";
import { startDongle } from "#support/dongle.js";
import { BROKER, publish, startBroker } from "#support/mqtt.js";
import { energyLine, fixture, longSmarty, telegram } from "#support/telegrams.js";

const power = (watts) => `1-0:1.7.0(${(watts / 1000).toFixed(3)}*kW)`;
const mbus = (channel, type, value) => [`0-${channel}:24.1.0(${type})`, `0-${channel}:24.2.1(240101120000W)(${value})`];

function rig(settings, script) {
  const parts = startDongle();
  const broker = startBroker(parts.board, script);
  assert.equal(parts.patch({ mqtt: { enabled: true, host: BROKER, ...settings } }).status, 200);
  const wait = (ms) => parts.board.clock.advance(ms);
  wait(50);
  const configs = () => broker.sent("publish").filter(({ topic }) => topic.endsWith("/config"));
  return {
    ...parts,
    broker,
    wait,
    configs,
    ids: () => configs().map(({ topic }) => topic.split("/")[3]),
    config: (id) => JSON.parse(broker.on(`homeassistant/sensor/p1dongle_02000000a1b2/${id}/config`)[0]),
    watts: () => broker.on("p1-dongle/state").map((text) => JSON.parse(text).electricity.power_import_w),
    status: () => parts.get("/api/status").json.outputs.mqtt,
  };
}

describe("the MQTT output", () => {
  it("publishes each reading as the API gives it, and nothing for Home Assistant if that is off", () => {
    const { broker, feed, get, configs } = rig({ topic: "house/mètre", discovery: false });
    feed(longSmarty(), 5000);
    assert.deepEqual(broker.on("house/mètre/state"), [get("/api/reading").text]);
    const topics = broker.sent("subscribe")[0].subscriptions.map(({ topic }) => topic);
    assert.deepEqual([configs(), topics], [[], ["house/mètre/status", "house/mètre/state"]]);
  });

  it("is offline until the meter sends, while it is silent, and when switched off", () => {
    const { broker, feed, patch } = rig();
    feed(telegram([power(1)]), 40_000);
    feed(telegram([power(2)]));
    patch({ mqtt: { enabled: false } });
    assert.deepEqual(broker.on("p1-dongle/status"), ["offline", "online", "offline", "online", "offline"]);
    assert.ok(broker.sent("publish").every(({ topic, retain }) => retain !== topic.endsWith("/state")));
  });

  it("keeps to the interval with the newest reading, and counts that as no loss", () => {
    const { feed, watts, status } = rig({ interval_s: 10, discovery: false });
    for (let n = 0; n < 25; n++) feed(telegram([power(n)]), 1000);
    assert.deepEqual(watts(), [0, 10, 20]);
    assert.equal(status().counters.states_dropped, 0);
  });

  it("drops the older states under back-pressure, counts them, and ends on the newest", () => {
    const { broker, feed, wait, watts, status } = rig({ discovery: false });
    broker.bite = 0;
    for (let n = 1; n <= 100; n++) feed(telegram([power(n)]));
    broker.bite = 8192;
    wait(100);
    const dropped = status().counters.states_dropped;
    assert.ok(dropped > 0);
    assert.deepEqual([watts().length + dropped, watts().at(-1)], [100, 100]);
  });

  it("gives a refusal in the status, and the password nowhere", () => {
    const { board, status } = rig({ username: "meter", password: "hush-hush" }, { code: 4 });
    assert.equal(status().state, "refused");
    assert.doesNotMatch(JSON.stringify([status(), board.logged]), /hush/);
  });

  it("does not publish on Home Assistant's own status topic", () => {
    const { broker, status } = rig({ topic: "homeassistant" });
    assert.match(status().message, /another mqtt\.topic/);
    assert.equal(broker.connections.length, 0);
  });
});

describe("the capacity over MQTT", () => {
  it("follows each state, unretained, as the API gives it", () => {
    const { broker, feed, get, wait } = rig({ interval_s: 10, discovery: false, topic: "home" });
    for (let n = 0; n < 29; n++) feed(meterAt(NOON + 1000 * n, 1000 + n, 3600), 1000);
    assert.deepEqual(
      broker.on("home/capacity").map((text) => JSON.parse(text).elapsed_s),
      [0, 10, 20],
    );
    wait(2100);
    assert.equal(broker.on("home/capacity").at(-1), get("/api/capacity").text);
    assert.ok(broker.sent("publish").every(({ topic, retain }) => retain === (topic === "home/status")));
  });

  it("is neither sent nor announced without figures, and is emptied once when they end", () => {
    const { broker, feed, ids } = rig();
    feed(telegram([power(1)]), 4000);
    assert.deepEqual([broker.on("p1-dongle/capacity"), ids().filter((id) => id.startsWith("capacity"))], [[], []]);
    feed(meterAt(NOON, 1000, 500), 4000);
    broker.packets.length = 0;
    for (const s of [10, 20]) feed(meterAt(NOON + 1000 * s, undefined, 500), 1000);
    assert.deepEqual(broker.on("p1-dongle/capacity"), ["{}"]);
  });

  it("has a sensor for each figure, and is repeated after they were announced", () => {
    const { broker, feed, ids, config, get } = rig({ interval_s: 3600 }, { bite: 20 });
    feed(meterAt(NOON, 1000, 500), 4000);
    const figures = get("/api/capacity").json;
    const sensors = ids().filter((id) => id.startsWith("capacity_"));
    assert.equal(sensors.length, 6);
    for (const id of sensors) {
      const { stat_t, val_tpl, unit_of_meas } = config(id);
      const name = id.replace("capacity_", "");
      assert.deepEqual([stat_t, val_tpl], ["p1-dongle/capacity", `{{ value_json.${name} | default(None) }}`]);
      assert.equal(typeof figures[name], "number");
      assert.ok(name.endsWith(`_${unit_of_meas.toLowerCase()}`));
    }
    assert.equal(broker.sent("publish").at(-1).topic, "p1-dongle/capacity");
  });
});

describe("Home Assistant discovery", () => {
  it("announces exactly what a Smarty sends, to a slow broker too", () => {
    const { feed, ids, get, config } = rig({}, { bite: 20 });
    feed(fixture("spec-lu-smarty"), 5000);
    const { electricity } = get("/api/reading").json;
    assert.deepEqual(
      ids()
        .filter((id) => !/^(mbus|capacity)_/.test(id))
        .sort(),
      Object.keys(electricity).sort(),
    );
    const { dev, ...sensor } = config("energy_import_kwh");
    assert.deepEqual(dev.ids, ["p1dongle_02000000a1b2"]);
    assert.deepEqual(sensor, {
      name: "Energy import",
      uniq_id: "p1dongle_02000000a1b2_energy_import_kwh",
      stat_t: "p1-dongle/state",
      avty_t: "p1-dongle/status",
      val_tpl: "{{ value_json.electricity.energy_import_kwh | default(None) }}",
      unit_of_meas: "kWh",
      dev_cla: "energy",
      stat_cla: "total_increasing",
    });
    assert.deepEqual([config("power_failures").ent_cat, config("voltage_sags_l1").en], ["diagnostic", false]);
  });

  it("gives the device the dongle's new name, and keeps every id", () => {
    const { feed, patch, configs } = rig();
    const announced = () => {
      const from = configs().length;
      feed(telegram([energyLine(5)]), 1000);
      return configs()
        .slice(from)
        .map(({ topic, payload }) => ({ topic, ...JSON.parse(payload) }));
    };
    const before = announced();
    assert.match(before[0].dev.name, /^p1-dongle-/);
    patch({ admin: { name: "Keller" } });
    assert.deepEqual(
      announced(),
      before.map((config) => ({ ...config, dev: { ...config.dev, name: "Keller" } })),
    );
    assert.deepEqual(announced(), []);
  });

  it("gives every sensor a name of its own, and classes that go with its unit", () => {
    assert.equal(new Set(ENTITIES.map(({ name }) => name)).size, ENTITIES.length);
    for (const [id, ...expected] of [
      ["energy_export_t2_kwh", "Energy export tariff 2", "kWh", "energy", "total_increasing"],
      ["reactive_energy_q1_kvarh", "Reactive energy Q1", "kvarh", "reactive_energy", "total_increasing"],
      ["power_w", "Power", "W", "power", "measurement"],
      ["voltage_l3_v", "Voltage L3", "V", "voltage", "measurement"],
      ["power_factor_l1", "Power factor L1", undefined, "power_factor", "measurement"],
      ["current_limit_a", "Current limit", "A", "current", undefined],
      ["relay_1_state", "Relay 1 state", undefined, undefined, undefined],
    ]) {
      const { name, unit, deviceClass, stateClass } = ENTITIES.find((entity) => entity.id === id);
      assert.deepEqual([name, unit, deviceClass, stateClass], expected);
    }
  });

  it("adds sensors when the meter starts to send more", () => {
    const { feed, ids, config } = rig();
    feed(telegram([energyLine(5)]));
    feed(telegram([energyLine(5), ...mbus(1, 3, "1.5*m3"), ...mbus(2, 7, "2*m3"), ...mbus(3, 4, "3*GJ")]));
    feed(telegram([energyLine(5), "1-0:32.7.0(230*V)", ...mbus(1, 3, "1.5*m3")]));
    const meters = ["mbus_1_gas_m3", "mbus_2_water_m3", "mbus_3_heat_gj"];
    assert.deepEqual(ids(), ["energy_import_kwh", ...meters, "voltage_l1_v"]);
    const kinds = meters.map(config).map((sensor) => `${sensor.dev_cla} ${sensor.unit_of_meas}`);
    assert.deepEqual(kinds, ["gas m³", "water m³", "energy GJ"]);
  });

  it("announces again at a birth and after a reconnect, each time followed by a state", () => {
    const { broker, feed, wait, ids } = rig({ interval_s: 3600 });
    feed(telegram([energyLine(5)]), 4000);
    const cases = [
      [() => broker.write(publish("homeassistant/status", "online")), 1],
      [() => broker.write(publish("homeassistant/status", "offline")), 0],
      [() => broker.write(publish("homeassistant/status", "online", true)), 0],
      [() => broker.hangUp(), 1],
    ];
    for (const [act, count] of cases) {
      broker.packets.length = 0;
      act();
      wait(5000);
      assert.equal(ids().length, count);
      assert.equal(broker.sent("publish").at(-1)?.topic, count ? "p1-dongle/state" : undefined);
    }
  });

  it("keeps the meter's text as text, and out of templates", () => {
    const { feed, config } = rig();
    const header = `ABC5"\\{{ 1 }}'`;
    feed(telegram([energyLine(5)], { header }));
    const { dev, ...sensor } = config("energy_import_kwh");
    assert.equal(dev.mdl, header);
    assert.doesNotMatch(JSON.stringify(sensor), /ABC5/);
  });
});
