import { setUp } from "p1-dongle/board";
import { Dongle } from "./modules/dongle.js";

// The module is preloaded, so its body runs at build time. The host calls this function at boot.
export default function main(): void {
  const { board, options } = setUp();
  new Dongle(board, options);
}
