// The faults that need a UART or a radio. The others are in e2e/faults.test.js.
import assert from "node:assert/strict";
import { kernels } from "#hardware/node/kernels.js";
import { sealWith } from "#hardware/node/seal.js";
import { Household } from "#hardware/simulator/household.js";
import { MemoryBoard } from "#hardware/simulator/memory-board.js";
import { METERS, SMARTY_KEY } from "#hardware/simulator/meters.js";
import { SimulatedMeter } from "#hardware/simulator/simulated-meter.js";
import { HOME } from "#hardware/simulator/simulated-wifi.js";
import { startDongle } from "#support/dongle.js";
import { startBroker } from "#support/mqtt.js";
import { switchAllOn } from "./peers.js";

/** RING_BYTES in hardware/esp32/p1-uart.c. */
const UART_BYTES = 8192;
const START = Date.UTC(2026, 0, 15, 18);

/** Returns just before a frame starts. */
function start(meter, { seal = METERS[meter].encrypted ? sealWith(SMARTY_KEY) : undefined } = {}) {
  const board = new MemoryBoard(kernels);
  board.port = new SimulatedMeter({
    meter,
    clock: board.clock,
    utcMs: START,
    seal,
    fixedLine: true,
    bufferSize: UART_BYTES,
  });
  const broker = startBroker(board);
  const rig = startDongle({ board, wifi: true });
  switchAllOn(rig.dongle, seal && SMARTY_KEY);
  board.clock.advance(10_090 - board.clock.now());
  return { ...rig, broker };
}

function assertNothingLost({ board, dongle }, meter) {
  const { readings, frames_cut, bytes_noise, uart_overflows } = dongle.meter.counters;
  assert.deepEqual(
    { readings, frames_cut, bytes_noise, uart_overflows },
    {
      readings: Math.floor(board.clock.now() / METERS[meter].periodMs),
      frames_cut: 0,
      bytes_noise: 0,
      uart_overflows: 0,
    },
  );
  assert.equal(board.system.restarts, 0);
}

describe("a stall, with the chip's UART buffer", () => {
  for (const [meter, { periodMs }] of Object.entries(METERS)) {
    it(`of 500 ms costs a ${meter} nothing, wherever in the frame it starts`, () => {
      const rig = start(meter);
      for (let offset = 0; offset < 150; offset += 10) {
        rig.board.clock.advance(offset);
        rig.board.clock.jump(500);
        rig.board.clock.advance(periodMs - 500 - offset);
      }
      assertNothingLost(rig, meter);
    });
  }

  const padding = Buffer.from(`0-0:96.13.9(${"4D".repeat(5500)})\r\n`);
  const seal = (text, counter) => {
    const end = text.lastIndexOf("!".charCodeAt(0));
    return sealWith(SMARTY_KEY)(Buffer.concat([text.subarray(0, end), padding, text.subarray(end)]), counter);
  };

  it("of 500 ms costs nothing in a frame that is longer than the buffer", () => {
    const rig = start("smarty", { seal });
    for (let offset = 0; offset < 1200; offset += 100) {
      rig.board.clock.advance(offset);
      rig.board.clock.jump(500);
      rig.board.clock.advance(9500 - offset);
    }
    assertNothingLost(rig, "smarty");
  });

  it("that overflows the buffer is counted, and costs that one frame", () => {
    const { board, dongle } = start("smarty", { seal });
    board.clock.jump(1000);
    board.clock.advance(29_000);
    assert.deepEqual([dongle.meter.counters.uart_overflows, dongle.meter.counters.readings], [1, 3]);
  });
});

describe("an hour without Wi-Fi and the broker", () => {
  it("costs no reading and no history, and both come back by themselves", () => {
    const rig = start("smarty");
    const { board, dongle, broker, get } = rig;
    assert.equal(dongle.outputs.status.mqtt.state, "connected");
    board.wifi.setNetworks([]);
    // The broker falls silent without a word, as it does behind a router that is off.
    broker.listener.close();
    broker.connections[0].socket.events = undefined;
    board.clock.advance(3_600_000);
    assert.notEqual(dongle.link.status.state, "connected");
    assert.notEqual(dongle.outputs.status.mqtt.state, "connected");

    board.wifi.setNetworks([HOME]);
    const again = startBroker(board);
    board.clock.advance(300_000);
    assertNothingLost(rig, "smarty");
    assert.equal(dongle.link.status.state, "connected");
    assert.equal(again.on("p1-dongle/state").at(-1), get("/api/reading").text);
    const importWh = (quarter) => new Household().at(START + quarter * 900_000).importWh.total;
    assert.deepEqual(
      get("/api/history?resolution=quarter")
        .json.rows.slice(0, 4)
        .map((row) => row.import_kwh),
      [0, 1, 2, 3].map((quarter) => (importWh(quarter + 1) - importWh(quarter)) / 1000),
    );
  });
});
