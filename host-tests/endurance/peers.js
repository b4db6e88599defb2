// The other ends of the memory board's connections. They use nothing of Node's, so that they run on XS too.

const CLOSED = -1;
const BUFFER_BYTES = 8192;
const TURN_MS = 5;
const GIVE_UP_MS = 60_000;

export const BROKER = "198.51.100.9";
export const PASSWORD = "a long password";
export const AUTHORIZATION = "Authorization: Basic YWRtaW46YSBsb25nIHBhc3N3b3Jk";

/** Keeps nothing but an unfinished message. `take` is given what has come, and returns how much of it is dealt with. */
class Peer {
  messages = 0;
  ended = false;
  #buffer = new Uint8Array(BUFFER_BYTES);
  #length = 0;

  constructor(board) {
    this.board = board;
  }

  dial(port, greeting) {
    this.greeting = greeting;
    this.socket = this.board.network.connect(this.board.network.home, port, this);
    return this;
  }

  onWritable() {
    if (this.greeting) this.socket.write(this.board.kernels.bytes(this.greeting));
    this.greeting = undefined;
  }

  onReadable() {
    const buffer = this.#buffer;
    const count = this.socket.read(buffer.subarray(this.#length));
    if (count === CLOSED) {
      this.ended = true;
      return this.socket.close();
    }
    const end = this.#length + count;
    let at = 0;
    for (let taken; at < end && (taken = this.take(buffer.subarray(at, end))) > 0;) at += taken;
    if (at < end) buffer.copyWithin(0, at, end);
    this.#length = end - at;
  }
}

/** Counts the messages of a TCP stream, by a byte that each holds once. */
export class StreamClient extends Peer {
  constructor(board, port, mark) {
    super(board).dial(port);
    this.mark = mark.charCodeAt(0);
  }

  take(bytes) {
    const at = this.board.kernels.find(bytes, 0, bytes.length, this.mark);
    if (at < 0) return bytes.length;
    this.messages++;
    return at + 1;
  }
}

const head = (board, line, headers) => [line, `Host: ${board.network.home}`, ...headers, "", ""].join("\r\n");

export class WebSocketClient extends Peer {
  #open = false;

  constructor(board, path, headers = []) {
    const upgrade = ["Connection: Upgrade", "Upgrade: websocket", "Sec-WebSocket-Version: 13"];
    const key = "Sec-WebSocket-Key: AAECAwQFBgcICQoLDA0ODw==";
    super(board).dial(80, head(board, `GET ${path} HTTP/1.1`, [...upgrade, key, ...headers]));
  }

  take(bytes) {
    if (!this.#open) {
      const end = this.board.kernels.find(bytes, 0, bytes.length, 10, 13);
      this.#open = end >= 0;
      return this.#open ? end + 3 : 0;
    }
    const length = bytes[1] === 126 ? 4 + bytes[2] * 256 + bytes[3] : 2 + bytes[1];
    if (!(length <= bytes.length)) return 0;
    const opcode = bytes[0] & 0x0f;
    if (opcode === 9) this.socket.write(Uint8Array.of(0x8a, 0x80 + bytes[1], 0, 0, 0, 0, ...bytes.subarray(2, length)));
    else if (opcode < 8 && bytes[0] & 0x80) this.messages++;
    return length;
  }
}

const STATE_TOPIC = "p1-dongle/state";

class BrokerConnection extends Peer {
  constructor(board, socket, broker) {
    super(board);
    this.socket = socket;
    this.broker = broker;
    socket.events = this;
  }

  take(bytes) {
    const start = bytes[1] < 0x80 ? 2 : 3;
    const length = start + (start === 2 ? bytes[1] : bytes[1] - 0x80 + bytes[2] * 0x80);
    if (!(length <= bytes.length)) return 0;
    const type = bytes[0] >> 4;
    if (type === 1) this.socket.write(Uint8Array.of(0x20, 2, 0, 0));
    if (type === 8) this.socket.write(Uint8Array.of(0x90, 3, bytes[start], bytes[start + 1], 0));
    if (type === 12) this.socket.write(Uint8Array.of(0xd0, 0));
    if (type === 3 && bytes[start + 1] === STATE_TOPIC.length) this.broker.messages++;
    if (type === 3) this.broker.onPublish?.(bytes.subarray(start + 2, length));
    return length;
  }
}

/** Counts the state messages. `onPublish` sees every topic, with its payload behind it. */
export class Broker {
  messages = 0;
  connections = 0;

  constructor(board, onPublish) {
    this.onPublish = onPublish;
    board.network.listen({
      port: 1883,
      onConnection: (socket) => {
        this.connections++;
        new BrokerConnection(board, socket, this);
      },
    });
  }
}

/** Keeps what it is sent, as text. */
export class Recorder extends Peer {
  #pieces = [];

  take(bytes) {
    this.#pieces.push(bytes.slice());
    return bytes.length;
  }

  get text() {
    const whole = new Uint8Array(this.#pieces.reduce((sum, piece) => sum + piece.length, 0));
    this.#pieces.reduce((at, piece) => (whole.set(piece, at), at + piece.length), 0);
    return this.board.kernels.text(whole);
  }
}

/** The whole answer, head and all. The body must be ASCII. */
export function ask(board, line, headers = [], body = "") {
  const request = head(board, `${line} HTTP/1.0`, [...headers, `Content-Length: ${body.length}`]) + body;
  const client = new Recorder(board).dial(80, request);
  for (let waited = 0; !client.ended; waited += TURN_MS) {
    if (waited > GIVE_UP_MS) throw new Error(`${line} was not answered.`);
    board.clock.advance(TURN_MS);
  }
  return client.text;
}

const OUTPUTS = Object.freeze(["mqtt", "raw_tcp", "blue_xml", "homewizard", "prometheus", "shelly", "modbus"]);

/** Gives the dongle a password and a network, and switches every output on. */
export function switchAllOn(dongle, key = "") {
  dongle.board.network.clientAddress = "198.51.100.8";
  const refusal = dongle.settings.change([
    ["admin.password", PASSWORD],
    ["wifi.ssid", "Home"],
    ["wifi.password", "sunny-kitchen"],
    ["meter.key", key],
    ["mqtt.host", BROKER],
    ...OUTPUTS.map((output) => [`${output}.enabled`, true]),
  ]);
  if (refusal) throw new Error(refusal.message);
}

/** Encrypts as a Smarty does, with the board's kernels, since XS has no other cipher. For 256 bytes and more. */
export function sealer(kernels, keyDigits) {
  const key = kernels.fromHex(keyDigits);
  const associated = kernels.fromHex("3000112233445566778899AABBCCDDEEFF");
  const header = kernels.fromHex("DB0853494D677000000182000030");
  const hashKey = kernels.aesCtr(key, new Uint8Array(16), new Uint8Array(16));
  return (telegram, counter) => {
    const frame = new Uint8Array(telegram.length + 30);
    const view = new DataView(frame.buffer);
    frame.set(header);
    view.setUint16(11, telegram.length + 17);
    view.setUint32(14, counter);
    const block = new Uint8Array(16);
    block.set(frame.subarray(2, 10));
    block.set(frame.subarray(14, 18), 8);
    block[15] = 2;
    const ciphertext = kernels.aesCtr(key, block, telegram.slice());
    frame.set(ciphertext, 18);
    block[15] = 1;
    const tag = kernels.aesCtr(key, block, kernels.ghash(hashKey, associated, ciphertext));
    frame.set(tag.subarray(0, 12), 18 + telegram.length);
    return frame;
  };
}
