import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { transformSync } from "esbuild";
import { simulatedTelegram } from "#support/fed-dongle.js";
import { energyLine, telegram } from "#support/telegrams.js";

const source = readFileSync(new URL("../../web/settings/client-choices.ts", import.meta.url), "utf8");
const { code } = transformSync(source, { loader: "ts" });
const { choicesFor } = await import(`data:text/javascript,${encodeURIComponent(code)}`);

describe("what the page says to choose in a client", () => {
  const EXPECTED = {
    // DSMR-reader would book its water meter as gas.
    smarty: ["5L", "Luxembourg - Smarty", undefined, true],
    e360: ["5S", "Luxembourg - Smarty", undefined, false],
    dsmr5: ["5", "Netherlands - DSMR version 4/5", undefined, false],
    dsmr4: ["4", "Netherlands - DSMR version 4/5", undefined, false],
    dsmr2: ["2.2", "Netherlands - DSMR version 2/3", undefined, true],
    emucs: ["5B", "Belgium - Fluvius", "1", false],
  };
  for (const [name, expected] of Object.entries(EXPECTED)) {
    it(`fits the simulated ${name}`, () => {
      const { homeAssistant, dsmrReader, channel, needsNormalize } = choicesFor(String(simulatedTelegram(name)));
      assert.deepEqual([homeAssistant, dsmrReader, channel, needsNormalize], expected);
    });
  }

  it("advises converting a telegram that a client would refuse or misread", () => {
    const usual = [energyLine(1), "1-0:1.7.0(00.286*kW)"];
    const water = ["0-2:24.1.0(007)", "0-2:24.2.1(250611120000S)(00012.345*m3)"];
    const advised = (bytes) => choicesFor(String(bytes)).needsNormalize;
    assert.equal(advised(telegram(usual)), false);
    assert.equal(advised(telegram([energyLine(1), "1-0:1.7.0(286*W)"])), true);
    assert.equal(advised(telegram([...usual, ...water])), true);
    assert.equal(advised(String(telegram(usual)).replace(/!\w+/, "!0BAD")), true);
  });
});
