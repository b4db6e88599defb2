import assert from "node:assert/strict";
import { join } from "node:path";
import { bundle } from "#tools/xs/bundle.js";
import { ROOT } from "#tools/xs/build.js";

const scriptsOf = (dropLabels) =>
  bundle({
    root: ROOT,
    entry: "build/modules/dongle.js",
    board: join(ROOT, "none"),
    parts: join(ROOT, "none"),
    dropLabels,
  }).code;

describe("the scripts of a board", () => {
  it("hold nothing of Bluetooth unless it has that part", () => {
    const marks = /bluetooth|passkey|bonds/i;
    assert.match(scriptsOf([]), marks);
    assert.doesNotMatch(scriptsOf(["BLUETOOTH"]), marks);
  });
});
