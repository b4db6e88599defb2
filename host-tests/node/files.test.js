import assert from "node:assert/strict";
import { mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { FolderFiles } from "#hardware/node/folder-files.js";
import { keyValueOn, MemoryFiles } from "#hardware/simulator/files.js";

describe("files", () => {
  let root;
  beforeEach(() => (root = mkdtempSync(join(tmpdir(), "p1-files-"))));
  afterEach(() => rmSync(root, { recursive: true }));

  for (const [where, open] of [
    ["in memory", () => new MemoryFiles()],
    ["in a folder", () => new FolderFiles(root)],
  ]) {
    it(`${where} are written in place, replaced and removed`, () => {
      const files = open();
      files.write("a", Uint8Array.of(1, 2), 2);
      files.write("a", Uint8Array.of(9), 0);
      assert.deepEqual([...files.read("a")], [9, 0, 1, 2]);
      assert.deepEqual([...files.read("a", 3, 5)], [2]);
      assert.deepEqual([...files.read("a", 9, 5)], []);
      files.write("a", Uint8Array.of(7));
      assert.deepEqual([...files.read("a")], [7]);
      files.remove("a");
      assert.equal(files.read("a"), undefined);
    });
  }

  it("keep values across a restart, for their owner's eyes only", () => {
    const folder = join(root, "data");
    keyValueOn(new FolderFiles(folder)).write("settings", Uint8Array.of(5));
    assert.deepEqual([...keyValueOn(new FolderFiles(folder)).read("settings")], [5]);
    assert.equal(statSync(folder).mode & 0o777, 0o700);
    assert.equal(statSync(join(folder, "settings.value")).mode & 0o777, 0o600);
  });

  it("refuse a key that the ESP32 would refuse", () => {
    assert.throws(() => keyValueOn(new MemoryFiles()).read("sixteen-letters!"), /15 characters/);
  });
});
