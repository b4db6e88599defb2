import assert from "node:assert/strict";
import { kernels } from "#hardware/node/kernels.js";
import { FACTORY_BYTES, packFactoryData, unpackFactoryData } from "#modules/store/factory.js";

const partition = (bytes = []) => Uint8Array.from({ length: FACTORY_BYTES }, (_, at) => bytes[at] ?? 0xff);

describe("the factory partition", () => {
  const packed = packFactoryData(kernels, "kd83-mm2x-p7qa");

  it("gives back its password", () => assert.equal(unpackFactoryData(kernels, partition(packed)), "kd83-mm2x-p7qa"));

  it("has none when erased, zeroed or cut", () => {
    assert.equal(unpackFactoryData(kernels, new Uint8Array(FACTORY_BYTES)), undefined);
    for (let length = 0; length < packed.length; length++) {
      assert.equal(unpackFactoryData(kernels, partition(packed.subarray(0, length))), undefined);
    }
  });
});
