// The one interface to the outside. A board moves bytes and decides nothing.
// No method calls back before it has returned.

/** Each is called in a turn of its own, in the order in which things happened, and none after `stop`. */
export interface BluetoothEvents {
  /** The radio advertises, and knows its bonds. */
  onReady(): void;
  /** The radio could not start, or has failed. It does nothing more until it is stopped and started. */
  onError(reason: string): void;
  onConnect(): void;
  /** Also follows `disconnect`. The radio then advertises again. */
  onDisconnect(): void;
  /** The client wants to pair, and waits for `pair` or `disconnect`. */
  onPairing(): void;
  /**
   * The link is encrypted, by a pairing just now or by stored keys. `address` is the client's lasting one, as
   * "AA:BB:CC:DD:EE:FF". `trusted` says that its keys are stored, and came from a pairing with a passkey.
   */
  onSecured(address: string, trusted: boolean): void;
  /** A bonded client's subscription may be restored before or after `onSecured`. */
  onSubscribe(subscribed: boolean): void;
  /** The last notification has been handed to the radio, which has room for the next. */
  onSent(): void;
}

/** A Bluetooth LE peripheral with the Nordic UART Service, for one client at a time. Nothing throws. */
export interface BluetoothRadio {
  /** The radio takes memory only between this and `stop`. */
  start(name: string, events: BluetoothEvents): void;
  /** The only call that waits: up to 250 ms, for a client to go. */
  stop(): void;
  /** Whether a client may pair again in place of its stored keys. If not, the attempt leaves those keys alone. */
  allowPairing(allowed: boolean): void;
  /** The six digits that the client must enter. A pairing that fails ends the connection. */
  pair(passkey: number): void;
  /** The longest notification for the present client: from 20 to 512 bytes. It may grow at any time. */
  packetBytes(): number;
  /** The bytes are copied. Send the next after `onSent`, which does not come if the client has gone. */
  notify(packet: Uint8Array): void;
  disconnect(): void;
  /** The addresses whose keys are stored. This and `removeBond` need a radio that is ready. */
  bonds(): string[];
  removeBond(address: string): void;
  /** Removes every key from the flash for good. The radio must be stopped. */
  eraseBonds(): void;
}

export interface Board {
  readonly clock: Clock;
  readonly kernels: Kernels;
  readonly port: MeterPort;
  readonly network: Network;
  /** Undefined on a computer, which counts as joined to a network. */
  readonly wifi: Wifi | undefined;
  readonly panel: Panel;
  readonly storage: KeyValue;
  /** The history's partition. */
  readonly flash: Flash;
  readonly updater: Updater;
  readonly system: System;
  /** On a board that an installer can reach by cable. */
  readonly console?: SerialConsole;
  readonly bluetooth?: BluetoothRadio;
}

export interface Timer {
  /** Safe to call twice, after the timer has fired, and from its own callback. */
  cancel(): void;
}

export interface Clock {
  /** Milliseconds since the start. Never wraps and never steps back. */
  now(): number;
  after(ms: number, callback: () => void): Timer;
  every(ms: number, callback: () => void): Timer;
}

/** What `Kernels.scanLine` found. */
export interface ScannedLine {
  /** Where the next line starts. A line that ends in ")" goes on if the next starts with "(". */
  next: number;
  /** Its bytes that are not printable ASCII or are a quote or a backslash, without the last CR and LF. */
  odd: number;
  /**
   * For a line of up to 48 bytes, none odd, whose one group is an unsigned decimal of up to 12 digits and perhaps "*"
   * and a unit: the line without that number, as in "1-0:1.7.0(*kW)". Else undefined, and what follows is left alone.
   */
  form: string | undefined;
  /** The number is `digits / scale`, where the scale is a power of ten. */
  digits: number;
  scale: number;
}

/** Multiply by ten to the `exponent`. */
export interface Scaler {
  readonly exponent: number;
  readonly unit: number;
}

/**
 * An A-XDR value. Six bytes that begin below 16 are an OBIS code, as "1-0:1.8.0". Other bytes are `"` and their text, if
 * they are printable up to any zeros at their end, and else "#" and upper-case hex. A descriptor without tags, as in
 * Czechia, is its class, code, attribute and value.
 */
export type Item = number | string | Scaler | null | Item[];

