// Telegrams in the XML of the BLUE P1 "Universal", on a TCP port and at /api/telegram.xml.
import type { Board, Kernels } from "../board.js";
import { frozen } from "../frozen.js";
import { HELD_MESSAGE, type Meter, type MeterListener, type Sample } from "../ledger/meter.js";
import { joined } from "../net/bytes.js";
import { failure, orUnavailable } from "../net/http/responses.js";
import type { Route } from "../net/http/route.js";
import { StreamServer, WholeMessage, type Message, type StreamParts, type StreamStatus } from "../net/stream-server.js";
import { LF } from "../p1/ascii.js";
import { checkCrc, formatCrc, withLineEnd } from "../p1/telegram.js";
import type { SettingsStore } from "../store/settings.js";
import { VERSION } from "../version.js";
import type { Output, OutputKind } from "./outputs.js";

// A usual telegram is worth a copy, to go out in one write. A long one is sent from where it lies.
const JOIN_BYTES = 2048;
// Escaping makes a slice up to five times as long.
const SLICE_BYTES = 1024;
const MAX_CONTINUATION_BYTES = 3;

const HEAD = '<?xml version="1.0" encoding="UTF-8"?>\r\n<P1MESSAGE>\r\n<RAWDATA>\r\n';
export const TERMINATOR = "@\r\n";

interface Parts extends StreamParts {
  readonly meter: Meter;
  readonly settings: SettingsStore;
}

const element = (name: string, text: string): string => `<${name}>\r\n${text}\r\n</${name}>\r\n`;

// Not a generator, whose prototype the XS linker cannot keep in flash.
class Pieces implements Iterator<Uint8Array> {
  readonly #kernels: Kernels;
  readonly #telegram: Uint8Array;
  #tail: Uint8Array | undefined;
  #at: number | undefined;

  constructor(kernels: Kernels, telegram: Uint8Array, tail: Uint8Array) {
    this.#kernels = kernels;
    this.#telegram = telegram;
    this.#tail = tail;
  }

  next(): IteratorResult<Uint8Array> {
    const telegram = this.#telegram;
    const at = this.#at;
    if (at === undefined) {
      this.#at = 0;
      return { value: this.#kernels.bytes(HEAD) };
    }
    if (at < telegram.length) {
      let end = at + SLICE_BYTES;
      // Not within a character.
      for (let step = 0; step < MAX_CONTINUATION_BYTES && (telegram[end] & 0xc0) === 0x80; step++) end++;
      this.#at = end;
      return { value: this.#kernels.escapeXml(telegram.subarray(at, end)) };
    }
    const value = this.#tail;
    this.#tail = undefined;
    return value ? { value } : { done: true, value };
  }
}

export class XmlMessage implements Message {
  readonly #board: Board;
  readonly #telegram: Uint8Array;
  readonly #tail: Uint8Array;

  constructor(board: Board, telegram: Uint8Array, terminator: string) {
    const { kernels, system } = (this.#board = board);
    const { verdict, computed = kernels.crc16(telegram) } = checkCrc(kernels, telegram);
    // A damaged telegram is shown as it came.
    const text = (this.#telegram = verdict === "wrong" ? telegram : withLineEnd(kernels, telegram));
    const fields =
      element("CRC16", formatCrc(computed)) +
      // Older meters send no CRC, and a client that skips each ERROR would never get a reading from them.
      element("CRC_COMPARISON", verdict === "wrong" ? "ERROR" : "OK") +
      element("VER", `P1DONGLE_HW_${system.name}_SW_${VERSION}`);
    const lineEnd = text[text.length - 1] === LF ? "" : "\r\n";
    this.#tail = kernels.bytes(`${lineEnd}</RAWDATA>\r\n${fields}</P1MESSAGE>\r\n${terminator}`);
  }

  get length(): number {
    return this.#telegram.length + this.#tail.length;
  }

  /** Undefined for a long telegram. */
  whole(): Uint8Array | undefined {
    if (this.#telegram.length > JOIN_BYTES) return undefined;
    const { kernels } = this.#board;
    return joined(joined(kernels.bytes(HEAD), kernels.escapeXml(this.#telegram)), this.#tail);
  }

  pieces(): Iterator<Uint8Array> {
    return new Pieces(this.#board.kernels, this.#telegram, this.#tail);
  }
}

class BlueXml implements Output, MeterListener {
  readonly #parts: Parts;
  readonly #server: StreamServer;

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#server = new StreamServer(parts, parts.settings.values.blue_xml.port);
    parts.meter.listen(this);
  }

  get status(): StreamStatus {
    return this.#server.status;
  }

  keeps(): boolean {
    return this.#server.port === this.#parts.settings.values.blue_xml.port;
  }

  onSample(sample: Sample): void {
    if (this.#server.clients > 0 && sample.sound) this.#send(sample.telegram);
  }

  onDamaged(telegram: Uint8Array): void {
    this.#send(telegram);
  }

  close(): void {
    this.#parts.meter.forget(this);
    this.#server.close();
  }

  #send(telegram: Uint8Array): void {
    if (this.#server.clients === 0) return;
    const message = new XmlMessage(this.#parts.board, telegram, TERMINATOR);
    const whole = message.whole();
    this.#server.send(whole ? new WholeMessage(whole) : message);
  }
}

export const BLUE_XML: OutputKind<Parts> = frozen({ name: "blue_xml", start: (parts: Parts) => new BlueXml(parts) });

export const XML_ROUTES: readonly Route<Parts>[] = frozen([
  {
    method: "GET",
    path: "/api/telegram.xml",
    access: "readings",
    enabled: ({ settings }) => settings.values.blue_xml.http,
    handle: ({ board, meter }, { query }) =>
      orUnavailable(meter, meter.latest, ({ telegram, sound }) => {
        if (!sound) return failure(503, "held", HELD_MESSAGE);
        // The format ends in an "@" behind the root element, which a general XML parser refuses.
        const message = new XmlMessage(board, telegram, query.has("bare") ? "" : TERMINATOR);
        return { status: 200, type: "application/xml", body: message.whole() ?? message.pieces(), keeps: [telegram] };
      }),
  },
]);
