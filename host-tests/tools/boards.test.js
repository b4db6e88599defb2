import assert from "node:assert/strict";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { DEFAULT_BOARD, listBoards, loadBoard } from "#tools/firmware/boards.js";
import { parsePartitions, readPartitions, slotBytesOf } from "#tools/firmware/partitions.js";
import { settingsOf } from "#tools/firmware/sdkconfig.js";
import { ROOT } from "#tools/xs/build.js";

const read = (path) => readFileSync(join(ROOT, path), "utf8");

describe("boards", () => {
  /** `files` are written below hardware/esp32/, and `use` gets the board while they are there. */
  function loadWith(changes, build = {}, { manifest: more, files, use = (board) => board } = {}) {
    const root = mkdtempSync(join(tmpdir(), "p1-boards-"));
    const p1 = { name: "mine", chip: "esp32", receivePin: 27, inverted: true, pullUp: true, ...changes };
    const manifest = JSON.stringify({ build: { ESP32_SUBCLASS: p1.chip, ...build }, config: { p1 }, ...more });
    for (const [name, text] of Object.entries({ "boards/mine/manifest.json": manifest, ...files })) {
      const path = join(root, "hardware/esp32", name);
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, text);
    }
    try {
      return use(loadBoard("mine", root));
    } finally {
      rmSync(root, { recursive: true });
    }
  }

  it("loads every folder, the default among them", () => {
    assert.ok(listBoards().includes(DEFAULT_BOARD));
    for (const name of listBoards()) assert.equal(loadBoard(name).name, name);
  });

  it("gives Bluetooth, its page and its heap to the board with 8 MB, and to no other", () => {
    for (const board of listBoards().map((name) => loadBoard(name))) {
      const found = [board.pages, board.extraHeapBytes, settingsOf(board).get("CONFIG_BT_ENABLED")];
      assert.deepEqual(found, board.name === "esp32s3-8mb" ? ["pages-bluetooth", 16384, "y"] : ["pages", 0, undefined]);
    }
  });

  it("keeps what is stored in the same place on 8 MB as on 4 MB", () => {
    const stores = (name) => loadBoard(name).partitions.filter(({ type }) => type === "data");
    assert.deepEqual(stores("esp32s3-8mb"), stores("esp32s3"));
  });

  it("needs no pin but the one that receives", () => assert.equal(loadWith({}).receivePin, 27));

  it("lists the boards when a name is unknown", () => {
    assert.throws(() => loadBoard("../c3"), /no board "\.\.\/c3".*esp32c3/);
  });

  for (const [what, message, ...changes] of [
    ["a missing pin", /receivePin is missing/, { receivePin: undefined }],
    ["a copied name", /name must be "mine"/, { name: "esp32" }],
    ["an unknown chip", /chip must be one of/, { chip: "esp8266" }],
    ["two different chips", /ESP32_SUBCLASS must be "esp32"/, {}, { ESP32_SUBCLASS: "esp32c3" }],
    ["a pin of the flash", /ledPin cannot be 7/, { ledPin: 7 }],
    ["an output on a pin that only reads", /requestPin cannot be 35/, { requestPin: 35 }],
    ["a pin used twice", /ledPin and receivePin are the same pin/, { ledPin: 27 }],
    ["a polarity in quotes", /inverted must be true or false/, { inverted: "false" }],
    ["a misspelt key", /ledpin is not known/, { ledpin: 2 }],
    ["an sdkconfig that would replace ours", /SDKCONFIGPATH/, {}, { SDKCONFIGPATH: "./sdkconfig" }],
  ])
    it(`refuses ${what}`, () => assert.throws(() => loadWith(...changes), message));

  it("takes a folder's absolute path for a name", () => {
    assert.deepEqual(loadBoard(join(ROOT, "hardware/esp32/boards/esp32")), loadBoard("esp32"));
  });

  describe("and strapping pins", () => {
    const SIGNALS = {
      data: (pin) => ({ receivePin: pin }),
      "an LED to ground": (pin) => ({ ledPin: pin }),
      "an LED to 3.3 V": (pin) => ({ ledPin: pin, ledActiveLow: true }),
      "a request that rests low": (pin) => ({ requestPin: pin }),
      "a request that rests high": (pin) => ({ requestPin: pin, requestActiveLow: true }),
      "a button": (pin) => ({ buttonPin: pin }),
    };
    const MUST_BE_HIGH = ["data", "an LED to ground", "a request that rests low"];
    const MUST_BE_LOW = ["data", "an LED to 3.3 V", "a request that rests high", "a button"];

    for (const [chip, pins, refused] of [
      ["esp32c3", [2, 8, 9], MUST_BE_HIGH],
      ["esp32s3", [0], MUST_BE_HIGH],
      ["esp32s3", [45, 46], MUST_BE_LOW],
      ["esp32", [0], MUST_BE_HIGH],
      ["esp32", [2, 12], MUST_BE_LOW],
    ])
      it(`keeps ${refused.join(", ")} off ${pins.join(" and ")} of the ${chip}, and nothing else`, () => {
        for (const pin of pins)
          for (const [signal, on] of Object.entries(SIGNALS)) {
            const load = () => loadWith({ chip, receivePin: 4, ...on(pin) });
            if (refused.includes(signal)) assert.throws(load, new RegExp(`cannot be ${pin} .*strapping pin`), signal);
            else assert.doesNotThrow(load, signal);
          }
      });
  });

  describe("with files of their own", () => {
    const LARGE = read("hardware/esp32/partitions.csv")
      .replace(/0x1A0000/g, "0x300000")
      .replace("0x1B0000", "0x400000")
      .replace(/0x3([56]\w{4})/g, "0x7$1");
    const settings = (files, manifest) => loadWith({}, {}, { files, manifest, use: settingsOf });

    it("takes the entry from the folder, or else ours", () => {
      assert.match(loadWith({}, {}, { files: { "boards/mine/board.ts": "" } }).entry, /mine\/board\.ts$/);
      assert.match(loadWith({}).entry, /esp32\/board\.ts$/);
    });

    it("has larger slots on a larger flash, and tells ESP-IDF its size", () => {
      const own = { files: { "boards/mine/partitions.csv": LARGE }, manifest: { flashMegabytes: 8 } };
      assert.equal(slotBytesOf(loadWith({}, {}, own).partitions), 0x300000);
      const sizes = [4, 8].map((size) => settings(own.files, own.manifest).get(`CONFIG_ESPTOOLPY_FLASHSIZE_${size}MB`));
      assert.deepEqual(sizes, ["n", "y"]);
      assert.throws(() => loadWith({}, {}, { files: own.files }), /mine\/partitions\.csv: .*beyond 4 MB/);
    });

    it("layers the settings: ours, the chip's, those of listed parts, the board's", () => {
      const layer = (value, ...names) => names.map((name) => `CONFIG_${name}=${value}\n`).join("");
      const files = {
        "sdkconfig/any.defaults": layer(1, "A", "B", "C", "D"),
        "sdkconfig/esp32/any.defaults": layer(2, "B", "C", "D"),
        "sdkconfig/esp32c3/any.defaults": layer(9, "A"),
        "parts/listed/part.ts": "",
        "parts/listed/sdkconfig.defaults": layer(3, "C", "D"),
        "parts/other/part.ts": "",
        "parts/other/sdkconfig.defaults": layer(9, "A"),
        "boards/mine/sdkconfig.defaults": layer(4, "D"),
      };
      const merged = settings(files, { parts: ["listed"] });
      assert.equal([..."ABCD"].map((name) => merged.get(`CONFIG_${name}`)).join(""), "1234");
    });

    it("adds the components of its parts to its own", () => {
      const files = { "parts/a/part.ts": "", "parts/a/manifest.json": '{ "components": ["bt"] }' };
      const manifest = { parts: ["a"], components: ["esp_eth"] };
      assert.deepEqual(loadWith({}, {}, { files, manifest }).components, ["esp_eth", "bt"]);
    });

    for (const [what, message, files, manifest] of [
      [
        "a setting given twice",
        /CONFIG_A is given twice: in .*a\.defaults and in .*b\.defaults/,
        { "sdkconfig/a.defaults": "CONFIG_A=y", "sdkconfig/b.defaults": "CONFIG_A=y" },
      ],
      ["a setting as a comment", /write =n/, { "sdkconfig/a.defaults": "# CONFIG_A is not set" }],
      ...["extraHeapBytes", "includes", "pages"].map((field) => [
        `a part whose ${field} is a path`,
        new RegExp(`a/manifest.json: ${field} must be`),
        { "parts/a/part.ts": "", "parts/a/manifest.json": JSON.stringify({ [field]: "../x" }) },
        { parts: ["a"] },
      ]),
      ["an unknown part", /no part "radar"/, {}, { parts: ["radar"] }],
      ["parts that are no list", /parts must be a list/, {}, { parts: "radar" }],
      ["an odd size of flash", /flashMegabytes must be one of/, {}, { flashMegabytes: 5 }],
      [
        "a table without the history",
        /"p1_history" is missing/,
        { "boards/mine/partitions.csv": read("hardware/esp32/partitions.csv").replace("p1_history", "other") },
      ],
    ])
      it(`refuses ${what}`, () => assert.throws(() => settings(files, manifest), message));
  });
});