export interface Notification {
  /** As the bytes of an item. */
  date: string;
  /** Those of the outermost array or structure. */
  items: Item[];
  /** A letter for each: b, w and n for numbers of 1, 2 and more bytes; o a code, c a clock, s other bytes; else ".". */
  shape: string;
}

/** Work on every byte, which is too slow in script. Arguments may be views, and may be read-only. */
export interface Kernels {
  /** The index of `first`, directly followed by `second` if that is given, wholly within [from, to); else -1. */
  find(bytes: Uint8Array, from: number, to: number, first: number, second?: number): number;
  /**
   * The first index in [from, to) at which one of the patterns starts, or -1. Patterns are lower-case hex with spaces
   * between them, and after the first byte a "." stands for any digit. One may run past `to`, and also matches where
   * the end of `bytes` cuts it short. A board without this and the next reads no binary meter.
   */
  findPattern?(bytes: Uint8Array, from: number, to: number, patterns: string): number;
  /**
   * The length of the DLMS data notification at the start of `bytes`, which then fills `into`. Else 0 if it needs more
   * bytes, -1 if it is none, and -2 past a limit in p1/dlms/axdr.ts.
   */
  readNotification?(bytes: Uint8Array, into?: Notification): number;
  /** Describes the line that starts at `from`. It fills the caller's object, so that a line leaves little garbage. */
  scanLine(bytes: Uint8Array, from: number, into: ScannedLine): void;
  /**
   * "a(b)(c)" in [from, to), with or without a line end, as ["a", "b", "c"], cut off at `limit` pieces. Undefined
   * unless it has that shape, in printable ASCII.
   */
  splitLine(bytes: Uint8Array, from: number, to: number, limit: number): string[] | undefined;
  /** Undefined unless the text is pairs of hex digits that stand for printable ASCII. */
  asciiFromHex(text: string): string | undefined;
  /** CRC-16/ARC: polynomial 0x8005, reflected, starting at 0. */
  crc16(bytes: Uint8Array): number;
  /** CRC-16/X-25: polynomial 0x1021, reflected, starting at 0xFFFF, and inverted at the end. */
  crcX25(bytes: Uint8Array): number;
  /** Decodes UTF-8. What is not UTF-8 becomes U+FFFD. */
  text(bytes: Uint8Array): string;
  /** Encodes UTF-8. */
  bytes(text: string): Uint8Array;
  /** The same as `bytes(JSON.stringify(value))`, for a board that has a quicker way. */
  json?(value: object): Uint8Array;
  /**
   * UTF-8 for the text of an XML element: `<`, `>`, `&` and `@` become references, and what XML cannot hold becomes
   * U+FFFD. It is the same array if nothing changes.
   */
  escapeXml(bytes: Uint8Array): Uint8Array;
  /** Undefined unless the text is pairs of hex digits. */
  fromHex(text: string): Uint8Array | undefined;
  sha1(bytes: Uint8Array): Uint8Array;
  sha256(bytes: Uint8Array): Uint8Array;
  /** AES-128 in counter mode, from a 16-byte counter block. It changes `data` in place, and returns it. */
  aesCtr(key: Uint8Array, counter: Uint8Array, data: Uint8Array): Uint8Array;
  /** GCM's hash of both inputs, each padded, and their lengths. */
  ghash(hashKey: Uint8Array, associated: Uint8Array, data: Uint8Array): Uint8Array;
}

export interface Line {
  readonly baud: number;
  readonly format: "8N1" | "8E1" | "7E1";
  /** Whether the receiver inverts. A P1 port's signal needs one inversion, in the circuit or here. */
  readonly inverted: boolean;
}

/** The P1 port: a UART that only receives, and the request line. */
export interface MeterPort {
  /** The polarity that this board's circuit needs. */
  readonly inverted: boolean;
  /** What `configure` can change: a computer's serial port has one polarity, and a network bridge has one line. */
  readonly adjustable: "all" | "speed" | "nothing";
  configure(line: Line): void;
  request(on: boolean): void;
  /** Moves waiting bytes into the array and returns their number, without blocking. */
  read(into: Uint8Array): number;
  /**
   * Calls back when `read` is due: at the latest once the line has gone quiet, or before the port's buffer fills. The
   * owner then reads until it gets 0, in as many turns as it likes. A port without this is polled.
   */
  watch?(onBytes: () => void): void;
  /** How often bytes were lost because the driver's buffer was full. */
  overflows(): number;
  /** What the board knows to be wrong, such as a bridge that refuses the connection, as a sentence for the user. */
  fault(): string | undefined;
}

