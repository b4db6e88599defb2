import assert from "node:assert/strict";
import { isUtf8 } from "node:buffer";
import fc from "fast-check";
import { FrameParser } from "#modules/net/websocket/frames.js";
import { nextUtf8, WHOLE } from "#modules/net/websocket/utf8.js";
import { assertFailure, frame, get, memoryRig, SEEDED, split, UPGRADE } from "./rig.js";

const code = (value) => String.fromCharCode(value >> 8, value & 0xff);
const MESSAGE = Buffer.alloc(1500, "m");

describe("a WebSocket", () => {
  let rig;
  beforeEach(() => (rig = memoryRig()));
  const open = (options) => rig.connect(get("/live", UPGRADE), options);

  it("accepts the key of RFC 6455's example", () => {
    assert.match(open().text, /^HTTP\/1.1 101 .*Sec-WebSocket-Accept: s3pPLMBiTxaQ9kYGzzhZRbK\+xOo=\r\n/s);
  });

  it("refuses a plain request, another version and a bad key", () => {
    assertFailure(rig.connect(get("/live")), 426);
    assertFailure(rig.connect(get("/live", UPGRADE.replace("13", "8"))), 426);
    assertFailure(rig.connect(get("/live", UPGRADE.replace("dGhl", ""))), 400);
    assert.equal(rig.peers.size, 0);
  });

  it("answers a ping between fragments, sent straight behind the request", () => {
    const frames = [frame(0x01, "a"), frame(0x89, "ping"), frame(0x80, "b".repeat(300))];
    assert.equal(rig.connect(Buffer.concat([Buffer.from(get("/live", UPGRADE)), ...frames])).body, "\x8a\x04ping");
  });

  for (const [what, answer, ...frames] of [
    ["a close", 4000, frame(0x88, `${code(4000)}bye`)],
    ["a close without a code", 1000, frame(0x88)],
    ["a reserved close code", 1002, frame(0x88, code(1005))],
    ["half a close code", 1002, frame(0x88, "a")],
    ["an unmasked frame", 1002, Buffer.from([0x81, 0])],
    ["a reserved bit", 1002, frame(0xc1)],
    ["an unknown opcode", 1002, frame(0x83)],
    ["a fragmented ping", 1002, frame(0x09)],
    ["a long ping", 1002, frame(0x89, "a".repeat(126))],
    ["a continuation of nothing", 1002, frame(0x80)],
    ["a message inside another", 1002, frame(0x01), frame(0x81)],
    ["fragments past 16 KB", 1009, frame(0x02, "a".repeat(16_384)), frame(0x80, "a")],
    ["a text that is not UTF-8", 1007, frame(0x81, `${"a".repeat(2000)}\xff`)],
    ["a text that ends inside a character", 1007, frame(0x01, "\xe2\x82"), frame(0x80)],
    ["a surrogate across fragments, before the message ends", 1007, frame(0x01, "\xed"), frame(0x00, "\xa0")],
    ["a reason that is not UTF-8", 1007, frame(0x88, `${code(1000)}\xc0\x80`)],
    ["a reason that ends inside a character", 1007, frame(0x88, `${code(1000)}\xc3`)],
    ["a close inside a character", 1000, frame(0x01, "\xc3"), frame(0x88, `${code(1000)}\xc3\xa9`)],
    ["a 64-bit length", 1009, Buffer.from([0x82, 0xff])],
  ]) {
    it(`answers ${what} by closing with ${answer}`, () => {
      const client = open().send(Buffer.concat(frames));
      assert.deepEqual([client.body, client.ended], [`\x88\x02${code(answer)}`, true]);
      rig.clock.advance(3000);
      assert.equal(rig.peers.size, 0);
    });
  }

  it("takes a character across fragments and a ping, and any bytes in a binary message", () => {
    const frames = [frame(0x01, "\xf0\x9f"), frame(0x89, "\xff"), frame(0x80, "\x98\x80"), frame(0x82, "\xff")];
    const client = open().send(Buffer.concat(frames));
    assert.deepEqual([client.body, client.ended], ["\x8a\x01\xff", false]);
  });

  it("judges UTF-8 as Node does, at every edge of its ranges", () => {
    const edges = [...Buffer.from("007f808f909fa0bfc0c1c2dfe0e1ecedeeeff0f1f3f4f5ff", "hex")];
    const walk = (bytes, state) => {
      if ((state === WHOLE) !== isUtf8(Uint8Array.from(bytes))) assert.fail(Buffer.from(bytes).toString("hex"));
      if (bytes.length < 4) for (const byte of edges) walk([...bytes, byte], nextUtf8(state, byte));
    };
    walk([], WHOLE);
  });

  describe("whose route takes messages", () => {
    let heard;
    const listen = (answer = () => {}) => {
      heard = [];
      const onMessage = (peer, message) => (heard.push(String(Buffer.from(message))), answer(peer));
      rig.routes.set("/live", () => ({ maxMessageBytes: 200, onOpen() {}, onMessage, onClose() {} }));
    };

    it("passes on each text whole, and no binary message", () => {
      listen();
      const long = "x".repeat(200);
      const parts = [frame(0x01, "caf\xc3"), frame(0x89), frame(0x80, "\xa9")];
      open().send(Buffer.concat([...parts, frame(0x82, long + long), frame(0x81), frame(0x81, long)]));
      assert.deepEqual(heard, ["caf\u00e9", "", long]);
    });

    it("closes with 1009 past the route's limit, and with 1011 when it throws", () => {
      listen(() => JSON.parse("{"));
      assert.equal(
        open()
          .send(frame(0x01, "x".repeat(200)))
          .send(frame(0x80, "x")).body,
        `\x88\x02${code(1009)}`,
      );
      assert.equal(open().send(Buffer.concat([frame(0x81, "a"), frame(0x81, "b")])).body, `\x88\x02${code(1011)}`);
      assert.deepEqual(heard, ["a"]);
    });

    it("makes no more answers for a client that does not read, and drops it if it goes on asking", () => {
      listen((peer) => peer.send(MESSAGE, "text"));
      open({ reading: false }).send(Buffer.concat(Array(60).fill(frame(0x81, "?"))));
      assert.ok(heard.length < 6);
      assert.equal(rig.server.counters.slow_clients_dropped, 1);
    });
  });

  it("closes with 1011 when the route throws", () => {
    rig.routes.set("/live", () => ({ onOpen: () => JSON.parse("{"), onClose() {} }));
    assert.deepEqual([open().body, rig.log.length], [`\x88\x02${code(1011)}`, 1]);
  });

  it("keeps a client that answers pings, and drops one that does not", () => {
    const [alive, dead] = [open(), open()];
    for (let round = 0; round < 3; round++) {
      rig.clock.advance(16_000);
      alive.send(frame(0x8a));
    }
    assert.deepEqual([alive.body, alive.ended, dead.ended], ["\x89\x00".repeat(3), false, true]);
  });

  it("delivers a burst of three dozen readings", () => {
    const client = open();
    for (let count = 0; count < 36; count++) rig.broadcast(MESSAGE);
    assert.equal(client.send("").body, `\x81\x7e${code(1500)}${MESSAGE}`.repeat(36));
  });

  it("drops a client that stays behind, and the others miss nothing", () => {
    const [healthy] = [open(), open({ reading: false })];
    for (let count = 0; count < 16; count++) {
      rig.broadcast(MESSAGE);
      rig.clock.advance(1300);
      healthy.socket.write(frame(0x8a));
    }
    assert.deepEqual([healthy.body.length, rig.peers.size], [16 * 1504, 1]);
    assert.equal(rig.server.counters.slow_clients_dropped, 1);
  });

  it("drops a client at once when a burst passes the queue's limit", () => {
    open();
    for (let count = 0; count < 50; count++) rig.broadcast(MESSAGE);
    assert.equal(rig.server.counters.slow_clients_dropped, 1);
  });

  it("owes a client that does not read no more than its last pong", () => {
    const client = open({ reading: false });
    client.send(Buffer.concat([...Array(900).fill(frame(0x89, "p".repeat(125))), frame(0x89, "last")]), 500);
    client.reading = true;
    assert.ok(client.send("").body.endsWith("\x8a\x04last") && client.body.length < 6000);
  });

  it("reads any frames, good or bad, the same at any split", () => {
    const parse = (pieces) => {
      const seen = [];
      const note = (event) => seen.push(event);
      const parser = new FrameParser({ onPing: note, onPong: note, onText: note, onEnd: note }, 100);
      for (const piece of pieces) parser.feed(piece);
      return seen;
    };
    const good = fc.tuple(fc.constantFrom(0x01, 0x80, 0x82, 0x88, 0x89, 0x89, 0x8a), fc.uint8Array({ size: "medium" }));
    const part = fc.oneof({ weight: 9, arbitrary: good.map((parts) => frame(...parts)) }, fc.uint8Array());
    const property = fc.property(fc.array(part), fc.array(fc.nat(), { maxLength: 60 }), (parts, cuts) => {
      const bytes = Buffer.concat(parts);
      assert.deepEqual(parse(split(bytes, cuts)), parse([bytes]));
    });
    fc.assert(property, SEEDED);
  });
});
