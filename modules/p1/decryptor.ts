import type { Kernels } from "../board.js";
import { SLASH } from "./ascii.js";
import { SECURITY, type Sealed } from "./envelope.js";
import { gcmDecrypt } from "./gcm.js";
import { checkCrc, readHeader } from "./telegram.js";

export type Opened =
  | { kind: "authentic"; telegram: Uint8Array }
  /** The tag fails but the telegram's own CRC passes. */
  | { kind: "auth_key_wrong"; telegram: Uint8Array }
  /** The key gives a telegram, which the line has changed. */
  | { kind: "damaged"; telegram: Uint8Array }
  | { kind: "key_wrong" };

/** The telegram takes the place of the ciphertext, whatever the verdict. */
export function openFrame(kernels: Kernels, sealed: Sealed, key: Uint8Array, authKey: Uint8Array): Opened {
  const associated = new Uint8Array(1 + authKey.length);
  associated[0] = SECURITY;
  associated.set(authKey, 1);
  const { plaintext: telegram, authentic } = gcmDecrypt(kernels, key, associated, sealed);
  if (authentic) return { kind: "authentic", telegram };
  if (checkCrc(kernels, telegram).verdict === "good") return { kind: "auth_key_wrong", telegram };
  const legible = telegram[0] === SLASH && readHeader(kernels, telegram, 0) === "certain";
  return legible ? { kind: "damaged", telegram } : { kind: "key_wrong" };
}
