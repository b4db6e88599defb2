import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { clock } from "#hardware/node/clock.js";
import { NodeNetwork } from "#hardware/node/network.js";
import { MemoryNetwork } from "#hardware/simulator/memory-network.js";
import { CLOSED } from "#modules/board.js";

const watcher = () => ({
  readable: 0,
  writable: 0,
  onReadable() {
    this.readable++;
  },
  onWritable() {
    this.writable++;
  },
});

async function until(condition) {
  for (let tries = 0; !condition(); tries++) {
    assert.ok(tries < 5000, `never true: ${condition}`);
    await sleep(1);
  }
}

async function readToEnd(socket) {
  const into = Buffer.alloc(65_536);
  let text = "";
  await until(() => {
    const count = socket.read(into);
    text += into.toString("latin1", 0, Math.max(count, 0));
    return count === CLOSED;
  });
  return text;
}

for (const network of [new NodeNetwork("127.0.0.1"), new MemoryNetwork(clock)]) {
  describe(`a socket of ${network.constructor.name}`, () => {
    let listener, port, near, far;

    beforeEach(async () => {
      far = undefined;
      port = await new Promise((onListening, onError) => {
        listener = network.listen({ port: 0, onListening, onError, onConnection: (socket) => (far = socket) });
      });
      near = network.connect("127.0.0.1", port, watcher());
      await until(() => far && near.events.writable === 1);
      far.events = watcher();
    });
    afterEach(() => [near, far, listener].forEach((each) => each.close()));

    it("copies what it takes, and carries an answer after a half close", async () => {
      const bytes = Buffer.from("ask");
      near.write(bytes);
      bytes.fill(0);
      near.shutdown();
      assert.equal(await readToEnd(far), "ask");
      far.write(Buffer.from("answer"));
      far.close();
      assert.equal(await readToEnd(near), "answer");
    });

    it("writes short when the peer does not read, says once that there is room, and loses nothing", async () => {
      const block = Buffer.alloc(100_000);
      let sent = 0;
      for (let count; (count = near.write(block)) > 0;) sent += count;
      const received = readToEnd(far);
      await until(() => near.events.writable === 2);
      near.close();
      assert.equal((await received).length, sent);
      assert.equal(near.events.writable, 2);
    });

    it("repeats that there is input, at a calm pace, until it is closed", async () => {
      const start = clock.now();
      near.write(Buffer.from("a"));
      await until(() => far.events.readable >= 5);
      assert.ok(clock.now() - start >= 30);
      far.close();
      far.events.readable = 0;
      await sleep(30);
      assert.equal(far.events.readable, 0);
    });

    it("reports a reset to reader and writer", async () => {
      far.close(true);
      await until(() => near.events.readable > 0);
      assert.deepEqual([near.read(Buffer.alloc(1)), near.write(Buffer.alloc(1))], [CLOSED, CLOSED]);
    });

    it("reports a refused connection as the end of input", async () => {
      listener.close();
      const refused = network.connect("127.0.0.1", port, watcher());
      await until(() => refused.events.readable > 0);
      assert.deepEqual([refused.read(Buffer.alloc(1)), refused.events.writable], [CLOSED, 0]);
      refused.close();
    });
  });
}
