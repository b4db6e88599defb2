import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { sealWith } from "#hardware/node/seal.js";
import { restoreWire } from "#tools/capture/restore.js";

const EXAMPLE = readFileSync(new URL("../fixtures/spec-lu-smarty.bin", import.meta.url));
// hexdump and od fold the run into a line with a star.
const WIRE = Buffer.concat([EXAMPLE, Buffer.alloc(333, "30"), sealWith("AB".repeat(16))(EXAMPLE, 1)]);

describe("a dump by a real tool", () => {
  const xxd = ["xxd", "xxd -p", "xxd -i", "xxd -u -g1", "xxd -g4 -c32"];
  const od = ["od", "od -b", "od -x", "od -tx1", "od -Ax -tx1z", "od -Ad -tx1", "od -v -An -tx1"];
  for (const command of [...xxd, "hexdump", "hexdump -C", ...od]) {
    it(`is restored from ${command}`, async () => {
      const chunks = [];
      for await (const chunk of restoreWire([execSync(command, { input: WIRE })])) chunks.push(chunk);
      assert.ok(Buffer.concat(chunks).subarray(0, WIRE.length).equals(WIRE));
    });
  }
});
