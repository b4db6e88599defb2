// One array of bytes for all byte code and strings. The C compiler would pad each of them, and keep near copies apart.

export interface Pool {
  /** The C that defines the array. */
  readonly definition: string;
  /** The C for the address of one of the pieces. */
  addressOf(piece: Buffer): string;
}

const NAME = "gxPool";
const ROW_BYTES = 32;

/** Reads a string as the XS linker writes it: one or more C literals, with their quotes. */
export function bytesOfLiteral(literal: string): Buffer {
  const unescaped = (_: string, hex?: string, plain = ""): string =>
    hex ? String.fromCharCode(parseInt(hex, 16)) : plain;
  return Buffer.from(literal.replace(/\\x([\da-f]{2})|\\(.)|"/g, unescaped), "latin1");
}

/** A piece that is part of a longer one takes no room. */
export function poolOf(pieces: readonly Buffer[]): Pool {
  const bytes = Buffer.alloc(pieces.reduce((sum, { length }) => sum + length, 0));
  const starts = new Map<string, number>();
  let size = 0;
  for (const piece of [...pieces].sort((one, other) => other.length - one.length)) {
    if (starts.has(piece.toString("latin1"))) continue;
    const found = bytes.subarray(0, size).indexOf(piece);
    starts.set(piece.toString("latin1"), found < 0 ? size : found);
    if (found < 0) size += piece.copy(bytes, size);
  }
  const rows: string[] = [];
  for (let at = 0; at < size; at += ROW_BYTES) rows.push(bytes.subarray(at, Math.min(size, at + ROW_BYTES)).join());
  return {
    definition: `static const txU1 ${NAME}[] = {\n${rows.join(",\n")}\n};\n\n`,
    addressOf: (piece) => `&${NAME}[${starts.get(piece.toString("latin1"))}]`,
  };
}
