import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { DOWNLOAD, LONGEST } from "#support/busy-dongle.js";
import { decode, GROUP, query } from "#support/dns.js";
import { HEAVY_LINES, heavyTelegram } from "#support/heavy-frames.js";
import { SUNSPEC } from "#support/modbus.js";
import { KEY, seal } from "#support/telegrams.js";
import { blankFlash, usedFlash, withChip } from "./rig/chip.js";
import { frameAt, Home, kwhAt, PORTS } from "./rig/home.js";
import { DONGLE, PORTAL } from "./rig/lan.js";

const REAL_FRAME = new URL("../../../shared/telegrams/lu-smarty-enc-1.bin", import.meta.url);
const REAL_KEY = "D491470F47126332B07D1923B3504188";
const ASKING_PORT = 20_000;
const EM24_IMPORTED = 0x34;

const kwh = (json) => JSON.parse(json).electricity.energy_import_kwh;

async function askByDns(chip, packet, port, to) {
  let answer;
  chip.lan.receiveDatagrams(ASKING_PORT, (bytes) => (answer = decode(bytes)));
  const from = chip.address.replace(/\d+$/, 2);
  await chip.until(() => (chip.lan.datagram(packet, port, { from, to, fromPort: ASKING_PORT }), answer));
  return answer.answers[0].data;
}

describe("the emulated chip, on a Smarty", () => {
  it("gives 6.695 kWh for a frame from a real Smarty, over HTTP and WebSocket", async function () {
    if (!existsSync(REAL_FRAME)) {
      console.warn("      NOT RUN: ../shared/telegrams/lu-smarty-enc-1.bin is not there.");
      this.skip();
    }
    await withChip(blankFlash(), async (chip) => {
      await chip.setUp({ meter: { key: REAL_KEY } });
      const live = await chip.webSocket("/api/live");
      await chip.emulator.send(readFileSync(REAL_FRAME));
      assert.equal(kwh(await chip.until(() => live[0])), 6.695);
      assert.equal(kwh(await chip.get("/api/reading")), 6.695);
    });
  });

  it("leads a phone to its page, asks for the key, and tries one that is entered over HTTP at once", () =>
    withChip(blankFlash(), async (chip) => {
      chip.address = PORTAL;
      await chip.ready();
      assert.equal(await askByDns(chip, query("captive.example", "A"), 53, PORTAL), PORTAL);
      assert.match(String(gunzipSync(await chip.get("/"))), /<title>/);
      await chip.setUp();
      for (const step of [1, 2, 3]) await chip.emulator.send(frameAt(step));
      await chip.until(async () => (await chip.status()).meter.state === "key_missing");
      await chip.change({ meter: { key: "AB".repeat(16) } });
      assert.equal((await chip.status()).meter.state, "key_wrong");
      await chip.change({ meter: { key: KEY } });
      assert.equal(kwh(await chip.get("/api/reading")), kwhAt(3));
    }));

  it("serves every output", async () =>
    withChip(await usedFlash(), async (chip) => {
      const home = await Home.withEveryOutput(chip);
      home.readers.telegrams = await chip.webSocket("/ws");
      for (let count = 0; count < 8; count++) await home.feed(undefined, 5 * 60_000);
      await home.assertNothingLost();
      const total = kwhAt(home.sent);
      for (const text of [home.readers.raw, home.readers.xml, home.readers.telegrams].map((all) => String(all.at(-1))))
        assert.ok(text.includes(`${total.toFixed(3)}*kWh`), text);
      assert.equal(kwh(home.readers["live 0"].at(-1)), total);
      assert.equal((await chip.json("/api/v1/data")).total_power_import_kwh, total);
      assert.ok(String(await chip.get("/metrics")).includes(`p1_energy_kwh_total{direction="import"} ${total}\n`));
      assert.match(String(await chip.get("/api/telegram.xml")), /<CRC_COMPARISON>\s*OK/);
      const { power_import_w: watts } = JSON.parse(home.readers["live 0"].at(-1)).electricity;
      assert.equal((await chip.json("/rpc/EM.GetStatus")).total_act_power, watts);
      assert.ok(Math.abs((await home.batteryAnswer()).total_act_power - 0.2 * watts) < 0.1);
      assert.equal(String(await home.registers(SUNSPEC, 2)), "SunS");
      assert.equal((await home.registers(EM24_IMPORTED, 1)).readUInt16BE(), Math.round(10 * total));
      assert.equal((await chip.json("/api/history?resolution=quarter")).rows.at(-2).import_kwh, 0.03);
      await chip.until(() => home.on("/energy_import_kwh/config").length > 0 && home.on("/capacity").length > 0);
      const { wifi, system } = await chip.status();
      assert.equal(await askByDns(chip, query(wifi.host_name, "A"), 5353, GROUP), DONGLE);
      assert.ok(system.lowest_free_heap > 0 && system.lowest_free_heap < system.free_heap);
      await chip.change({ raw_tcp: { normalize: true } });
      let normalized = "";
      chip.connect(PORTS.raw).on("data", (piece) => (normalized += piece));
      await chip.until(async () => (await chip.status()).outputs.raw_tcp.clients > 0);
      await chip.until(async () => (await home.feed(), /\(0*25\.\d{3}\*kWh\)[^]*![0-9A-F]{4}\r\n/.test(normalized)));
    }));

  it("loses no 16 KB frame while four clients listen and pages load", async () =>
    withChip(await usedFlash(), async (chip) => {
      const home = await Home.withEveryOutput(chip, { webSockets: 4 });
      await home.feed();
      await home.feedDuring(async () => {
        for (let count = 0; count < 6; count++) {
          await chip.get("/");
          await Promise.all([DOWNLOAD, "/api/status", "/metrics", "/api/telegram.xml"].map((path) => chip.get(path)));
          await chip.emulator.wait(1500);
        }
      }, LONGEST);
      await home.assertNothingLost();
    }));

  it("survives frames that are made to cost memory", async () =>
    withChip(await usedFlash(), async (chip) => {
      const home = await Home.withEveryOutput(chip);
      for (const lines of Object.values(HEAVY_LINES)) {
        await chip.emulator.send(seal(heavyTelegram(lines, ++home.sent), home.sent));
        await chip.until(() => home.readers["live 0"].length === home.sent);
      }
      assert.equal((await chip.status()).counters.readings, home.sent);
    }));
});
