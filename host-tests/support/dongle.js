// The whole firmware on the memory board, with an HTTP client that runs on its virtual clock.
import { kernels } from "#hardware/node/kernels.js";
import { MemoryBoard } from "#hardware/simulator/memory-board.js";
import { CLOSED } from "#modules/board.js";
import { Dongle } from "#modules/dongle.js";

export const PASSWORD = "a long password";
export const basic = (password = PASSWORD, user = "admin") =>
  `Basic ${Buffer.from(`${user}:${password}`).toString("base64")}`;

/** A TCP client. `received` grows while the clock advances, unless `reading` is turned off. */
export function dial(board, port, address = board.network.home) {
  let unsent = Buffer.alloc(0);
  const pieces = [];
  const flush = () => {
    if (unsent.length > 0) unsent = unsent.subarray(Math.max(0, client.socket.write(unsent)));
  };
  const client = {
    reading: true,
    ended: false,
    get received() {
      return Buffer.concat(pieces);
    },
    send(bytes) {
      unsent = Buffer.concat([unsent, Buffer.from(bytes)]);
      flush();
    },
    socket: board.network.connect(address, port, {
      onWritable: flush,
      onReadable() {
        if (!client.reading || client.ended) return;
        const into = Buffer.alloc(8192);
        const count = client.socket.read(into);
        if (count === CLOSED) client.ended = true;
        else pieces.push(into.subarray(0, count));
      },
    }),
  };
  return client;
}

function unchunk(bytes) {
  const pieces = [];
  for (let at = 0, size; at < bytes.length; at += size + 2) {
    const end = bytes.indexOf("\r\n", at);
    size = parseInt(bytes.toString("latin1", at, end), 16);
    at = end + 2;
    pieces.push(bytes.subarray(at, at + size));
  }
  return Buffer.concat(pieces);
}

function parseResponse(bytes) {
  const end = bytes.indexOf("\r\n\r\n");
  const [first, ...lines] = bytes.toString("latin1", 0, end).split("\r\n");
  const headers = new Headers(lines.map((line) => line.split(/: (.*)/, 2)));
  const body = headers.has("transfer-encoding") ? unchunk(bytes.subarray(end + 4)) : bytes.subarray(end + 4);
  const json = headers.get("content-type")?.startsWith("application/json") && body.length > 0;
  return {
    status: Number(first.split(" ")[1]),
    headers,
    body,
    text: String(body),
    json: json ? JSON.parse(body) : undefined,
  };
}

/** Give the `files` of an earlier one to play a restart. */
export function startDongle({ files, wifi = false, board = new MemoryBoard(kernels, files), ...options } = {}) {
  if (wifi) board.withWifi();
  const dongle = new Dongle(board, options);
  board.clock.advance(10);

  /** `to` is the dongle's address and `from` the client's. A body that is no buffer or text goes as JSON. */
  function request(method, path, { body = "", headers, password, to = board.network.home, from } = {}) {
    const bytes = Buffer.from(typeof body === "string" || body instanceof Uint8Array ? body : JSON.stringify(body));
    const all = { Host: to, Connection: "close", "Content-Length": bytes.length, ...headers };
    if (password) all.Authorization = basic(password);
    if (from) board.network.clientAddress = from;
    const client = dial(board, 80, to);
    const lines = Object.entries(all).map(([name, value]) => `${name}: ${value}\r\n`);
    client.send(Buffer.concat([Buffer.from(`${method} ${path} HTTP/1.1\r\n${lines.join("")}\r\n`), bytes]));
    for (let waited = 0; !client.ended && waited < (all.Upgrade ? 20 : 60_000); waited += 5) board.clock.advance(5);
    client.socket.close();
    board.clock.advance(5);
    return parseResponse(client.received);
  }

  return {
    board,
    dongle,
    request,
    get: (path, options) => request("GET", path, options),
    /** Changes settings as the owner, and claims the dongle first if nobody has. */
    patch(body, options) {
      if (typeof body === "string") return request("PATCH", "/api/settings", { body, password: PASSWORD });
      const claim = dongle.settings.claimed ? {} : { admin: { password: PASSWORD, ...body.admin } };
      return request("PATCH", "/api/settings", { body: { ...body, ...claim }, password: PASSWORD, ...options });
    },
    /** Gives the meter's port these bytes, and lets time pass. */
    feed(bytes, ms = 100) {
      board.port.feed(bytes);
      board.clock.advance(ms);
    },
  };
}
