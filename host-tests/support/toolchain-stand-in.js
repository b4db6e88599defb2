// Plays mcconfig, idf.py and esptool, failures included. The board's flash is the file named as its port.
// STAND_IN holds { fault, chip, appBytes, fill }.

import assert from "node:assert/strict";
import { appendFileSync, existsSync, mkdirSync, readFileSync, writeFileSync, writeSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { createInterface } from "node:readline";
import { loadBoard } from "#tools/firmware/boards.js";

const [program, ...args] = process.argv.slice(2);
const { fault, chip: attached = "esp32c3", appBytes = 5000, fill = 1 } = JSON.parse(process.env.STAND_IN);
const option = (name) => args[args.indexOf(name) + 1];
const SECTOR = 4096;

function fail(message, status = 2) {
  console.error(message);
  process.exit(status);
}

function image(chip, size) {
  const bytes = Buffer.alloc(size, fill);
  bytes[0] = 0xe9;
  bytes.writeUInt16LE({ esp32: 0, esp32c3: 5, esp32s3: 9 }[chip], 12);
  return bytes;
}

function table(own) {
  const bytes = Buffer.alloc(0xc00, 0xff);
  const partitions = fault === "default table" ? [{ label: "nvs", offset: 0x9000, size: 0x6000 }] : own;
  partitions.forEach(({ label, offset, size }, index) => {
    const entry = bytes.subarray(index * 32, index * 32 + 32).fill(0);
    entry.set([0xaa, 0x50]);
    entry.writeUInt32LE(offset, 4);
    entry.writeUInt32LE(size, 8);
    entry.write(label, 12);
  });
  return bytes;
}

function mcconfig() {
  assert.ok(existsSync(args[0]) && existsSync(option("-o")) && args.includes("-m"));
  assert.equal(option("-t"), "build");
  if (fault === "compile") fail("main.js:1: error: missing ;");
  if (fault === "nothing built") return;
  const { name, chip, partitions } = loadBoard(basename(option("-p")));
  const build = join(option("-o"), "tmp/esp32", name, `release/p1-dongle/xsProj-${chip}/build`);
  const parts = [
    ["bootloader", chip === "esp32" ? "0x1000" : "0x0", "bootloader/bootloader.bin", image(chip, 2000)],
    ["app", "0x10000", "xs_esp32.bin", image(fault === "other chip" ? "esp32s3" : chip, appBytes)],
    ["partition-table", "0x8000", "partition_table/partition-table.bin", table(partitions)],
    ["otadata", "0xe000", "ota_data_initial.bin", Buffer.alloc(0x2000, 0xff)],
  ].filter(([part]) => fault !== `no ${part}`);
  for (const [, , file, bytes] of parts) {
    mkdirSync(dirname(join(build, file)), { recursive: true });
    writeFileSync(join(build, file), bytes);
  }
  const listed = Object.fromEntries(parts.map(([part, offset, file]) => [part, { offset, file, encrypted: "false" }]));
  writeFileSync(join(build, "flasher_args.json"), JSON.stringify(listed));
}

function idf() {
  assert.deepEqual(args, ["build"]);
  assert.ok(existsSync("build/flasher_args.json"));
  if (fault === "idf") fail("ninja failed with exit code 1");
}

function version() {
  assert.deepEqual(args, ["-m", "esptool", "version"]);
  if (fault === "no esptool") fail("No module named esptool", 1);
  console.log(fault === "old esptool" ? "esptool.py v4.8.1\n4.8.1" : "esptool v5.3.1\n5.3.1");
}

/** Answers as the program in tools/firmware/esptool-session.ts does, and notes each connection in a file. */
async function session() {
  const [chip, port] = args.slice(3);
  if (fault === "busy") fail(`Could not open ${port}, the port is busy or doesn't exist.`);
  if (fault === "silent") fail("Failed to connect to ESP32-C3: No serial data received.");
  if (chip !== attached) fail("This chip is ESP32-S3, not ESP32-C3. Wrong chip\nargument?");
  appendFileSync(`${port}.log`, "connect\n");
  const flash = readFileSync(port);
  for await (const line of createInterface({ input: process.stdin })) {
    const { read, write = [], eraseAll } = JSON.parse(line);
    if (eraseAll) flash.fill(0xff);
    for (const [offset, hex] of write) {
      const bytes = Buffer.from(hex, "hex");
      flash.fill(0xff, offset, offset + Math.ceil(bytes.length / SECTOR) * SECTOR).set(bytes, offset);
      writeFileSync(port, flash);
      if (fault === "unplugged" && offset === 0x8000) fail("The chip stopped responding.");
    }
    const hex = read && flash.toString("hex", read[0], read[0] + read[1]);
    writeSync(3, `${JSON.stringify(read ? { hex, mac: "84f70312abcd", flashBytes: flash.length } : {})}\n`);
  }
  appendFileSync(`${port}.log`, "reset\n");
}

await { mcconfig, "idf.py": idf, python: args[1] === "-c" ? session : version }[program]();
