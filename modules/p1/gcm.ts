import type { Kernels } from "../board.js";
import type { Sealed } from "./envelope.js";

const BLOCK_BYTES = 16;

function counterBlock(iv: Uint8Array, count: number): Uint8Array {
  const block = new Uint8Array(BLOCK_BYTES);
  block.set(iv);
  block[BLOCK_BYTES - 1] = count;
  return block;
}

/**
 * AES-128-GCM decryption (NIST SP 800-38D) for a 96-bit IV, with the tag compared over its given length. It works in
 * place, as there is no room for a second long frame. The plaintext comes back even when the tag fails, since the
 * caller tells a wrong key from a wrong authentication key by it.
 */
export function gcmDecrypt(
  kernels: Kernels,
  key: Uint8Array,
  associated: Uint8Array,
  { iv, ciphertext, tag }: Omit<Sealed, "counter">,
): { plaintext: Uint8Array; authentic: boolean } {
  const zeros = new Uint8Array(BLOCK_BYTES);
  const hash = kernels.ghash(kernels.aesCtr(key, zeros, zeros), associated, ciphertext);
  const block = counterBlock(iv, 1);
  const expected = kernels.aesCtr(key, block, hash);
  block[BLOCK_BYTES - 1] = 2;
  return { plaintext: kernels.aesCtr(key, block, ciphertext), authentic: startsWith(expected, tag) };
}

/** Turns ciphertext into plaintext, and back again. */
export function applyKeystream(kernels: Kernels, key: Uint8Array, iv: Uint8Array, text: Uint8Array): Uint8Array {
  return kernels.aesCtr(key, counterBlock(iv, 2), text);
}

/** Takes the same time wherever the first difference lies. */
export function startsWith(bytes: Uint8Array, prefix: Uint8Array): boolean {
  let difference = bytes.length < prefix.length ? 1 : 0;
  for (let index = prefix.length - 1; index >= 0; index--) difference |= bytes[index] ^ prefix[index];
  return difference === 0;
}
