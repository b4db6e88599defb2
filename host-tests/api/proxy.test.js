import assert from "node:assert/strict";
import { PASSWORD, basic, dial, startDongle } from "#support/dongle.js";
import { energyLine, telegram } from "#support/telegrams.js";
import { ON_PORTAL, start } from "../portal/rig.js";

const SITE = "meter.example.org:8443";
const OWN = `https://${SITE}`;
const GUEST = "https://home.example.org";
const UPGRADE = {
  Upgrade: "websocket",
  Connection: "Upgrade",
  "Sec-WebSocket-Version": 13,
  "Sec-WebSocket-Key": "dGhlIHNhbXBsZSBub25jZQ==",
};

function claimed(admin = {}) {
  const rig = startDongle();
  assert.equal(rig.patch({ admin }).status, 200);
  rig.feed(telegram([energyLine(1)]));
  return {
    ...rig,
    write: (headers) => rig.request("POST", "/api/ticket", { password: PASSWORD, headers }).status,
    live: (headers, query = "") => rig.get(`/api/live${query}`, { headers: { ...UPGRADE, ...headers } }).status,
    token: () => rig.get("/api/setup").headers.get("x-page-token"),
  };
}

describe("a host name", () => {
  const statuses = ({ get }, hosts) => hosts.map((Host) => [Host, get("/api/reading", { headers: { Host } }).status]);
  const each = (rig, hosts, status) =>
    assert.deepEqual(
      statuses(rig, hosts),
      hosts.map((host) => [host, status]),
    );

  it("is taken if no stranger can register it", () => {
    const rig = claimed();
    each(rig, ["compteur", "Compteur.:8080", "meter.fritz.box", "a.b.local", "p1.lan.", "p1.home"], 200);
    each(rig, ["p1.home.arpa", "p1.internal", "p1.localdomain", "192.0.2.9:81"], 200);
    each(rig, ["meter.box", "notfritz.box", "meter.lan.example", "meter.plan", "p1.arpa", "p1.example.."], 403);
  });

  it("matches admin.host_name with a final dot on either side", () => {
    for (const host_name of ["meter.example.", "meter.example"]) {
      const rig = claimed({ host_name });
      each(rig, ["meter.example", "meter.example.", "METER.example.:81"], 200);
      each(rig, ["x.meter.example", "meter.example.org"], 403);
    }
  });

  it("is refused with a page for a browser, in which it stays text", () => {
    const { get } = claimed();
    const Host = "<img src=x>&lt;.example";
    const { status, headers, text } = get("/", { headers: { Host, Accept: "text/html,*/*" } });
    assert.deepEqual([status, headers.get("content-type")], [403, "text/html; charset=utf-8"]);
    assert.match(text, /name &lt;img src=x>&amp;lt;\.example<\/h1>.*admin\.host_name/);
    assert.equal(get("/", { headers: { Host } }).json.error.code, "foreign_host");
  });

  it("leads to the set-up page on the portal, unless it is the dongle's own", () => {
    const rig = start();
    rig.board.clock.advance(5000);
    const ask = (Host) => rig.request("GET", "/", { ...ON_PORTAL, headers: { Host, Accept: "text/html" } });
    for (const host of ["captive.apple.com", "probe", "probe.lan", "p1-dongle-a1b2.example"]) {
      assert.equal(ask(host).headers.get("location"), "http://192.0.2.1/", host);
    }
    assert.equal(ask("p1-dongle-a1b2.local").headers.get("location"), null);
  });
});

