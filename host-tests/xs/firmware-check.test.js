import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { BUILD_TIMEOUT_MS } from "#support/xs.js";
import { ROOT } from "#tools/xs/build.js";

const SDKCONFIG = "hardware/esp32/sdkconfig/sdkconfig.defaults";
const C_FILE = "hardware/esp32/p1-uart.c";
const SCRIPT = "build/main.js";

describe("firmware:check, on a copy of the project", function () {
  this.timeout(BUILD_TIMEOUT_MS);
  let root;
  const repairs = [];

  function check(board = "esp32c3", env = {}) {
    const args = [join(ROOT, "build/tools/firmware/check.js"), "--root", root, "--board", board];
    const { status, stdout, stderr } = spawnSync(process.execPath, args, { env: { ...process.env, ...env } });
    return { status, output: `${stdout}${stderr}` };
  }

  function assertOutcome(expected, pattern, ...args) {
    const { status, output } = check(...args);
    assert.match(output, pattern);
    assert.equal(status, expected, output);
  }
  const assertPasses = (...args) => assertOutcome(0, ...args);
  const assertFails = (...args) => assertOutcome(1, ...args);

  function change(file, edit) {
    const path = join(root, file);
    const before = existsSync(path) ? readFileSync(path) : undefined;
    repairs.push(() => (before === undefined ? rmSync(path) : writeFileSync(path, before)));
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, edit(before?.toString() ?? ""));
  }
  const append = (file, text) => change(file, (before) => `${before}\n${text}\n`);

  before(() => {
    // With a capital, since mcconfig turns some of its arguments into lower case.
    root = mkdtempSync(join(tmpdir(), "P1-check-"));
    for (const path of ["modules", "hardware", "build"])
      cpSync(join(ROOT, path), join(root, path), { recursive: true });
  });
  afterEach(() => {
    while (repairs.length > 0) repairs.pop()();
  });
  after(() => rmSync(root, { recursive: true }));

  it("passes with no fault", () => assertPasses(/KB of bytecode/));

  it("compiles a part's C for a board whose own chip it cannot compile for", () => {
    assertPasses(/compiled for esp32c3/, "esp32s3-8mb");
    append("hardware/esp32/parts/bluetooth/p1-ble.c", "void wrong(void) { ble_gap_terminate(1); }");
    assertFails(/too few arguments to function .ble_gap_terminate/, "esp32s3-8mb");
  });

  it("fails when the image would have no pages", () => {
    const [pages, aside] = [join(root, "build/pages"), join(root, "aside")];
    renameSync(pages, aside);
    repairs.push(() => renameSync(aside, pages));
    assertFails(/no pages/);
  });

  it("prints the size of the pages, and embeds them under their whole names", () => {
    change("build/pages/index.html.gz", () => "x".repeat(2048));
    assertPasses(/pages +2\.0 KB in 1 file/);
    const found = spawnSync("grep", ["-rl", "--include=mc.resources.c", '"index.html.gz"', join(root, "out")]);
    assert.equal(found.status, 0);
  });

  it("fails when the estimate leaves less than the reserve, on a chip that it cannot compile for too", () => {
    const spareOf = (board) => Math.round(check(board).output.match(/([\d.]+) KB free beyond/)[1] * 1024);
    for (const board of ["esp32c3", "esp32"]) {
      const spare = spareOf(board);
      const plant = (bytes) => append(SCRIPT, `export const planted = () => "${"x".repeat(bytes)}";`);
      plant(spare - 1024);
      assertPasses(/ [01]\.\d KB free beyond/, board);
      repairs.pop()();
      plant(spare + 1024);
      assertFails(/By the estimate.*leaves 4\d{4} of its slot, where 49152 must stay free/, board);
      repairs.pop()();
    }
  });

  it("counts no name that only an earlier build had", () => {
    const counted = () => check().output.match(/[\d,]+ of them counted/)[0];
    const before = counted();
    append(SCRIPT, "export const planted = (object) => object.aNameThatNothingElseHas;");
    assert.notEqual(counted(), before);
    repairs.pop()();
    assert.equal(counted(), before);
  });

  it("passes for a board that is only a new folder", () => {
    const manifest = readFileSync(join(root, "hardware/esp32/boards/esp32s3/manifest.json"), "utf8");
    change("hardware/esp32/boards/mine/manifest.json", () => manifest.replace('"name": "esp32s3"', '"name": "mine"'));
    assertPasses(/^mine: passed/, "mine");
  });

  it("fails on a module that does not resolve", () => {
    append(SCRIPT, 'import "./nowhere.js";');
    assertFails(/Could not resolve "\.\/nowhere\.js"/);
  });

  it("fails on a module that the SDK does not have", () => {
    append(SCRIPT, 'import "nowhere";');
    assertFails(/module "nowhere" not found/);
  });

  it("fails on a module whose imports the linker would not follow", () => {
    append("hardware/esp32/late.js", 'import "nowhere";');
    change("hardware/esp32/manifest.json", (text) =>
      text.replace('"defines": {', '"modules": { "late": "./late" }, $&'),
    );
    assertFails(/Not preloaded.*late\.js/);
  });

  it("fails on a native function with no C definition, on a chip that it cannot compile for too", () => {
    append(SCRIPT, 'export function planted() { return native("p1_planted").call(this); }');
    for (const board of ["esp32c3", "esp32"]) assertFails(/no C definition: p1_planted\./, board);
  });

  it("fails on a preload warning, and again on the next run", () => {
    append(SCRIPT, "export const table = [1, 2];");
    for (let run = 0; run < 2; run++) assertFails(/table.*not frozen/);
  });

  it("fails on an implicit declaration", () => {
    append(C_FILE, "void planted(void) { uart_no_such_call(); }");
    assertFails(/implicit declaration of function .uart_no_such_call/);
  });

  it("fails on a warning in our C, even one that the SDK silences", () => {
    append(C_FILE, "void planted(void) { int idle; }");
    assertFails(/unused variable .idle/);
  });

  it("fails on a call that does not match ESP-IDF's header", () => {
    append(C_FILE, "void planted(void) { uart_flush_input(); }");
    assertFails(/too few arguments to function .uart_flush_input/);
  });

  it("fails on a setting that only another chip has", () => {
    append(SDKCONFIG, "CONFIG_ESP32_DISABLE_BASIC_ROM_CONSOLE=y");
    assertFails(/CONFIG_ESP32_DISABLE_BASIC_ROM_CONSOLE is not in ESP-IDF's Kconfig for the esp32c3/);
  });

  it("fails on a setting that Kconfig overrules", () => {
    change(SDKCONFIG, (text) => text.replace("CONFIG_ESP_TASK_WDT_EN=y", "CONFIG_ESP_TASK_WDT_EN=n"));
    assertFails(/CONFIG_ESP_TASK_WDT_PANIC=y has no effect/);
  });

  it("fails when the build does not read our sdkconfig", () => {
    change("hardware/esp32/manifest.json", (text) => text.replace('"IO":', '"SDKCONFIGPATH": "./boards", $&'));
    assertFails(/CONFIG_BOOTLOADER_APP_ROLLBACK_ENABLE=y does not reach/);
  });

  it("fails when the build does not read our partitions", () => {
    append("hardware/esp32/other.csv", "factory, app, factory, 0x10000, 0x100000");
    change("hardware/esp32/manifest.json", (text) => text.replace('"IO":', '"PARTITIONS_FILE": "./other.csv", $&'));
    assertFails(/Our partitions do not reach/);
  });

  it("says that it did not run without ESP-IDF", () => {
    assertFails(/DID NOT RUN\. IDF_PATH is not set/, "esp32c3", { IDF_PATH: "" });
  });

  it("passes again once the faults are gone", () => assertPasses(/^esp32c3: passed/));
});
