import assert from "node:assert/strict";
import { kernels } from "#hardware/node/kernels.js";
import { MemoryBoard } from "#hardware/simulator/memory-board.js";
import { VERSION } from "#modules/version.js";
import { dial, PASSWORD, startDongle } from "#support/dongle.js";
import { energyLine, fixture, KEY, longSmarty, seal, telegram } from "#support/telegrams.js";
import { ON_PORTAL, start as startWithWifi } from "../portal/rig.js";

const [RAW, XML] = [8088, 8089];
const BOTH = { raw_tcp: { enabled: true }, blue_xml: { enabled: true } };
const KAIFA = fixture("spec-nl-kaifa");
const DAMAGED = Buffer.from(String(KAIFA).replace("!FAEC", "!0BAD"));
const UPGRADE = {
  Connection: "Upgrade",
  Upgrade: "websocket",
  "Sec-WebSocket-Version": 13,
  "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
};
const xml = (raw, crc, verdict) =>
  `<?xml version="1.0" encoding="UTF-8"?>\r\n<P1MESSAGE>\r\n<RAWDATA>\r\n${raw}</RAWDATA>\r\n` +
  `<CRC16>\r\n${crc}\r\n</CRC16>\r\n<CRC_COMPARISON>\r\n${verdict}\r\n</CRC_COMPARISON>\r\n` +
  `<VER>\r\nP1DONGLE_HW_memory_SW_${VERSION}\r\n</VER>\r\n</P1MESSAGE>\r\n`;

