import assert from "node:assert/strict";
import dsmr from "dsmr-parser";
import { dial } from "#support/dongle.js";
import { readAnswers, readRequest } from "#support/modbus.js";
import { udpClient } from "../outputs/shelly/rig.js";
import { HOUR, MINUTE, Pushed, aidon, kaifa, slovenian, swiss } from "./pushing.js";

const importOf = ({ electricity }) => electricity.energy_import_kwh;
const heldIn = ({ readings }) => readings.flatMap(({ held = [] }) => held);
const runOf = ({ rig }) => rig.dongle.meter.ledger.totals.get("energy_import_kwh").run;
const without = (model, code) => (second) => model(second).map((one) => ({ ...one, [code]: undefined }));
const changed = (model, at, values) => (second) =>
  model(second).map((one) => (second === at ? { ...one, ...values } : one));
const configs = ({ broker }) => broker.sent("publish").filter(({ topic }) => topic.includes("energy_import_kwh"));

function modbus({ rig }, first) {
  const client = dial(rig.board, 502);
  client.send(readRequest(first, 2));
  rig.board.clock.advance(50);
  client.socket.close();
  const [{ data, exception }] = readAnswers(client.received);
  return data ? data.readFloatBE() : `exception ${exception}`;
}

describe("a binary meter's messages", function () {
  this.timeout(60_000);

  describe("as one reading", () => {
    it("keeps the id, the voltage and the totals beside a new power, but not the old time", () => {
      const meter = new Pushed(aidon(), 0).until(10);
      assert.match(meter.reading.timestamp, /^2026-01-05T10:00:00/);
      const { timestamp, meter: info, electricity } = meter.until(HOUR - 5).reading;
      assert.deepEqual([timestamp, info.id], [undefined, "7359992890941742"]);
      assert.deepEqual(
        [electricity.power_w, electricity.voltage_l1_v, electricity.energy_import_kwh],
        [1200, 231, 5000],
      );
      const { clock, binary } = meter.get("/api/status").json.meter;
      assert.deepEqual([clock, binary, heldIn(meter)], ["ok", true, []]);
    });

    it("drops a value once it has been missed three times", () => {
      const meter = new Pushed(aidon(), 0).until(5 * MINUTE);
      meter.model = without(meter.model, "1-0:32.7.0");
      assert.equal(meter.until(5 * MINUTE + 30).reading.electricity.voltage_l1_v, 231);
      assert.equal(meter.until(5 * MINUTE + 40).reading.electricity.voltage_l1_v, undefined);
    });

    it("keeps hourly totals over two lost messages, and drops them after the third", () => {
      const meter = new Pushed(aidon(), 0).until(20);
      meter.model = without(meter.model, "1-0:1.8.0");
      assert.equal(importOf(meter.until(3 * HOUR).reading), 5000);
      assert.equal(importOf(meter.until(4 * HOUR).reading), undefined);
      assert.equal(meter.get("/api/v1/data").status, 503);
    });

    it("has a power that agrees with both directions, whichever a message brings", () => {
      const meter = new Pushed(() => [], 0);
      const flow = (values) => {
        const { power_import_w, power_export_w, power_w } = meter.send(values).electricity;
        return [power_import_w, power_export_w, power_w];
      };
      assert.deepEqual(flow({ "1-0:1.7.0": 0, "1-0:2.7.0": 2000 }), [0, 2000, -2000]);
      assert.deepEqual(flow({ "1-0:1.7.0": 0 }), [0, 2000, -2000]);
      assert.deepEqual(flow({ "1-0:1.7.0": 300 }), [300, 0, 300]);
      assert.deepEqual(flow({ "1-0:2.7.0": 50 }), [0, 50, -50]);
    });

    it("gives a battery and /api/recent nothing new for totals alone, or for no import during an export", () => {
      const meter = new Pushed(() => [], 0);
      const battery = udpClient(meter.rig.board);
      const after = (values) => {
        meter.rig.board.clock.advance(6000);
        meter.send(values);
        return [battery.ask() !== undefined, meter.get("/api/recent").json.rows.length];
      };
      assert.deepEqual(after({ "1-0:1.7.0": 0, "1-0:2.7.0": 900 }), [true, 1]);
      assert.deepEqual(after({ "1-0:1.8.0": 5000 }), [false, 1]);
      assert.deepEqual(after({ "1-0:1.7.0": 0 }), [false, 1]);
      assert.deepEqual(after({ "1-0:1.7.0": 70 }), [true, 2]);
    });

    it("keeps gas that comes in a push of its own, under the time of that push", () => {
      const meter = new Pushed(swiss(), 0).until(2 * HOUR + 5 * MINUTE);
      const [gas] = meter.reading.mbus;
      assert.deepEqual([gas.type, gas.value, gas.timestamp.slice(11, 19)], ["gas", 700.8, "12:00:33"]);
      assert.equal(meter.get("/api/v1/data").json.total_gas_m3, 700.8);
      assert.equal(meter.rows("day")[0].gas_m3, 0.8);
    });

    it("has no total under the old factor after meter.multiplier changes", () => {
      const meter = new Pushed(kaifa(), 0).until(20);
      meter.rig.patch({ meter: { multiplier: 40 } });
      assert.equal(importOf(meter.until(30).reading), undefined);
      assert.equal(importOf(meter.until(HOUR + 20).reading), 200_048);
    });
  });

  describe("in the ledger", () => {
    it("are one meter whichever list comes first after a restart", () => {
      const meter = new Pushed(swiss(), 0).until(20 * MINUTE);
      const run = runOf(meter);
      for (const second of [21 * MINUTE + 1, 30 * MINUTE + 2, 45 * MINUTE + 33, 61 * MINUTE]) {
        meter.restart(second - meter.second).until(second + 3 * MINUTE);
        assert.deepEqual([runOf(meter), heldIn(meter)], [run, []]);
      }
    });

    it("give no client a total as the first tariff while the real tariffs are awaited", () => {
      const meter = new Pushed(swiss(), 0).until(16 * MINUTE);
      meter.restart().until(20 * MINUTE);
      assert.deepEqual([meter.get("/api/v1/data").status, meter.stream.received.length], [503, 0]);
      assert.equal(meter.until(31 * MINUTE).get("/api/v1/data").json.total_power_import_t2_kwh, 1000);
    });

    for (const restart of [false, true]) {
      it(`show another meter by its id${restart ? ", across a restart" : ""}`, () => {
        const meter = new Pushed(kaifa(), 0).until(HOUR + 20);
        const run = runOf(meter);
        // Its total could follow from the old one's.
        meter.model = kaifa("6970631400000002", 5_001_000);
        if (restart) meter.restart(60);
        assert.equal(importOf(meter.until(HOUR + 2 * MINUTE).reading), undefined);
        assert.equal(importOf(meter.until(3 * HOUR + 20).reading), 5008.2);
        assert.notEqual(runOf(meter), run);
        assert.deepEqual([meter.rows("day")[0].import_kwh, heldIn(meter)], [1.2 + 3.6, []]);
      });
    }

    it("hold a false hourly total for its hour, however many messages come meanwhile", () => {
      const meter = new Pushed(changed(aidon(), HOUR + 10, { "1-0:1.8.0": 7 }), 0).until(2 * HOUR);
      assert.deepEqual([importOf(meter.reading), meter.reading.held], [5000, ["energy_import_kwh"]]);
      assert.match(meter.get("/api/telegram").text, /1-0:1\.8\.0\(005000\.000\*kWh\)/);
      meter.until(2 * HOUR + 20);
      assert.deepEqual([importOf(meter.reading), meter.reading.held], [5003.6, undefined]);
      assert.equal(meter.rows("day")[0].import_kwh, 3.6);
    });

    it("leave out a false first total after a restart", () => {
      const meter = new Pushed(changed(aidon(), HOUR + 10, { "1-0:1.8.0": 0 }), 0).until(20);
      meter.restart(60).until(HOUR + 5 * MINUTE);
      assert.deepEqual([importOf(meter.reading), meter.reading.held], [undefined, ["energy_import_kwh"]]);
      for (const path of ["/api/v1/data", "/api/telegram", "/rpc/Shelly.GetStatus"])
        assert.equal(meter.get(path).status, 503, path);
    });
  });

  describe("at the outputs", () => {
    it("give the power and no total until the first hourly list, and then everything", () => {
      const meter = new Pushed(aidon(), 50 * MINUTE).until(HOUR - 5);
      assert.equal(meter.get("/api/reading").json.electricity.power_w, 1200);
      assert.equal(JSON.parse(meter.broker.on("p1-dongle/state").at(-1)).electricity.power_w, 1200);
      const shelly = meter.get("/rpc/Shelly.GetStatus").json;
      assert.deepEqual([shelly["em:0"].total_act_power, shelly["emdata:0"].total_act], [1200, undefined]);
      assert.deepEqual([modbus(meter, 40_097), modbus(meter, 40_137)], [1200, "exception 4"]);
      for (const path of ["/api/v1/data", "/rpc/EMData.GetStatus", "/api/capacity"])
        assert.match(meter.get(path).text, /not sent its totals yet/, path);
      assert.match(meter.get("/api/telegram").text, /1-0:1\.7\.0\(01\.200\*kW\)/);
      assert.doesNotMatch(meter.get("/metrics").text, /^p1_energy/m);
      const streamed = String(Buffer.from(meter.stream.received));
      assert.deepEqual(
        [streamed.includes("(01.200*kW)"), streamed.includes("kWh"), configs(meter).length],
        [true, false, 0],
      );

      meter.until(HOUR + 15);
      assert.equal(meter.get("/api/v1/data").json.total_power_import_t1_kwh, 5001.2);
      assert.equal(meter.get("/rpc/EMData.GetStatus").json.total_act, 5_001_200);
      assert.equal(modbus(meter, 40_137), 5_001_200);
      assert.match(meter.get("/metrics").text, /^p1_energy.* 5001\.2$/m);
      assert.equal(configs(meter).length, 1);
    });

    it("give HomeWizard's clients no reading without a power, when only the totals still come", () => {
      const meter = new Pushed(slovenian(), 0).until(5 * MINUTE);
      meter.model = (second) => (second % 5 ? slovenian()(second) : []);
      const { status, json } = meter.until(15 * MINUTE + 3).get("/api/v1/data");
      assert.deepEqual([meter.reading.electricity.power_w, importOf(meter.reading)], [undefined, 5000.3]);
      assert.deepEqual([status, json.error.description], [503, "The meter sends no power."]);
    });

    it("stop waiting for a meter that never sends a total", () => {
      const meter = new Pushed(without(without(kaifa(), "1-0:1.8.0"), "1-0:2.8.0"), 0);
      assert.equal(meter.until(64 * MINUTE).get("/api/v1/data").status, 503);
      assert.equal(meter.until(66 * MINUTE).get("/api/v1/data").json.active_power_w, 2400);
      assert.equal(meter.get("/api/capacity").json.error.code, "no_import");
    });

    it("stop waiting after three hours for a total that the meter has given up, also at the next start", () => {
      const meter = new Pushed(kaifa(), 0).until(20);
      meter.model = without(meter.model, "1-0:2.8.0");
      const status = (second) => meter.until(second).get("/api/v1/data").status;
      meter.restart();
      assert.deepEqual([status(3 * HOUR - 60), status(3 * HOUR + 60), status(4 * HOUR + 60)], [503, 200, 200]);
      meter.restart();
      assert.equal(status(5 * HOUR + 20), 200);
    });

    it("are one DSMR 5 telegram on every text output, with an id even if the meter has none", () => {
      const meter = new Pushed(without(kaifa(), "0-0:96.1.0"), 0).until(15);
      const { text } = meter.get("/api/telegram");
      assert.ok(String(meter.stream.received).endsWith(text));
      assert.equal(meter.get("/api/v1/telegram").text, text);
      assert.match(meter.get("/api/telegram.xml").text, /1-0:1\.8\.1/);
      assert.doesNotThrow(() => dsmr.parse(text));
      const lines = text.split("\r\n");
      const id = Buffer.from(meter.rig.board.system.id).toString("hex").toUpperCase();
      const needed = ["0-0:1.0.0(260105100015W)", `0-0:96.1.1(${id})`, "1-0:1.7.0(01.200*kW)", "1-0:2.7.0(00.000*kW)"];
      needed.push("1-0:1.8.1(005000.000*kWh)", "1-0:1.8.2(000000.000*kWh)", "1-0:2.8.1(000040.000*kWh)");
      for (const line of needed) assert.ok(lines.includes(line), line);
    });
  });

  describe("in the history", () => {
    for (const [name, model] of Object.entries({ aidon, kaifa })) {
      it(`give exact hours, shared quarters and no peak from ${name}'s hourly totals, across restarts`, () => {
        const meter = new Pushed(model(), -5 * MINUTE).until(HOUR + 20 * MINUTE);
        meter.restart(10 * MINUTE).until(3 * HOUR + 20);
        const { history } = meter.get("/api/status").json;
        assert.deepEqual([history.state, history.totals], ["recording", "hourly"]);
        assert.equal(history.totals_at, "2026-01-05T13:00:00+01:00");
        assert.equal(meter.get("/api/capacity").json.error.code, "totals_rare");
        assert.deepEqual(meter.broker.on("p1-dongle/capacity"), []);

        meter.restart().until(3 * HOUR + MINUTE);
        const exact = (hour, import_kwh) => ({ start: `2026-01-05T${hour}:00:00+01:00`, import_kwh, export_kwh: 0 });
        const shared = (row) => ({ ...row, shared: true });
        assert.deepEqual(meter.rows("hour"), [exact(10, 1.2), exact(11, 2.4), exact(12, 3.6)].map(shared));
        assert.deepEqual(meter.rows("day"), [shared(exact("00", 7.2))]);
        assert.deepEqual(
          meter.rows("quarter").map(({ import_kwh, gap, shared }) => [import_kwh, gap, shared]),
          [0.3, 0.6, 0.9].flatMap((kwh) => Array(4).fill([kwh, true, true])),
        );
      });
    }

    it("keep a stored day of hourly totals exact, and mark one that missed an hour as a gap", () => {
      const hourly = (second) => (second % HOUR <= 10 && second !== 16 * HOUR + 10 ? kaifa()(second) : []);
      const meter = new Pushed(hourly, 0).until(18 * HOUR + 10);
      const days = meter.restart().until(19 * HOUR + 5);
      assert.deepEqual(
        days.rows("day").map(({ import_kwh, gap, shared, peak_w }) => [import_kwh, gap, shared, peak_w]),
        [
          [126, undefined, true, undefined],
          [79.2, true, true, undefined],
        ],
      );
    });

    it("give true quarters and their peak from totals every 15 minutes, across a restart", () => {
      const meter = new Pushed(slovenian(), 0).until(50 * MINUTE);
      meter.restart(MINUTE).until(HOUR + 31 * MINUTE);
      assert.deepEqual(
        meter.rows("quarter").map(({ import_kwh, gap, shared }) => [import_kwh, gap ?? shared]),
        [0.3, 0.3, 0.3, 0.3, 0.6, 0.6].map((kwh) => [kwh, undefined]),
      );
      assert.equal(meter.rows("day")[0].peak_w, 2400);
      assert.equal(meter.get("/api/status").json.history.totals, "rare");
      assert.equal(meter.get("/api/capacity").status, 503);
    });

    it("give the running quarter from totals every minute", () => {
      const meter = new Pushed(swiss(), 0).until(25 * MINUTE + 30);
      assert.ok(Math.abs(meter.get("/api/capacity").json.average_w - 1200) < 10);
    });
  });
});
