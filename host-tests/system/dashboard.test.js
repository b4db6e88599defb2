import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { startBridge } from "#support/bridge.js";
import { useBrowser } from "#support/browser.js";
import { startFirmware } from "#support/firmware.js";
import { clockLine, energyLine, seal, telegram } from "#support/telegrams.js";

const MARKUP = "<img src=x onerror=alert(1)>";
const PASSWORD = "crème brûlée";

const kw = (watts) => `${(watts / 1000).toFixed(3).padStart(6, "0")}*kW`;
const power = (watts) => [`1-0:1.7.0(${kw(Math.max(watts, 0))})`, `1-0:2.7.0(${kw(Math.max(-watts, 0))})`];
const message = (text) => `0-0:96.13.0(${Buffer.from(text).toString("hex")})`;

describe("the dashboard in Chromium", function () {
  this.timeout(90_000);
  const { newPage } = useBrowser();
  let bridge, firmware;

  const start = async (...flags) => (firmware = await startFirmware(["--input", bridge.url, ...flags]));
  const send = (...lines) => bridge.send(telegram(lines));
  const sees = (page, text) => page.getByText(text).first().waitFor();
  const showsPower = (page, text) => page.locator(".now", { hasText: text }).waitFor();
  const badge = (page, text) => page.getByRole("banner").getByRole("status").getByText(text).waitFor();

  async function open(options) {
    const page = await newPage(options);
    await page.goto(firmware.url);
    return page;
  }

  beforeEach(async () => {
    bridge = await startBridge();
    await start();
  });
  afterEach(async () => {
    await firmware.stop();
    await bridge.close();
  });

  it("follows the meter, names the direction, and shows only what is sent", async () => {
    const page = await open();
    await sees(page, "No reading yet");
    await send(...power(1234), energyLine(4321.5));
    await showsPower(page, "1,234 W");
    await sees(page, "Importing from the grid");
    await sees(page, "4,321.500 kWh");
    assert.doesNotMatch(await page.getByRole("main").innerText(), /Exported|Phase|Gas|Tariff|NaN|undefined/);

    await send(...power(-800), energyLine(4321.5), "1-0:32.7.0(231.0*V)");
    await sees(page, "Exporting to the grid");
    await sees(page, "231.0 V");
    await page.getByRole("img", { name: /Lowest 800\sW export.*Highest 1,234\sW import/ }).waitFor();
  });

  it("shows markup from the meter as text", async () => {
    await send(...power(5), message(MARKUP), `0-0:96.99.9(${MARKUP.replace("(1)", "")})`);
    const page = await open();
    await sees(page, MARKUP);
    assert.equal(await page.locator("img").count(), 0);
    await page.getByRole("link", { name: "Meter" }).click();
    await page.getByLabel("The latest telegram").getByText("<img src=x").waitFor();
    assert.equal(await page.locator("img").count(), 0);
  });

  it("says that a total is held", async () => {
    const page = await open();
    await send(...power(5), energyLine(500));
    await send(...power(6), energyLine(500));
    await send(...power(7), energyLine(1));
    await sees(page, "Held at the last good value");
    await sees(page, "500.000 kWh");
  });

  it("says in plain words that a total is left out", async () => {
    await send(...power(5), energyLine(0, "1.8.1"), energyLine(0, "1.8.2"));
    const notice = (await open()).locator(".notice", { hasText: "Left out for now" });
    assert.match(await notice.innerText(), /^Left out for now\s+Imported from the grid\s+The meter's total is 0/);
  });

  it("opens with the power from before in its chart", async () => {
    await send(...power(4321));
    await send(...power(5));
    while ((await (await fetch(`${firmware.url}/api/reading`)).json()).electricity?.power_w !== 5);
    const page = await open();
    await page.getByRole("img", { name: /Lowest 5\sW import.*Highest 4,321\sW import/ }).waitFor();
  });

  it("shows the dongle's day, and advises no more than the meter's limit", async () => {
    const at = (time, kwh) =>
      send(clockLine(Date.parse(`2026-01-${time}+01:00`)), ...power(5), energyLine(kwh), "0-0:17.0.0(027.6*kVA)");
    await at("14T23:59:50", 500);
    await at("15T00:00:00", 500.001);
    await at("15T00:11:50", 500.013);
    const page = await open({ timezoneId: "America/New_York" });
    await page.locator(".today").getByText("0.012 kWh").waitFor();
    assert.ok((await (await fetch(`${firmware.url}/api/capacity`)).json()).headroom_w > 32_000);
    await sees(page, "You can draw up to 27,600 W for the remaining 4 min.");
  });

  for (const [locale, today, energy, download] of [
    ["de-LU", "Heute bisher", "Energie · Bezug", "Bericht herunterladen"],
    ["fr-LU", "Aujourd’hui", "Énergie · Prélèvement", "Télécharger le rapport"],
  ]) {
    it(`speaks ${locale} on a phone, and gives a file for a bug report`, async () => {
      await firmware.stop();
      firmware = await startFirmware([]);
      const page = await open({ locale, width: 340 });
      async function check() {
        assert.equal(await page.locator("html").evaluate((html) => html.scrollWidth), 340);
        const text = await page.getByRole("main").innerText();
        assert.doesNotMatch(text, /\b(the|of|is|import|export|power|meter|state|limit)\b/i);
        assert.doesNotMatch(text, /[a-z]_[a-z]/);
      }
      await sees(page, today);
      await check();
      await page.locator("nav a[href='#/meter']").click();
      await page.locator(".telegram").waitFor();
      await page.locator("details").evaluateAll((all) => all.forEach((each) => (each.open = true)));
      await sees(page, energy);
      await check();

      const body = JSON.stringify({ admin: { password: PASSWORD } });
      await fetch(`${firmware.url}/api/settings`, { method: "PATCH", body });
      await page.goto(`${firmware.url}/#/settings`);
      await page.reload();
      await page.locator("input[type=password]").fill(PASSWORD);
      await page.keyboard.press("Enter");
      const [file] = await Promise.all([page.waitForEvent("download"), page.getByText(download).click()]);
      assert.match(JSON.parse(readFileSync(await file.path())).wire_hex, /db08/);
    });
  }

  it("marks the values as stale while the dongle is away, and carries on after its restart", async () => {
    await send(...power(111));
    const page = await open();
    await badge(page, "Live");
    await firmware.stop();
    await badge(page, "Offline");
    await sees(page, "Last known power");
    await showsPower(page, "111 W");

    await start("--port", String(firmware.port));
    await send(...power(222));
    await showsPower(page, "222 W");
    await badge(page, "Live");
    assert.doesNotMatch(await page.getByRole("main").innerText(), /stale/i);
  });

  it("replaces a WebSocket that has gone silent without closing", async () => {
    const page = await newPage();
    let sockets = 0;
    await page.routeWebSocket(/\/api\/live/, (socket) => {
      if (++sockets > 1) socket.connectToServer();
    });
    await page.goto(firmware.url);
    const meter = setInterval(() => send(...power(333)), 1000);
    await showsPower(page, "333 W").finally(() => clearInterval(meter));
    assert.equal(sockets, 2);
  });

  it("leads to the settings when the key is missing", async () => {
    await bridge.send(seal(telegram(power(5))));
    const page = await open();
    await sees(page, "Ask your grid operator for the P1 key");
    await page.getByRole("link", { name: "Enter the key" }).click();
    await page.getByRole("main", { name: "Settings" }).waitFor();
  });

  it("asks for the password once the readings are protected", async () => {
    await send(...power(444));
    const page = await open();
    await showsPower(page, "444 W");
    const body = JSON.stringify({ admin: { password: PASSWORD, protect_readings: true } });
    assert.equal((await fetch(`${firmware.url}/api/settings`, { method: "PATCH", body })).status, 200);

    await page.getByLabel("Password").fill("not the password");
    await page.keyboard.press("Enter");
    await sees(page, "That password is wrong.");
    assert.equal(await page.locator(".now").count(), 0);
    await page.getByLabel("Password").fill(PASSWORD);
    await page.keyboard.press("Enter");
    await send(...power(555));
    await showsPower(page, "555 W");
  });

  it("moves the focus to the new screen, and keeps its one WebSocket", async () => {
    await send(...power(5));
    const page = await newPage();
    let sockets = 0;
    page.on("websocket", () => sockets++);
    await page.goto(firmware.url);
    await badge(page, "Live");
    await page.getByRole("link", { name: "Meter" }).press("Enter");
    await page.locator("main[aria-label=Meter]:focus").waitFor();
    await sees(page, "Running for");
    assert.match(await page.title(), /^Meter · p1-dongle-/);
    assert.equal(sockets, 1);
  });

  for (const meter of ["smarty", "e360", "dsmr5", "dsmr2", "emucs", "norway", "austria"]) {
    it(`fits a simulated ${meter} into 320 px`, async () => {
      await firmware.stop();
      firmware = await startFirmware(["--meter", meter]);
      const page = await open({ width: 320 });
      async function check() {
        assert.equal(await page.locator("html").evaluate((html) => html.scrollWidth), 320);
        assert.doesNotMatch(await page.getByRole("main").innerText(), /NaN|undefined|Invalid|\[object/);
      }
      await badge(page, "Live");
      await check();
      await page.getByRole("link", { name: "Meter" }).click();
      await page.getByLabel("The latest telegram").waitFor();
      await page.locator("details").evaluateAll((all) => all.forEach((each) => (each.open = true)));
      await check();
    });
  }
});
