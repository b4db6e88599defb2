import { startDongle } from "#support/dongle.js";
import { clockLine, telegram } from "#support/telegrams.js";
import { UPGRADE } from "../../net/rig.js";

export const ON = { shelly: { enabled: true } };
export const POLL = '{"id":7,"method":"EM.GetStatus","params":{"id":0}}';
export const HANDSHAKE = `GET /rpc HTTP/1.1\r\nHost: 198.51.100.7\r\n${UPGRADE}\r\n`;

export const powerLines = (watts) => [`1-0:1.7.0(${Math.max(watts, 0)}*W)`, `1-0:2.7.0(${Math.max(-watts, 0)}*W)`];

/** A client on UDP. `ask` gives the answer as text, or undefined for silence. */
export function udpClient({ network, clock }, address = "198.51.100.50", onAnswer) {
  const answers = [];
  const onPacket = (packet) => (onAnswer ?? ((text) => answers.push(text)))(String(Buffer.from(packet)));
  const socket = network.udp({ port: 0, address, onPacket });
  const send = (request = POLL, port = 1010, to = "198.51.100.7") => socket.send(Buffer.from(request), to, port);
  const ask = (...what) => (send(...what), clock.advance(1), answers.pop());
  return { answers, send, ask, close: socket.close };
}

/** `read` gives it a telegram with these lines and the time. */
export function startShelly(settings = ON) {
  const rig = startDongle();
  rig.patch(settings);
  const stamped = (lines) => telegram([clockLine(Date.UTC(2026, 0, 5) + rig.board.clock.now()), ...lines]);
  return { ...rig, stamped, read: (lines, ms = 1000) => rig.feed(stamped(lines), ms) };
}

/** The text messages that a WebSocket's client has received, and the code of the close if there was one. */
export function messagesOf({ received }) {
  const texts = [];
  for (let at = received.indexOf("\r\n\r\n") + 4; at < received.length;) {
    const [first, size] = received.subarray(at);
    const [from, length] = size < 126 ? [at + 2, size] : [at + 4, received.readUInt16BE(at + 2)];
    const payload = received.subarray(from, (at = from + length));
    if (first === 0x81) texts.push(payload);
    if (first === 0x88) return { texts, closed: payload.readUInt16BE(0) };
  }
  return { texts };
}
