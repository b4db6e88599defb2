// Runs the kernel calls in a file, one a line, and prints each result as JSON.

import { XsKernels } from "p1-dongle/hardware/xs/kernels";
import { FolderFiles } from "p1-dongle/hardware/xs/linux/files";
import { argument, exit, print } from "p1-dongle/hardware/xs/linux/process";

/** A view at an offset into a larger, buffer, which is read-only unless the kernel works in place. */
function view({ hex, offset }, writable) {
  const padded = Uint8Array.fromHex(`${"a5".repeat(offset)}${hex}a5`);
  return new Uint8Array(writable ? padded.buffer : Object.freeze(padded.buffer, true), offset, hex.length / 2);
}

export default function () {
  const kernels = new XsKernels();
  const calls = kernels.text(new FolderFiles(argument(0)).read("calls"));
  for (const line of calls.split("\n")) {
    const [name, ...args] = JSON.parse(line);
    const given = args.map((arg, index) =>
      arg?.hex === undefined ? (arg ?? undefined) : view(arg, name === "aesCtr" && index === 2),
    );
    const into = name === "scanLine" || name === "readNotification" ? {} : undefined;
    const returned = into ? kernels[name](...given, into) : kernels[name](...given);
    const result = name === "readNotification" ? { end: returned, ...into } : (returned ?? into);
    print(JSON.stringify(result instanceof Uint8Array ? { hex: result.toHex() } : (result ?? null)));
  }
  exit(0);
}
