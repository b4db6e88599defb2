import assert from "node:assert/strict";
import { MemoryBoard } from "#hardware/simulator/memory-board.js";
import { IMAGE_FILE } from "#hardware/simulator/simulated-updater.js";
import { basic, dial, PASSWORD, startDongle } from "#support/dongle.js";
import { makeImage } from "#support/image.js";
import { chop, energyLine, telegram } from "#support/telegrams.js";

const IMAGE = makeImage({ size: 20_000 });
const MINUTE = 60_000;
const reading = (step = 0) => telegram([energyLine(100 + step / 1000)]);
const changed = (edit) => {
  const image = Buffer.from(IMAGE);
  edit(image);
  return image;
};

describe("firmware updates", () => {
  let rig, begun;

  function boot(options) {
    rig = startDongle({ files: rig?.board.files, ...options });
    const { updater } = rig.board;
    const begin = updater.begin.bind(updater);
    begun = 0;
    updater.begin = () => (begun++, begin());
  }

  const pass = (ms) => rig.board.clock.advance(ms);
  const post = (body) => rig.request("POST", "/api/firmware", { body, password: PASSWORD });
  const system = () => rig.dongle.status.system;
  const restarts = () => rig.board.system.restarts;
  const stored = () => Buffer.from(rig.board.files.read(IMAGE_FILE));
  const chunk = (bytes) => Buffer.concat([Buffer.from(`${bytes.length.toString(16)}\r\n`), bytes, Buffer.from("\r\n")]);

  function open(length) {
    const { home } = rig.board.network;
    const client = dial(rig.board, 80);
    const framing = length === undefined ? "Transfer-Encoding: chunked" : `Content-Length: ${length}`;
    client.send(`POST /api/firmware HTTP/1.1\r\nHost: ${home}\r\nAuthorization: ${basic()}\r\n${framing}\r\n\r\n`);
    pass(10);
    return client;
  }

  function postChunks(pieces) {
    const client = open();
    client.send(Buffer.concat([...pieces.map(chunk), Buffer.from("0\r\n\r\n")]));
    for (let waited = 0; client.received.length === 0 && waited < MINUTE; waited += 5) pass(5);
    client.socket.close();
    pass(5);
    return String(client.received);
  }

  function assertUnchanged() {
    pass(2000);
    assert.equal(restarts(), 0);
    assert.equal(rig.board.files.read(IMAGE_FILE), undefined);
    assert.equal(startDongle({ files: rig.board.files }).board.updater.state(), "confirmed");
    assert.equal(post(IMAGE).status, 200, "the next upload is taken");
  }

  function fresh() {
    rig = undefined;
    boot();
    rig.patch({});
  }

  beforeEach(fresh);

  it("stores the image, answers, and only then restarts", () => {
    assert.deepEqual(post(IMAGE).json, { restarting: true });
    assert.deepEqual(stored(), IMAGE);
    assert.equal(restarts(), 0);
    assert.equal(post(IMAGE).json.error.code, "restarting");
    pass(2000);
    assert.equal(restarts(), 1);
  });

  it("restarts on request", () => {
    assert.equal(rig.request("POST", "/api/restart", { password: PASSWORD }).status, 200);
    assert.equal(restarts(), 0);
    pass(1000);
    assert.equal(restarts(), 1);
  });

  it("needs the password", () => {
    assert.equal(rig.request("POST", "/api/firmware", { body: IMAGE }).status, 401);
    assert.equal(rig.request("POST", "/api/restart").status, 401);
    assertUnchanged();
  });

  it("takes an image in pieces of any size", () => {
    const small = makeImage({ size: 400 });
    for (const size of [...Array(40).keys(), 287, 290, 298]) {
      fresh();
      assert.match(postChunks(chop(small, size + 1)), /^HTTP\/1.1 200/, `pieces of ${size + 1}`);
      assert.deepEqual(stored(), small);
    }
  });

  for (const [name, image] of [
    ["without a digest", makeImage({ size: 1000, digest: false })],
    ["with a signature behind it", Buffer.concat([IMAGE, Buffer.alloc(4096, 0xe7)])],
    ["that fills the slot", makeImage({ size: 1_600_000 })],
  ]) {
    it(`takes an image ${name}`, () => {
      assert.equal(post(image).status, 200);
      assert.ok(stored().equals(image));
    });
  }

  const bootloader = makeImage({ size: 20_000, bootloader: true });
  for (const [name, body, status, words] of [
    ["an empty file", Buffer.alloc(0), 400, /not a firmware image/],
    ["a text", Buffer.from("hello ".repeat(100)), 400, /not a firmware image/],
    ["a file of 17 segments", changed((image) => (image[1] = 17)), 400, /not a firmware image/],
    ["a bootloader", bootloader, 400, /bootloader.*-update\.bin/],
    ["a merged image too large for the slot", Buffer.concat([bootloader], 1_700_000), 400, /merged image/],
    ["an ESP32's merged image", Buffer.concat([Buffer.alloc(4096, 0xff), bootloader]), 400, /merged image/],
    ["another chip's image", makeImage({ chipId: 9 }), 400, /for an ESP32-S3, and this dongle has an ESP32-C3/],
    ["an unknown chip's image", makeImage({ chipId: 0x105 }), 400, /type 261/],
    ["an image larger than the slot", makeImage({ size: 1_600_016 }), 413, /larger than the 1600000 bytes/],
    ["a segment of an odd length", changed((image) => (image[28] = 1)), 400, /damaged/],
    ["an image that ends in its first segment", IMAGE.subarray(0, 100), 400, /cut short.* 100 bytes/],
  ]) {
    it(`refuses ${name} before touching the flash`, () => {
      const answer = post(body);
      assert.equal(answer.status, status);
      assert.match(answer.json.error.message, words);
      assert.equal(begun, 0);
      assertUnchanged();
    });
  }

  it("refuses an image cut at any byte, with a length or in chunks", () => {
    const small = makeImage({ size: 368 });
    for (let size = 1; size < small.length; size++) {
      assert.equal(post(small.subarray(0, size)).json.error.code, "cut_short", `${size} bytes`);
      assert.match(postChunks(chop(small.subarray(0, size), 50)), /cut_short/, `${size} bytes in chunks`);
    }
    assertUnchanged();
  });

  it("refuses chunks that outgrow the slot", () => {
    rig.board.updater.slotBytes = IMAGE.length;
    assert.match(postChunks([IMAGE, Buffer.alloc(1)]), /^HTTP\/1.1 413/);
    assertUnchanged();
  });

  it("refuses a second upload, and finishes the first", () => {
    const first = open(IMAGE.length);
    first.send(IMAGE.subarray(0, 5000));
    assert.equal(post(makeImage({ size: 1000 })).json.error.code, "update_running");
    first.send(IMAGE.subarray(5000));
    pass(200);
    assert.match(String(first.received), /^HTTP\/1.1 200/);
    assert.deepEqual(stored(), IMAGE);
  });

  for (const [name, leave] of [
    ["leaves", (client) => client.socket.close(true)],
    ["stalls", () => pass(20_000)],
  ]) {
    it(`drops the upload of a client that ${name}`, () => {
      const client = open(IMAGE.length);
      client.send(IMAGE.subarray(0, 5000));
      pass(100);
      assert.equal(stored().length, 5000);
      leave(client);
      assertUnchanged();
    });
  }

  for (const step of ["begin", "write", "finish"]) {
    it(`reports a flash that fails at ${step}`, () => {
      const { updater } = rig.board;
      const { begin } = updater;
      const fail = () => assert.fail("The flash is worn out.");
      updater.begin = step === "begin" ? fail : () => ({ ...begin(), [step]: fail });
      const answer = post(IMAGE);
      assert.equal(answer.status, 500);
      assert.match(answer.json.error.message, /stays as it is. The flash is worn out/);
      updater.begin = begin;
      assertUnchanged();
    });
  }

  describe("the trial of a new image", () => {
    function update({ meter = false, ...options } = {}) {
      if (meter) rig.feed(reading());
      assert.equal(post(IMAGE).status, 200);
      boot(options);
    }

    function assertRollsBack(words) {
      pass(9.9 * MINUTE);
      assert.deepEqual([system().update, restarts()], ["trial", 0]);
      pass(0.5 * MINUTE);
      assert.equal(restarts(), 1);
      boot();
      assert.equal(system().update, "rolled_back");
      assert.match(system().update_message, words);
    }

    it("ends after a minute, and takes no update until then", () => {
      update();
      pass(55_000);
      assert.equal(post(IMAGE).json.error.code, "on_trial");
      assert.equal(begun, 0);
      pass(15_000);
      assert.deepEqual([system().update, system().update_message], ["confirmed", undefined]);
      pass(10 * MINUTE);
      assert.equal(restarts(), 0);
      boot();
      assert.equal(system().update, "confirmed");
    });

    it("waits for a reading if the meter was being read", () => {
      update({ meter: true });
      pass(5 * MINUTE);
      assert.equal(system().update, "trial");
      rig.feed(reading(1), 10_000);
      assert.equal(system().update, "confirmed");
    });

    it("rolls back without that reading, and forgets both at the next update", () => {
      update({ meter: true });
      assertRollsBack(/could not read the meter/);
      update();
      boot();
      assert.match(system().update_message, /restarted or lost power/);
      update();
      pass(70_000);
      assert.equal(system().update, "confirmed");
    });

    it("rolls back if the stored network is not joined", () => {
      assert.equal(rig.patch({ wifi: { ssid: "Gone", password: "no such network" } }).status, 200);
      update({ wifi: true });
      assertRollsBack(/could not join the network/);
    });

    it("needs no network on a dongle that waits to be set up", () => {
      update({ wifi: true });
      pass(70_000);
      assert.equal(system().update, "confirmed");
    });

    it("rolls back if the HTTP port does not open", () => {
      post(IMAGE);
      const board = new MemoryBoard(rig.board.kernels, rig.board.files);
      board.network.listen = () => ({ close() {} });
      boot({ board });
      assertRollsBack(/could not serve its pages/);
    });

    it("takes an update although the storage fails", () => {
      rig.board.storage.write = () => assert.fail("full");
      update({ meter: true });
      assert.equal(system().update, "trial");
    });
  });
});
