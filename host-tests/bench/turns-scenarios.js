// What the firmware is put through, in this order. Each step checks that it took the path that it is named after.

import assert from "node:assert/strict";
import { createSocket } from "node:dgram";
import { mkdirSync, readFileSync, renameSync, rmdirSync } from "node:fs";
import { connect } from "node:net";
import dnsPacket from "dns-packet";
import { SECTOR_BYTES } from "#modules/board.js";
import { CRAFTED_BINARY } from "#support/binary-messages.js";
import { LOOPBACK } from "#support/dns.js";
import { FALSE_STARTS, HEAVY_LINES, TOO_MANY_LINES } from "#support/heavy-frames.js";
import { makeImage } from "#support/image.js";
import { readAnswers, readRequest, SUNSPEC } from "#support/modbus.js";
import { KEY, OTHER_KEY } from "#support/telegrams.js";
import { PATIENCE_MS } from "./turns-counter.js";
import { NOW, historyFile } from "./turns-history.js";
import { PASSWORD } from "./turns-rig.js";

const [MINUTE, DAY] = [60_000, 86_400_000];
const ON = { enabled: true };
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** A piece of a download costs the same wherever it lies, so a range of many pieces stands for the whole. */
const download = (resolution, days) => async (rig) => {
  const path = `/api/history?resolution=${resolution}&from=${new Date(NOW - days * DAY).toISOString()}`;
  const [json, csv] = await rig.ask(path, `${path}&format=csv&separator=semicolon`);
  assert.ok(JSON.parse(json).rows.length > 10);
  assert.equal(csv.split("\r\n").length - 2, JSON.parse(json).rows.length);
};

const wrongKey = (long) => async (rig) => {
  const before = (await rig.status()).counters.key_wrong;
  await rig.patch({ meter: { key: OTHER_KEY } });
  await rig.bridge.send(rig.frame({ long }));
  await rig.status(({ counters }) => counters.key_wrong > before);
};

const keyTrial = async (rig) => {
  await rig.patch({ meter: { key: KEY } });
  await rig.status(({ meter }) => meter.key_verdict === "right");
};

const fourAtOnce = (call) => (rig) => rig.ask(...times(4, () => call));
const afterReading = (work) => async (rig) => (await rig.send(rig.frame()), work(rig));

