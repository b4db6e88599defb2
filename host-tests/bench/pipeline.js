// Runs on XS: puts the frames in a folder through one piece of work. Arguments: folder, work, count, key.

import { XsKernels } from "p1-dongle/hardware/xs/kernels";
import { FolderFiles } from "p1-dongle/hardware/xs/linux/files";
import { argument, exit, print } from "p1-dongle/hardware/xs/linux/process";
import { Meter } from "p1-dongle/modules/meter/meter";

export default function () {
  const files = new FolderFiles(argument(0));
  const kernels = new XsKernels();
  let poll, waiting;
  const timer = { cancel() {} };
  const board = {
    kernels,
    clock: { now: () => 0, after: () => timer, every: (_, callback) => ((poll = callback), timer) },
    storage: { read() {}, write() {}, remove() {} },
    system: { log: print },
    port: {
      adjustable: "nothing",
      configure() {},
      request() {},
      overflows: () => 0,
      read(into) {
        const count = Math.min(into.length, waiting.length);
        into.set(waiting.subarray(0, count));
        waiting = waiting.subarray(count);
        return count;
      },
    },
  };
  const meter = new Meter(board, { key: kernels.fromHex(argument(2)) });
  for (let index = 0; index < Number(argument(1)); index++) {
    for (waiting = files.read(String(index)); waiting.length > 0;) poll();
  }
  print(String(meter.counters.readings));
  exit(0);
}
