import assert from "node:assert/strict";
import { CLOSED } from "#modules/board.js";
import { Outbox } from "#modules/net/outbox.js";

describe("an outbox", () => {
  it("keeps the order through short writes", () => {
    const sent = [];
    const outbox = new Outbox({ write: (bytes) => (sent.push(bytes[0]), 1) }, 1000);
    outbox.push(Uint8Array.of(1, 2, 3), Uint8Array.of(), Uint8Array.of(4));
    assert.deepEqual([outbox.flush(), outbox.flush(), outbox.flush(), outbox.flush()], [1, 1, 2, 0]);
    assert.deepEqual([sent, outbox.size], [[1, 2, 3, 4], 0]);
  });

  it("takes a message whole or not at all, and counts tiny arrays as more than their bytes", () => {
    const outbox = new Outbox({ write: () => 0 }, 1000);
    assert.equal(outbox.push(new Uint8Array(4), new Uint8Array(1000)), false);
    assert.equal(outbox.push(...Array(20).fill(new Uint8Array(1))), false);
    assert.equal(outbox.size, 0);
  });

  it("says when the socket has gone", () => {
    const outbox = new Outbox({ write: () => CLOSED }, 1000);
    outbox.push(new Uint8Array(1));
    assert.equal(outbox.flush(), CLOSED);
  });
});
