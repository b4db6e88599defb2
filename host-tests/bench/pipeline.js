// Runs on XS: puts the frames in a folder through the meter, or through the SDK's AES-GCM alone.
// Arguments: folder, work (meter, gcm or idle), count, key, bytes for each poll, polls after the last byte.

import { BlockCipher } from "crypt";
import GCM from "gcm";
import { XsKernels } from "p1-dongle/hardware/xs/kernels";
import { FolderFiles } from "p1-dongle/hardware/xs/linux/files";
import { argument, exit, heapBytes, print } from "p1-dongle/hardware/xs/linux/process";
import { Meter } from "p1-dongle/modules/ledger/meter";
import { splitFrame } from "p1-dongle/modules/p1/envelope";
import { LUXEMBOURG_AUTH_KEY } from "p1-dongle/modules/p1/key";

/** A collection costs more as more is alive, so a chain of objects stands in for the rest of the firmware. */
const REST_OF_FIRMWARE_BYTES = 32 * 1024;

function ballast() {
  const goal = heapBytes(true) + REST_OF_FIRMWARE_BYTES;
  const held = [];
  while (heapBytes(true) < goal) {
    let chain;
    for (let link = 0; link < 8; link++) chain = { chain, link, name: `part ${link}` };
    held.push(chain);
  }
  return held;
}

function startMeter(kernels, key, read) {
  const timer = { cancel() {} };
  const rig = { now: 0 };
  const board = {
    kernels,
    clock: { now: () => rig.now, after: () => timer, every: (_, poll) => ((rig.poll = poll), timer) },
    storage: { read() {}, write() {}, remove() {} },
    system: { log: print },
    port: { adjustable: "all", inverted: true, configure() {}, request() {}, overflows: () => 0, read },
  };
  rig.meter = new Meter(board, { key });
  return rig;
}

function runMeter(files, count, key, pollBytes, laterPolls, idle) {
  let frame, at, arrived;
  const rig = startMeter(new XsKernels(), key, (into) => {
    if (at === arrived) return 0;
    const piece = frame.subarray(at, Math.min(arrived, at + into.length));
    into.set(piece);
    at += piece.length;
    return piece.length;
  });
  rig.rest = ballast();
  for (let index = 0; index < (idle ? 1 : count); index++) {
    frame = files.read(String(index));
    for (at = arrived = 0; at < frame.length; rig.now += 10) {
      arrived = Math.min(frame.length, arrived + pollBytes);
      rig.poll();
    }
    frame = undefined;
    for (let left = laterPolls; left > 0; left--) rig.poll();
  }
  if (idle) for (let index = 0; index < count; index++) rig.poll();
  const { readings, readings_held } = rig.meter.counters;
  return idle ? readings * count : readings - readings_held;
}

function runGcm(files, count, key) {
  const associated = Uint8Array.fromHex(`30${LUXEMBOURG_AUTH_KEY}`).buffer;
  const frame = files.read("0");
  const { iv, ciphertext, tag } = splitFrame(frame);
  const sealed = frame.slice(-ciphertext.length - tag.length);
  let opened = 0;
  for (let index = 0; index < count; index++) {
    const gcm = new GCM(new BlockCipher("AES", key.buffer), tag.length);
    if (gcm.process(sealed, undefined, iv.buffer, associated, false)) opened++;
  }
  return opened;
}

export default function () {
  const files = new FolderFiles(argument(0));
  const [work, count, key] = [argument(1), Number(argument(2)), Uint8Array.fromHex(argument(3))];
  const done =
    work === "gcm"
      ? runGcm(files, count, key)
      : runMeter(files, count, key, Number(argument(4)), Number(argument(5)), work === "idle");
  print(String(done));
  exit(0);
}
