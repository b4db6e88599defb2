import { createHash } from "node:crypto";
import { realpathSync } from "node:fs";
import { createServer } from "node:net";

/**
 * Says whether this process is the only one to use the folder, and keeps it so. The lock is a name in Linux's abstract
 * socket space, which ends with the process however that ends. Other systems get none.
 */
export function lockFolder(folder: string): Promise<boolean> {
  if (process.platform !== "linux") return Promise.resolve(true);
  const name = `\0p1-dongle-${createHash("sha1").update(realpathSync(folder)).digest("hex")}`;
  return new Promise((settle) => {
    createServer((socket) => socket.destroy())
      .on("error", (error: NodeJS.ErrnoException) => settle(error.code !== "EADDRINUSE"))
      .listen(name, () => settle(true))
      .unref();
  });
}
