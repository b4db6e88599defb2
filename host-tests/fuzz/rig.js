// The whole firmware with every output on, and the checks that all targets share.
import assert from "node:assert/strict";
import { kernels } from "#hardware/node/kernels.js";
import { MemoryBoard } from "#hardware/simulator/memory-board.js";
import { FileFlash } from "#hardware/simulator/file-flash.js";
import { HOME } from "#hardware/simulator/simulated-wifi.js";
import { SECTOR_BYTES } from "#modules/board.js";
import { dial, PASSWORD, startDongle } from "#support/dongle.js";
import { seriesOf } from "#support/metrics.js";
import { BROKER, startBroker } from "#support/mqtt.js";
import { seal, telegram } from "#support/telegrams.js";
import { randomBytes, splitAtRandom } from "./mutate.js";

/** Small, so that the rings come round. */
export const FLASH_SECTORS = 16;

const EVERY_OUTPUT = {
  "admin.password": PASSWORD,
  "wifi.ssid": HOME.ssid,
  "wifi.password": HOME.password,
  "mqtt.enabled": true,
  "mqtt.host": BROKER,
  "raw_tcp.enabled": true,
  "blue_xml.enabled": true,
  "homewizard.enabled": true,
  "shelly.enabled": true,
  "modbus.enabled": true,
};
const METRIC = /^(# (HELP|TYPE) \w+ .+|\w+(\{(\w+="([^"\\\n]|\\["\\n])*",?)+\})? -?[\d.]+(e[+-]\d+)?)$/;
const XML = /^(<\?xml[^>]*>\s*)?<P1MESSAGE>(<\/?\w+>|&(lt|gt|amp|#64);|[^<>&@])*<\/P1MESSAGE>\r\n(@\r\n)?$/;

export const utf8 = (bytes) => new TextDecoder("utf-8", { fatal: true }).decode(bytes);

/** Null is what JSON makes of NaN and Infinity. */
export function parseJson(bytes, { nulls = false } = {}) {
  return JSON.parse(utf8(bytes), (key, value) => {
    if (value === null && !nulls) assert.fail(`${key} is null in ${bytes}`);
    return value;
  });
}

export function checkBody(type, body, options) {
  if (type?.startsWith("application/json")) parseJson(body, options);
  else if (type === "application/xml") assert.match(utf8(body), XML);
  else if (type?.startsWith("text/csv")) assert.doesNotMatch(utf8(body), /NaN|Infinity|undefined/);
  else if (type?.includes("version=0.0.4")) {
    const text = utf8(body);
    for (const line of text.split("\n").slice(0, -1)) assert.match(line, METRIC);
    seriesOf(text);
  }
}

/** `check` fails once one of the firmware's catch-alls has logged an error. */
export function watchedBoard(draw) {
  const board = new MemoryBoard(kernels);
  const caught = [];
  board.flash = new FileFlash(board.files, FLASH_SECTORS * SECTOR_BYTES);
  board.flash.erase(board.flash.size - SECTOR_BYTES);
  board.system.random = (length) => randomBytes(draw, length);
  board.system.log = (line) => /Error\b/.test(line) && caught.push(line);
  return { board, check: () => assert.ok(caught.length === 0, `The firmware caught an error. ${caught[0]}`) };
}

/** `prepare` gets the board before the start. Without `outputs`, the settings stay as they are stored. */
export function startRig(draw, { prepare, outputs = true } = {}) {
  const { board, check } = watchedBoard(draw);
  board.network.clientAddress = "198.51.100.20";
  board.system.asset = () => Uint8Array.of(0x1f, 0x8b, 8, 0, 1, 2, 3, 4, 5, 6, 7, 8);
  prepare?.(board);
  const broker = startBroker(board);
  const base = startDongle({ board });
  const { dongle } = base;
  let counter = 0;
  let usual;

  const rig = {
    ...base,
    broker,
    /** Undoes what an input has done to the settings. */
    restore() {
      if (dongle.settings.values === usual) return;
      dongle.settings.erase();
      assert.equal(dongle.settings.change(Object.entries(EVERY_OUTPUT)), undefined);
      usual = dongle.settings.values;
      board.clock.advance(board.wifi ? 2000 : 20);
    },
    /** In pieces of any size, to a client or a broker's connection. */
    trickle(send, bytes) {
      for (const piece of splitAtRandom(draw, bytes)) {
        send(piece);
        board.clock.advance(1);
      }
      board.clock.advance(5 + (bytes.length >> 8));
    },
    connect: (port = 80) => dial(board, port),
    /** Seals the telegram if the dongle has a key. */
    send(bytes) {
      const { key, auth_key } = dongle.settings.values.meter;
      base.feed(key ? seal(bytes, ++counter, key, auth_key || undefined) : bytes, 30);
    },
    fetch(path, statuses = [200]) {
      const answer = base.get(path);
      check();
      assert.ok(statuses.includes(answer.status), `${path} gives ${answer.status}: ${answer.text}`);
      checkBody(answer.headers.get("content-type"), answer.body, { nulls: path.startsWith("/api/v1/") });
      return answer;
    },
    /** Sends a good telegram that differs from the last, and gives its power. */
    sendGood() {
      const watts = 1 + (++counter % 9000);
      rig.send(telegram([`1-0:1.7.0(${watts}*W)`]));
      return watts;
    },
    assertServes() {
      const watts = rig.sendGood();
      assert.equal(rig.fetch("/api/reading").json.electricity.power_w, watts, "The next good telegram is not served.");
      rig.assertHealthy();
      return watts;
    },
    assertHealthy() {
      const { handler_errors, listener_errors } = dongle.status.counters;
      assert.equal(handler_errors + listener_errors, 0, "The firmware counted an error.");
      for (const { cmd, topic, payload } of broker.packets.splice(0)) {
        if (cmd !== "publish") continue;
        assert.doesNotMatch(topic, /[#+\0]/);
        if (payload.length > 0 && !topic.endsWith("/status")) parseJson(payload);
      }
      broker.connections.splice(0, broker.connections.length - 1);
    },
  };
  if (outputs) rig.restore();
  return rig;
}
