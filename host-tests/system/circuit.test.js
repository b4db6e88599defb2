import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";

const read = (name) => readFileSync(new URL(`../../hardware/wiring/${name}`, import.meta.url), "utf8");
const QUARTER_BIT = 1 / 115200 / 4;

/** Runs a netlist with some of its parameters changed, and returns its measurements by name. */
function simulate(name, parameters) {
  let netlist = read(name).replace(".include parts.cir", read("parts.cir"));
  for (const [key, value] of Object.entries(parameters)) {
    const line = new RegExp(`^\\.param ${key}=.*$`, "m");
    assert.match(netlist, line);
    netlist = netlist.replace(line, `.param ${key}=${value}`);
  }
  // On a busy machine ngspice's threads spend their time waiting for each other.
  const env = { ...process.env, OMP_THREAD_LIMIT: "1" };
  const run = spawnSync("ngspice", ["-b", "-n"], { input: netlist, encoding: "utf8", timeout: 60000, env });
  assert.ifError(run.error && new Error(`ngspice did not run (is it installed?): ${run.error.message}`));
  assert.equal(run.status, 0, run.stderr);
  return Object.fromEntries([...run.stdout.matchAll(/^(\w+) *= *(\S+)/gm)].map(([, key, value]) => [key, +value]));
}

const combine = (...axes) => axes.reduce((all, axis) => all.flatMap((a) => axis.map((b) => ({ ...a, ...b }))), [{}]);

const CORNERS = combine(
  // The bottom of the meter's range less half its ripple, the top, and a weak USB supply behind a board's diode.
  [{ vmeter: 4.85 }, { vmeter: 5.5 }, { usb: 1, vusb: 4.4 }],
  [
    { iboard: "20m", irequest: "4m" },
    { iboard: "235m", irequest: "10m" },
  ],
  [{ metres: 0.2, vlow: 0, rlow: 1 }, { metres: 3 }],
  // The weakest drive, and the strongest with the most leakage.
  [
    { skew: 1, vdd: 3.0, celsius: -10 },
    { skew: 1, vdd: 3.0, celsius: 60 },
    { skew: -1, vdd: 3.55, celsius: 60 },
  ],
);

// Each rule is a list of [measurement, least, most]. A measurement that ngspice could not take breaks its rule.
const RULES = {
  "reads a released data line as high": [["released", 0.75, 1.01]],
  "reads a pulled data line as low": [["pulled", -0.1, 0.25]],
  "settles within a quarter of a bit at 115200 baud": [
    ["rise", 0, QUARTER_BIT],
    ["fall", 0, QUARTER_BIT],
  ],
  "pushes at most 5 mA into the data line": [["data_current", 0, 5e-3]],
  "keeps both GPIOs within their ratings": [
    ["rx_max", 0, 3.6],
    ["rx_min", -0.3, 3.6],
    ["gpio_max", 0, 3.6],
    ["gpio_current", 0, 5e-3],
  ],
  "holds the request line between 4 and 5.5 V": [
    ["request_on", 4, 5.5],
    ["request_max", 4, 5.5],
  ],
  "leaves the request line open when off": [
    ["request_off", -0.3, 1],
    ["leak_off", 0, 1e-6],
  ],
  "leaves the request line open while the GPIO floats": [
    ["request_boot", -0.3, 1],
    ["leak_boot", 0, 1e-6],
  ],
};

const within = (value, least, most) => value >= least && value <= most;
const broken = (measured) =>
  Object.keys(RULES).filter((rule) => !RULES[rule].every(([key, ...range]) => within(measured[key], ...range)));

function checkAll(results, limits) {
  for (const [key, least, most] of limits) {
    const values = results.map(({ measured }) => measured[key]);
    if (process.env.CIRCUIT_FIGURES) console.log(key, Math.min(...values), Math.max(...values));
    for (const { corner, measured } of results) {
      assert.ok(within(measured[key], least, most), `${key} is ${measured[key]} at ${JSON.stringify(corner)}`);
    }
  }
}

const sweep = (corners) => corners.map((corner) => ({ corner, measured: simulate("signals.cir", corner) }));

