import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { METERS } from "#hardware/simulator/meters.js";
import { QUANTITIES } from "#modules/p1/objects.js";
import { midQuarter } from "#support/capacity.js";
import { startDongle } from "#support/dongle.js";
import { dongleReading, simulatedTelegram } from "#support/fed-dongle.js";
import { HOSTILE, seriesOf } from "#support/metrics.js";

function promtool(input) {
  const { error, status, stdout, stderr } = spawnSync("promtool", ["check", "metrics"], { input, encoding: "utf8" });
  if (error) throw new Error(`promtool did not run. Install the package prometheus. ${error.message}`);
  return { status, complaints: stdout + stderr };
}

function check({ get }) {
  const { status, body, text } = get("/metrics");
  assert.equal(status, 200);
  assert.deepEqual(promtool(body), { status: 0, complaints: "" });
  return seriesOf(text);
}

describe("promtool check metrics", () => {
  it("complains about a bad name", () => {
    assert.notEqual(promtool("# HELP a_ms A.\n# TYPE a_ms counter\na_ms 1\n").status, 0);
  });

  for (const meter of Object.keys(METERS)) {
    it(`passes the ${meter}`, () => assert.equal(check(dongleReading(simulatedTelegram(meter))).get("p1_meter_up"), 1));
  }

  it("passes the capacity and the history's status", () => {
    const rig = startDongle({ simulatedPast: true });
    rig.feed(midQuarter());
    const series = [...check(rig)].filter(([name]) => /^p1_(capacity|dongle_history)_/.test(name));
    assert.deepEqual(Object.fromEntries(series), {
      'p1_capacity_info{source="dongle"}': 1,
      p1_capacity_estimated: 0,
      p1_capacity_elapsed_seconds: 300,
      p1_capacity_limit_watts: 7000,
      p1_capacity_average_watts: 3600,
      p1_capacity_projected_watts: 5200,
      p1_capacity_headroom_watts: 8700,
      p1_capacity_month_peak_watts: 8000,
      p1_capacity_month_excess_kwh: 0.25,
      'p1_dongle_history_state{state="recording"}': 1,
      p1_dongle_history_simulated: 1,
    });
    rig.board.clock.advance(240_000);
    assert.deepEqual(
      [...check(rig).keys()].filter((name) => name.startsWith("p1_capacity_")),
      [],
    );
  });

  it("passes a meter with hostile text", () => assert.equal(check(dongleReading(HOSTILE)).get("p1_meter_up"), 1));

  it("passes every quantity that has a name, in every M-Bus unit", () => {
    const rig = dongleReading(simulatedTelegram("dsmr5"));
    const { reading } = rig.dongle.meter.current;
    for (const name of Object.keys(QUANTITIES)) reading.electricity[name] = 1e-7;
    reading.mbus = ["m3", "GJ", "kWh"].map((unit, n) => ({ channel: n + 1, type: "heat", unit, value: 1e-7 }));
    assert.equal([...check(rig).values()].filter((value) => value === 1e-7).length, Object.keys(QUANTITIES).length + 3);
  });

  it("passes a dongle with every output on and no meter", () => {
    const rig = startDongle();
    const on = { enabled: true };
    assert.equal(
      rig.patch({ mqtt: { ...on, host: "127.0.0.1" }, raw_tcp: on, blue_xml: on, homewizard: on }).status,
      200,
    );
    rig.board.clock.advance(5000);
    assert.equal(check(rig).get('p1_dongle_outputs_homewizard_state{state="on"}'), 1);
  });
});