describe("a write through a proxy that changes Host", () => {
  it("passes with a proof that the page is the dongle's own", () => {
    const { write, request } = claimed();
    for (const proof of [
      { "Sec-Fetch-Site": "same-origin" },
      { "X-Forwarded-Host": SITE },
      { "X-Forwarded-Host": `${SITE.toUpperCase()}, inner.lan` },
      { "X-Forwarded-Host": "meter.example.org", "Content-Type": "application/json" },
    ]) {
      const headers = { Origin: OWN, ...proof };
      assert.deepEqual([write(headers), request("POST", "/api/ticket", { headers }).status], [200, 401]);
    }
  });

  it("is refused without one, even with the password", () => {
    const { write, token, request } = claimed({ host_name: "meter.example.org" });
    for (const headers of [
      {},
      { "Content-Type": "application/json" },
      { "X-Forwarded-Host": "other.example", "Content-Type": "application/json" },
      { "X-Forwarded-Host": "meter.example.org:444", "Content-Type": "application/json" },
      { "X-Forwarded-Host": "meter.example.org", "Content-Type": "text/plain; application/json" },
      { "X-Forwarded-Host": SITE, "Sec-Fetch-Site": "cross-site" },
      { Host: SITE, "Sec-Fetch-Site": "same-site" },
      { Origin: "null", "X-Forwarded-Host": "" },
      { Origin: "null", "X-Forwarded-Host": "null" },
    ]) {
      assert.equal(write({ Origin: OWN, ...headers }), 403, JSON.stringify(headers));
    }
    const options = { password: PASSWORD, headers: { Origin: OWN } };
    assert.equal(request("POST", `/api/ticket?token=${token()}`, options).status, 403);
  });

  it("cannot claim a new dongle under a name that a stranger may own", () => {
    const { patch } = startDongle();
    const claim = (Origin) => patch({}, { headers: { Origin, "Sec-Fetch-Site": "same-origin" } }).status;
    assert.deepEqual([claim(OWN), claim("null"), claim("https://meter.lan")], [403, 403, 200]);
  });

  it("may have two slashes before its path", () => {
    const { get } = claimed();
    assert.deepEqual([get("//api/reading").status, get("//api/settings").status], [200, 401]);
  });
});

describe("a WebSocket through a proxy that changes Host", () => {
  it("opens with the page's token, or with a proof in its headers", () => {
    const { live, token } = claimed();
    for (const query of ["", "?token", "?token=undefined"]) assert.equal(live({ Origin: OWN }, query), 403);
    assert.equal(live({ Origin: OWN }, `?token=${token()}`), 101);
    assert.equal(live({ Origin: OWN }, `?token=${token().slice(1)}`), 403);
    assert.equal(live({ Origin: OWN, "Sec-Fetch-Site": "same-origin" }), 101);
    assert.equal(live({ Origin: OWN, "X-Forwarded-Host": SITE }), 101);
    assert.equal(live({ Origin: OWN, "X-Forwarded-Host": "meter.example.org" }), 403);
  });

  it("needs a ticket for protected readings, where the token and a remembered password do not do", () => {
    const { live, token, request } = claimed({ protect_readings: true });
    assert.equal(live({ Origin: OWN, Authorization: basic() }, `?token=${token()}`), 403);
    const query = `?ticket=${request("POST", "/api/ticket", { password: PASSWORD }).json.ticket}`;
    assert.deepEqual([live({ Origin: OWN }, query), live({ Origin: OWN }, query)], [101, 403]);
  });

  it("that has lost its headers is reported to the page that asks about it", () => {
    const { get, live } = claimed();
    const verdict = (query) => get(`/api/setup${query}`).headers.get("x-upgrade");
    assert.equal(get("/api/live?attempt=7").status, 426);
    assert.equal(live({}, "?attempt=8"), 101);
    assert.deepEqual(["?attempt=7", "?attempt=8", ""].map(verdict), ["missing", null, null]);
  });
});

