import { once } from "node:events";
import { createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";

/** A serial-to-network bridge on loopback, for one reader at a time. */
export async function startBridge(port = 0) {
  const clients = new Set();
  const server = createServer({ noDelay: true }, (socket) => {
    clients.add(socket);
    socket.on("error", () => {}).on("close", () => clients.delete(socket));
    socket.resume();
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  const reader = async () =>
    [...clients].findLast((socket) => socket.writable) ?? (await once(server, "connection"))[0];
  return {
    port: server.address().port,
    url: `tcp://127.0.0.1:${server.address().port}`,
    /** Waits for a reader, then sends. A pause follows each piece, so that they arrive apart. */
    async send(bytes, { piece = bytes.length, pauseMs = 5 } = {}) {
      const socket = await reader();
      for (let at = 0; at < bytes.length; at += piece) {
        await new Promise((sent) => socket.write(bytes.subarray(at, at + piece), sent));
        await sleep(pauseMs);
      }
    },
    /** Sends, and hangs up right behind the last byte. */
    async end(bytes) {
      (await reader()).end(bytes);
    },
    async close() {
      for (const socket of clients) socket.destroy();
      await new Promise((closed) => server.close(closed));
    },
  };
}
