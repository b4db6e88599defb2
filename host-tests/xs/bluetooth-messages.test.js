import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fixture, KEY, longSmarty, seal } from "#support/telegrams.js";
import { inTemporaryFolder, runToEnd, useProgram } from "#support/xs.js";

describe("Bluetooth on XS, with a simulated radio", () => {
  const program = useProgram("bluetooth");

  for (const packetBytes of [20, 512]) {
    it(`pairs a client, and sends it the TCP stream's bytes in packets of ${packetBytes}`, async () => {
      const { status, stdout, stderr } = await inTemporaryFolder((folder) => {
        [fixture("spec-lu-smarty"), longSmarty()].forEach((text, at) =>
          writeFileSync(join(folder, `${at}`), seal(text, at + 1)),
        );
        return runToEnd(program.path, [folder, KEY, String(packetBytes)]);
      });
      assert.equal(status, 0, stderr);
      const { packets, stream, bonds, left, logged } = JSON.parse(stdout);
      assert.equal(String(Buffer.from(packets, "hex")), stream);
      assert.deepEqual([stream.split("@\r\n").length, stream.length > 12_000], [3, true]);
      assert.deepEqual([bonds, left, logged], [[{ address: "C0:FF:EE:00:00:01", connected: true }], [], []]);
    });
  }
});
