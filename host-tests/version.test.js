import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { VERSION } from "#modules/version.js";

describe("the firmware's version", () => {
  it("is the package's", () => {
    assert.equal(VERSION, JSON.parse(readFileSync(new URL("../package.json", import.meta.url))).version);
  });
});
