import assert from "node:assert/strict";
import { kernels } from "#hardware/node/kernels.js";
import { noise } from "#hardware/simulator/load.js";
import { MemoryBoard } from "#hardware/simulator/memory-board.js";
import { Cadence } from "#modules/meter/cadence.js";
import { LINE_SETTINGS, LineDetector } from "#modules/meter/line-detector.js";
import { MeterLink } from "#modules/meter/link.js";
import { hdlc, notification, register, structure, u32, untagged } from "#support/dlms.js";
import { KEY, energyLine, hex, seal, telegram } from "#support/telegrams.js";

const TEXT = telegram([energyLine(10)]);
const SMARTY = seal(TEXT, 1);
const GARBAGE = Uint8Array.from({ length: 80 }, (_, at) => 256 * noise(1, at));
// What the ESP32's UART holds back until it has more, or the line is quiet.
const FIFO_BYTES = 64;
const USUAL = "115200_8n1_inverted";
const OPPOSITE = "115200_8n1";

const nameOf = ({ baud, format, inverted }) => `${baud}_${format.toLowerCase()}${inverted ? "_inverted" : ""}`;
const steps = (from, to, step) => Array.from({ length: Math.ceil((to - from) / step) }, (_, at) => from + at * step);

function start(storage, options = {}, adjustable = "all") {
  const board = new MemoryBoard(kernels);
  if (storage) board.storage = storage;
  const { port, clock } = board;
  Object.assign(port, { adjustable, inverted: adjustable === "all" });
  const owner = { instantOf: () => 0, makeRoom: () => true, onReplacing() {}, onReading() {}, onDamaged() {} };
  const link = new MeterLink(board, { key: hex(KEY), ...options }, owner);
  const zero = clock.now();

  /** Plugs a meter in, and gives the time from the start at which the first message that is read was sent. */
  function find(line, { first = 100, period = 10_000, message = TEXT, misheard = () => GARBAGE } = {}) {
    for (let at = first; at < first + 900_000; at += period) {
      clock.advance(zero + at - clock.now());
      const { readings } = link.counters;
      for (let from = 0; from < message.length; from += FIFO_BYTES) {
        const heard = nameOf(port.line);
        const piece = message.subarray(from, from + FIFO_BYTES);
        clock.advance(Math.ceil((piece.length * 11_000) / parseInt(line)));
        port.feed(heard !== nameOf(port.line) ? GARBAGE : heard === line ? piece : misheard(piece, heard));
      }
      clock.advance(50);
      if (link.counters.readings > readings) return at;
    }
    return Infinity;
  }
  return { board, link, find };
}

function remembering(line) {
  const { board, find } = start();
  find(line);
  const bytes = board.storage.read("line");
  return () => ({ read: (key) => (key === "line" ? bytes : undefined), write() {}, remove() {} });
}

/** Release 0.1.0 gave four lines 12 s each, with 115200 baud first and third. */
function asReleased(line, first) {
  let at = first;
  while (Math.floor(at / 12_000) % 4 !== (line === USUAL ? 0 : 2)) at += 10_000;
  return at;
}

