export const LF = 0x0a;
export const CR = 0x0d;
export const BANG = 0x21;
export const OPEN = 0x28;
export const CLOSE = 0x29;
export const SLASH = 0x2f;

export const isPrintable = (byte: number): boolean => byte >= 0x20 && byte < 0x7f;
export const isText = (byte: number): boolean => isPrintable(byte) || byte === CR || byte === LF;
export const isDigit = (byte: number): boolean => byte >= 0x30 && byte <= 0x39;
export const isLetter = (byte: number): boolean => (byte | 0x20) >= 0x61 && (byte | 0x20) <= 0x7a;
export const isHex = (byte: number): boolean =>
  (byte >= 0x30 && byte <= 0x39) || ((byte | 0x20) >= 0x61 && (byte | 0x20) <= 0x66);
