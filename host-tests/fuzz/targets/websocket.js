// What a client sends on a WebSocket, while readings go the other way.
import assert from "node:assert/strict";
import { latin1, pick } from "../mutate.js";
import { parseJson, startRig } from "../rig.js";

export const HANDSHAKE =
  "GET /api/live HTTP/1.1\r\nHost: 198.51.100.7\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n" +
  "Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAECAwQFBgcICQoLDA0ODw==\r\n\r\n";
const [TEXT, BINARY, CLOSE, PING, PONG] = [0x81, 0x82, 0x88, 0x89, 0x8a];

function frame(first, payload = "", mask = [1, 2, 3, 4]) {
  const { length } = payload;
  const size = length < 126 ? [0x80 | length] : [0xfe, length >> 8, length & 0xff];
  return Buffer.from([first, ...size, ...mask, ...latin1(payload).map((byte, at) => byte ^ mask[at % 4])]);
}

const FRAMES = [
  frame(TEXT, "hello"),
  frame(BINARY, "x".repeat(300)),
  frame(PING, "p".repeat(125)),
  frame(PING),
  frame(PONG, "late"),
  Buffer.concat([frame(0x01, "in "), frame(PING, "between"), frame(0x00, "three "), frame(0x80, "parts")]),
  Buffer.from([BINARY, 0xff, 0, 0, 0, 0, 0, 0, 0, 2, 0, 0, 0, 0, 7, 7]),
  frame(CLOSE, "\x03\xe8bye", [0, 0, 0, 0]),
  frame(CLOSE),
];
export const seeds = { frames: [...FRAMES, Buffer.concat(FRAMES)] };
export const dictionary = [
  "\xfe\xff\xff",
  "\xff".repeat(9),
  "\x03\xed",
  ...FRAMES.map((bytes) => bytes.toString("latin1")),
];

function readFrames(stream) {
  assert.match(stream.toString("latin1", 0, 20), /^HTTP\/1\.1 101 /);
  const frames = [];
  for (let at = stream.indexOf("\r\n\r\n") + 4; at < stream.length;) {
    const [first, size] = stream.subarray(at);
    assert.ok([TEXT, BINARY, CLOSE, PING, PONG].includes(first) && size <= (first < CLOSE ? 126 : 125), "A bad frame.");
    assert.notEqual(frames.at(-1)?.first, CLOSE, "A frame follows the close.");
    const [from, length] = size < 126 ? [at + 2, size] : [at + 4, stream.readUInt16BE(at + 2)];
    const payload = stream.subarray(from, (at = from + length));
    assert.equal(payload.length, length, "A frame is cut short.");
    frames.push({ first, payload, json: first === TEXT ? parseJson(payload) : undefined });
  }
  return frames;
}

export function start(draw) {
  const rig = startRig(draw);
  return (bytes) => {
    const [client, bystander] = [rig.connect(), rig.connect()];
    rig.board.clock.advance(1);
    bystander.send(HANDSHAKE);
    client.reading = draw(4) > 0;
    const handshake = HANDSHAKE.replace("/api/live", pick(draw, ["/api/live", "/ws"]));
    rig.trickle(client.send, Buffer.concat([latin1(handshake), bytes]));
    client.reading = true;
    const watts = rig.assertServes();
    assert.equal(readFrames(bystander.received).at(-1).json.electricity.power_w, watts, "Another client suffers.");
    const frames = readFrames(client.received);
    const last = frames.at(-1);
    if (last.first !== CLOSE)
      assert.ok(
        frames.some(({ payload }) => payload.includes(`${watts}`)),
        "The client gets no reading.",
      );
    client.socket.close(draw(2) === 0);
    bystander.socket.close();
    rig.board.clock.advance(5);
    return [Math.min(frames.length, 6), last.first === CLOSE && last.payload.toString("hex")];
  };
}