describe("the search for a line", () => {
  const MOMENTS = steps(300, 150_000, 1000);

  for (const line of [USUAL, OPPOSITE]) {
    it(`finds a Smarty on ${line} no later than release 0.1.0, whenever it is plugged in`, () => {
      for (const first of MOMENTS) {
        const found = start().find(line, { first, message: SMARTY });
        assert.ok(found <= asReleased(line, first), `plugged in at ${first}, found at ${found}`);
      }
    });

    for (const other of [line === USUAL ? OPPOSITE : USUAL, "9600_7e1_inverted", "2400_8e1"]) {
      it(`makes a Smarty on ${line} wait no longer than that release could, with ${other} remembered`, () => {
        const storage = remembering(other);
        const worst = (find) => Math.max(...MOMENTS.map((first) => find(first) - first));
        const now = worst((first) => start(storage()).find(line, { first, message: SMARTY }));
        assert.ok(now <= worst((first) => asReleased(line, first)), `${now} ms`);
      });
    }
  }

  for (const [line, seconds] of Object.entries({
    [USUAL]: 10,
    "9600_7e1_inverted": 22,
    [OPPOSITE]: 34,
    "9600_7e1": 46,
    "2400_8e1": 70,
    "2400_8n1": 94,
    "9600_8n1_inverted": 118,
    "38400_8n1_inverted": 142,
    "9600_8n1": 166,
    "2400_8e1_inverted": 190,
    "2400_8n1_inverted": 214,
    "38400_8n1": 238,
  })) {
    it(`finds ${line} within ${seconds} s, and at its first message after a restart`, () => {
      const storage = remembering(line);
      for (const first of steps(300, 10_000, 1000)) {
        assert.ok(start().find(line, { first }) <= seconds * 1000, `first message at ${first}`);
        assert.equal(start(storage()).find(line, { first }), first);
      }
    });

    it(`can be fixed to ${line}, which is then not remembered`, () => {
      const { board, link, find } = start(undefined, { line });
      assert.ok(LINE_SETTINGS.includes(line));
      assert.deepEqual([find(line), link.detector.line, board.storage.read("line")], [100, line, undefined]);
    });
  }

  for (const line of ["9600_8n1", "9600_8n1_inverted"]) {
    it(`finds a meter on ${line} that sends each minute within five of its first message, and at once after a restart`, () => {
      const storage = remembering(line);
      const edges = steps(12_000, 60_001, 12_000).flatMap((edge) => [edge - 80, edge - 30, edge - 1]);
      for (const first of [...steps(100, 60_000, 700), ...edges]) {
        const found = start().find(line, { first, period: 60_000 });
        assert.ok(found - first <= 300_000, `first message at ${first}, found at ${found}`);
        assert.equal(start(storage()).find(line, { first, period: 60_000 }), first);
      }
    });
  }

  it("takes no value from a binary message that 7E1 has robbed of its top bits", () => {
    const rows = ["1.7.0", "2.7.0", "1.8.0"].map((code) => [`1-0:${code}`, u32(0x1ff)]);
    for (const message of [notification(untagged(rows)), notification(structure(u32(200), u32(201), u32(202)))]) {
      const { link, find } = start();
      const misheard = (piece, heard) => (heard === "9600_7e1" ? piece.map((byte) => byte & 0x7f) : GARBAGE);
      find("9600_8n1", { first: 40_000, period: 60_000, message, misheard });
      assert.deepEqual([link.detector.line, link.counters.readings], ["9600_8n1", 1]);
    }
  });

  it("does not stay on a parity that lets only the start of each frame through", () => {
    const { link, find } = start();
    const message = Buffer.concat([hdlc(notification(structure(register("1-0:1.7.0", u32(200), 0, "W"))))].flat());
    const spoilt = (piece) => Uint8Array.from(piece, (byte, at) => (at === 20 ? byte ^ 1 : byte));
    const misheard = (piece, heard) => (heard === "2400_8e1" ? spoilt(piece) : GARBAGE);
    assert.equal(find("2400_8n1", { message, misheard }), 90_100);
    assert.ok(link.counters.crc_errors > 0);
  });

  it("tries no line but those of a P1 port while nothing is heard", () => {
    const { board, link } = start();
    const tried = steps(0, 100, 1).map(() => (board.clock.advance(6000), link.detector.line));
    assert.deepEqual([...new Set(tried)], [USUAL, "9600_7e1_inverted", OPPOSITE, "9600_7e1"]);
  });

  it("finds every speed on a port that has one polarity", () => {
    for (const line of LINE_SETTINGS.filter((name) => /\d$/.test(name))) {
      assert.ok(start(undefined, {}, "speed").find(line) <= 142_000, line);
    }
  });

  it("works without a board, as in release 0.1.0", () => {
    const tried = [];
    const detector = new LineDetector({ adjustable: "all", inverted: true, configure: (line) => tried.push(line) });
    detector.choose("auto", 0);
    detector.check(12_000, false);
    detector.heardFrame();
    assert.deepEqual([tried.map(nameOf), detector.searching], [[USUAL, "9600_7e1_inverted"], false]);
  });
});

describe("the remembered line", () => {
  it("is stored with a version, and only when it changes", () => {
    const { storage } = new MemoryBoard(kernels);
    const [write, written] = [storage.write.bind(storage), []];
    storage.write = (key, bytes) => (key === "line" && written.push([...bytes]), write(key, bytes));
    for (const line of [USUAL, "2400_8e1", "2400_8e1", USUAL, USUAL]) start(storage).find(line);
    assert.deepEqual(written, [
      [1, 7],
      [1, 0],
    ]);
  });

  it("keeps the meaning of each stored number", () => {
    const lines = steps(0, 12, 1).map((number) => {
      const { storage } = new MemoryBoard(kernels);
      storage.write("line", Uint8Array.of(1, number));
      return start(storage).link.detector.line;
    });
    const speeds = ["115200_8n1", "9600_7e1", "9600_8n1", "2400_8e1", "2400_8n1", "38400_8n1"];
    assert.deepEqual(
      lines,
      speeds.flatMap((speed) => [`${speed}_inverted`, speed]),
    );
  });

  it("is ignored when it is damaged, or of a later version", () => {
    for (const bytes of [[], [1], [1, 12], [1, 255], [2, 7], [1, 7, 0]]) {
      const { storage } = new MemoryBoard(kernels);
      storage.write("line", Uint8Array.from(bytes));
      assert.equal(start(storage).link.detector.line, USUAL, `${bytes}`);
    }
  });

  it("is done without when the storage fails", () => {
    const fail = () => assert.fail("worn out");
    assert.equal(start({ read: fail, write: fail, remove: fail }).find("2400_8e1"), 60_100);
  });
});

describe("a meter's cadence", () => {
  it("leaves a meter that sends each minute stale only before its second message", () => {
    const cadence = new Cadence();
    const fresh = steps(0, 300_000, 60_000).map((at) => (cadence.heard(at, undefined), cadence.isFresh(at + 61_000)));
    assert.deepEqual(fresh, [false, true, true, true, true]);
  });

  it("is right again one telegram after a gap at the start", () => {
    const cadence = new Cadence();
    for (const at of [0, 600_000, 610_000]) cadence.heard(at, at);
    assert.equal(cadence.freshUntil, 645_000);
  });
});
