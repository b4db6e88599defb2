import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import jsQR from "jsqr";
import { kernels } from "#hardware/node/kernels.js";
import { FACTORY_BYTES, unpackFactoryData } from "#modules/store/factory.js";
import { readPartitions } from "#tools/firmware/partitions.js";
import { choosePort } from "#tools/firmware/port.js";
import { makeImage } from "#support/image.js";

const CLI = fileURLToPath(import.meta.resolve("#tools/cli.js"));
const STAND_IN = fileURLToPath(import.meta.resolve("#support/toolchain-stand-in.js"));
const SDK_TOOLS = `sdk/build/bin/${process.platform === "darwin" ? "mac" : "lin"}/release`;
const MB = 1024 * 1024;
const OTHER_FIRMWARE = Buffer.alloc(4 * MB, "other firmware");
const partition = (name) => readPartitions().find(({ label }) => label === name);

function scan(text) {
  const SCALE = 4;
  const rows = text.split("\n").filter((row) => /[█▀▄]/.test(row));
  const [width, height] = [rows[0].length * SCALE, rows.length * 2 * SCALE];
  const pixels = new Uint8ClampedArray(width * height * 4).map((_, index) => {
    const [x, y] = [(index >> 2) % width, (index >> 2) / width].map((value) => Math.floor(value / SCALE));
    return (y % 2 ? "█▄" : "█▀").includes(rows[y >> 1][x]) ? 255 : 0;
  });
  return jsQR(pixels, width, height, { inversionAttempts: "dontInvert" })?.data;
}

