/** Lower case. It works a byte at a time, so it is for keys and hashes, not for telegrams. */
export function toHex(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}
