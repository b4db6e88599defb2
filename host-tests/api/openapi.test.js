import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import Ajv from "ajv/dist/2020.js";
import { parse } from "yaml";
import { kernels } from "#hardware/node/kernels.js";
import { MemoryBoard } from "#hardware/simulator/memory-board.js";
import { METERS } from "#hardware/simulator/meters.js";
import { SimulatedMeter } from "#hardware/simulator/simulated-meter.js";
import { PAGE_FILE } from "#modules/api/page.js";
import { ROUTES } from "#modules/dongle.js";
import { HOMEWIZARD_ROUTES } from "#modules/outputs/homewizard.js";
import { SHELLY_ROUTES } from "#modules/outputs/shelly/shelly.js";
import { QUANTITIES } from "#modules/p1/objects.js";
import { FIELDS, isSecret } from "#modules/store/schema.js";
import { VERSION } from "#modules/version.js";
import { NOON, meterAt, midQuarter } from "#support/capacity.js";
import { PASSWORD, startDongle } from "#support/dongle.js";
import { makeImage } from "#support/image.js";
import { KEY, OTHER_KEY, energyLine, fixture, seal, telegram } from "#support/telegrams.js";
import { HOME_LOGIN, ON_PORTAL, start } from "../portal/rig.js";

const api = parse(readFileSync(new URL("../../docs/openapi.yaml", import.meta.url), "utf8"));
const { schemas } = api.components;
const OWN_ROUTES = ROUTES.filter((route) => ![...HOMEWIZARD_ROUTES, ...SHELLY_ROUTES].includes(route));
const ALL_ON = Object.fromEntries(
  ["raw_tcp", "blue_xml", "homewizard", "shelly"].map((name) => [name, { enabled: true }]),
);
const HANDSHAKE = {
  Connection: "Upgrade",
  Upgrade: "websocket",
  "Sec-WebSocket-Version": "13",
  "Sec-WebSocket-Key": Buffer.alloc(16).toString("base64"),
};

const ajv = new Ajv({ strict: true, allowUnionTypes: true, allErrors: true });
ajv.addVocabulary(Object.keys(api)).addSchema(api, "api");
const escape = (part) => part.replaceAll("/", "~1");

function assertFits(pointer, value) {
  const validate = ajv.getSchema(`api${pointer}`);
  assert.ok(validate(value), `${pointer}: ${JSON.stringify(validate.errors)} in ${JSON.stringify(value)}`);
}

/** Asks as the owner, expects the status, and holds both bodies against the file. */
function check(rig, line, status, options) {
  const [method, target] = line.split(" ");
  const [path] = target.split("?");
  const answer = rig.request(method, target, { password: PASSWORD, ...options });
  assert.equal(answer.status, status, `${line}: ${answer.text}`);
  const { responses, requestBody } = api.paths[path][method.toLowerCase()];
  const operation = `#/paths/${escape(path)}/${method.toLowerCase()}`;
  if (status < 300 && requestBody?.content["application/json"])
    assertFits(`${operation}/requestBody/content/application~1json/schema`, options.body);
  const key = status in responses || status < 400 ? status : "default";
  assert.ok(responses[key], `${line} does not describe ${status}`);
  const { $ref } = responses[key];
  const { content } = $ref ? api.components.responses[$ref.split("/").at(-1)] : responses[key];
  const type = answer.headers.get("content-type")?.split(";")[0];
  assert.ok(type ? content?.[type] : !content, `${line} does not describe ${type}`);
  const response = $ref ?? `${operation}/responses/${key}`;
  if (type) assertFits(`${response}/content/${escape(type)}/schema`, answer.json ?? answer.text);
  return answer.json;
}

const settingsIn = ({ properties }) =>
  new Map(
    Object.entries(properties).flatMap(([section, { properties }]) =>
      Object.entries(properties).map(([name, schema]) => [`${section}.${name}`, schema]),
    ),
  );
const assertSame = (described, real) => assert.deepEqual([...described].sort(), [...real].sort());

