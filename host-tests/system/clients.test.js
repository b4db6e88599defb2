import assert from "node:assert/strict";
import { useBrowser } from "#support/browser.js";
import { PASSWORD } from "#support/dongle.js";
import { startFirmware } from "#support/firmware.js";
import { freePorts } from "#support/ports.js";

describe("the settings for other programs, in a browser", function () {
  this.timeout(120_000);
  const browser = useBrowser();
  let firmware, page, port;
  afterEach(() => firmware?.stop());

  const card = (name) => page.locator("section", { has: page.getByRole("heading", { name, exact: true }) });
  const clients = () => card("Connect a program to Raw TCP");

  async function open(meter) {
    firmware = await startFirmware(["--meter", meter]);
    [port] = await freePorts(1);
    const body = JSON.stringify({ admin: { password: PASSWORD }, raw_tcp: { port } });
    await fetch(`${firmware.url}/api/settings`, { method: "PATCH", body });
    page = await browser.newPage({ width: 360 });
    await page.goto(`${firmware.url}/#/settings`);
    await page.locator("[type=password]").fill(PASSWORD);
    await page.keyboard.press("Enter");
    await card("Raw TCP").waitFor();
  }

  async function switchOn(name) {
    await page.getByRole("switch", { name }).check();
    await card("Raw TCP").getByRole("button", { name: "Save" }).click();
    await card("Raw TCP").getByText("Saved.").waitFor();
  }

  it("shows a Belgian meter's lines once the stream is on, whole on a phone", async () => {
    await open("emucs");
    assert.equal(await clients().count(), 0);
    await switchOn("Stream telegrams");
    await clients().getByText("Belgium - Fluvius").waitFor();
    const blocks = clients().locator("pre");
    const [homeAssistant, , evcc] = await blocks.allInnerTexts();
    assert.equal(homeAssistant, `socket://127.0.0.1:${port}\nDSMR version: 5B`);
    assert.ok(evcc.includes(`\n    type: dsmr\n    uri: 127.0.0.1:${port}\n`), evcc);
    assert.equal(await clients().getByText("refuse or misread").count(), 0);
    assert.deepEqual(await blocks.evaluateAll((all) => all.map((pre) => pre.scrollWidth - pre.clientWidth)), [0, 0, 0]);
  });

  it("advises converting a telegram without a CRC, and then shows the lines for DSMR 5", async () => {
    await open("dsmr2");
    await switchOn("Stream telegrams");
    await clients().getByText("DSMR version 2/3").waitFor();
    await clients().getByText("refuse or misread").waitFor();
    await switchOn("Convert to DSMR 5");
    await clients().getByText("DSMR version 4/5").waitFor();
    assert.equal(await clients().getByText("refuse or misread").count(), 0);
  });
});
