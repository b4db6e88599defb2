import assert from "node:assert/strict";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { SMARTY_KEY } from "#hardware/simulator/meters.js";
import { IMAGE_FILE } from "#hardware/simulator/simulated-updater.js";
import { HOME, PRINTER, ROUTER } from "#hardware/simulator/simulated-wifi.js";
import { useBrowser } from "#support/browser.js";
import { startFirmware, until } from "#support/firmware.js";
import { makeImage } from "#support/image.js";

const PASSWORD = "first password";

describe("the settings in a browser", function () {
  this.timeout(120_000);
  const browser = useBrowser();
  let data, firmware, page;

  beforeEach(() => (data = mkdtempSync(join(tmpdir(), "p1-settings-"))));
  afterEach(async () => {
    await firmware?.stop();
    rmSync(data, { recursive: true });
  });

  const ask = (path, { password = PASSWORD, ...request } = {}) =>
    fetch(firmware.url + path, { headers: { Authorization: `Basic ${btoa(`admin:${password}`)}` }, ...request });
  const stored = async () => (await ask("/api/settings")).json();
  const card = (name) => page.locator("section", { has: page.getByRole("heading", { name, exact: true }) });
  const press = (title, name) => card(title).getByRole("button", { name }).click();
  const see = (title, text) => card(title).getByText(text).waitFor();
  const alerted = (title, text) => card(title).getByRole("alert").filter({ hasText: text }).waitFor();

  async function enter(label, text) {
    const field = page.getByLabel(label, { exact: true });
    await field.fill(text);
    await field.press("Enter");
  }

  async function save(title) {
    await press(title, "Save");
    await see(title, "Saved.");
  }

  async function openIn(locale) {
    firmware = await startFirmware(["--data", data]);
    await ask("/api/settings", { method: "PATCH", body: JSON.stringify({ admin: { password: PASSWORD } }) });
    page = await browser.newPage({ locale, width: 360 });
    await page.goto(`${firmware.url}/#/settings`);
    await page.locator("[type=password]").fill(PASSWORD);
    await page.keyboard.press("Enter");
    await card("Firmware").waitFor();
    assert.equal(await page.evaluate("document.documentElement.scrollWidth"), 360);
    assert.doesNotMatch(await page.locator("main").innerText(), /\b(the|and|your|Save)\b|[a-z]\.[a-z]+_[a-z]/);
  }

  async function open() {
    firmware = await startFirmware(["--data", data]);
    page = await browser.newPage();
    await page.goto(`${firmware.url}/#/settings`);
    await enter("New password", PASSWORD);
    await card("Firmware").waitFor();
  }

  it("saves each kind of row, and shows a refusal beside its form", async () => {
    await open();
    assert.equal(await card("Wi-Fi").count(), 0);
    await page.getByLabel("Winter time").selectOption("120");
    await page.getByRole("switch", { name: "Summer time" }).uncheck();
    await save("Time zone");
    await page.getByLabel("Line", { exact: true }).selectOption("115200_8n1");
    await save("Meter connection");
    await page.getByRole("switch", { name: "see readings" }).check();
    await enter("Extra host name", "http://meter");
    await alerted("Access", "without a scheme or a port");
    assert.equal((await stored()).admin.protect_readings, false);
    await page.getByLabel("Extra host name").fill("meter.example");
    await save("Access");

    const { meter, admin } = await stored();
    assert.deepEqual([meter.utc_offset_min, meter.summer_time, meter.line], [120, false, "115200_8n1"]);
    assert.deepEqual([admin.protect_readings, admin.host_name], [true, "meter.example"]);
  });

  it("takes the limit in kW and prices with a comma, and asks about 12.000, in German", async () => {
    await openIn("de-LU");
    const saved = async (title) => {
      await see(title, /^Gespeichert\.$/);
      return stored();
    };
    await enter("Grenze (kW)", "7,5");
    assert.equal((await saved("Leistungstarif")).capacity.limit_w, 7500);
    await enter("Grenze (kW)", "12.000");
    await alerted("Leistungstarif", "Wählen Sie, was Sie meinen");
    assert.equal((await stored()).capacity.limit_w, 7500);
    await card("Leistungstarif").getByRole("button", { name: "12 kW" }).last().click();
    await press("Leistungstarif", "Speichern");
    assert.equal((await saved("Leistungstarif")).capacity.limit_w, 12_000);
    await enter("Grenze (kW)", "17\u202f000");
    await alerted("Leistungstarif", "Wählen Sie, was Sie meinen");
    await press("Leistungstarif", "27 kW");
    await press("Leistungstarif", "Speichern");
    assert.equal((await saved("Leistungstarif")).capacity.limit_w, 27_000);

    await page.getByLabel("Bezug, je kWh").fill("0,215");
    await page.getByLabel("Einspeisung, je kWh").fill("−0.02");
    await enter("Gas, je m³", "1,500");
    await press("Preise", "1,5");
    await press("Preise", "Speichern");
    const { import_kwh, export_kwh, gas_m3, month } = (await saved("Preise")).prices;
    assert.deepEqual([import_kwh, export_kwh, gas_m3, month], [0.215, -0.02, 1.5, null]);
    await enter("Gas, je m³", "");
    assert.equal((await saved("Preise")).prices.gas_m3, null);
  });

  it("marks what is not saved, takes a broker's URL and a name, and erases everything, in French", async () => {
    await openIn("fr-LU");
    await page.getByLabel("Nom du dongle").fill("Cave");
    await see("Nom", "Pas encore enregistré.");
    await page.getByRole("link", { name: "Aperçu" }).click();
    await page.getByRole("status").getByRole("link", { name: "Nom" }).click();
    await see("Nom", "Pas encore enregistré.");
    await press("Nom", "Enregistrer");
    await until(async () => (await page.title()).endsWith("· Cave"));
    await card("Prometheus").getByRole("switch").uncheck();
    await press("Prometheus", "Annuler");
    await page.getByText("Pas encore enregistré.").waitFor({ state: "detached" });

    await enter("Broker", "mqtts://127.0.0.1:8883");
    await alerted("MQTT", "TLS (mqtts)");
    await enter("Broker", "mqtt://127.0.0.1:1884");
    await see("MQTT", /^Enregistré\.$/);
    const { host, port } = (await stored()).mqtt;
    assert.deepEqual([host, port], ["127.0.0.1", 1884]);
    await enter("Topic", "a/#");
    await alerted("MQTT", /^Topic\s: Un topic/);

    await press("Tout effacer", "Tout effacer…");
    assert.equal((await stored()).admin.name, "Cave");
    await press("Tout effacer", "Oui, tout effacer");
    await see("Tout effacer", "Le dongle efface tout");
    await firmware.waitFor("/api/setup", ({ claimed, display_name }) => !claimed && !display_name);
  });

  it("sets a secret, keeps it while other rows change, and removes it", async () => {
    await open();
    await enter("Own authentication key", "CD".repeat(16));
    await see("Meter connection", "Set. Type to replace it.");
    assert.equal(await page.getByLabel("Own authentication key", { exact: true }).inputValue(), "");
    await page.getByRole("switch", { name: "Accept unverified" }).check();
    await save("Meter connection");
    assert.equal((await stored()).meter.auth_key_set, true);
    await press("Meter connection", "Remove");
    await save("Meter connection");
    assert.equal((await stored()).meter.auth_key_set, false);
  });

  it("switches an output on and off without a restart, and shows its state", async () => {
    await open();
    const holder = createServer().listen(0, "127.0.0.1").unref();
    await once(holder, "listening");
    const { port } = holder.address();
    const before = (await firmware.waitFor("/api/status")).system;
    const stream = card("Raw TCP").getByRole("switch", { name: "Stream telegrams" });
    await see("Raw TCP", /^Off\.$/);
    await stream.check();
    await card("Raw TCP").getByLabel("Port").fill(String(port));
    await save("Raw TCP");
    await see("Raw TCP", `Port ${port} cannot be opened`);

    await stream.uncheck();
    await save("Raw TCP");
    await see("Raw TCP", /^Off\.$/);
    await new Promise((closed) => holder.close(closed));
    await stream.check();
    await save("Raw TCP");
    await see("Raw TCP", "Listening.");
    let received = "";
    const client = connect(port, "127.0.0.1").unref();
    client.on("data", (bytes) => (received += bytes));
    await see("Raw TCP", "Clients: 1.");
    await until(() => /^\/.*1-0:1\.8\.0.*!/s.test(received), undefined, 40_000);
    client.destroy();
    assert.equal((await firmware.waitFor("/api/status")).system.reset_reason, before.reset_reason);
  });

  it("warns of the outputs that have no password, and asks MQTT for a broker", async () => {
    await open();
    for (const title of ["Raw TCP", "BLUE XML", "HomeWizard"]) await see(title, "has no password");
    await see("HomeWizard", "personal, non-commercial use");
    await card("MQTT").getByRole("switch", { name: "Publish" }).check();
    await press("MQTT", "Save");
    await alerted("MQTT", "the broker's name or address");
    await card("Prometheus").getByRole("switch").uncheck();
    await save("Prometheus");
    assert.equal((await ask("/metrics")).status, 404);
  });

  it("proposes a topic with the dongle's id, and changes it only when that is saved", async () => {
    await open();
    const own = `p1-dongle-${(await (await ask("/api/status")).json()).system.id.slice(-4)}`;
    await press("MQTT", `Use ${own}`);
    assert.equal(await page.getByLabel("Topic", { exact: true }).inputValue(), own);
    assert.equal((await stored()).mqtt.topic, "p1-dongle");
    await save("MQTT");
    assert.equal((await stored()).mqtt.topic, own);
    assert.equal(await card("MQTT").getByRole("button", { name: "Use" }).count(), 0);
  });

  it("shows a topic that is shared as a warning", async () => {
    await open();
    const mqtt = { state: "connected", message: "Another dongle publishes on this topic." };
    const status = await (await ask("/api/status")).json();
    await page.route("**/api/status", (route) => route.fulfill({ json: { ...status, outputs: { mqtt } } }));
    await card("MQTT").locator(".warn", { hasText: mqtt.message }).waitFor();
  });

  it("judges a new key, and removes one only when asked twice", async () => {
    await open();
    await firmware.waitFor("/api/reading");
    await enter("Meter key", "AB".repeat(16));
    await alerted("Meter key", "does not fit");
    await enter("Meter key", SMARTY_KEY);
    await see("Meter key", "The key is right.");
    await press("Meter key", "Remove key");
    assert.equal((await stored()).meter.key_set, true);
    await press("Meter key", "Yes, remove it");
    await see("Meter key", "No key is set.");
  });

  it("changes the password and goes on with the new one", async () => {
    await open();
    await enter("New password", "second password");
    await see("Password", "The password is saved.");
    await page.getByLabel("Winter time").selectOption("0");
    await save("Time zone");
    assert.equal((await ask("/api/settings")).status, 401);
    assert.equal((await ask("/api/settings", { password: "second password" })).status, 200);
  });

  it("moves to another network and changes the transmit power", async () => {
    firmware = await startFirmware(["--portal", "--dns-port", "0", "--mdns-port", "0"]);
    const wifi = { ssid: HOME.ssid, password: HOME.password };
    await ask("/api/settings", { method: "PATCH", body: JSON.stringify({ admin: { password: PASSWORD }, wifi }) });
    page = await browser.newPage();
    await page.goto(`${firmware.url}/#/settings`);
    await enter("Password", PASSWORD);
    await page.getByRole("button", { name: "Go to the dashboard" }).click();
    await page.getByRole("link", { name: "Settings" }).click();
    await press("Wi-Fi", "Change network");
    await press("Wi-Fi", "Café");
    await press("Wi-Fi", "Connect");
    await see("Wi-Fi", "Connected to Café Gëlle Fra");
    await page.getByLabel("Transmit power").fill("14");
    await save("Wi-Fi");
    const { ssid, password_set, tx_power_dbm } = (await stored()).wifi;
    assert.deepEqual([ssid, password_set, tx_power_dbm], ["Café Gëlle Fra", false, 14]);

    await page.getByLabel("IP address").fill(PRINTER);
    await enter("Gateway", "192.168.2.1");
    await alerted("Fixed address", "Gateway: Enter the router's address.");
    await enter("Gateway", ROUTER);
    await alerted("Fixed address", "Another device has the fixed address.");
    assert.equal((await stored()).wifi.address, "");
    await page.getByLabel("IP address").fill("192.168.1.50");
    await save("Fixed address");
    assert.equal((await stored()).wifi.address, "192.168.1.50");
  });

  it("refuses an image for another chip, installs a good one and waits for the restart", async () => {
    await open();
    const install = async (buffer) => {
      await page.getByLabel("Firmware file").setInputFiles({ name: "p1.bin", mimeType: "", buffer });
      await press("Firmware", "Install update");
    };
    await install(makeImage({ chipId: 9, size: 1_200_000 }));
    await alerted("Firmware", "not for this dongle");
    const image = makeImage({ size: 1_200_000 });
    await install(image);
    await page.getByRole("progressbar").waitFor();
    await see("Firmware", /The update is installed\. Version \d/);
    assert.ok(image.equals(readFileSync(join(data, IMAGE_FILE))));
  });

  it("restarts the dongle and says when it is back", async () => {
    await open();
    const before = await firmware.waitFor("/api/status", ({ system }) => system.uptime_s >= 3);
    await press("Restart", "Restart");
    await see("Restart", "The dongle has restarted.");
    const after = await firmware.waitFor("/api/status");
    assert.notEqual(after.system.reset_reason, before.system.reset_reason);
  });
});
