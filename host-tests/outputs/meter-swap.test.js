import assert from "node:assert/strict";
import { PASSWORD, startDongle } from "#support/dongle.js";
import { BROKER, publish, startBroker } from "#support/mqtt.js";
import { energyLine, telegram } from "#support/telegrams.js";

const hex = (text) => Buffer.from(text).toString("hex");
const gas = (id, m3, channel = 1) => [
  `0-${channel}:24.1.0(3)`,
  `0-${channel}:96.1.0(${hex(id)})`,
  `0-${channel}:24.2.1(240101120000W)(${m3.toFixed(3)}*m3)`,
];
const meter = (id, kwh, ...lines) =>
  telegram([...(id ? [`0-0:96.1.1(${hex(id)})`] : []), energyLine(kwh), "1-0:1.7.0(0.100*kW)", ...lines.flat()]);

/** A dongle, and a model of Home Assistant that keeps the values of each total by the sensor's name, as statistics do. */
class House {
  sensors = new Map();
  series = new Map();

  constructor() {
    this.rig = startDongle();
    this.rig.patch({ mqtt: { enabled: true, host: BROKER } });
    this.restart();
  }

  /** A power cut: nothing is closed. */
  restart() {
    this.rig = startDongle({ files: this.rig.board.files });
    this.broker = startBroker(this.rig.board, { echo: true });
    this.rig.board.clock.advance(4000);
  }

  send(bytes, times = 2) {
    for (let n = 0; n < times; n++) this.rig.feed(bytes, 10_000);
    for (const { topic, payload, retain } of this.broker.sent("publish")) {
      if (topic === "p1-dongle/state") this.#record(JSON.parse(payload));
      if (!topic.endsWith("/config")) continue;
      assert.ok(retain);
      if (payload.length > 0) this.sensors.set(topic.split("/")[3], JSON.parse(payload));
      else this.sensors.delete(topic.split("/")[3]);
    }
    this.broker.packets.length = 0;
  }

  #record({ electricity, mbus }) {
    for (const [id, { name, stat_cla, val_tpl, uniq_id }] of this.sensors) {
      assert.equal(uniq_id, `p1dongle_02000000a1b2_${id}`);
      if (stat_cla !== "total_increasing") continue;
      const [, field, channel] = /electricity\.(\w+)|'channel', 'eq', (\d)/.exec(val_tpl);
      const value = field ? electricity[field] : mbus.find((one) => one.channel === +channel)?.value;
      if (value !== undefined) this.series.set(name, (this.series.get(name) ?? new Set()).add(value));
    }
  }

  values = (start) => [...this.series].filter(([name]) => name.startsWith(start)).map(([, values]) => [...values]);
  ids = (start) => [...this.sensors.keys()].filter((id) => id.startsWith(start)).join();
}

