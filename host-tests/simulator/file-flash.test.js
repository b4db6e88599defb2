import assert from "node:assert/strict";
import { FileFlash } from "#hardware/simulator/file-flash.js";
import { MemoryFiles } from "#hardware/simulator/files.js";

describe("flash in a file", () => {
  it("only clears bits until an erase, and leaves the sectors before it erased", () => {
    const flash = new FileFlash(new MemoryFiles());
    flash.write(12_288, Uint8Array.of(0xf0));
    flash.write(12_288, Uint8Array.of(0x3c));
    assert.deepEqual([...flash.read(12_287, 3)], [0xff, 0x30, 0xff]);
    flash.erase(12_288);
    assert.ok(flash.read(0, flash.size).every((byte) => byte === 0xff));
  });

  it("refuses what lies outside it, and an erase inside a sector", () => {
    const flash = new FileFlash(new MemoryFiles());
    assert.throws(() => flash.write(flash.size, Uint8Array.of(0)), RangeError);
    assert.throws(() => flash.erase(1), RangeError);
  });
});