describe("the circuit in hardware/wiring", function () {
  this.timeout(120000);

  describe("at every corner", () => {
    let results;
    before(() => (results = sweep(CORNERS)));
    for (const [rule, limits] of Object.entries(RULES)) it(rule, () => checkAll(results, limits));
  });

  describe("with a wrong part", () => {
    for (const [mistake, rule] of [
      [{ r1: "470" }, "pushes at most 5 mA into the data line"],
      [{ r1: "10k", metres: 3 }, "settles within a quarter of a bit at 115200 baud"],
      [{ r1on5v: 1 }, "keeps both GPIOs within their ratings"],
      [{ r3: "47k" }, "leaves the request line open while the GPIO floats"],
      [{ r4: "220k" }, "holds the request line between 4 and 5.5 V"],
    ]) {
      it(`no longer ${rule}: ${JSON.stringify(mistake)}`, () => {
        const measured = simulate("signals.cir", mistake);
        for (const [key] of RULES[rule]) assert.ok(Number.isFinite(measured[key]), `${key} was not measured`);
        assert.ok(broken(measured).includes(rule));
      });
    }
  });

  describe("on a meter whose low level is high", () => {
    const idle = { metres: 0.2, iboard: "20m", rlow: 1 };

    it("reads 0.7 V as low, but not the 1 V that the specification allows", () => {
      assert.deepEqual(broken(simulate("signals.cir", { ...idle, vdd: 3, vlow: 0.7 })), []);
      assert.ok(simulate("signals.cir", { ...idle, vlow: 1 }).pulled > 0.25);
    });

    it("reads 1 V, inverted, through the optional buffer", () => {
      const corners = combine(
        [{ ...idle, buffered: 1, vlow: 1 }],
        [{ metres: 0.2 }, { metres: 3 }],
        [{ celsius: -10 }, { celsius: 60 }],
        [
          { skew: 1, vdd: 3.0 },
          { skew: -1, vdd: 3.55 },
        ],
      );
      checkAll(sweep(corners), [
        ["pulled", 0.75, 1.01],
        ["released", 0, 0.25],
        ["rise", 0, QUARTER_BIT],
        ["fall", 0, QUARTER_BIT],
        ["data_current", 0, 5e-3],
      ]);
    });
  });

  describe("on USB power", () => {
    const unpowered = { usb: 1, vusb: 5.25, vmeter: 0, celsius: 60 };

    it("feeds nothing into pin 1 with JP1 open", () => {
      checkAll(sweep([unpowered]), [["into_meter", -1e-6, 1e-6]]);
    });

    it("feeds only D1's leakage into pin 1 with JP1 left closed", () => {
      checkAll(sweep([{ ...unpowered, jp1: 1 }]), [["into_meter", 1e-6, 1e-3]]);
    });
  });

  describe("when plugged in", () => {
    for (const corner of combine([{ vmeter: 4.9 }, { vmeter: 5.5 }], [{ ilimit: "260m" }, { ilimit: "350m" }])) {
      it(`asks less of the meter than the example load: ${JSON.stringify(corner)}`, () => {
        const measured = simulate("inrush.cir", corner);
        checkAll(
          [{ corner, measured }],
          [
            ["ours_time", 1e-4, measured.example_time],
            ["ours_charge", 1e-4, measured.example_charge],
          ],
        );
        if (process.env.CIRCUIT_FIGURES) console.log("example", measured.example_time, measured.example_charge);
      });
    }

    it("asks more than the example load if C1 is 100 µF", () => {
      const measured = simulate("inrush.cir", { c1: "100u" });
      assert.ok(measured.ours_time > measured.example_time);
    });
  });

  it("has the simulated values in the schematic and the parts list", () => {
    const parts = [...read("parts.cir").matchAll(/^\.param ([rc]\d)=([\d.]+)([ku])$/gm)];
    assert.equal(parts.length, 9);
    for (const [, part, number, prefix] of parts) {
      const [name, value] = [part.toUpperCase(), `${number} ${prefix === "k" ? "kΩ" : "µF"}`];
      assert.ok(read("schematic.svg").includes(`>${name} ${value}<`), `${name} in the schematic`);
      assert.match(read("README.md"), new RegExp(`^\\| [^|]*${name}[^|]*\\| ${value}`, "m"));
    }
  });
});
