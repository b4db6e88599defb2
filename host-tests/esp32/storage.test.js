import assert from "node:assert/strict";
import { boot, load } from "./stand-ins/boot.js";

const bytes = (...values) => Uint8Array.from(values);
const image = (length) => Uint8Array.from({ length }, (_, index) => (0xe9 + index) % 251);

describe("the ESP32's storage", () => {
  before(load);

  it("keeps, replaces and removes values, empty ones and views included", () => {
    const { storage } = boot();
    assert.equal(storage.read("settings"), undefined);
    storage.write("settings", bytes(1, 2, 3, 4).subarray(1, 3));
    assert.deepEqual(storage.read("settings"), bytes(2, 3));
    storage.write("settings", bytes());
    assert.deepEqual(storage.read("settings"), bytes());
    storage.remove("settings");
    storage.remove("settings");
    assert.equal(storage.read("settings"), undefined);
  });

  it("boots while NVS is failing, passes its errors on, and recovers", () => {
    const { storage, chip } = boot((chip) => (chip.nvs.error = "ESP_ERR_NVS_NOT_ENOUGH_SPACE"));
    assert.throws(() => storage.write("a", bytes(1)), /NOT_ENOUGH_SPACE/);
    chip.nvs.error = undefined;
    storage.write("a", bytes(1));
    assert.deepEqual(storage.read("a"), bytes(1));
    assert.throws(() => storage.write("k".repeat(16), bytes(1)), /KEY_TOO_LONG/);
  });

  it("writes the history like NOR flash, and erases only the sector at the offset", () => {
    const { flash } = boot();
    assert.equal(flash.size, 640 * 1024);
    flash.write(4095, bytes(0x0f, 0x0f));
    flash.write(4095, bytes(0x3c));
    flash.write(8192, bytes(7));
    flash.erase(4096);
    assert.deepEqual([flash.read(4095, 2), flash.read(8192, 1)], [bytes(0x0c, 0xff), bytes(7)]);
  });

  it("refuses a wrong range before the SDK can allocate or erase for it", () => {
    const { flash, chip } = boot();
    assert.throws(() => flash.read(0, 2 ** 30), /outside the partition/);
    assert.throws(() => flash.read(0, -1), /outside the partition/);
    assert.throws(() => flash.write(flash.size, bytes(0)), /outside the partition/);
    assert.throws(() => flash.erase(100), /No sector starts/);
    assert.deepEqual([chip.outOfMemory, chip.erasedBlocks], [undefined, 0]);
  });

  it("boots on a partition table that is not ours, and says what is missing", () => {
    const { flash, updater, system } = boot((chip) => (chip.partitions = {}));
    assert.deepEqual([flash.size, updater.slotBytes, system.factoryData()], [0, 0, undefined]);
    assert.throws(() => flash.read(0, 1), /p1_history is missing/);
    assert.throws(() => updater.begin(), /no slot/);
  });
});

describe("the ESP32's updater", () => {
  before(load);

  it("knows each chip's number in an image", () => {
    const idOf = (name) => boot((chip) => (chip.description.chip = name)).updater.chipId;
    assert.deepEqual(["esp32", "esp32c3", "esp32s3"].map(idOf), [0, 5, 9]);
  });

  it("erases only as far as it has written, and selects the whole image", () => {
    const { updater, chip } = boot();
    const update = updater.begin();
    assert.equal(chip.erasedBlocks, 0);
    update.write(bytes());
    update.write(image(9000).subarray(0, 1000));
    assert.equal(chip.erasedBlocks, 1);
    update.write(image(9000).subarray(1000));
    update.finish();
    update.abort();
    assert.deepEqual([chip.nextImage, chip.openUpdates], [image(9000), 0]);
  });

  for (const [fault, send, message] of [
    ["is no image", (update) => update.write(bytes(0x50, 0x4b)), /not an image/],
    ["is too long", (update) => update.write(image(64 * 1024 + 1)), /fits the slot/],
    ["is damaged", (update) => (update.write(image(10)), update.finish()), /damaged.*end failed/],
  ]) {
    it(`explains a file that ${fault}, selects nothing, and takes the next`, () => {
      const { updater, chip } = boot((chip) => (chip.imageDamaged = true));
      const update = updater.begin();
      assert.throws(() => send(update), message);
      update.abort();
      update.abort();
      assert.deepEqual([chip.nextImage, chip.openUpdates], [undefined, 0]);
      chip.imageDamaged = false;
      const next = updater.begin();
      next.write(image(20));
      next.finish();
      assert.deepEqual(chip.nextImage, image(20));
    });
  }

  it("lets only the latest update write to the slot", () => {
    const { updater, chip } = boot();
    const first = updater.begin();
    updater.begin();
    assert.throws(() => first.write(image(10)));
    assert.equal(chip.openUpdates, 1);
  });

  it("keeps the image to go back to until the one on trial is really confirmed", () => {
    const { updater, chip } = boot((chip) => Object.assign(chip, { imageState: "trial", flashBroken: true }));
    updater.confirm();
    assert.match(chip.log[0], /could not be confirmed/);
    assert.throws(() => updater.begin(), /on trial/);
    chip.flashBroken = false;
    updater.confirm();
    assert.deepEqual([updater.state(), chip.imageState], ["confirmed", "confirmed"]);
  });

  it("goes on reporting a rollback", () => {
    const { updater } = boot((chip) => (chip.imageState = "rolled_back"));
    updater.confirm();
    assert.equal(updater.state(), "rolled_back");
  });
});
