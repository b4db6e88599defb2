import { createCipheriv } from "node:crypto";
import { ALL_METERS, type SimulatedName } from "../simulator/catalogue.js";
import { SMARTY_KEY } from "../simulator/meters.js";
import type { Seal } from "../simulator/simulated-meter.js";

const LUXEMBOURG_AUTH_KEY = "00112233445566778899AABBCCDDEEFF";
const SYSTEM_TITLE = Buffer.from("53494d6770000001", "hex");
const AUTHENTICATED_AND_ENCRYPTED = Buffer.of(0x30);
const ONLY_ENCRYPTED = Buffer.of(0x20);

function encodeLength(length: number): Buffer {
  if (length < 0x80) return Buffer.of(length);
  return length < 0x100 ? Buffer.of(0x81, length) : Buffer.of(0x82, length >> 8, length & 0xff);
}

function ivOf(frameCounter: number): Buffer {
  const counter = Buffer.alloc(4);
  counter.writeUInt32BE(frameCounter >>> 0);
  return Buffer.concat([SYSTEM_TITLE, counter]);
}

function envelope(security: Buffer, iv: Buffer, ...sealed: Buffer[]): Buffer {
  const body = Buffer.concat([security, iv.subarray(SYSTEM_TITLE.length), ...sealed]);
  return Buffer.concat([Buffer.of(0xdb, SYSTEM_TITLE.length), SYSTEM_TITLE, encodeLength(body.length), body]);
}

/** Makes general-glo-ciphering frames as a Smarty does, with none of the firmware's code. Keys are 32 hex digits. */
export function sealWith(key: string, authKey = LUXEMBOURG_AUTH_KEY): Seal {
  return (telegram, frameCounter) => {
    const iv = ivOf(frameCounter);
    const cipher = createCipheriv("aes-128-gcm", Buffer.from(key, "hex"), iv, { authTagLength: 12 });
    cipher.setAAD(Buffer.concat([AUTHENTICATED_AND_ENCRYPTED, Buffer.from(authKey, "hex")]));
    return envelope(AUTHENTICATED_AND_ENCRYPTED, iv, cipher.update(telegram), cipher.final(), cipher.getAuthTag());
  };
}

/** The same without a tag, as in Lower Austria. */
export function sealWithoutTag(key: string): Seal {
  return (message, frameCounter) => {
    const iv = ivOf(frameCounter);
    return envelope(ONLY_ENCRYPTED, iv, createCipheriv("aes-128-gcm", Buffer.from(key, "hex"), iv).update(message));
  };
}

/** How a simulated meter encrypts, if it does. */
export function sealOf(meter: SimulatedName, key = SMARTY_KEY): Seal | undefined {
  const model = ALL_METERS[meter];
  if (!model.encrypted) return undefined;
  return "header" in model ? sealWith(key) : sealWithoutTag(key);
}
