/** Lower case. It works a byte at a time, so it is for keys and hashes, not for telegrams. */
export function toHex(bytes: Uint8Array): string {
  let hex = "";
  for (let at = 0; at < bytes.length; at++) hex += (bytes[at] < 16 ? "0" : "") + bytes[at].toString(16);
  return hex;
}
