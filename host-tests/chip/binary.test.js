import assert from "node:assert/strict";
import { kernels } from "#hardware/node/kernels.js";
import { Household } from "#hardware/simulator/household.js";
import { checkCrc } from "#modules/p1/telegram.js";
import { simulatedMessage } from "#support/binary-messages.js";
import { readings, receive } from "#support/telegrams.js";
import { usedFlash, withChip } from "./rig/chip.js";
import { PORTS } from "./rig/home.js";

const EVENING = Date.parse("2025-01-15T17:07:30Z");

describe("the emulated chip, on a binary meter", () => {
  it("decrypts M-Bus frames into a reading over HTTP, and a DSMR 5 telegram on the raw port", async () =>
    withChip(await usedFlash(), async (chip) => {
      await chip.ready();
      await chip.change({ raw_tcp: { enabled: true } });
      let raw = "";
      chip.connect(PORTS.raw).on("data", (piece) => (raw += piece));
      await chip.until(async () => (await chip.status()).outputs.raw_tcp.clients === 1);
      for (const utcMs of [EVENING - 5000, EVENING]) await chip.emulator.send(simulatedMessage("austria", utcMs));
      await chip.until(async () => (await chip.status()).counters.readings === 2);

      const { importWh, powerW } = new Household().at(EVENING);
      const expected = ["2025-01-15T18:07:30+01:00", importWh.total / 1000, powerW];
      const valuesOf = ({ timestamp, electricity }) => [timestamp, electricity.energy_import_kwh, electricity.power_w];
      assert.deepEqual(valuesOf(await chip.json("/api/reading")), expected);
      const telegram = await chip.until(() => /\/[^/]*180730W[^!]*![0-9A-F]{4}\r\n/.exec(raw)?.[0]);
      assert.ok(telegram.includes("1-3:0.2.8(50)"), telegram);
      assert.equal(checkCrc(kernels, Buffer.from(telegram)).verdict, "good");
      assert.deepEqual(readings(receive([Buffer.from(telegram)])).map(valuesOf), [expected]);
    }));
});
