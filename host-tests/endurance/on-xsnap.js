// What xsnap.js bundles and loads into the engine. The kernels are Node's, called through the host.
/* global KERNEL_NAMES, issueCommand */
import { scanLine, splitLine } from "#hardware/node/lines.js";
import { HISTORY_BYTES } from "#hardware/simulator/file-flash.js";
import { MemoryBoard } from "#hardware/simulator/memory-board.js";
import { Dongle } from "#modules/dongle.js";
import { Soak } from "./soak.js";
import { tour } from "./tour.js";
import { pack, unpack } from "./wire.js";

const latin1 = (bytes) =>
  bytes.length > 256 ? latin1(bytes.subarray(0, 256)) + latin1(bytes.subarray(256)) : String.fromCharCode(...bytes);

// As much of it as `scanLine` and `splitLine` use.
globalThis.Buffer = { from: (...view) => ({ toString: () => latin1(new Uint8Array(...view)) }) };

const onHost =
  (name) =>
  (...args) =>
    unpack(new Uint8Array(issueCommand(pack([name, ...args]).buffer)))[0];

const kernels = {
  ...Object.fromEntries(KERNEL_NAMES.map((name) => [name, onHost(name)])),
  aesCtr: (key, counter, data) => (data.set(onHost("aesCtr")(key, counter, data)), data),
  // These are called too often for a journey each.
  scanLine,
  splitLine,
  bytes: (text) => new TextEncoder().encode(text),
  find(bytes, from, to, first, second) {
    const range = bytes.subarray(0, Math.max(0, second === undefined ? to : to - 1));
    let at = range.indexOf(first, from);
    while (at >= 0 && second !== undefined && bytes[at + 1] !== second) at = range.indexOf(first, at + 1);
    return at;
  },
};

let soak;

const COMMANDS = {
  tour: (...args) => tour(kernels, ...args),
  startSoak(frames, leak) {
    const board = new MemoryBoard(kernels);
    // The flash is in this heap, so it has to have its full size from the start.
    board.files.write("history.flash", new Uint8Array(HISTORY_BYTES).fill(0xff));
    soak = new Soak({ Dongle, board, frames, leak });
  },
  runSoak: (frames) => soak.run(frames),
  reportSoak: () => soak.report(),
};

globalThis.handleCommand = (buffer) => {
  const [name, ...args] = unpack(new Uint8Array(buffer));
  try {
    return pack([COMMANDS[name](...args)]).buffer;
  } catch (error) {
    throw error.stack;
  }
};