describe("Home Assistant's totals at a meter swap", () => {
  const ways = {
    "while the dongle runs": (house, swap) => swap(),
    "while the dongle is off": (house, swap) => (house.restart(), swap()),
    "while MQTT is off": (house, swap) => {
      house.rig.patch({ mqtt: { enabled: false } });
      swap();
      house.rig.patch({ mqtt: { enabled: true } });
    },
    "twice while the broker refuses": (house, swap) => {
      house.broker.code = 3;
      house.broker.hangUp();
      house.send(meter("C", 1, gas("K", 1)));
      swap();
      house.broker.code = 0;
      house.rig.board.clock.advance(60_000);
    },
  };
  for (const [when, around] of Object.entries(ways)) {
    for (const next of [2, 101, 9000]) {
      it(`never go from 100 to ${next}, ${when}`, () => {
        const house = new House();
        house.send(meter("A", 100, gas("G", 100)));
        assert.deepEqual([house.ids("energy"), house.ids("mbus")], ["energy_import_kwh", "mbus_1_gas_m3"]);
        const after = meter("B", next, gas("H", next));
        around(house, () => house.send(after));
        house.send(after);
        const ids = house.ids("");
        house.restart();
        house.send(meter("B", next + 0.5, gas("H", next + 0.5)));
        for (const name of ["Energy", "Gas"]) assert.deepEqual(house.values(name), [[100], [next, next + 0.5]]);
        assert.equal(house.ids(""), ids);
        assert.match(house.ids("energy"), /^energy_import_kwh_[0-9a-f]+$/);
        assert.match(house.ids("mbus"), /^mbus_1_gas_m3_[0-9a-f]+$/);
      });
    }
  }

  it("keep their ids while the meter stays, also through a false total and a missing sub-meter", () => {
    const house = new House();
    house.send(meter("A", 100, gas("G", 7)));
    const ids = house.ids("");
    house.send(meter("A", 9000));
    assert.equal(house.ids(""), ids);
    house.restart();
    house.send(meter("A", 0));
    house.send(meter("A", 100.5, gas("G", 7)));
    assert.deepEqual([house.ids(""), house.values("Energy")], [ids, [[100, 100.5]]]);
  });

  it("change only for the meter that was replaced, whose other sensors go if the new one lacks them", () => {
    const house = new House();
    house.send(meter("A", 100, "1-0:52.7.0(230*V)", energyLine(3, "2.8.0"), gas("G", 7)));
    assert.equal(house.ids("voltage"), "voltage_l2_v");
    house.send(meter("B", 5, gas("G", 7)));
    assert.deepEqual(["voltage", "energy_export", "power_import", "mbus"].map(house.ids), [
      "",
      "",
      "power_import_w",
      "mbus_1_gas_m3",
    ]);
    const electricity = house.ids("energy");
    house.send(meter("B", 5, gas("H", 1)));
    assert.deepEqual([house.ids("energy"), house.values("Gas")], [electricity, [[7], [1]]]);
  });

  it("lose the sensor of a gas meter whose successor is on another channel, or of another kind", () => {
    const house = new House();
    const unstamped = (...args) => gas(...args).map((line) => line.replace("(240101120000W)", ""));
    house.send(meter("A", 100, unstamped("G", 7)));
    house.send(meter("A", 100, unstamped("H", 1, 2)));
    assert.equal(house.ids("mbus"), "mbus_2_gas_m3");
    house.send(meter("A", 100, unstamped("W", 1, 2).with(0, "0-2:24.1.0(7)")));
    assert.equal(house.ids("mbus"), "mbus_2_water_m3");
  });

  it("follow the ledger for a meter without an id, and for another multiplier", () => {
    const house = new House();
    house.send(meter("", 100));
    house.send(meter("", 9000), 65);
    house.rig.patch({ meter: { multiplier: 2 } });
    house.send(meter("", 9000));
    assert.deepEqual(house.values("Energy"), [[100], [9000], [18_000]]);
  });

  it("are removed again at Home Assistant's birth, in case it missed that", () => {
    const house = new House();
    house.send(meter("A", 100));
    const old = house.sensors.get("energy_import_kwh");
    house.send(meter("B", 5));
    house.sensors.set("energy_import_kwh", old);
    house.broker.write(publish("homeassistant/status", "online"));
    house.rig.board.clock.advance(100);
    house.send(meter("B", 5));
    assert.deepEqual(house.values("Energy"), [[100], [5]]);
  });

  it("are stored once, and then once an hour for meters that take turns", () => {
    const house = new House();
    const { storage } = house.rig.board;
    const write = storage.write.bind(storage);
    const written = [];
    storage.write = (key, bytes) => (key === "sensors" && written.push(bytes[0]), write(key, bytes));
    house.send(meter("A", 100), 50);
    assert.deepEqual(written, [1]);
    for (let n = 0; n < 400; n++) house.send(n % 2 ? meter("A", 100) : meter("B", 5), 1);
    assert.equal(written.length, 9);
    assert.deepEqual([house.ids("energy"), house.values("Energy")], ["energy_import_kwh", [[100], [5]]]);
  });

  it("are published although the storage is damaged, and are forgotten at an erase", () => {
    const house = new House();
    house.rig.board.storage.write("sensors", Buffer.from("\x01[["));
    house.restart();
    house.send(meter("A", 100));
    assert.equal(house.ids("energy"), "energy_import_kwh");
    const { board, request } = house.rig;
    assert.match(board.logged.join(), /sensor ids cannot be kept/);
    assert.equal(request("POST", "/api/erase", { body: { confirm: "erase" }, password: PASSWORD }).status, 200);
    board.clock.advance(60_000);
    assert.equal(board.storage.read("sensors"), undefined);
  });
});
