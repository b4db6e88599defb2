import assert from "node:assert/strict";
import fc from "fast-check";
import { assertFailure, BIG, digest, get, memoryRig, post, SEEDED, split, UPGRADE } from "./rig.js";

const CHUNKED = "Transfer-Encoding: chunked";
const fail = () => {
  throw new Error("broken");
};

describe("the HTTP server", () => {
  let rig;
  beforeEach(() => (rig = memoryRig()));

  it("gives a route the query, the addresses and the listed headers only", () => {
    const headers = `Cookie: ${"c".repeat(8000)}\r\nORIGIN:  http://a \r\nAccept-Encoding: br\r\nAccept-Encoding: gzip\r\n`;
    assert.deepEqual(JSON.parse(rig.connect(get("/echo?from=10%3A00+02:00&csv", headers)).body), {
      method: "GET",
      path: "/echo",
      query: Object.entries({ from: "10:00+02:00", csv: "" }),
      headers: Object.entries({ host: "dongle", origin: "http://a", "accept-encoding": "br, gzip" }),
      length: 0,
      localAddress: "192.0.2.1",
      remoteAddress: "192.0.2.2",
    });
  });

  it("gives a route a preflight and what a proxy adds, and sends its 204 on a connection that stays open", () => {
    let seen;
    rig.routes.set("/asked", (request) => ((seen = request), { status: 204, headers: { Allow: "GET" } }));
    const headers =
      "Access-Control-Request-Method: GET\r\nSec-Fetch-Site: cross-site\r\nX-Forwarded-Host: a\r\nX-Forwarded-Host: b\r\n";
    const client = rig.connect(get("/asked", headers).replace("GET", "OPTIONS"));
    assert.equal(seen.method, "OPTIONS");
    assert.deepEqual(Object.fromEntries(seen.headers), {
      host: "dongle",
      "access-control-request-method": "GET",
      "sec-fetch-site": "cross-site",
      "x-forwarded-host": "a, b",
    });
    assert.match(client.text, /^HTTP\/1.1 204 No Content\r\n[^]*Allow: GET\r\nConnection: keep-alive\r\n\r\n$/);
    assert.deepEqual(client.send(get("/")).statuses, [204, 200]);
  });

  it("makes two bodies at a time, and gives a stalled one's turn to the next", () => {
    let begun = 0;
    function* body() {
      begun++;
      yield BIG;
    }
    rig.routes.set("/made", () => ({ status: 200, body: body() }));
    for (let count = 0; count < 2; count++) rig.connect(get("/made"), { reading: false });
    const third = rig.connect(get("/made"));
    assert.equal(begun, 2);
    rig.clock.advance(3000);
    assert.deepEqual([begun, third.text.endsWith("0\r\n\r\n"), rig.server.counters.evicted], [3, true, 1]);
  });

  it("refuses a third long unfinished request, until one of the others has stalled", () => {
    const begin = () => rig.connect(post("/upload", "Content-Length: 5000") + "x".repeat(4000));
    const [first] = [begin(), begin()];
    assertFailure(begin(), 503);
    assert.deepEqual(rig.connect(get("/")).statuses, [200]);
    rig.clock.advance(3000);
    assert.deepEqual([begin().send("x".repeat(1000)).statuses, first.ended], [[200], true]);
  });

  it("serves six requests at once that each bring 6 KB of cookies, with or without a body", () => {
    const cookie = `Cookie: ${"c".repeat(6000)}`;
    for (const request of [get("/", `${cookie}\r\n`), `${post("/small", `${cookie}\r\nContent-Length: 2`)}ab`]) {
      const clients = Array.from({ length: 6 }, () => rig.connect(request.slice(0, -1)));
      for (const client of clients) assert.deepEqual(client.send(request.slice(-1)).statuses, [200]);
      for (const { socket } of clients) socket.close();
    }
  });

  it("counts the request line, the kept headers and an unfinished line, in bytes", () => {
    const long = "\xe2\x82\xac".repeat(160);
    const lines = ["Upgrade", "Connection", "If-None-Match", "Cookie"].map((name) => `${name}: ${long}`);
    const begin = () => rig.connect(`GET /?${"q".repeat(500)} HTTP/1.1\r\n${lines.join("\r\n")}`);
    assert.deepEqual([begin().text, begin().text, begin().text], ["", "", ""]);
    assertFailure(begin(), 503);
  });

  it("takes the host from an absolute target", () => {
    const { path, headers } = JSON.parse(rig.connect(get("http://other/echo")).body);
    assert.deepEqual([path, headers], ["/echo", [["host", "other"]]]);
  });

  it("answers pipelined requests in order, also after the client has half closed", () => {
    const client = rig
      .connect()
      .send(get("/big") + post("/small", "Content-Length: 2") + "ab" + get("/x").repeat(99), 0);
    client.socket.shutdown();
    rig.clock.advance(1000);
    assert.deepEqual(client.statuses, [200, 200, ...Array(99).fill(404)]);
    assert.ok(client.text.includes(BIG.toString()) && client.text.includes(digest("ab")) && client.ended);
  });

  it("sends no body for HEAD, 204 or 304", () => {
    rig.routes.set("/same", () => ({ status: 304, body: "x" }));
    const head = rig.connect(get("/").replace("GET", "HEAD"));
    assert.match(head.text, /Content-Length: 6\r\n/);
    assert.equal(head.body, "");
    assert.equal(rig.connect(get("/pieces").replace("GET", "HEAD")).body, "");
    assert.equal(rig.connect(get("/same")).body, "");
  });

  it("serves HTTP/1.0 without chunks, and keeps the connection only when asked", () => {
    const client = rig.connect("GET /pieces HTTP/1.0\r\nConnection: keep-alive\r\n\r\n");
    assert.equal(client.body, `\xc3\xa9${BIG}z`);
    assert.ok(client.ended);
    assert.ok(rig.connect("GET / HTTP/1.0\n\n").ended);
    assert.ok(!rig.connect("GET / HTTP/1.0\r\nConnection: Keep-Alive\r\n\r\n").ended);
  });

  it("forbids caching and sniffing unless the route says otherwise", () => {
    rig.routes.set("/page", () => ({ status: 200, headers: { "cache-control": "max-age=9", "Content-Length": "7" } }));
    assert.match(rig.connect(get("/")).text, /Cache-Control: no-store\r\nX-Content-Type-Options: nosniff\r\n/);
    const { text } = rig.connect(get("/page"));
    assert.match(text, /max-age=9/);
    assert.doesNotMatch(text, /no-store|Length: 7/);
  });

  it("says 100 Continue only when a route takes the body", () => {
    const expect = (length) => `Expect: 100-continue\r\nContent-Length: ${length}`;
    assert.deepEqual(rig.connect(post("/small", expect(2))).send("ab").statuses, [100, 200]);
    assert.deepEqual(rig.connect(post("/small", expect(11))).statuses, [413]);
    assert.deepEqual(rig.connect(post("/x", expect(2))).statuses, [404]);
  });

  it("never takes an unread body for a request", () => {
    const client = rig.connect(post("/x", `Content-Length: ${get("/").length}`) + get("/"));
    assert.deepEqual([client.statuses, client.ended], [[404], true]);
  });

  for (const [what, status, request] of [
    ["a line that is no request", 400, "hello\r\n"],
    ["a path without a slash", 400, get("x")],
    ["a bad escape", 400, get("/?a=%zz")],
    ["a missing Host", 400, "GET / HTTP/1.1\r\n\r\n"],
    ["two Hosts", 400, get("/", "Host: b\r\n")],
    ["a folded header", 400, get("/", "A: b\r\n c: d\r\n")],
    ["a space before a colon", 400, get("/", "Content-Length : 1\r\n")],
    ["a stray CR", 400, get("/", "Origin: a\rb\r\n")],
    ["a signed length", 400, post("/small", "Content-Length: +1")],
    ["a length beside chunks", 400, post("/small", `Content-Length: 1\r\n${CHUNKED}`)],
    ["a bad chunk size", 400, post("/small", CHUNKED) + "0x1\r\n"],
    ["a chunk longer than it said", 400, post("/small", CHUNKED) + "1\r\nab\r\n"],
    ["endless trailers", 400, post("/small", CHUNKED) + "0\r\n" + "a: b\r\n".repeat(17)],
    ["a long body", 413, post("/small", "Content-Length: 11")],
    ["a long body in chunks", 413, post("/small", CHUNKED) + "6\r\nabcdef\r\n5\r\n"],
    ["an endless request line", 414, `GET /${"a".repeat(1024)}`],
    ["too many parameters", 414, get(`/?${"a&".repeat(17)}`)],
    ["an unknown expectation", 417, get("/", "Expect: more\r\n")],
    ["a long header that it needs", 431, get("/", `Origin: ${"a".repeat(512)}\r\n`)],
    ["a list that keeps growing", 431, get("/", `Accept-Encoding: ${"a".repeat(400)}\r\n`.repeat(4))],
    ["too many headers", 431, get("/", "A: b\r\n".repeat(100))],
    ["an endless cookie", 431, `GET / HTTP/1.1\r\nCookie: ${"a".repeat(32_768)}`],
    ["an unknown method", 501, "BREW / HTTP/1.1\r\n"],
    ["an unknown coding", 501, post("/small", "Transfer-Encoding: gzip, chunked")],
    ["HTTP/2", 505, "PRI * HTTP/2.0\r\n"],
  ]) {
    it(`refuses ${what} with ${status}`, () => {
      const client = rig.connect(request);
      assertFailure(client, status);
      assert.ok(client.ended);
      assert.equal(rig.server.counters.bad_requests, 1);
    });
  }

  for (const [what, route] of [
    ["throws", fail],
    ["throws on the body", () => ({ limit: 9, write: fail })],
    ["throws at the body's end", () => ({ limit: 9, write() {}, end: fail })],
    ["breaks a header's line", () => ({ status: 302, headers: { Location: "/\r\nSet-Cookie: a" } })],
    ["breaks the type's line", () => ({ status: 200, type: "a\nb" })],
    ["gives a bad header name", () => ({ status: 200, headers: { "a\nb": "c" } })],
  ]) {
    it(`answers 500 and logs it when a route ${what}`, () => {
      rig.routes.set("/bad", route);
      assertFailure(rig.connect(post("/bad", "Content-Length: 1") + "a"), 500);
      assert.equal(rig.log.length, 1);
    });
  }

  it("drops the connection, with no last chunk, when a body's iterator throws", () => {
    rig.routes.set("/bad", () => ({ status: 200, body: { next: fail }, onSent: fail }));
    const client = rig.connect(get("/bad"));
    assert.deepEqual([client.ended, client.text.endsWith("0\r\n\r\n"), rig.log.length], [true, false, 2]);
  });

  it("asks an iterator for no more than the client reads, and ends it when the client leaves", () => {
    let pieces = 0;
    function* endless() {
      try {
        for (; ; pieces++) yield "x".repeat(1000);
      } finally {
        rig.calls.push("ended");
      }
    }
    rig.routes.set("/endless", () => ({ status: 200, body: endless(), onSent: () => rig.calls.push("sent") }));
    rig.connect(get("/endless"), { reading: false }).socket.close();
    rig.clock.advance(50);
    assert.equal(pieces, 5);
    assert.deepEqual(rig.calls, ["ended", "sent"]);
  });

  it("aborts an upload once when the client leaves", () => {
    rig.connect(post("/upload", "Content-Length: 9") + "a").socket.close(true);
    rig.clock.advance(60_000);
    assert.deepEqual(rig.calls, ["abort"]);
  });

  it("gives the same answers at any split of the bytes", () => {
    const bytes = Buffer.from(
      get("/echo?a=1", `Cookie: ${"c".repeat(600)}\r\nOrigin: é\r\n`) +
        `${post("/small", CHUNKED)}2;x=y\r\nab\r\n1\r\nc\r\n0\r\nT: u\r\n\r\n` +
        `${post("/small", "Content-Length: 3")}abc\r\n${get("/")}`,
    );
    const whole = rig.connect(bytes);
    assert.deepEqual(whole.statuses, [200, 200, 200, 200]);
    assert.equal(whole.text.split(digest("abc")).length, 3);
    const sameWhenSplit = (cuts) => {
      const client = memoryRig().connect();
      for (const piece of split(bytes, cuts)) client.send(piece, 3);
      assert.equal(client.send("").text, whole.text);
    };
    sameWhenSplit([...bytes.keys()]);
    fc.assert(fc.property(fc.array(fc.nat(), { maxLength: 40 }), sameWhenSplit), SEEDED);
  });

  it("survives damaged requests, and frees their places", () => {
    const good = [get("/echo?a=%41"), `${post("/small", CHUNKED)}1\r\na\r\n0\r\n\r\n`, get("/live", UPGRADE)];
    const damage = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 4 });
    const property = fc.property(fc.constantFrom(...good), damage, fc.uint8Array(), (request, changes, noise) => {
      const { connect, clock, log } = memoryRig();
      const bytes = Buffer.concat([Buffer.from(request), noise]);
      for (const [at, value] of changes) bytes[at % bytes.length] = value;
      const client = connect(bytes);
      clock.advance(35_000);
      assert.deepEqual([log, client.ended], [[], true]);
    });
    fc.assert(property, SEEDED);
  });
});