export const SCENARIOS = {
  async "the claim, which turns every output on"(rig) {
    await rig.patch({
      admin: { password: PASSWORD },
      mqtt: { ...ON, host: LOOPBACK, port: rig.brokerServer.address().port },
      raw_tcp: { ...ON, port: rig.ports.raw },
      blue_xml: { ...ON, port: rig.ports.xml },
      homewizard: ON,
      shelly: { ...ON, udp_port: rig.ports.shelly, second_udp_port: rig.ports.shelly },
      modbus: { ...ON, port: rig.ports.modbus },
    });
    await rig.status(({ outputs }) => outputs.mqtt.state === "connected");
  },
  "four WebSockets and two streams open": (rig) => rig.join(),
  async "the first telegram, MQTT discovery and the month's sum"(rig) {
    await rig.send(rig.frame());
    assert.ok(JSON.parse(await rig.ask("/api/capacity")).month_peak_w > 0);
    await rig.until(() => rig.configurations > 20);
  },
  async telegrams(rig) {
    for (let count = 0; count < 10; count++) await rig.send(rig.frame({ stepMs: 5000 }));
  },
  async "12 KB telegrams"(rig) {
    for (let count = 0; count < 3; count++) await rig.send(rig.frame({ long: true }));
  },
  "a backlog of eight telegrams": (rig) => rig.send(...times(8, () => rig.frame())),
  "a backlog of three 12 KB telegrams": (rig) => rig.send(...times(3, () => rig.frame({ long: true }))),
  "the page and its first calls": (rig) => rig.ask("/", "/api/setup", "/api/status", "/api/capacity"),
  "/api/status, four at once": fourAtOnce("/api/status"),
  "/metrics, four at once": afterReading(fourAtOnce("/metrics")),
  "HomeWizard's data, four at once": afterReading(fourAtOnce("/api/v1/data")),
  "Shelly's status, four at once": afterReading(fourAtOnce("/rpc/Shelly.GetStatus")),
  "eight Modbus requests in one piece": afterReading(async (rig) => {
    let bytes = Buffer.alloc(0);
    const socket = connect(rig.ports.modbus, LOOPBACK).on("data", (more) => (bytes = Buffer.concat([bytes, more])));
    socket.write(Buffer.concat(times(8, () => readRequest(SUNSPEC + 70, 125))));
    await rig.until(() => readAnswers(bytes).filter(({ data }) => data).length === 8).finally(() => socket.destroy());
  }),
  "quarters as JSON and CSV at once": download("quarter", 5),
  "hours as JSON and CSV at once": download("hour", 8),
  "days as JSON and CSV at once": download("day", 440),
  "months as JSON and CSV at once": download("month", 440),
  async "mDNS queries"(rig) {
    const { name } = JSON.parse(await rig.ask("/api/setup"));
    const names = [`${name}.local`, "_http._tcp.local", "_hwenergy._tcp.local", "_services._dns-sd._udp.local"];
    const questions = names.map((name, index) => ({ name, type: index === 0 ? "A" : "PTR" }));
    let answers = 0;
    const socket = createSocket("udp4")
      .bind(0, LOOPBACK)
      .on("message", () => answers++);
    times(8, (id) => socket.send(dnsPacket.encode({ type: "query", id, questions }), rig.ports.mdns, LOOPBACK));
    await rig.until(() => answers > 0).finally(() => socket.close());
  },
  "the right password, four at once": fourAtOnce({ path: "/api/settings", password: PASSWORD }),
  "a wrong password, four at once": fourAtOnce({ path: "/api/settings", password: "not the one", status: [401] }),
  "a settings change that sums the month anew": (rig) => rig.patch({ capacity: { limit_w: 3000 } }),
  async "a new password, with the old one not yet proven"(rig) {
    await rig.patch({ admin: { password: PASSWORD } });
    await rig.patch({ admin: { password: PASSWORD } });
  },
  "a frame under the wrong key": wrongKey(false),
  "a key trial on it": keyTrial,
  "a 12 KB frame under the wrong key": wrongKey(true),
  "a key trial on the 12 KB frame": keyTrial,
  async "a clock jump that is undone"(rig) {
    // It is stored once the wrong clock has passed the edge of a quarter.
    for (const minutes of [0, 10]) await rig.send(rig.frame({ aheadMs: 10 * DAY + minutes * MINUTE }));
    const rowsAhead = async () => JSON.parse(await rig.ask("/api/history?from=2026-02-02")).rows.length;
    assert.ok((await rowsAhead()) > 0);
    await rig.send(rig.frame());
    assert.equal(await rowsAhead(), 0);
  },
  async "a flash failure, and the reopening"(rig) {
    const file = historyFile(rig.folder);
    renameSync(file, `${file}.away`);
    mkdirSync(file);
    await rig.send(rig.frame({ stepMs: 10 * MINUTE }));
    await rig.status(({ history }) => history.state === "failed");
    rmdirSync(file);
    renameSync(`${file}.away`, file);
    rig.leave();
    rig.firmware.skipQuarter();
    await rig.status(({ system }) => system.uptime_s > 900);
    await rig.status(({ outputs }) => outputs.mqtt.state === "connected");
    await rig.join();
    await rig.send(rig.frame());
    await rig.status(({ history }) => history.state !== "failed");
  },
  async "midnight, a new month and a new sector, in 12 KB telegrams"(rig) {
    const headers = () => readFileSync(historyFile(rig.folder)).filter((_, at) => at % SECTOR_BYTES < 12);
    const before = headers();
    for (let count = 0; count < 10; count++) await rig.send(rig.frame({ stepMs: 10 * MINUTE, long: true }));
    assert.notDeepEqual(headers(), before);
  },
  async "a firmware upload"(rig) {
    // One that is whole would restart the firmware. Sent in chunks, this one is refused only at its end.
    const body = makeImage().subarray(0, -16);
    const [answer] = await rig.ask({ path: "/api/firmware", method: "POST", body, password: PASSWORD, status: [400] });
    assert.ok(answer.includes(`after ${body.length} bytes`), answer);
  },
};

const each = (table, note, play) => Object.entries(table).map(([name, row]) => [name + note, (rig) => play(rig, row)]);

const refused = (options) => async (rig, lines) => {
  const before = (await rig.status()).counters.frames_too_long;
  await rig.bridge.send(rig.crafted(lines, options));
  await rig.status(({ counters }) => counters.frames_too_long > before);
};

const BARE = { crc: false, sealed: false };

/** What no meter sends. These follow the claim and the first telegram. */
export const CRAFTED = Object.fromEntries([
  ...Object.entries(SCENARIOS).slice(0, 3),
  ...each(HEAVY_LINES, ", encrypted", (rig, lines) => rig.send(rig.crafted(lines))),
  ...each(TOO_MANY_LINES, ", encrypted", refused()),
  // The zeros end the frames that have seemed to start, and the telegram shows that all were worked off.
  ...each(FALSE_STARTS, "", async (rig, bytes) => {
    await rig.bridge.send(Buffer.concat([bytes, Buffer.alloc(bytes.length)]));
    await rig.send(rig.frame());
  }),
  ["the key is removed", (rig) => rig.patch({ meter: { key: "" } })],
  ...each(HEAVY_LINES, ", without a CRC", async (rig, lines) => {
    const before = (await rig.status()).counters.frames;
    await rig.bridge.send(rig.crafted(lines, BARE));
    await rig.status(({ counters }) => counters.frames > before);
  }),
  ...each(TOO_MANY_LINES, ", without a CRC", refused(BARE)),
  ...each(CRAFTED_BINARY, ", binary", async (rig, bytes) => {
    await rig.bridge.send(Buffer.concat([bytes, Buffer.alloc(bytes.length), rig.crafted([], { sealed: false })]));
    await rig.firmware.waitFor("/api/reading", ({ timestamp }) => Date.parse(timestamp) === rig.time, PATIENCE_MS);
  }),
]);
