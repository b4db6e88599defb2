// Base64 as in RFC 4648. It works character by character, so it is for keys and passwords, not for bulk.

const ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

export function toBase64(bytes: Uint8Array): string {
  let text = "";
  for (let at = 0; at < bytes.length; at += 3) {
    const group = (bytes[at] << 16) | ((bytes[at + 1] ?? 0) << 8) | (bytes[at + 2] ?? 0);
    for (let digit = 0; digit < 4; digit++) {
      text += at + digit <= bytes.length ? ALPHABET[(group >> (18 - 6 * digit)) & 63] : "=";
    }
  }
  return text;
}

/** Undefined unless the text is Base64 with its padding. */
export function fromBase64(text: string): Uint8Array | undefined {
  if (text.length % 4 !== 0) return undefined;
  const digits = text.length - (text.endsWith("==") ? 2 : text.endsWith("=") ? 1 : 0);
  const bytes = new Uint8Array((digits * 3) >> 2);
  let bits = 0;
  for (let at = 0; at < digits; at++) {
    const value = ALPHABET.indexOf(text[at]);
    if (value < 0) return undefined;
    bits = ((bits << 6) | value) & 0xfff;
    if (at % 4 !== 0) bytes[(at * 3) >> 2] = bits >> (6 - 2 * (at % 4));
  }
  return bytes;
}