describe("the partition table", () => {
  const table = () => new Map(readPartitions().map((partition) => [partition.label, partition]));

  it("has two equal slots, 640 KB of history and a factory sector", () => {
    assert.equal(table().get("ota_0").size, table().get("ota_1").size);
    assert.equal(table().get("p1_history").size, 640 * 1024);
    assert.equal(table().get("p1_factory").size, 4096);
  });

  it("lets a merged image reset the choice of slot, and nothing that is stored", () => {
    const first = table().get("ota_0").offset;
    assert.ok(table().get("otadata").offset < first);
    for (const label of ["nvs", "p1_factory", "p1_history"]) assert.ok(table().get(label).offset > first, label);
  });

  for (const [text, message] of [
    ["a, data, nvs, , 0x1000", /"a" needs an offset/],
    ["a, app, ota_0, 0x11000, 0x1000", /"a" is not aligned/],
    ["a, data, nvs, 0x9000, 0x2000\nb, data, nvs, 0xA000, 0x1000", /"b" overlaps/],
    ["a, data, nvs, 0x3FF000, 0x2000", /"a" ends beyond 4 MB/],
  ])
    it(`refuses a table in which ${message.source}`, () => assert.throws(() => parsePartitions(text), message));
});

describe("our sdkconfig", () => {
  const setting = (name) => settingsOf(loadBoard(DEFAULT_BOARD)).get(`CONFIG_${name}`);

  it("has the tick to which the board rounds its timers", () => {
    const tickMs = Number(read("hardware/esp32/board.ts").match(/TICK_MS = (\d+)/)[1]);
    assert.equal(tickMs * Number(setting("FREERTOS_HZ")), 1000);
  });

  it("gives lwIP more sockets and connections than the socket table holds", () => {
    const tableSize = Number(read("hardware/xs/p1-wake.h").match(/P1_SOCKETS = (\d+)/)[1]);
    for (const name of ["LWIP_MAX_SOCKETS", "LWIP_MAX_ACTIVE_TCP"]) assert.ok(Number(setting(name)) > tableSize, name);
  });
});
