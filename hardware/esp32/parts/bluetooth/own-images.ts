import type { Updater } from "../../../../modules/board.js";

/** The upper half of this byte of an image says for how much flash it was built: 1 MB times that power of two. */
const FLASH_SIZE_AT = 3;
const MEGABYTE = 1024 * 1024;

/** A board with less flash can have the same chip. Its image would not know of the flash in which it lies here. */
export function refusingSmallerBoards(updater: Updater): Updater {
  return {
    chipId: updater.chipId,
    slotBytes: updater.slotBytes,
    state: () => updater.state(),
    confirm: () => updater.confirm(),
    openSlot: updater.openSlot?.bind(updater),
    begin() {
      const update = updater.begin();
      let written = 0;
      return {
        write(bytes) {
          const sizes = bytes[FLASH_SIZE_AT - written] as number | undefined;
          const megabytes = 1 << ((sizes ?? 0) >> 4);
          if (sizes !== undefined && megabytes * MEGABYTE < 2 * updater.slotBytes)
            throw new Error(
              `This image is for a board with ${megabytes} MB of flash. Choose the image for your board.`,
            );
          written += bytes.length;
          update.write(bytes);
        },
        finish: () => update.finish(),
        abort: () => update.abort(),
      };
    },
  };
}
