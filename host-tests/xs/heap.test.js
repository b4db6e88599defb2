import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { aidonList, CRAFTED_BINARY, descriptorList, FRAMINGS } from "#support/binary-messages.js";
import {
  BROWSER,
  BusyDongle,
  DOWNLOAD,
  LARGEST,
  largestFramesAndPageLoads,
  LONGEST,
  USUAL,
} from "#support/busy-dongle.js";
import { KEY } from "#support/telegrams.js";
import { BUILD_TIMEOUT_MS } from "#support/xs.js";
import { buildXs } from "#tools/xs/build.js";
import { heapOf } from "#tools/xs/heap.js";

const PLACES = 8;
/** A kilobyte less than the stack in hardware/xs/manifest.json. */
const STACK_USE_BYTES = 512 * 16 - 1024;
const head = (line, headers = {}) =>
  [`${line} HTTP/1.1`, "Host: localhost", ...Object.entries({ ...BROWSER, ...headers }).map((pair) => pair.join(": "))]
    .map((text) => `${text}\r\n`)
    .join("");

/** Frees the places of the live clients, fills all with `visit`, and sends the largest frames until all are done. */
async function crowd(dongle, visit) {
  for (const client of dongle.readers.splice(2)) client.terminate();
  await dongle.feed(LARGEST, 2);
  let done = false;
  const frames = async () => {
    while (!done) await dongle.feed(LARGEST);
  };
  const visits = Promise.all(Array.from({ length: PLACES }, (_, index) => visit(index))).finally(() => (done = true));
  return (await Promise.all([visits, frames()]))[0];
}

/** Sends a request in two parts, with the other clients' in between, and gives the status: NaN if there is none. */
async function inTwoParts(dongle, first, second) {
  const socket = await dongle.socket(dongle.firmware.port);
  const answer = new Promise((heard) => socket.on("data", heard).on("close", () => heard("")));
  socket.write(first);
  await sleep(300);
  socket.write(second);
  return Number(String(await answer).split(" ")[1]);
}

function assertServedOrBusy(statuses) {
  assert.ok(statuses.includes(200) && statuses.every((status) => status === 200 || status === 503), String(statuses));
}

