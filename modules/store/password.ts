// The admin password as it is stored: "rounds:salt:hash", by PBKDF2 with HMAC-SHA-256.

import type { Board, Kernels } from "../board.js";
import { toHex } from "../hex.js";

// As many as fit in one turn of the event loop.
const ROUNDS = 100;
// A stored count above this would hold the dongle up at each request.
const MAX_ROUNDS = 10 * ROUNDS;
const SALT_BYTES = 16;
const BLOCK_BYTES = 64;
const HASH_BYTES = 32;

/** The padded key, with room behind it for a message. */
function keyBlock(key: Uint8Array, pad: number, messageBytes: number): Uint8Array {
  const block = new Uint8Array(BLOCK_BYTES + messageBytes).fill(pad, 0, BLOCK_BYTES);
  for (let at = 0; at < key.length; at++) block[at] ^= key[at];
  return block;
}

function derive(kernels: Kernels, password: string, salt: Uint8Array, rounds: number): string {
  const bytes = kernels.bytes(password);
  const key = bytes.length > BLOCK_BYTES ? kernels.sha256(bytes) : bytes;
  const inner = keyBlock(key, 0x36, HASH_BYTES);
  const outer = keyBlock(key, 0x5c, HASH_BYTES);
  const first = keyBlock(key, 0x36, salt.length + 4);
  first.set(salt, BLOCK_BYTES);
  first[first.length - 1] = 1;

  const latest = new Int32Array(inner.buffer, BLOCK_BYTES);
  const sum = new Int32Array(latest.length);
  for (let round = 0; round < rounds; round++) {
    outer.set(kernels.sha256(round === 0 ? first : inner), BLOCK_BYTES);
    inner.set(kernels.sha256(outer), BLOCK_BYTES);
    for (let at = 0; at < 8; at++) sum[at] ^= latest[at];
  }
  return toHex(new Uint8Array(sum.buffer));
}

export function hashPassword({ kernels, system }: Pick<Board, "kernels" | "system">, password: string): string {
  const salt = system.random(SALT_BYTES);
  return `${ROUNDS}:${toHex(salt)}:${derive(kernels, password, salt, ROUNDS)}`;
}

/** The time that the comparison takes tells nothing, since the salt is secret too. */
export function matchesPassword(kernels: Kernels, stored: string, password: string): boolean {
  const [rounds, salt, hash] = stored.split(":");
  const saltBytes = kernels.fromHex(salt ?? "");
  if (!saltBytes || Number(rounds) > MAX_ROUNDS) return false;
  return derive(kernels, password, saltBytes, Number(rounds)) === hash;
}