describe("the raw and XML streams", () => {
  let rig;
  const wait = (ms) => rig.board.clock.advance(ms);
  const status = (name = "raw_tcp") => rig.dongle.status.outputs[name];
  const four = () => [RAW, RAW, RAW, RAW].map((port) => join(port));

  function join(port, address) {
    const client = dial(rig.board, port, address);
    wait(10);
    return client;
  }

  function start(options) {
    rig = startDongle(options);
    assert.equal(rig.patch(BOTH).status, 200);
  }

  beforeEach(() => start());

  it("are off by default, while the XML route is on", () => {
    rig = startDongle();
    assert.deepEqual([join(RAW).ended, join(XML).ended, rig.get("/ws").status], [true, true, 404]);
    assert.equal(rig.get("/api/telegram.xml").status, 503);
    rig.feed(KAIFA);
    assert.equal(rig.get("/api/telegram.xml").text, `${xml(KAIFA, "FAEC", "OK")}@\r\n`);
    assert.equal(rig.get("/api/telegram.xml?bare").text, xml(KAIFA, "FAEC", "OK"));
  });

  it("give four clients each decrypted telegram, and refuse a fifth", () => {
    start({ key: KEY });
    const [clients, fifth] = [four(), join(RAW)];
    rig.feed(seal(longSmarty()));
    for (const { received } of clients) assert.deepEqual(received, longSmarty());
    assert.deepEqual([fifth.ended, status().clients, status().clients_refused], [true, 4, 1]);
  });

  it("mark a wrong CRC as ERROR in XML, and keep it off the raw stream", () => {
    const [raw, client] = [join(RAW), join(XML)];
    rig.feed(Buffer.concat([DAMAGED, KAIFA]));
    assert.deepEqual(raw.received, KAIFA);
    assert.equal(String(client.received), `${xml(DAMAGED, "FAEC", "ERROR")}@\r\n${xml(KAIFA, "FAEC", "OK")}@\r\n`);
  });

  it("call a telegram without a CRC OK", () => {
    const [client, bytes] = [join(XML), telegram([energyLine(1)], { crc: false })];
    rig.feed(bytes);
    rig.feed(bytes);
    const crc = String(telegram([energyLine(1)])).slice(-6, -2);
    assert.equal(String(client.received).split("@")[0], xml(bytes, crc, "OK"));
  });

  it("write a usual telegram in one piece, and build nothing for nobody", () => {
    const [writes, escaped] = [[], []];
    const board = new MemoryBoard({ ...kernels, escapeXml: (bytes) => escaped.push(bytes) && bytes });
    const listen = board.network.listen.bind(board.network);
    const spy = (socket, write = socket.write.bind(socket)) =>
      Object.assign(socket, { write: (bytes) => writes.push(bytes) && write(bytes) });
    board.network.listen = (options) => listen({ ...options, onConnection: (one) => options.onConnection(spy(one)) });
    start({ board });
    rig.feed(KAIFA);
    writes.length = 0;
    assert.equal(escaped.length, 0);
    [RAW, XML, XML].forEach((port) => join(port));
    rig.feed(KAIFA);
    assert.deepEqual([writes.length, escaped.length], [3, 1]);
    assert.equal(writes[0], rig.dongle.meter.latest.telegram);
    assert.equal(writes[1], writes[2]);
  });

  it("pass a burst to a client that reads, and drop the one that does not", () => {
    const [stalled, raw, client] = [join(RAW), join(RAW), join(XML)];
    stalled.reading = false;
    const burst = Buffer.concat(Array(200).fill(KAIFA));
    rig.feed(burst, 3000);
    assert.ok(raw.received.equals(burst));
    assert.equal(String(client.received), `${xml(KAIFA, "FAEC", "OK")}@\r\n`.repeat(200));
    assert.deepEqual([status().clients, status().clients_dropped], [1, 1]);
  });

  it("give a stalled client's place to a new one, and drop it in the end without one", () => {
    const clients = four();
    clients[1].reading = clients[2].reading = false;
    rig.feed(longSmarty(), 2500);
    assert.deepEqual([join(RAW).ended, status().clients_dropped], [false, 1]);
    wait(15_000);
    assert.deepEqual([status().clients, clients[0].ended, clients[3].ended], [3, false, false]);
  });

  it("ignore input, and go on sending to a half-closed client while others come and go", () => {
    const client = join(RAW);
    client.send(Buffer.alloc(20_000, "x"));
    wait(500);
    client.socket.shutdown();
    for (let round = 0; round < 10; round++) {
      join(RAW).socket.close();
      wait(10);
    }
    const last = join(RAW);
    rig.feed(KAIFA);
    assert.deepEqual([client.received, last.received, status().clients], [KAIFA, KAIFA, 2]);
  });

  it("say that a port is taken, and open it once it is free", () => {
    const holder = rig.board.network.listen({ port: 9000 });
    rig.patch({ raw_tcp: { port: 9000 } });
    assert.equal(status().state, "failed");
    assert.match(status().message, /Port 9000 cannot be opened.*in use/);
    holder.close();
    wait(5100);
    assert.deepEqual([status().state, status().message, join(9000).ended], ["listening", undefined, false]);
  });

  it("keep XML clients when the route is switched off, and end them with the stream", () => {
    const client = join(XML);
    rig.patch({ blue_xml: { http: false } });
    assert.deepEqual([rig.get("/api/telegram.xml").status, client.ended], [404, false]);
    rig.patch({ blue_xml: { enabled: false } });
    assert.deepEqual([client.ended, status("blue_xml").state], [true, "off"]);
  });

  it("ask for the password on their routes when readings are protected", () => {
    rig.patch({ admin: { protect_readings: true, password: PASSWORD } });
    assert.equal(rig.get("/api/telegram.xml").status, 401);
    assert.equal(rig.get("/ws", { headers: UPGRADE }).status, 401);
    assert.equal(rig.get("/ws", { headers: UPGRADE, password: PASSWORD }).status, 101);
  });

  it("refuse clients of the dongle's own access point", () => {
    rig = startWithWifi();
    assert.equal(rig.patch(BOTH, ON_PORTAL).status, 200);
    assert.deepEqual([join(RAW, ON_PORTAL.to).ended, join(XML).ended], [true, true]);
    assert.deepEqual([status().clients_refused, status("blue_xml").clients_refused], [1, 1]);
  });
});
