import assert from "node:assert/strict";
import { PASSWORD, basic, dial, startDongle } from "#support/dongle.js";
import { energyLine, telegram } from "#support/telegrams.js";

const UPGRADE = {
  Upgrade: "websocket",
  Connection: "Upgrade",
  "Sec-WebSocket-Version": 13,
  "Sec-WebSocket-Key": "dGhlIHNhbXBsZSBub25jZQ==",
};

function claimed(settings = {}) {
  const rig = startDongle();
  assert.equal(rig.patch(settings).status, 200);
  rig.feed(telegram([energyLine(1)]));
  return rig;
}

describe("a new dongle", () => {
  it("takes one change without credentials, which must set a password", () => {
    const { request, get } = startDongle();
    const patch = (body) => request("PATCH", "/api/settings", { body });
    assert.equal(patch({ meter: { utc_offset_min: 120 } }).json.error.code, "password_needed");
    assert.match(patch({ admin: { password: "short" } }).json.error.message, /8 characters/);
    assert.equal(request("POST", "/api/ticket").json.error.code, "unclaimed");
    assert.equal(patch({ admin: { password: PASSWORD } }).status, 200);
    assert.equal(patch({ admin: { password: "another password" } }).status, 401);
    assert.match(get("/api/settings").headers.get("www-authenticate"), /^Basic /);
    assert.equal(get("/api/settings", { password: PASSWORD }).json.admin.password_set, true);
  });
});

describe("the password", () => {
  it("may hold colons and any script, and is for the user admin", () => {
    const password = "pä:ss 密码 😀";
    const { get } = claimed({ admin: { password } });
    assert.equal(get("/api/settings", { password }).status, 200);
    for (const Authorization of [basic(password, "root"), "Basic !", "Bearer x", basic("")]) {
      assert.equal(get("/api/settings", { headers: { Authorization } }).status, 401);
    }
  });

  it("stops working when it is changed, and cannot be removed", () => {
    const { get, patch } = claimed();
    for (const password of ["", null]) assert.equal(patch({ admin: { password } }).status, 400);
    patch({ admin: { password: "a newer password" } });
    assert.equal(get("/api/settings", { password: PASSWORD }).status, 401);
  });

  it("can be guessed five times, and then ever more slowly, without locking others out", () => {
    const { get, board } = claimed();
    const guess = (password, from = "192.0.2.66") => get("/api/settings", { password, from });
    for (let count = 0; count < 5; count++) assert.equal(guess(`guess ${count}`).status, 401);
    assert.deepEqual([guess(PASSWORD).status, guess("x").headers.get("retry-after")], [429, "2"]);
    assert.equal(guess(PASSWORD, "192.0.2.7").status, 200);
    board.clock.advance(2000);
    assert.deepEqual([guess("x").status, guess("x").headers.get("retry-after")], [401, "4"]);
    board.clock.advance(4000);
    assert.equal(guess(PASSWORD).status, 200);
  });

  it("cannot be guessed faster from many addresses", () => {
    const { get } = claimed();
    const statuses = Array.from({ length: 40 }, (_, n) =>
      get("/api/settings", { password: "x", from: `192.0.2.${n}` }),
    );
    assert.equal(statuses.filter(({ status }) => status === 401).length, 8 + 5);
  });
});

describe("readings", () => {
  const PATHS = ["/api/reading", "/api/telegram", "/api/status"];

  it("are open until they are protected", () => {
    const { get, patch } = claimed();
    for (const path of PATHS) assert.equal(get(path).status, 200);
    patch({ admin: { protect_readings: true } });
    for (const path of PATHS)
      assert.deepEqual([get(path).status, get(path, { password: PASSWORD }).status], [401, 200]);
    assert.equal(get("/api/live", { headers: UPGRADE }).status, 401);
  });

  it("stop reaching an open WebSocket when its access ends, and not before", () => {
    const { patch, feed, board } = claimed();
    const open = (extra) => {
      const client = dial(board, 80);
      const lines = Object.entries({ Host: "localhost", ...UPGRADE, ...extra }).map((pair) => `${pair.join(": ")}\r\n`);
      client.send(`GET /api/live HTTP/1.1\r\n${lines.join("")}\r\n`);
      board.clock.advance(50);
      return () => String(client.received).split("integrity").length - 1;
    };
    const change = (admin) => (patch({ admin }), feed(telegram([energyLine(1)])));
    const stranger = open();
    change({ host_name: "meter" });
    change({ protect_readings: true });
    const owner = open({ Authorization: basic() });
    change({ host_name: "" });
    change({ password: "a newer password" });
    assert.deepEqual([stranger(), owner()], [2, 2]);
  });

  it("open to a ticket once, for half a minute, and settings never do", () => {
    const { get, request, board } = claimed({ admin: { protect_readings: true } });
    const buy = () => `?ticket=${request("POST", "/api/ticket", { password: PASSWORD }).json.ticket}`;
    const [first, second] = [buy(), buy()];
    assert.equal(get(`/api/settings${first}`).status, 401);
    assert.equal(get(`/api/live${first}`, { headers: UPGRADE }).status, 101);
    assert.equal(get(`/api/reading${first}`).status, 401);
    board.clock.advance(30_000);
    assert.equal(get(`/api/reading${second}`).status, 401);
  });
});

describe("another site", () => {
  it("can neither write nor open a WebSocket", () => {
    const { get, patch, board } = claimed();
    const own = `http://${board.network.home}`;
    for (const Origin of ["http://evil.example", "null", `${own}:81`, `${own}.evil.example`]) {
      assert.equal(patch({}, { headers: { Origin } }).json.error.code, "foreign_origin");
      assert.equal(get("/api/live", { headers: { ...UPGRADE, Origin } }).status, 403);
    }
    assert.equal(patch({}, { headers: { Origin: own } }).status, 200);
    assert.equal(get("/api/live", { headers: { ...UPGRADE, Origin: own } }).status, 101);
  });

  it("cannot read under its own name, unless the owner allows that name", () => {
    const { get, patch } = claimed();
    const status = (Host) => get("/api/reading", { headers: { Host } }).status;
    for (const host of [
      "p1-dongle-a1b2.local",
      "P1-Dongle-A1B2.local.:80",
      "p1-dongle-a1b2.fritz.box",
      "10.0.0.9:81",
    ]) {
      assert.equal(status(host), 200, host);
    }
    for (const host of ["evil.example", "p1-dongle-a1b2.evil.example", "10.0.0.9.evil.example", "meter.example"]) {
      assert.equal(status(host), 403, host);
    }
    patch({ admin: { host_name: "Meter.example" } });
    assert.equal(status("meter.example:8080"), 200);
  });
});

describe("a wrong address", () => {
  it("gets an error that says what there is", () => {
    const { get, request } = claimed();
    assert.equal(get("/nothing").json.error.code, "not_found");
    assert.equal(request("DELETE", "/api/settings").headers.get("allow"), "GET, PATCH");
  });
});
