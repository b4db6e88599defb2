import assert from "node:assert/strict";
import { sealWithoutTag } from "#hardware/node/seal.js";
import { inHdlc, inMbus, notification, obis, scaler, structure, u16, u32, visible } from "#hardware/simulator/dlms.js";
import { startBridge } from "#support/bridge.js";
import { useBrowser } from "#support/browser.js";
import { startFirmware } from "#support/firmware.js";
import { KEY, seal } from "#support/telegrams.js";

const POWER = [obis("1-0:1.7.0"), u32(1234), scaler(0, 27)];
const TOTAL = [obis("1-0:1.8.0"), u32(4_321_500), scaler(0, 30)];
const list = (...items) => Uint8Array.from(notification(structure(...items)));

describe("a binary meter's dashboard in Chromium", function () {
  this.timeout(90_000);
  const { newPage } = useBrowser();
  let bridge, firmware;

  const sees = (page, text) => page.getByText(text).first().waitFor();
  const textOf = (page) => page.getByRole("main").innerText();
  const toMeter = (page) => page.getByRole("link", { name: "Meter", exact: true }).click();

  async function open(frames, ...flags) {
    firmware = await startFirmware(["--input", bridge.url, ...flags]);
    await bridge.send(Uint8Array.from(frames));
    const page = await newPage({ width: 320 });
    await page.goto(firmware.url);
    return page;
  }

  async function isDecent(page) {
    assert.equal(await page.locator("html").evaluate((html) => html.scrollWidth), 320);
    assert.doesNotMatch(await textOf(page), /NaN|undefined|Invalid|\[object/);
  }

  beforeEach(async () => (bridge = await startBridge()));
  afterEach(async () => {
    await firmware.stop();
    await bridge.close();
  });

  it("shows the power without a clock, and says that totals are awaited until they come", async () => {
    const page = await open(inHdlc(list(...POWER)));
    await page.locator(".now", { hasText: "1,234 W" }).waitFor();
    await sees(page, "Some meters send their totals only once an hour");
    await isDecent(page);
    await bridge.send(Uint8Array.from(inHdlc(list(...POWER, ...TOTAL))));
    await sees(page, "4,321.500 kWh");
    assert.doesNotMatch(await textOf(page), /None has come yet/);
  });

  it("says in the page's own words, under Meter, that totals are awaited", async () => {
    const page = await open(inHdlc(list(...POWER)));
    await toMeter(page);
    await sees(page, "Not yet sent");
  });

  it("says that the telegram is the dongle's own making", async () => {
    const page = await open(inHdlc(list(...POWER, ...TOTAL)));
    await toMeter(page);
    await sees(page, "The dongle makes this text from its values");
    await page.getByLabel("The latest telegram").getByText("1-0:1.7.0(01.234*kW)").waitFor();
    assert.match(await textOf(page), /Protection\s+Checksum/);
    assert.doesNotMatch(await textOf(page), /Raw telegram/);
  });

  for (const [kind, wrap, words] of [
    ["a tag", (bytes) => inHdlc(seal(bytes)), "Encrypted and verified"],
    ["no tag", (bytes) => inMbus([...sealWithoutTag(KEY)(bytes, 1)]), "not authenticated. A checksum finds damage"],
    ["no tag and no frame", (bytes) => sealWithoutTag(KEY)(bytes, 1), "not authenticated. Neither damage nor"],
  ]) {
    it(`says what was checked of an encrypted message with ${kind}`, async () => {
      const page = await open(wrap(list(...POWER, ...TOTAL)), "--key", KEY);
      await toMeter(page);
      await sees(page, words);
      await isDecent(page);
    });
  }

  it("shows a list that is not understood as it came, and says why", async () => {
    const page = await open(inHdlc(list(visible("<img src=x>"), u32(777), u16(2301))));
    await sees(page, "a list whose layout is not known");
    await sees(page, "(777)");
    await sees(page, "(<img src=x>)");
    assert.doesNotMatch(await textOf(page), /Power now|Meter totals/);
    await isDecent(page);
  });

  it("leads to a number whose scale is not known, and does not promise its total", async () => {
    const page = await open(inHdlc(list(...POWER, obis("1-0:1.8.0"), u32(98765))));
    await sees(page, "numbers whose scale is not known");
    await page.locator(".now", { hasText: "1,234 W" }).waitFor();
    assert.doesNotMatch(await textOf(page), /Meter totals/);
    await page.getByRole("link", { name: "Show all values" }).click();
    await page.getByText("Values without a name").click();
    await sees(page, "(98765)");
  });
});
