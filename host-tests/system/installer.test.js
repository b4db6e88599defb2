import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { kernels } from "#hardware/node/kernels.js";
import { MemoryBoard } from "#hardware/simulator/memory-board.js";
import { HOME } from "#hardware/simulator/simulated-wifi.js";
import { merge } from "#tools/firmware/image-format.js";
import { readPartitions } from "#tools/firmware/partitions.js";
import { writeSite } from "#tools/installer/site.js";
import { useBrowser } from "#support/browser.js";
import { startDongle } from "#support/dongle.js";
import { makeImage } from "#support/image.js";

const CLI = fileURLToPath(import.meta.resolve("#tools/cli.js"));

/** Stand-ins for what a build leaves, of a version that no dongle has. */
function leaveBuild(built, name) {
  const table = Buffer.alloc(0xc00, 0xff);
  readPartitions().forEach(({ label, offset, size }, index) => {
    const entry = table.subarray(index * 32, index * 32 + 32).fill(0);
    entry.set([0xaa, 0x50]);
    entry.writeUInt32LE(offset, 4);
    entry.writeUInt32LE(size, 8);
    entry.write(label, 12);
  });
  const parts = [
    { offset: 0, bytes: makeImage({ size: 2000, bootloader: true }) },
    { offset: 0x8000, bytes: table },
    { offset: 0x10000, bytes: makeImage() },
  ];
  mkdirSync(join(built, name), { recursive: true });
  writeFileSync(join(built, name, `p1-dongle-${name}-merged.bin`), merge(parts));
  writeFileSync(join(built, name, "manifest.json"), '{"version": "99.0.0"}');
}

/** Runs in the page, in place of the browser's list of ports. */
function offerPort(answers) {
  // ESP Web Tools gives a board 1.5 s to answer, which a busy computer can miss.
  const later = setTimeout;
  if (answers) globalThis.setTimeout = (callback, ms) => later(callback, ms === 1500 ? 30_000 : ms);
  const port = {
    async open() {
      port.readable = new ReadableStream({
        start: (stream) => (globalThis.fromBoard = (bytes) => stream.enqueue(new Uint8Array(bytes))),
      });
      port.writable = new WritableStream({ write: (bytes) => globalThis.toBoard([...bytes]) });
    },
    async close() {},
  };
  navigator.serial.requestPort = async () => port;
}

describe("the installer", function () {
  this.timeout(120_000);
  const browser = useBrowser();
  let folder, server, url, running;

  before(async () => {
    folder = mkdtempSync(join(tmpdir(), "p1-installer-"));
    for (const name of ["esp32c3", "smartstuff-p1-pro"]) leaveBuild(join(folder, "firmware"), name);
    writeSite(join(folder, "firmware"), join(folder, "site"));
    server = spawn(process.execPath, [CLI, "installer", join(folder, "site"), "--port", "0"]);
    url = String((await once(server.stdout, "data"))[0]).trim();
  });
  afterEach(() => clearInterval(running));
  after(() => {
    server?.kill();
    rmSync(folder, { recursive: true });
  });

  /** The page, with a cable to that board, or to one that says nothing. */
  async function open(board, options) {
    const page = await browser.newPage(options);
    const complaints = [];
    page.on("console", (message) => /Content.Security.Policy/.test(message.text()) && complaints.push(message.text()));
    page.on("request", (request) => request.url().startsWith(url) || complaints.push(request.url()));
    page.on("response", (response) => response.ok() || complaints.push(response.url()));
    await page.exposeFunction("toBoard", (bytes) => board?.console.type(Uint8Array.from(bytes)));
    await page.addInitScript(offerPort, board !== undefined);
    if (board) {
      board.console.onOutput = (bytes) => page.evaluate((all) => globalThis.fromBoard(all), [...bytes]).catch(() => {});
      running = setInterval(() => board.clock.advance(50), 10);
    }
    await page.goto(url);
    return { page, complaints };
  }

  it("puts a dongle on Wi-Fi, links to it and offers an update that erases nothing, all from its own host", async () => {
    const { board, dongle } = startDongle({ board: new MemoryBoard(kernels).withWifi() });
    const { page, complaints } = await open(board, { width: 900 });
    await page.getByRole("button", { name: "Install" }).click();
    await page.getByText("Connect to Wi-Fi", { exact: true }).and(page.locator("[slot=headline]")).click();
    await page.locator("input[type=password]").fill(HOME.password);
    await page.getByRole("button", { name: "Connect" }).click();
    const link = await page.locator("ew-list-item[type=link]").getAttribute("href");
    assert.deepEqual([link, dongle.status.wifi.ssid], [`http://${board.network.address()}/`, HOME.ssid]);
    const dialog = page.locator("ewt-install-dialog");
    await dialog.getByText("Skip").click();
    await dialog.getByText("Update p1-dongle").click();
    await dialog.getByText(/Do you want to update to/).waitFor();
    assert.equal(await dialog.getByText(/will be erased/).count(), 0);
    assert.deepEqual(complaints, []);
  });

  it("updates the chosen board without erasing it, even if it does not answer", async () => {
    const { page, complaints } = await open();
    await page.getByLabel("Smart Stuff P1 Dongle Pro").check();
    const asked = page.waitForRequest(`${url}smartstuff-p1-pro/update.json`);
    await page.getByRole("button", { name: "Update" }).click();
    await asked;
    const dialog = page.locator("ewt-install-dialog");
    await dialog.getByText("Install p1-dongle").click();
    assert.equal(await dialog.getByRole("checkbox").isChecked(), false);
    const file = await page.getByText("the update file").getAttribute("href");
    assert.ok(makeImage().equals(Buffer.from(await (await fetch(url + file)).arrayBuffer())));
    assert.deepEqual(complaints, []);
  });

  it("speaks the browser's language until another is chosen, at phone width, and warns of M-Bus in each", async () => {
    const { page, complaints } = await open(undefined, { locale: "lb-LU" });
    await page.getByRole("button", { name: "Installieren" }).waitFor();
    for (const [language, button] of [
      ["Français", "Installer"],
      ["Nederlands", "Installeren"],
      ["English", "Install"],
      ["Deutsch", "Installieren"],
    ]) {
      await page.getByRole("link", { name: language }).click();
      await page.getByRole("button", { name: button, exact: true }).waitFor();
      assert.equal(await page.evaluate("document.documentElement.scrollWidth"), 390);
      assert.match(await page.getByRole("note").innerText(), /M-Bus .*32 V .*RS-485/);
    }
    assert.deepEqual(complaints, []);
  });

  it("serves nothing beyond its folder, and says when a folder or a port will not do", async () => {
    for (const path of ["..%2Ffirmware%2Fesp32c3%2Fmanifest.json", "%", "esp32c3", "absent.html"]) {
      assert.equal((await fetch(url + path)).status, 404, path);
    }
    assert.match(await (await fetch(`${url}licences.txt`)).text(), /^esp-web-tools[^]*Apache License[^]*^pako/m);
    const refusal = (...args) => spawnSync(process.execPath, [CLI, "installer", ...args], { encoding: "utf8" }).stderr;
    assert.match(refusal(folder), /holds no installer/);
    assert.match(refusal(join(folder, "site"), "--port", new URL(url).port), /already in use.*--port/);
  });
});
