import { frozen } from "../../../../modules/frozen.js";
import type { Part } from "../../../xs/setup.js";
import { NimbleRadio } from "./nimble.js";
import { refusingSmallerBoards } from "./own-images.js";

export default frozen<Part>({
  extend(setup) {
    const { board, poller } = setup;
    if (!poller) throw new Error("Bluetooth needs the board's setUp to give its poller.");
    const updater = refusingSmallerBoards(board.updater);
    return { ...setup, board: { ...board, updater, bluetooth: new NimbleRadio(poller) } };
  },
});
