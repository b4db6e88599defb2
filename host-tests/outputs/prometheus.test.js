import assert from "node:assert/strict";
import { METERS } from "#hardware/simulator/meters.js";
import { PROMETHEUS_ROUTES } from "#modules/outputs/prometheus.js";
import { PASSWORD, startDongle } from "#support/dongle.js";
import { dongleReading, simulatedTelegram } from "#support/fed-dongle.js";
import { HOSTILE, seriesOf } from "#support/metrics.js";
import { telegram } from "#support/telegrams.js";

const scrape = ({ get }) => seriesOf(get("/metrics").text);
const measured = (series) => [...series].filter(([name]) => !/^p1_(dongle|meter|reading|capacity)_/.test(name));

describe("the Prometheus metrics", () => {
  for (const meter of Object.keys(METERS)) {
    it(`hold each number of the ${meter} once`, () => {
      const rig = dongleReading(simulatedTelegram(meter));
      const { electricity, mbus } = rig.reading;
      const sent = [...Object.values(electricity), ...mbus.map(({ value }) => value)];
      assert.deepEqual(
        measured(scrape(rig))
          .map(([, value]) => value)
          .sort(),
        sent.sort(),
      );
    });
  }

  it("label phase, tariff, direction and channel, apart from the totals", () => {
    const lines = `1-0:1.8.1(1*kWh) 1-0:1.8.2(2*kWh) 1-0:2.7.0(0.3*kW) 1-0:1.7.0(0*kW) 1-0:42.7.0(0.5*kW)
      1-0:32.32.0(3) 0-2:96.3.10(1) 0-0:96.14.0(2) 0-1:24.1.0(3) 0-1:24.2.1(250611120000S)(7.5*m3)`;
    assert.deepEqual(Object.fromEntries(measured(scrape(dongleReading(telegram(lines.split(/\s+/)))))), {
      'p1_energy_kwh_total{direction="import"}': 3,
      'p1_tariff_energy_kwh_total{direction="import",tariff="1"}': 1,
      'p1_tariff_energy_kwh_total{direction="import",tariff="2"}': 2,
      p1_net_power_watts: -300,
      'p1_power_watts{direction="import"}': 0,
      'p1_power_watts{direction="export"}': 300,
      'p1_phase_power_watts{direction="export",phase="l2"}': 500,
      'p1_phase_voltage_sags_total{phase="l1"}': 3,
      'p1_relay_state{relay="2"}': 1,
      p1_active_tariff: 2,
      'p1_mbus_volume_cubic_meters_total{channel="1",type="gas"}': 7.5,
    });
  });

  it("drop the reading when the meter is silent, and keep the state and every counter", () => {
    const rig = dongleReading(simulatedTelegram("dsmr5"));
    assert.equal(scrape(rig).get('p1_meter_state{state="ok"}'), 1);
    rig.board.clock.advance(120_000);
    const series = scrape(rig);
    const { meter, counters } = rig.dongle.status;
    assert.deepEqual(measured(series), []);
    assert.deepEqual([series.get("p1_meter_up"), series.get('p1_meter_state{state="ok"}')], [0, 0]);
    assert.equal(series.get(`p1_meter_state{state="${meter.state}"}`), 1);
    for (const [name, count] of Object.entries(counters)) assert.equal(series.get(`p1_dongle_${name}_total`), count);
  });

  it("take up whatever number the status gains", () => {
    const { dongle } = startDongle();
    const more = { state: "on", wait_ms: 1500, busy: true, message: "text", nothing: NaN, counters: { sent: 4 } };
    const { body } = PROMETHEUS_ROUTES[0].handle({ ...dongle, status: { ...dongle.status, more } });
    assert.deepEqual(
      [...seriesOf([...body].join(""))].filter(([name]) => name.includes("_more_")),
      [
        ['p1_dongle_more_state{state="on"}', 1],
        ["p1_dongle_more_wait_seconds", 1.5],
        ["p1_dongle_more_busy", 1],
        ["p1_dongle_more_sent_total", 4],
      ],
    );
  });

  it("come in small pieces from one sample, though another arrives", () => {
    const { dongle, feed } = dongleReading(simulatedTelegram("smarty"));
    const whole = [...PROMETHEUS_ROUTES[0].handle(dongle).body];
    const { body } = PROMETHEUS_ROUTES[0].handle(dongle);
    const [first, before] = [body.next().value, dongle.meter.current];
    feed(simulatedTelegram("smarty", before.instant + 10_000));
    assert.notEqual(dongle.meter.current, before);
    assert.deepEqual([first, ...body], whole);
    assert.ok(whole.every((piece) => piece.length < 1024));
  });

  it("escape the meter's text", () => {
    const { text } = dongleReading(HOSTILE).get("/metrics");
    assert.ok(text.includes(String.raw`id="a\"} 1 \\n\\"`), text);
    assert.ok(text.includes(String.raw`id="\",x=\"y"} 1.5`));
  });

  it("follow the switch, and the password for readings", () => {
    const { get, patch } = startDongle();
    patch({ admin: { protect_readings: true } });
    assert.deepEqual([get("/metrics").status, get("/metrics", { password: PASSWORD }).status], [401, 200]);
    patch({ prometheus: { enabled: false } });
    assert.equal(get("/metrics", { password: PASSWORD }).status, 404);
  });
});
