// The loop of house, meter, dongle and battery. The battery is a model: it adds each answer to its output, and ramps.
import assert from "node:assert/strict";
import { powerLines, startShelly, udpClient } from "./rig.js";

const STEP_MS = 200;
const MAX_W = 2500;
/** The house draws, and then the sun comes out. */
const LOADS = [800, -600];
const STRETCH_MS = 180_000;

const METERS = {
  "a 1 s meter": { periodMs: 1000, ageMs: 1000, settlesMs: 35_000 },
  "a 10 s meter": { periodMs: 10_000, ageMs: 1000, settlesMs: 100_000 },
  "a 10 s meter whose readings are 8 s old": { periodMs: 10_000, ageMs: 8000, settlesMs: 100_000 },
};
const USUAL = { pollMs: 400, wattsPerS: 400, addsTo: "output", lateMs: 0 };
const HOMES = {
  "a battery": [USUAL],
  "a battery that adds to its target while it still ramps": [{ ...USUAL, addsTo: "target" }],
  "a battery that polls and ramps slowly": [{ ...USUAL, pollMs: 2000, wattsPerS: 100 }],
  "a battery that acts 2 s late": [{ ...USUAL, addsTo: "target", lateMs: 2000 }],
  "two batteries": [USUAL, { pollMs: 1000, wattsPerS: 800, addsTo: "target", lateMs: 1000 }],
};

const within = (limit, value) => Math.max(-limit, Math.min(limit, value));

/** Gives the grid's power at each step, for each load. With `repeats`, every poll gets the true reading, from HTTP. */
function play({ periodMs, ageMs }, models, repeats = false) {
  const rig = startShelly();
  const batteries = models.map((model, index) => {
    const battery = { ...model, output: 0, target: 0 };
    const take = (result) => (battery.target = within(MAX_W, battery[model.addsTo] + (result.total_act_power ?? 0)));
    const client = udpClient(rig.board, `198.51.100.${50 + index}`, (text) =>
      rig.board.clock.after(model.lateMs, () => take(JSON.parse(text).result)),
    );
    battery.poll = repeats ? () => take(rig.get("/rpc/EM.GetStatus").json) : client.send;
    return battery;
  });
  const { clock } = rig.board;
  const start = clock.now();
  const grid = [];
  for (let ms = 0; ms < LOADS.length * STRETCH_MS; ms += STEP_MS) {
    let watts = LOADS[Math.floor(ms / STRETCH_MS)];
    for (const battery of batteries) {
      battery.output += within((battery.wattsPerS * STEP_MS) / 1000, battery.target - battery.output);
      watts -= battery.output;
      if (ms % battery.pollMs === 0) battery.poll();
    }
    grid.push(Math.round(watts));
    if (ms % periodMs === 0) rig.board.port.feed(rig.stamped(powerLines(grid.at(-1 - ageMs / STEP_MS) ?? grid[0])));
    clock.advance(start + ms + STEP_MS - clock.now());
  }
  return LOADS.map(() => grid.splice(0, STRETCH_MS / STEP_MS));
}

describe("a modelled battery on the Shelly's UDP port", () => {
  for (const [meterName, meter] of Object.entries(METERS)) {
    for (const [homeName, models] of Object.entries(HOMES)) {
      it(`settles within 20 W: ${homeName} on ${meterName}`, () => {
        for (const grid of play(meter, models)) {
          const settledMs = (grid.findLastIndex((watts) => Math.abs(watts) > 20) + 1) * STEP_MS;
          const overshoot = Math.max(...grid.map((watts) => -watts / grid[0]));
          assert.ok(settledMs > 0 && settledMs <= meter.settlesMs, `It takes ${settledMs} ms.`);
          assert.ok(overshoot < 0.25, `It overshoots by ${overshoot} of the step.`);
        }
      });
    }

    it(`swings for good on ${meterName} if every poll gets the reading`, () => {
      for (const grid of play(meter, [USUAL], true)) {
        const lastMinute = grid.slice(-60_000 / STEP_MS);
        assert.ok(Math.min(...lastMinute) < -300 && Math.max(...lastMinute) > 300);
      }
    });
  }
});
