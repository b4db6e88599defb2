import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { buffer } from "node:stream/consumers";
import { runToEnd, useProgram } from "#support/xs.js";

const MAX_SOCKETS = 24;
const END = [-1, -1, -1, { read: -1, write: -1 }];

describe("the network on XS", () => {
  const program = useProgram("scenarios");
  const cleanUps = [];
  afterEach(() => cleanUps.splice(0).forEach((cleanUp) => cleanUp()));

  async function play(...args) {
    const { status, stdout, stderr } = await runToEnd(program.path, args);
    assert.equal(status, 0, stderr);
    return JSON.parse(stdout);
  }

  async function serve(onConnection, options) {
    const server = createServer({ allowHalfOpen: true, ...options }, onConnection).listen(0, "127.0.0.1");
    cleanUps.push(() => server.close());
    await once(server, "listening");
    return { server, port: server.address().port };
  }

  async function startEcho() {
    const child = spawn(program.path, ["echo"]);
    cleanUps.push(() => child.kill());
    const port = Number(await once(child.stdout, "data"));
    return () => connect(port, "127.0.0.1");
  }

  it("carries a megabyte through short writes, to a client that has ended its side", async () => {
    const sent = randomBytes(1_000_000);
    const dial = await startEcho();
    assert.ok(sent.equals(await buffer(dial().end(sent))));
  });

  it("resets a connection past the limit, and serves again when there is room", async () => {
    const dial = await startEcho();
    const clients = Array.from({ length: MAX_SOCKETS - 1 }, dial);
    await Promise.all(clients.map((client) => (client.write("a"), once(client, "data"))));
    await assert.rejects(buffer(dial()), { code: "ECONNRESET" });
    await Promise.all(clients.map((client) => once(client.end(), "close")));
    assert.equal(String(await buffer(dial().end("b"))), "b");
  });

  it("is writable once, then readable until the bytes are read and for as long as the end is not closed", async () => {
    const { port } = await serve((socket) => socket.end("abcde"));
    assert.deepEqual(await play("connect", port), ["returned", "writable", 2, 2, 1, ...END]);
  });

  it("reports a reset as the end", async () => {
    const { port } = await serve((socket) => setTimeout(() => socket.resetAndDestroy(), 300));
    assert.deepEqual(await play("connect", port), ["returned", "writable", ...END]);
  });

  it("reports a refusal, a bad address and a full table as the end, in a later turn", async () => {
    const { server, port } = await serve();
    assert.deepEqual(await play("badAddress", port), ["returned", ...END]);
    assert.deepEqual(await play("fullTable", port), ["returned", ...END]);
    await once(server.close(), "close");
    assert.deepEqual(await play("connect", port), ["returned", ...END]);
  });

  it("still reads after a shutdown, and refuses to write without a SIGPIPE", async () => {
    const { port } = await serve((socket) => socket.resume().on("end", () => socket.end("ok")));
    assert.deepEqual(await play("shutdown", port), ["returned", "writable", 3, -1, 2, ...END]);
  });

  /** The peer reads only after the program has closed its socket, so some bytes are still on their way. */
  async function closeAfterWriting(...args) {
    const { server, port } = await serve((socket) => socket.write("never read"), { pauseOnConnect: true });
    const connection = once(server, "connection");
    const taken = await play("close", port, ...args);
    const [peer] = await connection;
    cleanUps.push(() => peer.destroy());
    return { taken, peer };
  }

  it("sends what it has taken after a close, even with bytes unread", async () => {
    const { taken, peer } = await closeAfterWriting();
    assert.ok(taken > 0 && taken < 1_000_000);
    assert.equal((await buffer(peer)).length, taken);
  });

  it("resets on an abort", async () => {
    const { peer } = await closeAfterWriting("abort");
    peer.write("anyone there?");
    assert.equal((await once(peer, "error"))[0].code, "ECONNRESET");
  });

  it("says in a later turn why a port could not be opened", async () => {
    const { port } = await serve();
    assert.deepEqual(await play("listen", port), { returned: true, reason: "Address already in use" });
  });

  it("logs what a timer or a socket's callback throws, and goes on", async () => {
    const { stdout, stderr } = await runToEnd(program.path, ["exceptions"]);
    assert.equal(stdout, '"alive"\n');
    for (const part of ["TypeError", "in onWritable", "in onReadable"]) assert.ok(stderr.includes(part), stderr);
  });

  it("allocates nothing while it is idle", async () => {
    const { port } = await serve((socket) => socket.resume().on("end", () => socket.end()));
    assert.equal(await play("idle", port), 0);
  });

  it("sends a datagram, cuts it to fit and names its sender", async () => {
    const expected = { empty: true, shared: true, joined: 0, multicast: 0, sent: 3, received: "0102" };
    assert.deepEqual(await play("udp"), { ...expected, from: "127.0.0.1", port: true });
  });
});
