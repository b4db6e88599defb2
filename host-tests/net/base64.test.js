import assert from "node:assert/strict";
import fc from "fast-check";
import { fromBase64, toBase64 } from "#modules/net/base64.js";
import { SEEDED } from "./rig.js";

describe("Base64", () => {
  it("agrees with Node in both directions", () => {
    const property = fc.property(fc.uint8Array({ maxLength: 80 }), (bytes) => {
      const text = Buffer.from(bytes).toString("base64");
      assert.equal(toBase64(bytes), text);
      assert.deepEqual(fromBase64(text), bytes);
    });
    fc.assert(property, SEEDED);
  });

  it("refuses other text", () => {
    for (const text of ["YQ", "Y===", "====", "Y=Q=", "YQ==YQ==", "YW é"]) assert.equal(fromBase64(text), undefined);
  });
});
