import { createCipheriv } from "node:crypto";
import type { Seal } from "../simulator/simulated-meter.js";

const LUXEMBOURG_AUTH_KEY = "00112233445566778899AABBCCDDEEFF";
const SYSTEM_TITLE = Buffer.from("53494d6770000001", "hex");
const AUTHENTICATED_AND_ENCRYPTED = Buffer.of(0x30);

function encodeLength(length: number): Buffer {
  if (length < 0x80) return Buffer.of(length);
  return length < 0x100 ? Buffer.of(0x81, length) : Buffer.of(0x82, length >> 8, length & 0xff);
}

/** Makes general-glo-ciphering frames as a Smarty does, with none of the firmware's code. Keys are 32 hex digits. */
export function sealWith(key: string, authKey = LUXEMBOURG_AUTH_KEY): Seal {
  return (telegram, frameCounter) => {
    const counter = Buffer.alloc(4);
    counter.writeUInt32BE(frameCounter >>> 0);
    const iv = Buffer.concat([SYSTEM_TITLE, counter]);
    const cipher = createCipheriv("aes-128-gcm", Buffer.from(key, "hex"), iv, { authTagLength: 12 });
    cipher.setAAD(Buffer.concat([AUTHENTICATED_AND_ENCRYPTED, Buffer.from(authKey, "hex")]));
    const sealed = [cipher.update(telegram), cipher.final(), cipher.getAuthTag()];
    const body = Buffer.concat([AUTHENTICATED_AND_ENCRYPTED, counter, ...sealed]);
    return Buffer.concat([Buffer.of(0xdb, SYSTEM_TITLE.length), SYSTEM_TITLE, encodeLength(body.length), body]);
  };
}
