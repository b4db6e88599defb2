// The soak on the SDK's XS. Arguments: rounds, rounds between two measurements, and a leak to plant.
import { MemoryBoard } from "p1-dongle/hardware/simulator/memory-board";
import { XsKernels } from "p1-dongle/hardware/xs/kernels";
import { TransientFiles } from "p1-dongle/hardware/xs/linux/files";
import { argument, exit, heapBytes, keyCount, print } from "p1-dongle/hardware/xs/linux/process";
import { Dongle } from "p1-dongle/modules/dongle";
import { MEASURED_FRAMES, ROUND_FRAMES, Soak } from "./soak.js";

export default function () {
  const frames = Number(argument(0)) * ROUND_FRAMES;
  const board = new MemoryBoard(new XsKernels(), new TransientFiles());
  const soak = new Soak({ Dongle, board, frames, leak: argument(2) });
  // Room for garbage, or the rig would spend most of its time collecting. The heap keeps its size afterwards.
  Array.from({ length: 2000 }, () => new ArrayBuffer(32));
  while (soak.frames < frames) {
    soak.run(Number(argument(1)) * ROUND_FRAMES - MEASURED_FRAMES);
    let heap = Infinity;
    for (let count = 0; count < MEASURED_FRAMES; count++) {
      soak.run(1);
      heap = Math.min(heap, heapBytes(true));
    }
    print(`{"frames":${soak.frames},"heap":${heap},"keys":${keyCount()}}`);
  }
  print(JSON.stringify(soak.report()));
  exit(0);
}