describe("admin.allow_origin", () => {
  const cors = ({ headers }) => [headers.get("access-control-allow-origin"), headers.get("vary")];
  const preflight = ({ request }, path, method = "GET", Origin = GUEST) =>
    request("OPTIONS", path, { headers: { Origin, "Access-Control-Request-Method": method } });

  it("is stored as a browser sends an origin", () => {
    const { patch } = claimed();
    for (const typed of [" HTTPS://Home.Example.org/ ", "https://a.lan:443", "http://a:80/", "http://10.0.0.2:443"]) {
      assert.equal(patch({ admin: { allow_origin: typed } }).json.admin.allow_origin, new URL(typed).origin);
    }
    for (const typed of ["", " ", null]) {
      assert.equal(patch({ admin: { allow_origin: typed } }).json.admin.allow_origin, "");
    }
  });

  it("refuses what is not one origin, and keeps the earlier one", () => {
    const { patch, dongle } = claimed({ allow_origin: GUEST });
    const wrong =
      "* null a.lan ftp://a https:// https://*.a https://a/b https://a// https://a?b https://u@a https://a: " +
      "https://a:65536 https://a:080 https://a:1:2 https://a,https://b https://a\r\nX:y https://é.lan";
    for (const allow_origin of [...wrong.split(" "), 5]) {
      assert.equal(patch({ admin: { allow_origin } }).json.error?.setting, "admin.allow_origin", allow_origin);
    }
    assert.equal(dongle.settings.values.admin.allow_origin, GUEST);
  });

  it("shares readings with that origin alone, and nothing while it is empty", () => {
    const { get, patch } = claimed({ allow_origin: GUEST });
    const from = (Origin, path = "/api/reading") => cors(get(path, { password: PASSWORD, headers: { Origin } }));
    for (const path of ["/api/reading", "/api/status", "/api/history"]) {
      assert.deepEqual(from(GUEST, path), [GUEST, "Origin"]);
    }
    for (const other of [`${GUEST}:444`, `${GUEST}.evil.example`, "http://home.example.org", "null"]) {
      assert.deepEqual(from(other), [null, "Origin"]);
    }
    for (const path of ["/api/settings", "/api/backup", "/api/diagnostics", "/api/setup"]) {
      assert.equal(from(GUEST, path)[0], null);
    }
    patch({ admin: { allow_origin: "" } });
    for (const origin of [GUEST, ""]) assert.deepEqual(from(origin), [null, null]);
  });

  it("gets a preflight for the password, and a refusal that it can read", () => {
    const rig = claimed({ allow_origin: GUEST, protect_readings: true });
    const answer = preflight(rig, "/api/reading");
    assert.deepEqual([answer.status, ...cors(answer)], [204, GUEST, "Origin"]);
    assert.equal(answer.headers.get("access-control-allow-headers"), "Authorization");
    assert.equal(answer.headers.get("access-control-allow-credentials"), null);
    const refusal = rig.get("/api/reading", { headers: { Origin: GUEST } });
    assert.deepEqual([refusal.status, ...cors(refusal)], [401, GUEST, "Origin"]);
    assert.deepEqual([rig.live({ Origin: GUEST }), rig.live({ Origin: GUEST, Authorization: basic() })], [401, 101]);
  });

  it("never writes, and gets no other preflight", () => {
    const rig = claimed({ allow_origin: GUEST });
    assert.equal(rig.write({ Origin: GUEST }), 403);
    assert.equal(rig.request("DELETE", "/api/history", { password: PASSWORD, headers: { Origin: GUEST } }).status, 403);
    for (const asked of [
      ["/api/history", "DELETE"],
      ["/api/settings"],
      ["/api/ticket", "POST"],
      ["/api/reading", "GET", OWN],
    ]) {
      const answer = preflight(rig, ...asked);
      assert.deepEqual([answer.status, cors(answer)[0]], [405, null]);
    }
  });

  it("has a WebSocket for as long as it is allowed", () => {
    const { board, patch, feed } = claimed({ allow_origin: GUEST });
    const client = dial(board, 80);
    const lines = Object.entries({ Host: "compteur", Origin: GUEST, ...UPGRADE }).map((pair) => pair.join(": "));
    client.send(`GET /api/live HTTP/1.1\r\n${lines.join("\r\n")}\r\n\r\n`);
    board.clock.advance(50);
    feed(telegram([energyLine(1)]));
    patch({ admin: { allow_origin: "" } });
    feed(telegram([energyLine(1)]));
    assert.equal(String(client.received).split("integrity").length - 1, 2);
  });
});