/** What `read` and `write` return once the other side has gone. */
export const CLOSED = -1;

export interface SocketEvents {
  /** Called again and again, in separate turns, for as long as `read` would return something other than 0. */
  onReadable(): void;
  /** Called once when an outgoing connection is made, and once when there is room again after a short `write`. */
  onWritable(): void;
}

/** A TCP connection. Nothing blocks, nothing throws, and nothing is called after `close`. */
export interface Socket {
  readonly localAddress: string;
  readonly remoteAddress: string;
  /** The owner, which may hand the socket on. */
  events: SocketEvents | undefined;
  /** The number of bytes read, 0 for none yet, or CLOSED at the end of the stream and after a failure. */
  read(into: Uint8Array): number;
  /** The number of bytes taken, which may be fewer than offered, or CLOSED. The caller may reuse the array. */
  write(bytes: Uint8Array): number;
  /** Ends the sending side, after the bytes already taken. A chip ends both sides, once the other has gone quiet. */
  shutdown(): void;
  /** Releases the socket. Bytes already taken are still sent, unless `abort` asks for a reset. */
  close(abort?: boolean): void;
}

export interface ListenOptions {
  /** 0 picks a free port. */
  readonly port: number;
  onConnection(socket: Socket): void;
  onListening?(port: number): void;
  /** The port could not be opened. */
  onError(reason: string): void;
}

export interface Listener {
  close(): void;
}

/** A longer datagram is cut to this length. */
export const MAX_DATAGRAM_BYTES = 1472;

export interface UdpOptions {
  /** 0 picks a free port. Other programs may share it. */
  readonly port: number;
  /** The one local address to receive on. Without it, all that the board was given. */
  readonly address?: string;
  /** A multicast group to receive, and to send to, on the interface that has `Network.address` now. */
  readonly group?: string;
  /** The packet is valid during the call only. */
  onPacket(packet: Uint8Array, address: string, port: number): void;
  /** The port could not be opened, or the group not joined. */
  onError(reason: string): void;
}

/** Nothing blocks, nothing throws, and nothing is called after `close`. */
export interface UdpSocket {
  /** A packet that cannot be sent is lost. The caller may reuse the array. */
  send(packet: Uint8Array, address: string, port: number): void;
  close(): void;
}

/** IPv4, on the interfaces that the board was given. */
export interface Network {
  /** The board's address on the home network, while it has one. */
  address(): string | undefined;
  /** The home network's name servers, best first. */
  nameServers(): readonly string[];
  /** A computer's own resolver, which knows more than DNS does. */
  lookup?(name: string, done: (address: string | undefined) => void): void;
  udp(options: UdpOptions): UdpSocket;
  listen(options: ListenOptions): Listener;
  /** Starts a connection to a numeric address. A failure arrives as `onReadable`, with `read` giving CLOSED. */
  connect(address: string, port: number, events: SocketEvents): Socket;
}

export interface WifiNetwork {
  readonly ssid: string;
  readonly rssi: number;
  readonly secure: boolean;
}

/** A weak signal can cause each of these, so `wrong_password` is only the likeliest reason for a failed handshake. */
export type WifiFailure = "wrong_password" | "not_found" | "lost" | "address_taken" | "no_gateway";

/** Each in dotted form. */
export interface FixedAddress {
  readonly address: string;
  readonly gateway: string;
  readonly netmask: string;
  readonly name_server: string;
}

export interface WifiEvents {
  /** The station has an address. Called again when that changes. */
  onJoined(): void;
  /** An attempt failed, or the network has gone. The board does not try again. */
  onFailed(reason: WifiFailure): void;
}

/**
 * A station and an access point, which work at the same time. Nothing throws. Switching a radio on can trip a weak
 * supply, so a board leaves it off until the first `setPower`, `join`, `scan` or `openAccessPoint`.
 */
