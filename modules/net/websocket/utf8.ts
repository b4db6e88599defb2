// Checks UTF-8 (RFC 3629) a byte at a time, so that a message need not be kept. Inside a character, the state is the
// number of bytes still to come, and the lowest and the highest value of the next: 0xNNLLHH.

/** The state between two characters. */
export const WHOLE = 0;
/** No byte leads out of this state. */
export const BROKEN = 0x01ff00;

export function nextUtf8(state: number, byte: number): number {
  if (state !== WHOLE) {
    if (byte < ((state >> 8) & 0xff) || byte > (state & 0xff)) return BROKEN;
    return state < 0x020000 ? WHOLE : ((state & 0xff0000) - 0x010000) | 0x80bf;
  }
  if (byte < 0x80) return WHOLE;
  if (byte < 0xc2 || byte > 0xf4) return BROKEN;
  if (byte < 0xe0) return 0x0180bf;
  // The narrower ranges shut out overlong forms, surrogates and what lies past U+10FFFF.
  if (byte < 0xf0) return byte === 0xe0 ? 0x02a0bf : byte === 0xed ? 0x02809f : 0x0280bf;
  return byte === 0xf0 ? 0x0390bf : byte === 0xf4 ? 0x03808f : 0x0380bf;
}
