import { CRC16 } from "crc";
import TextDecoder from "text/decoder";
import TextEncoder from "text/encoder";
import type { Kernels, Notification } from "../../modules/board.js";

const find: Kernels["find"] = native("p1_bytes_find");
const findPattern: Required<Kernels>["findPattern"] = native("p1_bytes_find_pattern");
const readNotification: Required<Kernels>["readNotification"] = native("p1_axdr_read");
const scanLine: Kernels["scanLine"] = native("p1_lines_scan");
const splitLine: Kernels["splitLine"] = native("p1_lines_split");
const asciiFromHex: Kernels["asciiFromHex"] = native("p1_lines_ascii_from_hex");

/**
 * The same bytes if they are UTF-8, else a copy in which each bad sequence is one stray byte. The SDK's decoder
 * lets some bad sequences (ED or F4, then ASCII) into the string, and replaces others more than once.
 */
const markBadUtf8: (bytes: Uint8Array) => Uint8Array | ArrayBuffer = native("p1_bytes_mark_bad_utf8");

/** Undefined if nothing changes. */
const escapeXml: (bytes: Uint8Array) => ArrayBuffer | undefined = native("p1_bytes_escape_xml");

/** Undefined for what a usual reading does not hold, such as a control character or a fourth decimal. */
const json: (value: object) => ArrayBuffer | undefined = native("p1_json_encode");

const aesCtr: Kernels["aesCtr"] = native("p1_crypt_aes_ctr");
const ghash: (hashKey: Uint8Array, associated: Uint8Array, data: Uint8Array) => ArrayBuffer = native("p1_ghash");
const sha1: (bytes: Uint8Array) => ArrayBuffer = native("p1_crypt_sha1");
const sha256: (bytes: Uint8Array) => ArrayBuffer = native("p1_crypt_sha256");

export class XsKernels implements Kernels {
  readonly #crc = new CRC16(0x8005, 0, true, true);
  #x25: CRC16 | undefined;
  readonly #decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  readonly #encoder = new TextEncoder();

  readonly find = find;
  readonly scanLine = scanLine;
  readonly splitLine = splitLine;
  readonly asciiFromHex = asciiFromHex;

  findPattern(bytes: Uint8Array, from: number, to: number, patterns: string): number {
    return findPattern(bytes, from, to, patterns);
  }

  readNotification(bytes: Uint8Array, into?: Notification): number {
    return readNotification(bytes, into);
  }

  crc16(bytes: Uint8Array): number {
    this.#crc.reset();
    return this.#crc.checksum(bytes);
  }

  // Few meters need it, so its table of 512 bytes is made at the first use.
  crcX25(bytes: Uint8Array): number {
    const crc = (this.#x25 ??= new CRC16(0x1021, 0xffff, true, true));
    crc.reset();
    return crc.checksum(bytes) ^ 0xffff;
  }

  text(bytes: Uint8Array): string {
    return this.#decoder.decode(markBadUtf8(bytes));
  }

  bytes(text: string): Uint8Array {
    return this.#encoder.encode(text);
  }

  json(value: object): Uint8Array {
    const encoded = json(value);
    return encoded ? new Uint8Array(encoded) : this.bytes(JSON.stringify(value));
  }

  escapeXml(bytes: Uint8Array): Uint8Array {
    const escaped = escapeXml(bytes);
    return escaped ? new Uint8Array(escaped) : bytes;
  }

  fromHex(text: string): Uint8Array | undefined {
    try {
      return Uint8Array.fromHex(text);
    } catch {
      return undefined;
    }
  }

  sha1(bytes: Uint8Array): Uint8Array {
    return new Uint8Array(sha1(bytes));
  }

  sha256(bytes: Uint8Array): Uint8Array {
    return new Uint8Array(sha256(bytes));
  }

  aesCtr(key: Uint8Array, counter: Uint8Array, data: Uint8Array): Uint8Array {
    return aesCtr(key, counter, data);
  }

  ghash(hashKey: Uint8Array, associated: Uint8Array, data: Uint8Array): Uint8Array {
    return new Uint8Array(ghash(hashKey, associated, data));
  }
}