const SCENES = {
  "the largest frames during page loads": largestFramesAndPageLoads,

  async "the longest frames that are taken, and a page load"(dongle) {
    await Promise.all([dongle.feed(LONGEST, 10), dongle.loadPage()]);
  },

  async "a fast replay, of which each reader gets all"(dongle) {
    await dongle.feed(LARGEST, 40);
    const { counters, outputs } = await dongle.status();
    assert.deepEqual([counters.slow_clients_dropped, outputs.raw_tcp.clients_dropped], [0, 0]);
    for (const { count } of dongle.readers) assert.equal(count, dongle.sent);
  },

  async "clients and a broker that stop reading, each at another telegram"(dongle) {
    const stalled = [await dongle.webSocket("/ws"), ...dongle.readers.splice(3), dongle.brokerSocket];
    for (const port of [dongle.ports.raw, dongle.ports.xml]) {
      for (let count = 0; count < 3; count++) stalled.push((await dongle.socket(port)).resume());
    }
    for (const client of stalled) {
      client.pause();
      await dongle.feed(LARGEST);
    }
    await dongle.until(async () => {
      await dongle.feed(LARGEST, 20);
      const { counters, outputs } = await dongle.status();
      return counters.slow_clients_dropped >= 4 && outputs.raw_tcp.clients + outputs.blue_xml.clients === 2;
    });
  },

  async "eight clients that ask for long telegrams and never read"(dongle) {
    await crowd(dongle, async (index) => {
      await sleep(100 * index);
      const socket = await dongle.socket(dongle.firmware.port);
      socket.write(`GET /api/telegram${index % 2 ? ".xml" : ""} HTTP/1.1\r\nHost: localhost\r\n\r\n`.repeat(400));
      await sleep(2000);
    });
    await dongle.until(async () => (await dongle.status().catch(() => ({}))).counters?.slow_clients_dropped > 0);
  },

  async "eight requests with the longest headers"(dongle) {
    const long = "x".repeat(400);
    const headers = { "If-None-Match": long, Upgrade: long, Connection: long, Cookie: long.repeat(10) };
    const first = `${head(`GET /api/status?${long}=${long}`, headers)}X-Last: ${long}`;
    assertServedOrBusy(await crowd(dongle, () => inTwoParts(dongle, first, "\r\n\r\n")));
  },

  async "eight of the longest JSON bodies"(dongle) {
    const body = JSON.stringify({ capacity: { limit_w: 5000 } }).padStart(4096);
    const first = `${head("PATCH /api/settings", { "Content-Length": body.length })}\r\n${body.slice(0, -1)}`;
    assertServedOrBusy(await crowd(dongle, () => inTwoParts(dongle, first, "}")));
  },

  async "eight history downloads"(dongle) {
    for (const body of await crowd(dongle, () => dongle.get(DOWNLOAD))) assert.ok(String(body).split("\n").length > 30);
  },

  async "eight scrapes of /metrics"(dongle) {
    for (const body of await crowd(dongle, () => dongle.get("/metrics"))) assert.match(String(body), /uptime_seconds/);
  },

  async "binary messages, usual and crafted, during page loads"(dongle) {
    const setKey = (key) => dongle.ask("/api/settings", { method: "PATCH", body: JSON.stringify({ meter: { key } }) });
    await setKey("");
    const crafted = Object.entries(CRAFTED_BINARY).filter(([name]) => /most|deepest/.test(name));
    const messages = [...[aidonList(), descriptorList()].map(FRAMINGS.HDLC), ...crafted.map(([, bytes]) => bytes)];
    const { readings } = (await dongle.status()).counters;
    for (const message of messages) {
      // Some of these are told to come again, since live clients hold half of the places.
      const asked = ["/", DOWNLOAD, "/api/status", "/api/telegram"].map((path) => dongle.ask(path).catch(() => {}));
      await Promise.all([dongle.bridge.send(Buffer.concat(Array(4).fill(message))), ...asked]);
    }
    await dongle.until(async () => (await dongle.status()).counters.readings >= readings + 4 * (messages.length - 2));
    await setKey(KEY);
  },

  async "MQTT discovery during the largest frames and page loads"(dongle) {
    const configurations = () => dongle.published.filter((topic) => topic.endsWith("/config")).length;
    await dongle.feed(USUAL);
    const once = configurations();
    await dongle.feed(LARGEST);
    dongle.broker.publish({ topic: "homeassistant/status", payload: "online" }, () => {});
    await largestFramesAndPageLoads(dongle);
    await dongle.until(() => configurations() >= 2 * once);
  },
};

describe("the firmware's heap", function () {
  this.timeout(90_000);
  let firmware;
  before(async function () {
    this.timeout(BUILD_TIMEOUT_MS);
    firmware = await buildXs();
  });

  it("holds at most 64 KB with every output on and four live clients", async () => {
    const { slots, chunks } = await BusyDongle.run(firmware, heapOf("esp32c3"), (dongle) => dongle.heap());
    assert.ok(slots + chunks <= 64 * 1024, `${slots} + ${chunks} bytes`);
  });

  for (const chip of ["esp32c3", "esp32"]) {
    for (const [name, play] of Object.entries(SCENES)) {
      it(`has room on the ${chip} for ${name}`, () =>
        BusyDongle.run(firmware, heapOf(chip), async (dongle) => {
          await play(dongle);
          await dongle.feed(USUAL);
          const { stackUsed } = await dongle.heap();
          assert.ok(stackUsed <= STACK_USE_BYTES, `${stackUsed} bytes of stack`);
        }));
    }
  }
});
