import assert from "node:assert/strict";
import { VirtualClock } from "#hardware/simulator/virtual-clock.js";
import { Backlog, BACKLOG_BYTES, PATIENCE_MS } from "#modules/net/backlog.js";

describe("the backlog", () => {
  let clock, backlog;
  beforeEach(() => (backlog = new Backlog((clock = new VirtualClock()))));
  const share = (part) => new Uint8Array(Math.floor(part * BACKLOG_BYTES));

  function lag(...waiting) {
    const laggard = { waiting, dropped: false, dropSlow: () => (laggard.dropped = true) };
    backlog.add(laggard);
    return laggard;
  }

  it("counts an array once, however many wait for it", () => {
    const array = share(0.6);
    for (let count = 0; count < 4; count++) lag(array);
    assert.equal(backlog.makeRoom(), true);
    lag(share(0.6));
    assert.equal(backlog.makeRoom(), false);
  });

  it("counts tiny arrays as more than their bytes", () => {
    lag(...Array.from({ length: 100 }, () => new Uint8Array(2)));
    assert.equal(backlog.makeRoom(), false);
  });

  it("waits afresh each time for a client that catches up", () => {
    const client = lag();
    for (let round = 0; round < 3; round++) {
      client.waiting = [share(2)];
      assert.equal(backlog.makeRoom(), false);
      clock.advance(PATIENCE_MS - 1);
      client.waiting = [];
      assert.equal(backlog.makeRoom(), true);
    }
    assert.equal(client.dropped, false);
  });

  it("drops those that keep the most once it has waited, and no more than it must", () => {
    const clients = [0.3, 0.9, 0.8, 0.2].map((part) => lag(share(part)));
    backlog.makeRoom();
    clock.advance(PATIENCE_MS);
    assert.equal(backlog.makeRoom(), true);
    assert.deepEqual(
      clients.map(({ dropped }) => dropped),
      [false, true, true, false],
    );
  });
});