export interface Wifi {
  /** The board's address on its own access point, where it is also the gateway and the name server. */
  readonly portalAddress: string;
  /** The transmit powers that the radio has, in dBm, strongest first. Absent if it has any that is asked for. */
  readonly powers?: readonly number[];
  events: WifiEvents | undefined;
  /**
   * One attempt, at the network's strongest access point, in place of any attempt or network before it. It may never
   * end, if no address is offered.
   */
  join(ssid: string, password: string): void;
  /** Ends the attempt or the connection, without an event. */
  leave(): void;
  /** In dBm, while joined. */
  rssi(): number | undefined;
  /** Gives undefined when the radio is busy, as it is during an attempt. A name may come more than once. */
  scan(done: (networks: WifiNetwork[] | undefined) => void): void;
  /** Open to all without a password. Gives false if it failed. */
  openAccessPoint(ssid: string, password?: string): boolean | void;
  /** Gives false if it may still be open. */
  closeAccessPoint(): boolean | void;
  /** The name that the next attempt gives to DHCP. */
  setHostName(name: string): void;
  /**
   * What the next attempts use in place of DHCP. They fail with `address_taken` if another device has the address, and
   * with `no_gateway` unless the gateway answers. A board without this always uses DHCP.
   */
  setAddress?(fixed: FixedAddress | undefined): void;
  /** From 2 to 20 dBm. */
  setPower(dbm: number): void;
}

/** On a board without an LED or a button, the one does nothing and the other is never pressed. */
export interface Panel {
  led(on: boolean): void;
  pressed(): boolean;
  /** Calls back when `pressed` changes, bounces included. A panel without this is polled. */
  watch?(onChange: () => void): void;
}

/** The serial line that also carries the log. */
export interface SerialConsole {
  /** The chip as installers name it, such as `ESP32-C3`. */
  readonly chip: string;
  /** Gives what arrives, a few hundred bytes a turn at most. Undefined ends that. */
  watch(onBytes: ((bytes: Uint8Array) => void) | undefined): void;
  /** Sends the bytes unchanged and in one piece. They are lost if nobody listens. */
  write(bytes: Uint8Array): void;
}

export const SECTOR_BYTES = 4096;

/** NOR flash: an erase sets a sector to 0xFF, and a write only clears bits. Any method may throw. */
export interface Flash {
  readonly size: number;
  read(offset: number, length: number): Uint8Array;
  write(offset: number, bytes: Uint8Array): void;
  /** Erases the sector that starts at the offset. */
  erase(offset: number): void;
}

/** An image on its way into the slot that is not running. After a method has thrown, only `abort` may be called. */
export interface Update {
  write(bytes: Uint8Array): void;
  /** Checks the image, and selects it for the next start. */
  finish(): void;
  /** Never throws. */
  abort(): void;
}

export interface Updater {
  /** The number that stands for this chip in an image's header. */
  readonly chipId: number;
  readonly slotBytes: number;
  /** `trial`: the running image is new, and any restart before `confirm` goes back to the one before. */
  state(): "confirmed" | "trial" | "rolled_back";
  confirm(): void;
  /** May throw. */
  begin(): Update;
  /** The slot that is not running, as plain flash. A backup waits there to be restored, in the place of any image. */
  openSlot?(): Flash;
}

/**
 * Small values that outlast a restart. Keys have at most 15 characters. Any method may throw. Values hold secrets, so
 * a chip must not leave one in its flash that was replaced or removed.
 */
export interface KeyValue {
  read(key: string): Uint8Array | undefined;
  write(key: string, value: Uint8Array): void;
  remove(key: string): void;
}

export interface System {
  /** The board's name, such as `esp32c3`, `linux` or `node`. */
  readonly name: string;
  /** The station's MAC address, as 12 lower-case hex digits. */
  readonly id: string;
  /** Such as `power_on`, `software`, `panic`, `watchdog` or `brownout`. */
  readonly resetReason: string;
  /** Why the script engine stopped, if that caused this start. */
  readonly abortReason: string | undefined;
  /** The start of the factory partition, which `p1-dongle flash` writes. */
  factoryData(): Uint8Array | undefined;
  /** A file of the web pages, read-only and not in RAM. */
  asset(name: string): Uint8Array | undefined;
  /** Fit for secrets. */
  random(length: number): Uint8Array;
  /** Bytes that the chip has left outside the script heap. Undefined on a computer. */
  freeHeap(): number | undefined;
  /** The least that `freeHeap` has been since the start. */
  lowestFreeHeap?(): number;
  /** Incoming packets that a chip has refused, to keep enough of its heap and its time for the meter. */
  packetsDropped?(): number;
  /** Milliseconds since 1970 UTC, on a board that knows the time by itself. */
  utcMs(): number | undefined;
  restart(): void;
  log(message: string): void;
  /** The log's last lines, oldest first. See log-tail.ts. */
  readonly logged?: readonly string[];
}
