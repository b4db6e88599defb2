import assert from "node:assert/strict";
import { openBoard } from "#hardware/node/board.js";
import { clock as realClock } from "#hardware/node/clock.js";
import { MemoryFiles } from "#hardware/simulator/files.js";
import { SimulatedBluetooth } from "#hardware/simulator/simulated-bluetooth.js";
import { Dongle } from "#modules/dongle.js";
import { useBrowser } from "#support/browser.js";
import { until } from "#support/firmware.js";

const PASSWORD = "first password";
const addressOf = (number) => `C0:FF:EE:00:00:0${number}`;

/** A real clock that can also jump ahead, so that no test waits for two minutes. */
function jumpingClock() {
  const waiting = new Set();
  let ahead = 0;
  const now = () => realClock.now() + ahead;
  function after(ms, callback) {
    const due = now() + ms;
    let timer;
    const cancel = () => (waiting.delete(arm), timer.cancel());
    const arm = () => {
      timer?.cancel();
      timer = realClock.after(Math.max(0, due - now()), () => (cancel(), callback()));
    };
    waiting.add(arm);
    arm();
    return { cancel };
  }
  function jump(ms) {
    ahead += ms;
    for (const arm of waiting) arm();
  }
  return { ...realClock, now, after, jump };
}

describe("Bluetooth in a browser", function () {
  this.timeout(120_000);
  const browser = useBrowser();
  let board, dongle, radio, url, page, card, clock;

  afterEach(() => {
    dongle.close();
    board.close();
  });

  /** The firmware runs in this process, so that a test can play the phone. */
  async function start({ hasRadio = true, portal = false } = {}) {
    const files = new MemoryFiles();
    clock = jumpingClock();
    radio = hasRadio ? new SimulatedBluetooth(clock, files) : undefined;
    const source = { kind: "simulated", meter: "dsmr5" };
    board = await openBoard({ source, bind: "127.0.0.1", files, portal, bluetooth: radio, restart() {} });
    const port = await new Promise((onListening, onError) => {
      dongle = new Dongle({ ...board, clock }, { port: 0, dnsPort: 0, mdnsPort: 0, onListening, onError });
    });
    url = `http://127.0.0.1:${port}`;
    await ask("PATCH", "/api/settings", { admin: { password: PASSWORD } });
  }

  async function ask(method, path, body) {
    const headers = { Authorization: `Basic ${btoa(`admin:${PASSWORD}`)}` };
    const response = await fetch(url + path, { method, headers, body: JSON.stringify(body) });
    assert.ok(response.ok, `${method} ${path}: ${response.status}`);
    return response.json();
  }

  async function open(options) {
    page = await browser.newPage(options);
    await page.goto(`${url}/#/settings`);
    await page.locator("[type=password]").fill(PASSWORD);
    await page.keyboard.press("Enter");
    await page.getByRole("heading", { name: "Firmware" }).waitFor();
    card = page.locator("section.bluetooth");
  }

  async function startOn() {
    await start();
    await ask("PATCH", "/api/settings", { bluetooth: { enabled: true } });
    await until(() => radio.advertising);
  }

  /** Without the page. */
  async function pair(number) {
    const { pairing } = await ask("POST", "/api/bluetooth/pairing");
    const client = attempt(pairing.passkey, number);
    await until(async () => !(await ask("GET", "/api/bluetooth")).pairing);
    client.disconnect();
    return client;
  }

  function attempt(passkey, number = 1) {
    const client = radio.client({ address: addressOf(number) });
    assert.ok(client.connect());
    client.pair(passkey);
    return client;
  }

  const press = (name) => card.getByRole("button", { name, exact: true }).click();
  const see = (text) => card.getByText(text).waitFor();
  const passkey = () => card.locator(".passkey").innerText();
  const other = (digits) => String((Number(digits) + 1) % 1e6).padStart(6, "0");

  async function switchTo(on) {
    await card.getByRole("switch").setChecked(on);
    await press("Save");
    await see("Saved.");
  }

  it("is not offered by a dongle without the radio, whichever page it serves", async () => {
    await start({ hasRadio: false });
    await open();
    assert.doesNotMatch(await page.content(), /bluetooth/i);
    const withRadio = await openBoard({
      source: { kind: "simulated", meter: "dsmr5" },
      bind: "127.0.0.1",
      files: new MemoryFiles(),
      bluetooth: {},
    });
    withRadio.close();
    board.system.asset = withRadio.system.asset;
    await open();
    assert.match(await page.content(), /bluetooth/i);
    assert.doesNotMatch(await page.locator("main").innerText(), /bluetooth/i);
  });

  it("is off at first, and pairs a device by the passkey shown, which changes after a wrong one", async () => {
    await start();
    await open();
    await see("Off.");
    await see("This is Bluetooth LE.");
    assert.equal(await card.getByRole("switch").isChecked(), false);
    assert.equal(await card.getByRole("button", { name: "Pair a device" }).count(), 0);
    await switchTo(true);
    await see("On. No device is connected.");

    await press("Pair a device");
    await see(`connect to ${radio.name} and`);
    await see(/Time left: 1:5\d/);
    const first = await passkey();
    assert.match(first, /^\d{6}$/);
    attempt(other(first));
    await until(async () => (await passkey()) !== first);

    const client = attempt(await passkey());
    await see(`The device ${client.address} is paired.`);
    await see("On. A device is connected.");
    await card.getByRole("listitem").filter({ hasText: client.address }).getByText("Connected.").waitFor();
    assert.equal(await card.locator(".passkey").count(), 0);
    client.subscribe();
    await until(() => Buffer.concat(client.packets).includes("</P1MESSAGE>\r\n@\r\n"));

    await page.goto(`${url}/#/meter`);
    await page.getByText("Bluetooth: Messages skipped").waitFor();
  });

  it("pairs on the set-up Wi-Fi of a dongle that has never joined a network", async () => {
    await start({ portal: true });
    assert.equal((await ask("GET", "/api/setup")).on_portal, true);
    page = await browser.newPage();
    card = page.locator("section.bluetooth");
    await page.goto(url);
    await page.locator("[type=password]").fill(PASSWORD);
    await page.keyboard.press("Enter");
    await page.getByRole("button", { name: "Go to the dashboard" }).click();
    await page.getByRole("link", { name: "Settings", exact: true }).click();
    await switchTo(true);
    await see("On. No device is connected.");
    await press("Pair a device");
    await see(`The device ${attempt(await passkey()).address} is paired.`);
  });

  it("cancels pairing without calling that a failure", async () => {
    await startOn();
    await open();
    await press("Pair a device");
    await press("Cancel");
    await card.getByRole("button", { name: "Pair a device" }).waitFor();
    assert.equal((await ask("GET", "/api/bluetooth")).pairing, undefined);
    assert.equal(await card.locator(".notice.warn, .notice.bad, .passkey").count(), 0);
  });

  it("says that pairing has closed after five wrong passkeys", async () => {
    await startOn();
    await open();
    await press("Pair a device");
    await passkey();
    for (let tries = 0; tries < 5; tries++) {
      attempt(other((await ask("GET", "/api/bluetooth")).pairing.passkey));
      await until(() => radio.advertising);
    }
    await see("Pairing ended without a new device.");
  });

  it("takes up a pairing that is already open, and says when its time has run out", async () => {
    await startOn();
    await ask("POST", "/api/bluetooth/pairing");
    await open();
    await passkey();
    clock.jump(112_000);
    await see(/Time left: 0:0\d/);
    await see("The time ran out");
  });

  it("refuses a ninth device in plain words, and removes one after asking, also while it is off", async () => {
    await startOn();
    for (let number = 1; number <= 8; number++) await pair(number);
    await open();
    await see("Paired devices: 8 of 8");
    await press("Pair a device");
    await see("The list of paired devices is full.");
    await switchTo(false);
    await see("Off.");
    await press(`Remove ${addressOf(3)}`);
    assert.equal((await ask("GET", "/api/bluetooth")).bonds.length, 8);
    await press(`Yes, remove ${addressOf(3)}`);
    await see("Paired devices: 7 of 8");
    const { bonds } = await ask("GET", "/api/bluetooth");
    assert.deepEqual(
      bonds.map(({ address }) => address),
      [1, 2, 4, 5, 6, 7, 8].map(addressOf),
    );
  });

  it("gives the reason why the radio fails", async () => {
    await start();
    radio.fault = "no <b>memory</b>";
    await open();
    await switchTo(true);
    await see(/Not working\..*no <b>memory<\/b>/);
    await press("Pair a device");
    await see("Switch Bluetooth on first");
  });

  it("loses its devices when everything is erased", async () => {
    await startOn();
    await pair(1);
    await open();
    await page.getByRole("button", { name: "Erase everything…" }).click();
    await page.getByRole("button", { name: "Yes, erase it all" }).click();
    await page.getByText("The dongle erases everything").waitFor();
    await until(() => Object.keys(radio.keys).length === 0);
  });

  for (const [locale, button] of [
    ["de-DE", "Gerät koppeln"],
    ["fr-FR", "Associer un appareil"],
    ["nl-NL", "Apparaat koppelen"],
  ]) {
    it(`fits a small phone in ${locale}, with no English left`, async () => {
      await startOn();
      (await pair(1)).connect();
      await open({ locale, width: 360 });
      await press(button);
      await card.locator(".pairing .notice").waitFor();
      assert.equal(await page.evaluate("document.documentElement.scrollWidth"), 360);
      assert.doesNotMatch(await card.innerText(), /\b(the|and|your|device|Save|Remove)\b/);
    });
  }
});
