import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { FACTORY_BYTES } from "#modules/store/factory.js";
import { boot, load } from "./stand-ins/boot.js";
import { NATIVES, SOURCE, wake } from "./stand-ins/natives.js";

const wired = (pins) => boot((chip) => Object.assign(chip.description, pins));

describe("the ESP32 board", () => {
  before(load);

  it("has no stand-in for a C function that does not exist", () => {
    const folder = new URL("../../hardware/esp32/", import.meta.url);
    const defined = readdirSync(folder)
      .filter((name) => name.endsWith(".c"))
      .flatMap((name) => readFileSync(new URL(name, folder), "utf8").match(/(?<=^void )p1_\w+/gm) ?? []);
    const modelled = Object.keys(NATIVES).filter((name) => !/^(xs|p1_(clock|bytes|sockets|wake))_/.test(name));
    assert.deepEqual(
      modelled.filter((name) => !defined.includes(name)),
      [],
    );
  });

  it("sets up the UART as the board describes, and reads what is waiting", () => {
    const { port, chip } = boot((chip) => Object.assign(chip.uart, { waiting: [1, 2, 3], overflows: 2 }));
    port.configure({ baud: 9600, format: "7E1", inverted: port.inverted });
    port.request(true);
    assert.deepEqual([chip.uart.pin, chip.uart.pullUp, chip.uart.line], [4, true, [9600, true, true, true]]);
    port.configure({ baud: 2400, format: "8E1", inverted: false });
    assert.deepEqual(chip.uart.line, [2400, false, false, true]);
    port.configure({ baud: 38400, format: "8N1", inverted: true });
    assert.deepEqual(chip.uart.line, [38400, false, true, false]);
    const into = new Uint8Array(2);
    assert.deepEqual([port.read(into), port.read(into), port.read(into), into[0]], [2, 1, 0, 3]);
    assert.deepEqual([port.overflows(), port.fault()], [2, undefined]);
  });

  it("passes the console's bytes on when it is woken, and names the chip as installers do", () => {
    const { console, chip, advance } = boot();
    const heard = [];
    console.watch((bytes) => heard.push(...bytes));
    chip.console.waiting.push(1, 10, 255);
    wake(chip, SOURCE.CONSOLE);
    advance(1);
    console.write(Uint8Array.of(10, 0));
    assert.deepEqual([heard, chip.console.written, console.chip], [[1, 10, 255], [10, 0], "ESP32-C3"]);
    assert.equal(wired({ chip: "esp32" }).console.chip, "ESP32");
  });

  it("reports a UART that did not open, and leaves it alone", () => {
    const { port, chip } = boot((chip) => (chip.uart.openError = "ESP_ERR_NO_MEM"));
    port.configure({ baud: 115200, format: "8N1", inverted: true });
    assert.deepEqual([port.read(new Uint8Array(8)), chip.uart.line], [0, undefined]);
    assert.match(port.fault(), /ESP_ERR_NO_MEM/);
  });

  it("reports a refused line until another is taken", () => {
    const { port, chip } = boot((chip) => (chip.uart.configureError = "ESP_FAIL"));
    port.configure({ baud: 1, format: "8N1", inverted: true });
    assert.match(port.fault(), /ESP_FAIL/);
    chip.uart.configureError = undefined;
    port.configure({ baud: 115200, format: "8N1", inverted: true });
    assert.equal(port.fault(), undefined);
  });

  for (const activeLow of [false, true]) {
    it(`holds an active-${activeLow ? "low" : "high"} request line and LED off until they are asked for`, () => {
      const pins = { requestPin: 0, requestActiveLow: activeLow, ledPin: 8, ledActiveLow: activeLow };
      const { port, panel, chip } = wired(pins);
      for (const on of [true, false]) {
        port.request(on);
        panel.led(on);
      }
      for (const pin of [0, 8]) assert.deepEqual(chip.pins.get(pin).levels, activeLow ? [1, 0, 1] : [0, 1, 0]);
    });
  }

  it("takes a low pin for a pressed button", () => {
    const { panel, chip } = wired({ buttonPin: 0 });
    assert.equal(panel.pressed(), false);
    chip.pins.get(0).levels.push(0);
    assert.equal(panel.pressed(), true);
  });

  it("tells of the UART's bytes and the button's edges, and of nothing else", () => {
    const { port, panel, chip, advance } = wired({ buttonPin: 9 });
    const heard = [];
    port.watch(() => heard.push("bytes"));
    panel.watch(() => heard.push("edge"));
    for (const source of [SOURCE.BUTTON, SOURCE.WIFI, SOURCE.METER_PORT]) wake(chip, source);
    advance(60_000);
    assert.deepEqual([heard, chip.wakingPin], [["edge", "bytes"], 9]);
  });

  it("touches no pin on a board without LED, button or request line", () => {
    const { panel, chip } = boot();
    panel.led(true);
    assert.deepEqual([panel.pressed(), chip.pins.size, chip.log], [false, 0, []]);
  });

  it("boots with pins that the chip does not have, and names them", () => {
    const { port, panel, chip } = wired({ requestPin: 30, ledPin: 31, buttonPin: 32 });
    panel.led(true);
    assert.equal(panel.pressed(), false);
    assert.match(port.fault(), /GPIO 30: invalid pin/);
    assert.match(chip.log.join(), /LED.*GPIO 31.*button.*GPIO 32/);
  });

  it("tells the next start why XS aborted", () => {
    const first = boot();
    assert.equal(first.system.abortReason, undefined);
    assert.notEqual(first.abortHook("memory full"), false);
    const { system } = boot((chip) =>
      Object.assign(chip, { abortNote: first.chip.abortNote, resetReason: "software" }),
    );
    assert.deepEqual([system.resetReason, system.abortReason], ["software", "memory full"]);
  });

  it("gives the start of the factory partition, or nothing if the flash fails", () => {
    const { system, chip } = boot((chip) => chip.partitions.p1_factory.set([1, 2]));
    assert.deepEqual(system.factoryData(), chip.partitions.p1_factory.slice(0, FACTORY_BYTES));
    chip.flashBroken = true;
    assert.equal(system.factoryData(), undefined);
  });

  it("gives its identity, pages, random bytes and free heap, and restarts", () => {
    const { system, chip } = boot((chip) => chip.resources.set("page.gz", Uint8Array.of(31)));
    assert.deepEqual([system.name, system.id, system.freeHeap()], ["test", "a0b1c2d3e4f5", 81_920]);
    assert.deepEqual([system.asset("page.gz"), system.asset("none")], [Uint8Array.of(31), undefined]);
    assert.notDeepEqual(system.random(16), system.random(16));
    system.restart();
    assert.equal(chip.restarts, 1);
  });

  it("lets the idle task run every second, for the watchdog", () => {
    assert.equal(boot().chip.rests, true);
  });

  it("has a clock that counts on past 25 days", () => {
    const { clock, chip } = boot();
    chip.clock.jump(2 ** 32);
    assert.equal(clock.now(), 2 ** 32);
  });
});
