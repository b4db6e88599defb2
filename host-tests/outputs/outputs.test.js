import assert from "node:assert/strict";
import { kernels } from "#hardware/node/kernels.js";
import { MemoryBoard } from "#hardware/simulator/memory-board.js";
import { Outputs } from "#modules/outputs/outputs.js";
import { SettingsStore } from "#modules/store/settings.js";

function rig() {
  const board = new MemoryBoard(kernels);
  const settings = new SettingsStore(board);
  const calls = [];
  const start = () => (calls.push("start"), { status: { state: "on" }, close: () => calls.push("close") });
  const outputs = new Outputs({ board, settings }, [
    { name: "homewizard", start: () => assert.fail("broken") },
    { name: "raw_tcp", start },
  ]);
  settings.onChange = () => outputs.configure();
  return { outputs, calls, set: (values) => settings.change(Object.entries(values)) };
}

describe("an output", () => {
  it("is restarted by a change to its own settings only", () => {
    const { calls, set } = rig();
    set({ "raw_tcp.enabled": true });
    set({ "raw_tcp.enabled": true, "mqtt.port": 1 });
    set({ "raw_tcp.port": 82 });
    set({ "raw_tcp.enabled": false });
    assert.deepEqual(calls, ["start", "close", "start", "close"]);
  });

  it("that cannot start says so, and costs the others nothing", () => {
    const { outputs, set } = rig();
    set({ "homewizard.enabled": true, "raw_tcp.enabled": true });
    assert.deepEqual([outputs.status.homewizard.state, outputs.status.raw_tcp.state], ["failed", "on"]);
  });
});