describe("docs/openapi.yaml", () => {
  it("has this release's routes and no others, each with its access", () => {
    const described = Object.entries(api.paths).flatMap(([path, methods]) =>
      Object.entries(methods).map(([method, operation]) => `${method.toUpperCase()} ${path} ${operation["x-access"]}`),
    );
    assertSame(
      described,
      OWN_ROUTES.map(({ method, path, access }) => `${method} ${path} ${access}`),
    );
    assert.equal(api.info.version, VERSION);
  });

  it("has the names in electricity and no others", () => {
    assertSame(Object.keys(schemas.Electricity.properties), Object.keys(QUANTITIES));
  });

  it("has the settings and no others, with their defaults and bounds", () => {
    const [shown, patch] = [settingsIn(schemas.Settings), settingsIn(schemas.SettingsPatch)];
    const names = [...FIELDS].map(([name, { rule }]) => (isSecret(rule) ? `${name}_set` : name));
    assertSame(shown.keys(), names);
    assertSame(patch.keys(), new Set([...names, ...FIELDS.keys()]));
    for (const [name, { rule }] of FIELDS) {
      const { minimum, maximum, maxLength, enum: choices } = patch.get(name);
      const bounds = [rule.min, rule.max, rule.maxBytes, rule.choices && [...rule.choices, null]];
      assert.deepEqual([minimum, maximum, maxLength, choices], bounds, name);
      if (!isSecret(rule)) assert.equal(shown.get(name).default, rule.initial, name);
    }
  });

  it("allows no unknown name in any object", () => {
    JSON.stringify(api, (name, node) => {
      if (node?.type === "object") assert.equal(node.additionalProperties, false, name);
      return node;
    });
  });

  for (const meter of Object.keys(METERS)) {
    it(`fits the answers for a simulated ${meter}`, () => {
      const board = new MemoryBoard(kernels);
      const options = { meter, clock: board.clock, utcMs: Date.UTC(2026, 2, 2), fixedLine: true };
      board.port = new SimulatedMeter({ ...options, seal: meter === "smarty" ? seal : undefined });
      board.system.time = options.utcMs;
      const rig = startDongle({ board, key: KEY });
      check(rig, "PATCH /api/settings", 200, { body: { admin: { password: PASSWORD }, ...ALL_ON } });
      board.clock.advance(25_000);
      for (const path of [
        "/api/reading",
        "/api/status",
        "/api/telegram",
        "/api/telegram.xml",
        "/metrics",
        "/api/history",
        "/api/capacity",
        "/api/recent",
        "/api/diagnostics",
        "/api/prices",
      ])
        check(rig, `GET ${path}`, 200);
      for (const path of ["/api/live", "/ws"]) check(rig, `GET ${path}`, 101, { headers: HANDSHAKE });
    });
  }

  it("fits the specifications' telegrams, a held total and an unknown line", () => {
    for (const name of ["spec-lu-smarty", "spec-nl-kaifa"]) {
      const rig = startDongle();
      rig.feed(fixture(name), 1000);
      check(rig, "GET /api/reading", 200);
    }
    const rig = startDongle();
    for (const kwh of [500, 100]) rig.feed(telegram([energyLine(kwh), "1-0:0.4.2(995)"]), 1000);
    const { held, other } = check(rig, "GET /api/reading", 200);
    assert.deepEqual([held, other.length], [["energy_import_kwh"], 1]);
  });

  it("fits a history with a gap, in every form, and its erasing", () => {
    const rig = startDongle({ simulatedPast: true });
    rig.patch({});
    check(rig, "GET /api/capacity", 503);
    rig.feed(meterAt(NOON - 86_700_000, 500, 100));
    assert.equal(check(rig, "GET /api/capacity", 200).estimated, true);
    rig.feed(midQuarter());
    assert.ok(check(rig, "GET /api/capacity", 200).month_peak_at);
    assert.equal(check(rig, "GET /api/status", 200).history.simulated, true);
    for (const { name, schema } of api.paths["/api/history"].get.parameters) {
      for (const value of schema.enum ?? ["2026-01-14"]) check(rig, `GET /api/history?${name}=${value}`, 200);
      check(rig, `GET /api/history?${name}=other`, 400);
    }
    assert.ok(check(rig, "GET /api/history", 200).rows.some(({ gap }) => gap));
    check(rig, "DELETE /api/history", 202);
    for (const path of ["/api/history", "/api/capacity"]) check(rig, `GET ${path}`, 503);
    assert.equal(check(rig, "GET /api/status", 200).history.state, "erasing");
  });

  it("fits a meter that cannot be read", () => {
    for (const [key, state] of [
      [undefined, "key_missing"],
      [OTHER_KEY, "key_wrong"],
    ]) {
      const rig = startDongle({ key });
      check(rig, "GET /api/status", 200);
      for (const counter of [1, 2, 3]) rig.feed(seal(telegram([energyLine(1)]), counter), 1000);
      assert.equal(check(rig, "GET /api/status", 200).meter.state, state);
      for (const path of ["/api/reading", "/api/telegram", "/api/telegram.xml"]) check(rig, `GET ${path}`, 503);
    }
  });

  it("fits MQTT while it fails and while it is connected", () => {
    const rig = startDongle();
    const { network, clock } = rig.board;
    const state = () => check(rig, "GET /api/status", 200).outputs.mqtt.state;
    rig.patch({ mqtt: { enabled: true, host: "nobody.example" } });
    state();
    clock.advance(7000);
    assert.notEqual(state(), "connected");
    network.listen({ port: 1883, onConnection: (socket) => socket.write(Uint8Array.of(0x20, 2, 0, 0)) });
    rig.patch({ mqtt: { host: "198.51.100.9" } });
    clock.advance(1000);
    assert.equal(state(), "connected");
  });

  it("fits each step of the set-up", () => {
    const rig = start();
    const ask = (line, status, body) => check(rig, line, status, { ...ON_PORTAL, body });
    rig.pass(2000);
    for (const path of ["/api/setup", "/api/status", "/api/settings", "/api/wifi/networks"]) ask(`GET ${path}`, 200);
    ask("POST /api/wifi/join", 403, HOME_LOGIN);
    ask("PATCH /api/settings", 400, { meter: { key: KEY } });
    const shown = ask("PATCH /api/settings", 200, { admin: { password: PASSWORD }, meter: { line: null } });
    ask("PATCH /api/settings", 200, shown);
    rig.pass(5000);
    assert.ok(ask("GET /api/wifi/networks", 200).networks.length > 0);
    ask("POST /api/wifi/join", 400, {});
    for (const password of ["not the password", HOME_LOGIN.password]) {
      ask("POST /api/wifi/join", 202, { ...HOME_LOGIN, password });
      rig.pass(3000);
      ask("GET /api/status", 200);
    }
    assert.equal(ask("GET /api/setup", 200).wifi_set, true);
    ask("POST /api/wifi/join", 202, { address: "192.168.1.50", gateway: "192.168.1.1" });
    ask("POST /api/setup/done", 200);
    ask("POST /api/erase", 400, {});
    ask("POST /api/erase", 200, { confirm: "erase" });
  });

  it("fits the page, a ticket, an update and a restart", () => {
    const rig = startDongle();
    rig.patch({});
    rig.board.system.assets.set(PAGE_FILE, new Uint8Array(20));
    check(rig, "GET /", 200);
    check(rig, "GET /", 304, { headers: { "If-None-Match": rig.get("/").headers.get("etag") } });
    check(rig, "POST /api/ticket", 200);
    check(rig, "POST /api/meter/key", 200, { body: { key: KEY } });
    check(rig, "POST /api/meter/key", 400, { body: {} });
    check(rig, "POST /api/firmware", 400, { body: Buffer.alloc(2000) });
    check(rig, "POST /api/firmware", 200, { body: makeImage() });
    check(rig, "POST /api/firmware", 409, { body: Buffer.alloc(10) });
    check(rig, "POST /api/restart", 200);
  });

  it("fits a backup and a restore", () => {
    const rig = startDongle();
    rig.patch({});
    check(rig, "GET /api/backup", 200);
    check(rig, "POST /api/restore", 400, { body: Buffer.alloc(2000) });
    check(rig, "POST /api/restore", 200, { body: rig.get("/api/backup", { password: PASSWORD }).body });
  });

  it("fits the refusals", () => {
    const rig = startDongle();
    rig.patch({ admin: { protect_readings: true }, ...ALL_ON });
    for (const { method, path, access } of OWN_ROUTES) {
      check(rig, `${method} ${path}`, 403, { headers: { Host: "elsewhere.example" } });
      if (access !== "public") check(rig, `${method} ${path}`, 401, { password: undefined });
    }
    for (const path of ["/api/live", "/ws"]) check(rig, `GET ${path}`, 426);
    for (const line of ["GET /api/wifi/networks", "POST /api/wifi/join"]) check(rig, line, 409);
    for (const body of ["{", { mqtt: { port: 0 } }]) check(rig, "PATCH /api/settings", 400, { body });
    rig.patch({ raw_tcp: { enabled: false }, blue_xml: { http: false }, prometheus: { enabled: false } });
    for (const path of ["/ws", "/api/telegram.xml", "/metrics"]) check(rig, `GET ${path}`, 404);
  });
});