describe("building and flashing, with stand-ins for the toolchain", function () {
  this.timeout(60_000);
  let home;
  const at = (...names) => join(home, ...names);

  function put(path, text) {
    mkdirSync(dirname(at(path)), { recursive: true });
    writeFileSync(at(path), text, { mode: 0o755 });
  }

  beforeEach(() => {
    home = realpathSync(mkdtempSync(join(tmpdir(), "p1-flash-")));
    const standIn = (name) => `#!/bin/sh\nexec "${process.execPath}" "${STAND_IN}" ${name} "$@"\n`;
    put("sdk/tools/mcconfig/make.esp32.mk", "");
    put(`${SDK_TOOLS}/mcconfig`, standIn("mcconfig"));
    put("idf/export.sh", `echo Done; export PATH="$IDF_PATH/bin:$PATH"\n`);
    for (const name of ["idf.py", "python"]) put(`idf/bin/${name}`, standIn(name));
    for (const name of ["riscv32-esp-elf-gcc", "xtensa-esp32-elf-gcc", "make", "cmake"]) put(`idf/bin/${name}`, "");
    for (const folder of ["bin", "tmp"]) mkdirSync(at(folder));
    symlinkSync(spawnSync("sh", ["-c", "command -v bash"], { encoding: "utf8" }).stdout.trim(), at("bin/bash"));
    writeFileSync(at("port"), Buffer.alloc(4 * MB, 0xff));
  });
  afterEach(() => rmSync(home, { recursive: true }));

  function cli(args, { env, typed, ...standIn } = {}) {
    const base = { PATH: at("bin"), TMPDIR: at("tmp"), MODDABLE: at("sdk"), IDF_PATH: at("idf") };
    const options = { cwd: home, encoding: "utf8", env: { ...base, STAND_IN: JSON.stringify(standIn), ...env } };
    const terminal = typed === undefined ? [] : ["--import", "data:text/javascript,process.stdin.isTTY=true"];
    return spawnSync(process.execPath, [...terminal, CLI, ...args], { ...options, input: typed });
  }

  function succeeded(result) {
    assert.equal(result.status, 0, result.stderr);
    return result;
  }

  function refused({ status, stdout, stderr }, message, expected = 1) {
    assert.match(stderr.slice(stderr.lastIndexOf("error: ")), message);
    assert.doesNotMatch(stderr, /\n +at /);
    assert.deepEqual([status, stdout], [expected, ""]);
  }

  describe("p1-dongle firmware", () => {
    for (const [board, chipFamily, bootloader] of [
      ["esp32c3", "ESP32-C3", 0],
      ["esp32", "ESP32", 0x1000],
    ]) {
      it(`gives an update image, a merged image and a manifest for the ${board}`, () => {
        const paths = succeeded(cli(["firmware", "--board", board]))
          .stdout.trim()
          .split("\n");
        assert.deepEqual(paths.map(dirname), Array(3).fill(at("out/firmware", board)));
        const [update, merged, manifest] = paths.map((path) => readFileSync(path));
        assert.equal(update.length, 5000);
        assert.ok(merged.subarray(0x10000).equals(update));
        assert.equal(
          merged.findIndex((byte) => byte !== 0xff),
          bootloader,
        );
        assert.equal(merged.readUInt16BE(0x8000), 0xaa50);
        assert.ok(merged.subarray(0x9000, 0x10000).every((byte) => byte === 0xff));
        const parts = [{ path: `p1-dongle-${board}-merged.bin`, offset: 0 }];
        assert.deepEqual(JSON.parse(manifest).builds, [{ chipFamily, parts }]);
      });
    }

    it("writes an installer for each board built so far, whose parts start the first slot and spare the data", () => {
      succeeded(cli(["firmware", "--board", "esp32"]));
      assert.match(succeeded(cli(["firmware"])).stderr, /installer for esp32c3, esp32 is in/);
      for (const board of ["esp32c3", "esp32"]) {
        const read = (name) => readFileSync(at("out/installer", board, name));
        const [install, update] = ["install.json", "update.json"].map((name) => JSON.parse(read(name)));
        assert.deepEqual([install.name, install.new_install_prompt_erase], ["p1-dongle", false]);
        assert.deepEqual(update, { ...install, new_install_prompt_erase: true });
        const flash = Buffer.alloc(4 * MB, 7);
        for (const { path, offset } of update.builds[0].parts) flash.set(read(path), offset);
        const merged = read(`p1-dongle-${board}-merged.bin`);
        for (const [from, to] of [
          [0x1000, 0x8c00],
          [0xe000, merged.length],
        ]) {
          assert.ok(flash.subarray(from, to).equals(merged.subarray(from, to)));
        }
        assert.ok(flash.subarray(0xe000, 0x10000).every((byte) => byte === 0xff));
        assert.ok(flash.subarray(partition("ota_1").offset).every((byte) => byte === 7));
      }
    });

    it("builds for all boards, or names a missing compiler before it starts", function () {
      this.timeout(180_000);
      refused(cli(["firmware", "--all"]), /no xtensa-esp32s3-elf-gcc/);
      assert.ok(!readdirSync(home).includes("out"));
      put("idf/bin/xtensa-esp32s3-elf-gcc", "");
      assert.match(
        succeeded(cli(["firmware", "--all"])).stderr,
        /installer for esp32c3, esp32, esp32s3, esp32s3-8mb, smartstuff/,
      );
    });

    it("takes an image that leaves 48 KB of its slot, and not a byte less", () => {
      const { size } = partition("ota_0");
      succeeded(cli(["firmware"], { appBytes: size - 48 * 1024 }));
      refused(cli(["firmware"], { appBytes: size - 48 * 1024 + 1 }), /must stay free/);
      refused(cli(["firmware"], { appBytes: size + 1 }), /1 more than its slot/);
    });

    it("passes off nothing of an earlier build as new", () => {
      succeeded(cli(["firmware"]));
      refused(cli(["firmware"], { fault: "nothing built" }), /no new image/);
      assert.deepEqual(readdirSync(at("out/firmware/esp32c3")), []);
    });

    for (const [what, fault, message] of [
      ["a compiler's error", "compile", /The build failed/],
      ["a failure of ESP-IDF that make ignores", "idf", /ESP-IDF's part of the build failed/],
      ["an image for another chip", "other chip", /not for an ESP32-C3/],
      ["a partition table that is not ours", "default table", /does not have "otadata"/],
      ["a missing part", "no otadata", /left no otadata image/],
    ]) {
      it(`fails on ${what}`, () => refused(cli(["firmware"], { fault }), message));
    }

    it("lists the boards when given an unknown one", () => refused(cli(["firmware", "--board", "x"]), /esp32c3/, 2));

    it("uses a shell in which ESP-IDF is already exported as it is", () => {
      put("idf/export.sh", "return 1");
      succeeded(cli(["firmware"], { env: { PATH: at("idf/bin") } }));
    });

    it("works in a shell that EIM has activated, where idf.py is not on the PATH and export.sh fails", () => {
      put("idf/export.sh", "echo virtual environment not found; return 1");
      put("idf/tools/idf.py", readFileSync(at("idf/bin/idf.py")));
      put("venv/bin/python", readFileSync(at("idf/bin/python")));
      for (const name of ["idf.py", "python"]) rmSync(at("idf/bin", name));
      const env = { PATH: at("idf/bin"), IDF_PYTHON_ENV_PATH: at("venv") };
      succeeded(cli(["flash", "--serial", at("port")], { env }));
      refused(cli(["firmware"]), /with EIM, source the activate_idf script/);
    });

    it("says how to mend each thing that is missing", () => {
      refused(cli(["firmware"], { env: { MODDABLE: "" } }), /MODDABLE is not set. Install/);
      refused(cli(["firmware"], { env: { MODDABLE: home } }), /is not the Moddable SDK/);
      refused(cli(["firmware"], { env: { MODDABLE: at("my sdk") } }), /space in a path/);
      refused(cli(["firmware"], { env: { IDF_PATH: "" } }), /IDF_PATH is not set. Install/);
      refused(cli(["firmware"], { env: { IDF_PATH: home } }), /has no export.sh/);
      refused(cli(["firmware", "--board", "esp32s3"]), /no xtensa-esp32s3-elf-gcc.*install.sh esp32s3/);
      put("idf/export.sh", "echo no Python environment; return 1");
      refused(cli(["firmware"]), /install.sh esp32c3.*\nno Python environment/);
      rmSync(at(SDK_TOOLS, "mcconfig"));
      refused(cli(["firmware"]), /tools are not built. Run make in/);
    });
  });

  describe("p1-dongle flash", () => {
    const flash = (standIn, ...more) => cli(["flash", "--serial", at("port"), ...more], standIn);
    const passwordOf = (result) => /^Password: +(\w{12})$/m.exec(succeeded(result).stdout)[1];
    const storedPassword = () => unpackFactoryData(kernels, contents("p1_factory").subarray(0, FACTORY_BYTES));
    const holdsOnly = (name, value) => contents(name).every((byte) => byte === value);

    function contents(name, bytes = readFileSync(at("port"))) {
      const { offset, size } = partition(name);
      return bytes.subarray(offset, offset + size);
    }

    function change(edit) {
      const bytes = readFileSync(at("port"));
      edit(bytes);
      writeFileSync(at("port"), bytes);
    }
    const use = (...names) => change((bytes) => names.forEach((name) => contents(name, bytes).fill(7)));

    describe("with --image", () => {
      const noSdk = () => ({ env: { MODDABLE: "", IDF_PATH: "", PATH: at("python") } });
      const flashImage = (bytes, standIn = noSdk()) => {
        writeFileSync(at("image.bin"), bytes);
        return flash(standIn, "--image", "image.bin");
      };
      const app = makeImage();
      let head, image;

      beforeEach(() => {
        put("python/python3", readFileSync(at("idf/bin/python")));
        head ??= readFileSync(succeeded(cli(["firmware"])).stdout.split("\n")[1]).subarray(0, 0x10000);
        image = Buffer.concat([head, app]);
      });

      it("needs no SDK, gives a new board a password, and keeps a dongle's data", () => {
        const password = passwordOf(flashImage(image));
        use("nvs", "p1_history", "otadata", "ota_0");
        assert.equal(passwordOf(flashImage(image)), password);
        assert.ok(readFileSync(at("port")).subarray(0, image.length).equals(image));
        assert.ok(holdsOnly("nvs", 7) && holdsOnly("p1_history", 7) && storedPassword() === password);
      });

      const flashReady = (standIn, ...more) => {
        writeFileSync(at("image.bin"), image);
        return flash({ ...noSdk(), ...standIn }, "--image", "image.bin", ...more);
      };
      const copies = () => readdirSync(home).filter((name) => name.startsWith("flash-copy-84f70312abcd-"));

      it("leaves other firmware alone unless the user agrees", () => {
        writeFileSync(at("port"), OTHER_FIRMWARE);
        refused(flashReady(), /other firmware.*no terminal.*--yes.*Nothing on the board was changed/, 2);
        for (const typed of ["", "\n", "yes, but later\n"]) refused(flashReady({ typed }), /was not yes/);
        assert.ok(readFileSync(at("port")).equals(OTHER_FIRMWARE));
        assert.deepEqual(copies(), []);
      });

      it("saves each firmware that it erases in a file of its own, however the user agreed", () => {
        for (const agreement of [[{ typed: "y\n" }], [{}, "--yes"], [{}, "--erase"]]) {
          writeFileSync(at("port"), OTHER_FIRMWARE);
          assert.match(succeeded(flashReady(...agreement)).stderr, /To put it back: .*write-flash 0 ".*flash-copy-/);
        }
        succeeded(flashReady({}, "--erase"));
        assert.equal(copies().length, 3);
        for (const name of copies()) {
          assert.ok(readFileSync(at(name)).equals(OTHER_FIRMWARE));
          assert.equal(statSync(at(name)).mode & 0o777, 0o600);
        }
      });

      it("takes a board for empty only if it has no bootloader either", () => {
        change((bytes) => bytes.writeUInt8(0xe9, 0x1000));
        refused(flashReady(), /other firmware/, 2);
      });

      it("names what is wrong with a file before it touches the board", () => {
        refused(flashImage(app), /is an update.*-merged.bin/);
        for (const bytes of ["", "<html>", OTHER_FIRMWARE]) refused(flashImage(bytes), /not an image of p1-dongle/);
        for (const bytes of [head, image.subarray(0, -1), Buffer.from(image).fill(0, 80_000, 80_004)]) {
          refused(flashImage(bytes), /damaged or incomplete/);
        }
        refused(flash(noSdk(), "--image", "absent.bin"), /absent.bin cannot be read: no such file/);
        refused(flash(noSdk(), "--image", "image.bin", "--board", "esp32"), /cannot be used with/, 2);
        refused(flashImage(image, { ...noSdk(), fault: "no esptool" }), /esptool is missing.*pip install esptool/);
        assert.ok(!readdirSync(home).includes("port.log"));
      });
    });

    it("erases other firmware, and prints the password that it stored, with a QR code that scans", () => {
      writeFileSync(at("port"), OTHER_FIRMWARE);
      const result = flash({}, "--yes");
      const password = passwordOf(result);
      assert.equal(storedPassword(), password);
      assert.match(result.stdout, /^Set-up Wi-Fi: p1-dongle-abcd$/m);
      assert.equal(scan(result.stdout), `WIFI:T:WPA;S:p1-dongle-abcd;P:${password};;`);
      for (const name of ["nvs", "otadata", "ota_1", "p1_history"]) assert.ok(holdsOnly(name, 0xff), name);
      assert.ok(!result.stderr.includes(password));
      assert.deepEqual(readdirSync(at("tmp")), []);
    });

    it("keeps the settings, the history and the password the next time, and starts the new image", () => {
      const password = passwordOf(flash());
      use("nvs", "p1_history", "otadata");
      assert.equal(passwordOf(flash({ fill: 2 })), password);
      assert.equal(storedPassword(), password);
      assert.ok(holdsOnly("nvs", 7) && holdsOnly("p1_history", 7) && holdsOnly("otadata", 0xff));
      assert.equal(contents("ota_0")[100], 2);
    });

    it("connects to the chip once, so that BOOT is needed once, and restarts it even after a refusal", () => {
      succeeded(flash());
      assert.equal(readFileSync(at("port.log"), "utf8"), "connect\nreset\n");
      writeFileSync(at("port"), Buffer.alloc(2 * MB));
      refused(flash(), /has 2 MB of flash/);
      assert.equal(readFileSync(at("port.log"), "utf8"), "connect\nreset\n".repeat(2));
    });

    it("replaces a damaged password and keeps the settings", () => {
      const first = passwordOf(flash());
      use("nvs", "p1_factory");
      assert.equal(passwordOf(flash()), storedPassword());
      assert.notEqual(storedPassword(), first);
      assert.ok(holdsOnly("nvs", 7));
    });

    it("erases a dongle with another layout only when told to", () => {
      const first = passwordOf(flash());
      use("nvs");
      change((bytes) => bytes.writeUInt32LE(0x9000, bytes.indexOf("nvs\0", 0x8000) - 8));
      refused(flash(), /another partition layout.*--erase/);
      assert.ok(holdsOnly("nvs", 7));
      assert.notEqual(passwordOf(flash({}, "--erase")), first);
      assert.ok(holdsOnly("nvs", 0xff));
    });

    it("puts the image for 8 MB on no smaller board, and keeps the settings of one that had the other", function () {
      this.timeout(180_000);
      put("idf/bin/xtensa-esp32s3-elf-gcc", "");
      const flashAs = (board) => flash({ chip: "esp32s3" }, "--board", board);
      const first = passwordOf(flashAs("esp32s3"));
      use("nvs");
      refused(flashAs("esp32s3-8mb"), /has 4 MB of flash, and the firmware needs 8 MB/);
      writeFileSync(at("port"), Buffer.concat([readFileSync(at("port")), Buffer.alloc(4 * MB, 0xff)]));
      assert.equal(passwordOf(flashAs("esp32s3-8mb")), first);
      assert.ok(holdsOnly("nvs", 7));
    });

    it("finishes a first install that was cut short", () => {
      refused(flash({ fault: "unplugged" }), /flashed again/);
      assert.deepEqual(readdirSync(at("tmp")), []);
      assert.equal(passwordOf(flash()), storedPassword());
      assert.ok(holdsOnly("nvs", 0xff));
    });

    for (const [what, standIn, message, size = 4 * MB] of [
      ["the build fails", { fault: "idf" }, /build failed/],
      ["esptool is missing", { fault: "no esptool" }, /esptool is missing.*install.sh/],
      ["esptool is old", { fault: "old esptool" }, /esptool 4 is too old/],
      ["the port is busy", { fault: "busy" }, /Close any serial monitor/],
      ["it does not answer", { fault: "silent" }, /Hold its BOOT button/],
      ["it has another chip", { chip: "esp32s3" }, /another chip.*--board/],
      ["its flash is too small", {}, /needs 4 MB/, 2 * MB],
    ]) {
      it(`leaves the board as it was when ${what}`, () => {
        const before = Buffer.alloc(size, 0x5a);
        writeFileSync(at("port"), before);
        refused(flash(standIn), message);
        assert.ok(readFileSync(at("port")).equals(before));
      });
    }

    it("names a missing port before it builds", () => {
      rmSync(at("port"));
      refused(flash(), /port cannot be used: no such file.*Check the cable/);
      assert.ok(!readdirSync(home).includes("out"));
    });
  });
});

describe("finding a board's port", () => {
  const board = { path: "/dev/ttyACM0", vendorId: "303a", productId: "1001" };
  const bridge = { path: "/dev/tty.usbserial-1", vendorId: "10C4", productId: "EA60" };
  const others = [{ path: "/dev/ttyS0" }, { path: "/dev/ttyUSB0", vendorId: "0403", productId: "6001" }];

  it("passes over built-in ports and a P1 cable", () => assert.equal(choosePort([...others, board]), board.path));
  it("takes the call-out name on macOS", () => assert.equal(choosePort([bridge]), "/dev/cu.usbserial-1"));
  it("says what to try when there is none", () => assert.throws(() => choosePort(others), /cable that carries data/));
  it("does not guess between two", () => {
    assert.throws(() => choosePort([board, bridge]), { status: 2, message: /ttyACM0, .*usbserial-1.*--serial/ });
  });
});
