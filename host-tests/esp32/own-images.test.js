import assert from "node:assert/strict";
import { refusingSmallerBoards } from "#hardware/esp32/parts/bluetooth/own-images.js";
import { loadBoard } from "#tools/firmware/boards.js";
import { slotBytesOf } from "#tools/firmware/partitions.js";

describe("an update for the board with 8 MB", () => {
  /** Checks that all of it reaches the flash. `sizes` is the header's byte for the flash's size and speed. */
  function upload(sizes, pieceBytes) {
    const image = Uint8Array.of(0xe9, 5, 2, sizes, 0, 0, 0, 0x20, 0, 0, 0, 0x20);
    const written = [];
    const update = refusingSmallerBoards({
      slotBytes: slotBytesOf(loadBoard("esp32s3-8mb").partitions),
      begin: () => ({ write: (bytes) => written.push(...bytes), finish: () => written.push("finished") }),
    }).begin();
    for (let at = 0; at < image.length; at += pieceBytes) update.write(image.subarray(at, at + pieceBytes));
    update.finish();
    assert.deepEqual(written, [...image, "finished"]);
  }

  it("is stored whole, in pieces of any size", () => {
    for (const pieceBytes of [1, 3, 4, 12]) upload(0x3f, pieceBytes);
  });

  it("is refused if it was built for 4 MB, though the chip is the same", () => {
    for (const pieceBytes of [1, 3, 4, 12]) assert.throws(() => upload(0x2f, pieceBytes), /board with 4 MB of flash/);
  });
});
