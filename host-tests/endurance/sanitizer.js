// Drives sockets-on-xs.js, built with AddressSanitizer, through every way in which a connection can end.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { createInterface } from "node:readline";
import { MAX_DATAGRAM_BYTES } from "#modules/board.js";
import { LOOPBACK } from "#support/dns.js";
import { buildXs } from "#tools/xs/build.js";

const AT_ONCE = 6;
const BATCH = 1000;
const CROWD = 40;
const NOISE = randomBytes(200_000);

export async function buildSanitized() {
  const path = await buildXs({ entry: "host-tests/endurance/sockets-on-xs.js", cFlags: ["-fsanitize=address", "-O1"] });
  assert.ok(readFileSync(path).includes("__asan_report_load"), "The build has no AddressSanitizer.");
  return path;
}

/** Resolves to what came back, once the connection is gone. */
function converse(port, start) {
  return new Promise((done, failed) => {
    const pieces = [];
    const socket = connect(port, LOOPBACK, () => start(socket));
    socket.on("data", (piece) => pieces.push(piece)).on("close", () => done(Buffer.concat(pieces)));
    socket.on("error", (error) => ["ECONNRESET", "EPIPE", "ENOTCONN"].includes(error.code) || failed(error));
    socket.setTimeout(30_000, () => failed(new Error("A connection hangs.")));
  });
}

const order = (letter, bytes = NOISE.subarray(0, 0)) => Buffer.concat([Buffer.from(letter), bytes]);

const ENDINGS = [
  async (port, bytes) => assert.ok(bytes.equals(await converse(port, (socket) => socket.end(order("e", bytes))))),
  (port) => converse(port, (socket) => socket.destroy()),
  (port) => converse(port, (socket) => socket.resetAndDestroy()),
  (port, bytes) => converse(port, (socket) => socket.once("data", socket.resetAndDestroy).write(order("e", bytes))),
  ...["r", "c", "s", "d", "u"].map((letter) => (port, bytes) => converse(port, (it) => it.write(order(letter, bytes)))),
];

/** Goes on until at least this many connections have been given a slot. */
export async function runSanitized(executable, connections) {
  const counts = { dialled: 0, datagrams: 0 };
  const server = createServer((socket) => (counts.dialled++, socket.on("error", () => {}).resume()));
  await once(server.listen(0, LOOPBACK), "listening");
  const udp = createSocket("udp4");
  await once(udp.bind(0, LOOPBACK), "listening");
  const greeting = once(udp, "message");
  const child = spawn(executable, [server.address().port, udp.address().port], {
    env: { ...process.env, P1_HEAP_BYTES: String(2 ** 24) },
  });
  let stderr = "";
  child.stderr.on("data", (text) => (stderr += text));
  const closed = once(child, "close");
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const nextLine = async () => JSON.parse((await lines.next()).value);
  try {
    const { ports, free } = await nextLine();
    const [, echo] = await greeting;
    let longest = 0;
    udp.on("message", ({ length }) => (counts.datagrams++, (longest = Math.max(longest, length))));
    for (let made = 0; made < connections;) {
      const end = made + BATCH;
      const client = async () => {
        while (made < end) {
          const number = made++;
          const length = number % 101 === 0 ? NOISE.length : 1 + ((number * 37) % 3000);
          if (number % 5 === 0) udp.send(NOISE.subarray(0, length % 3001), echo.port, LOOPBACK);
          await ENDINGS[number % ENDINGS.length](ports[number % ports.length], NOISE.subarray(0, length));
        }
      };
      await Promise.all(Array.from({ length: AT_ONCE }, client));
      await overfill(ports);
    }
    await converse(ports[0], (socket) => socket.write("q"));
    const last = await nextLine();
    assert.deepEqual([await closed, stderr], [[0, null], ""]);
    assert.equal(last.free, free, "Slots have leaked.");
    assert.ok(last.accepted >= connections && counts.dialled > connections / 20 && counts.datagrams > connections / 10);
    assert.equal(longest, MAX_DATAGRAM_BYTES);
    return { accepted: last.accepted, ...counts };
  } catch (error) {
    child.kill();
    await closed;
    throw stderr ? new Error(stderr, { cause: error }) : error;
  } finally {
    server.close();
    udp.close();
  }
}

/** Opens more connections than the table has slots. Those that got one leave when the first is turned away. */
async function overfill(ports) {
  const held = [];
  let full = false;
  const hold = (socket) => (full ? socket.end() : held.push(socket));
  const crowd = Array.from({ length: CROWD }, (_, index) => converse(ports[index % ports.length], hold));
  await Promise.race(crowd);
  full = true;
  for (const socket of held) socket.end();
  await Promise.all(crowd);
}
