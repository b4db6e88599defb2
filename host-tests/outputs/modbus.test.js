import assert from "node:assert/strict";
import { dial, startDongle } from "#support/dongle.js";
import { readAnswers, readRequest, THREE_PHASES } from "#support/modbus.js";
import { chop, energyLine, telegram } from "#support/telegrams.js";
import { ON_PORTAL, start as startWithWifi } from "../portal/rig.js";

const [ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE, DEVICE_FAILURE] = [1, 2, 3, 4];

describe("Modbus TCP", () => {
  let rig, client;
  const wait = (ms = 10) => rig.board.clock.advance(ms);
  const status = () => rig.dongle.status.outputs.modbus;
  const join = () => [dial(rig.board, 502), wait()][0];
  const feed = (lines) => rig.feed(telegram(lines), 1000);
  const send = (frame, to = client) => (to.send(frame), wait(), readAnswers(to.received).at(-1));
  const read = (...request) => send(readRequest(...request));
  const floats = (first, count) => {
    const { data } = read(first, 2 * count);
    return Array.from({ length: count }, (_, index) => +data.readFloatBE(4 * index).toPrecision(7));
  };
  const integers = (first, count) => {
    const { data } = read(first, 2 * count, { code: 4 });
    return Array.from({ length: count }, (_, at) => (data.readInt16BE(4 * at + 2) << 16) | data.readUInt16BE(4 * at));
  };
  const word = (first) => read(first, 1).data.readUInt16BE();
  const text = (first, count) => String(read(first, count).data).replace(/\0+$/, "");

  beforeEach(() => {
    rig = startDongle();
    assert.equal(rig.patch({ modbus: { enabled: true } }).status, 200);
    client = join();
  });

  it("is off by default", () => {
    rig = startDongle();
    assert.deepEqual([join().ended, status()], [true, { state: "off" }]);
  });

  it("leads a SunSpec client from the marker through both models to the end, for any unit", () => {
    assert.equal(text(40000, 2), "SunS");
    const models = [];
    for (let at = 40002; word(at) !== 0xffff; at += 2 + word(at + 1)) models.push([word(at), word(at + 1)]);
    assert.deepEqual(models, [
      [1, 65],
      [213, 124],
    ]);
    assert.deepEqual([text(40004, 16), text(40036, 8), text(40052, 16)], ["Fronius", "p1-dongle", rig.board.system.id]);
    const { unit, transaction, data } = read(40068, 1, { unit: 240, transaction: 0xfffe });
    assert.deepEqual([unit, transaction, data.readUInt16BE()], [240, 0xfffe, 240]);
  });

  it("gives SunSpec's values with import positive, and NaN for what the meter lacks", () => {
    feed(THREE_PHASES);
    assert.deepEqual(floats(40071, 8), [-31, 1, -32.5, 0.5, 230, 230, 233, 227]);
    assert.deepEqual(floats(40095, 5), [49.98, -7175, 210, -7500, 115]);
    assert.deepEqual([...floats(40105, 1), ...floats(40113, 2)], [NaN, 120, NaN]);
    assert.deepEqual([...floats(40129, 1), ...floats(40137, 1)], [234_500, 12_345_680]);
    assert.equal(read(40071, 124).data.length, 248);
  });

  it("gives the EM24's values with the low word first, and what Victron asks before them", () => {
    feed(THREE_PHASES);
    assert.deepEqual([0x0b, 0xa000, 0x1002, 0x32, 0x33].map(word), [1648, 7, 0, 0, 500]);
    assert.equal(text(0x5000, 7), rig.board.system.id);
    assert.equal(read(0x302, 3).data.length, 6);
    assert.deepEqual(integers(0, 12), [2300, 2330, 2270, 0, 0, 0, 1000, -32500, 500, 2100, -75000, 1150]);
    assert.deepEqual(
      [0x28, 0x34, 0x4e].flatMap((at) => integers(at, 1)),
      [-71750, 123457, 2345],
    );
  });

  it("puts the total on the first phase of a meter that gives no phases", () => {
    feed([energyLine(5), "1-0:1.7.0(01.250*kW)"]);
    assert.deepEqual([floats(40097, 4), integers(0x12, 3), word(0x1002)], [[1250, 1250, 0, 0], [12500, 0, 0], 3]);
  });

  it("fails with exception 4 before a reading and once it is stale, and still says what it is", () => {
    const failures = () => [read(40097, 2), read(40069, 3), read(0x28, 2), read(0x0a, 2)].map((one) => one.exception);
    assert.deepEqual(failures(), Array(4).fill(DEVICE_FAILURE));
    for (let count = 0; count < 3; count++) feed(THREE_PHASES);
    assert.deepEqual(failures(), Array(4).fill(undefined));
    wait(60_000);
    assert.deepEqual(failures(), Array(4).fill(DEVICE_FAILURE));
    assert.deepEqual([text(40000, 2), word(0x0b)], ["SunS", 1648]);
  });

  it("gives no 0 for a power or a total that the reading lacks", () => {
    feed(["1-0:1.7.0(01.250*kW)"]);
    assert.deepEqual([read(40137, 2).exception, read(0x34, 2).exception, floats(40097, 1)], [4, 4, [1250]]);
    feed([energyLine(5)]);
    assert.deepEqual([read(40097, 2).exception, read(0x28, 2).exception], [DEVICE_FAILURE, DEVICE_FAILURE]);
  });

  it("refuses writes, other addresses and impossible counts, and stays connected", () => {
    feed(THREE_PHASES);
    const asked = [
      [0xa000, 7, { code: 6 }],
      [0, 1, { code: 1 }],
      [0x52, 1],
      [50000, 2],
      [65535, 125],
      [0, 0],
      [0, 126],
    ];
    assert.deepEqual(
      asked.map((request) => read(...request).exception),
      [...Array(2).fill(ILLEGAL_FUNCTION), ...Array(3).fill(ILLEGAL_ADDRESS), ...Array(2).fill(ILLEGAL_VALUE)],
    );
    assert.equal(send(Buffer.from([0, 1, 0, 0, 0, 2, 1, 3])).exception, ILLEGAL_VALUE);
    assert.equal(word(0xa000), 7);
  });

  it("answers requests that come a byte at a time, or many at once, in order", () => {
    const requests = Array.from({ length: 50 }, (_, transaction) => readRequest(40000, 2, { transaction }));
    for (const piece of chop(requests[0], 1)) send(piece);
    client.send(Buffer.concat(requests.slice(1)));
    wait(200);
    assert.deepEqual(
      readAnswers(client.received).map(({ transaction }) => transaction),
      [...requests.keys()],
    );
  });

  it("drops a client that speaks another protocol, or takes no answers", () => {
    send("GET / HTTP/1.1\r\n\r\n");
    assert.equal(client.ended, true);
    const deaf = Object.assign(join(), { reading: false });
    deaf.send(Buffer.concat(Array(1000).fill(readRequest(40000, 69))));
    wait(2000);
    assert.deepEqual([status().clients, status().clients_dropped], [0, 2]);
  });

  it("refuses a fifth client, unless one has long been silent", () => {
    const others = [join(), join(), join()];
    assert.deepEqual([join().ended, status().clients_refused], [true, 1]);
    wait(5000);
    for (const other of others) send(readRequest(0x0b, 1), other);
    assert.deepEqual(
      [join().ended, client.ended, ...others.map(({ ended }) => ended)],
      [false, true, false, false, false],
    );
  });

  it("lets its clients and its port go when it is switched off", () => {
    rig.patch({ modbus: { enabled: false } });
    assert.deepEqual([client.ended, join().ended], [true, true]);
  });

  it("does not share a stream's port", () => {
    const { status: code, json } = rig.patch({ raw_tcp: { enabled: true, port: 502 } });
    assert.deepEqual([code, json.error.message], [400, "modbus.port must differ from the streams' ports."]);
  });

  it("refuses clients on the set-up Wi-Fi", () => {
    rig = startWithWifi();
    rig.patch({ modbus: { enabled: true } }, ON_PORTAL);
    const stranger = dial(rig.board, 502, ON_PORTAL.to);
    wait();
    assert.deepEqual([stranger.ended, status().clients_refused], [true, 1]);
  });
});
