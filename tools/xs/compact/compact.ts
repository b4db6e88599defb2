// Makes the XS linker's C file smaller, with the same behaviour. docs/architecture.md lists the steps.

import { shareCaptures } from "./captures.js";
import { readHeap, writeHeap, type Heap, type Slot } from "./heap.js";
import { decode, encode, type Instruction, type Opcodes } from "./instructions.js";
import { closeGaps } from "./layout.js";
import { shortened } from "./peephole.js";
import { bytesOfLiteral, poolOf } from "./pool.js";

/** The first line of a file that has been compacted. */
export const MARK = "/* Compacted. */\n";
const CODE = /(?<=^\.value = \{ \.code = \{ \(txByte\*\))"[^"]*"/;
const STRING = /(?<=\.value = \{ \.(?:string =|key = \{) )(?:"(?:[^"\\]|\\.)*")+/g;

function shortenFunctions({ slots }: Heap, opcodes: Opcodes): Map<Slot, Instruction[]> {
  const functions = new Map<Slot, Instruction[]>();
  for (const slot of slots) {
    const literal = CODE.exec(slot.value)?.[0];
    if (!literal && slot.kind === "CODE_X" && !/gxNoCode|gxCode\d/.test(slot.value))
      throw new Error(`This function of the XS linker's cannot be read: ${slot.value.slice(0, 200)}`);
    if (literal) functions.set(slot, shortened(decode(bytesOfLiteral(literal), opcodes)));
  }
  return functions;
}

function gatherBytes(heap: Heap, codes: ReadonlyMap<Slot, Buffer>): void {
  const stringOf = (literal: string): Buffer => Buffer.concat([bytesOfLiteral(literal), Buffer.of(0)]);
  const literals = [heap.after, ...heap.slots.map(({ value }) => value)].flatMap((text) => text.match(STRING) ?? []);
  const pool = poolOf([...codes.values(), ...literals.map(stringOf)]);
  const pooled = (text: string): string =>
    text.replace(STRING, (literal) => `(txString)${pool.addressOf(stringOf(literal))}`);
  for (const [slot, code] of codes) slot.value = slot.value.replace(CODE, () => pool.addressOf(code));
  for (const slot of heap.slots) slot.value = pooled(slot.value);
  heap.after = pooled(heap.after);
  heap.before += pool.definition;
}

/** Gives a file that it has made back as it is. */
export function compact(source: string, opcodes: Opcodes): string {
  if (source.startsWith(MARK)) return source;
  const heap = readHeap(source);
  const functions = shortenFunctions(heap, opcodes);
  shareCaptures(heap, functions);
  closeGaps(heap);
  const kept = new Set(heap.slots);
  const codes = [...functions].filter(([slot]) => kept.has(slot));
  gatherBytes(heap, new Map(codes.map(([slot, code]) => [slot, encode(code, opcodes)])));
  return MARK + writeHeap(heap);
}
