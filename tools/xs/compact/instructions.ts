// Reads and writes XS's byte code. An instruction's name is the SDK's, less `XS_CODE_` and the width of its operand.

import { readFileSync } from "node:fs";
import { join } from "node:path";

export interface Instruction {
  name: string;
  /** The operand of an instruction that has several widths: an index, a count or an integer. */
  value?: number;
  /** Where a branch leads, or where a `CATCH` has its handler. */
  target?: Instruction;
  /** An inner function. */
  body?: Instruction[];
  /** A string, or an operand of a fixed width. */
  bytes?: Buffer;
}

/** The sizes are those of the SDK's gxCodeSizes: 0 stands for a name's ID, and -N for a length in N bytes. */
export interface Opcodes {
  readonly names: readonly string[];
  readonly sizes: readonly number[];
}

/**
 * Every step in this folder rests on xsRun.c, xsType.c, xslSlot.c and xslOpt.c as this version has them. Another could
 * give an instruction a new meaning, which no check here would see.
 */
const CHECKED_SDK = "8.2";
const ID_BYTES = 2;
const WIDTHS = [1, 2, 4];
/** The last of these is two instructions, and not one of two widths. */
const WITH_WIDTH = /^(?!(?:SUPER_)?AT_2$)(\w+)_([124])$/;
const JUMPS = /^(BRANCH|CATCH)/;
const SIGNED = /^(BRANCH|CATCH|CODE|INTEGER$|RUN)/;
/** These read their flags from an `INTEGER_1` after them, which is never run. */
const WITH_FLAGS = /^NEW_(PROPERTY|PRIVATE)/;

export const goesOn = ({ name }: Instruction): boolean => !/^(END(_\w+)?|BRANCH|THROW|RETHROW|RETURN)$/.test(name);

export function readOpcodes(sdk: string): Opcodes {
  const version = readFileSync(join(sdk, "tools/VERSION"), "utf8").trim();
  if (!version.startsWith(`${CHECKED_SDK}.`))
    throw new Error(`The Moddable SDK in ${sdk} has version ${version}, and this build needs ${CHECKED_SDK}.`);
  const source = (name: string): string => readFileSync(join(sdk, "xs/sources", name), "utf8");
  const list = /XS_NO_CODE = 0,([^}]*)XS_CODE_COUNT/.exec(source("xsCommon.h"))?.[1] ?? "";
  const names = ["NONE", ...[...list.matchAll(/XS_CODE_(\w+)/g)].map(([, name]) => name)];
  const table = /gxCodeSizes\[[^{]*\{([^}]*)/.exec(source("xsCommon.c"))?.[1] ?? "";
  const rows = table.replace(/#ifdef mx32bitID[^#]*#else/g, "").matchAll(/^\s*(-?\d) \/\*/gm);
  const sizes = [...rows].map(([, size]) => Number(size));
  if (sizes.length !== names.length) throw new Error(`XS's instructions cannot be read from ${sdk}/xs/sources.`);
  return { names, sizes };
}

function readOne(code: Buffer, at: number, opcodes: Opcodes): { instruction: Instruction; end: number } {
  if (!code[at] || code[at] >= opcodes.names.length) throw new Error(`Byte ${at} of a function is no instruction.`);
  const size = opcodes.sizes[code[at]];
  const [, name = opcodes.names[code[at]], digit] = WITH_WIDTH.exec(opcodes.names[code[at]]) ?? [];
  const flags = WITH_FLAGS.test(name) ? 2 : 0;
  if (!digit) {
    const end = at + (size || 1 + ID_BYTES) + flags;
    return { instruction: { name, bytes: code.subarray(at + 1, end) }, end };
  }
  const width = Number(digit);
  const value = SIGNED.test(name) ? code.readIntLE(at + 1, width) : code.readUIntLE(at + 1, width);
  const start = at + 1 + width;
  const end = start + (size < 0 || name.startsWith("CODE") ? value : flags);
  const bytes = code.subarray(start, end);
  return {
    instruction: name.startsWith("CODE") ? { name, body: decode(bytes, opcodes) } : { name, value, bytes },
    end,
  };
}

/** Gives only what can be reached, and so not the padding that the linker leaves after a function. */
export function decode(code: Buffer, opcodes: Opcodes): Instruction[] {
  const found = new Map<number, Instruction>();
  const ends = new Map<number, number>();
  const jumps = new Map<Instruction, number>();
  const waiting = new Set([0]);
  for (const at of waiting) {
    const { instruction, end } = readOne(code, at, opcodes);
    if (end > code.length) throw new Error(`The instruction at byte ${at} passes the end of its function.`);
    if (WITH_FLAGS.test(instruction.name) && opcodes.names[code[end - 2]] !== "INTEGER_1")
      throw new Error(`The ${instruction.name} at byte ${at} of a function has no flags.`);
    found.set(at, instruction);
    ends.set(at, end);
    if (goesOn(instruction)) waiting.add(end);
    if (!JUMPS.test(instruction.name)) continue;
    const target = end + (instruction.value ?? 0);
    jumps.set(instruction, target);
    waiting.add(target);
  }
  for (const [jump, at] of jumps) Object.assign(jump, { target: found.get(at), value: undefined });
  const sorted = [...found].sort(([one], [other]) => one - other);
  const inside = sorted.find(([at], index) => index > 0 && at < Number(ends.get(sorted[index - 1][0])));
  if (inside) throw new Error(`A jump leads into the middle of an instruction, at byte ${inside[0]} of a function.`);
  return sorted.map(([, instruction]) => instruction);
}

function writeOne(name: string, value: number | undefined, bytes: Buffer, { names }: Opcodes): Buffer {
  const signed = SIGNED.test(name);
  const fits = (width: number): boolean => {
    const limit = 2 ** (8 * width - Number(signed));
    return value !== undefined && value < limit && value >= -limit;
  };
  const width = WIDTHS.find(fits) ?? 0;
  const head = Buffer.alloc(1 + width);
  const opcode = names.indexOf(width ? `${name}_${width}` : name);
  if (opcode < 0) throw new Error(`XS has no instruction ${name} with the operand ${value}.`);
  head[0] = opcode;
  if (value !== undefined) head[signed ? "writeIntLE" : "writeUIntLE"](value, 1, width);
  return Buffer.concat([head, bytes]);
}

/** Each operand gets the least width that holds it. */
export function encode(code: readonly Instruction[], opcodes: Opcodes): Buffer {
  const none = Buffer.alloc(0);
  const parts = code.map(({ name, value, target, body, bytes = none }) => {
    const inner = body && encode(body, opcodes);
    return writeOne(name, target ? 0 : (inner?.length ?? value), inner ?? bytes, opcodes);
  });
  // A jump that grows may push another out of its reach. None ever shrinks, so this ends.
  for (let grown = true; grown;) {
    let total = 0;
    const starts = new Map(
      code.map((instruction, index) => [instruction, (total += parts[index].length) - parts[index].length]),
    );
    grown = false;
    code.forEach((instruction, index) => {
      if (!instruction.target) return;
      const [from, to] = [starts.get(instruction), starts.get(instruction.target)];
      if (from === undefined || to === undefined) throw new Error("A jump leads out of its function.");
      const jump = writeOne(instruction.name, to - from - parts[index].length, none, opcodes);
      grown ||= jump.length > parts[index].length;
      parts[index] = jump;
    });
  }
  return Buffer.concat(parts);
}

/** Takes instructions out. A jump to one of them goes to the next that stays. */
export function without(code: readonly Instruction[], goes: (instruction: Instruction) => boolean): Instruction[] {
  const heirs = new Map<Instruction | undefined, Instruction | undefined>();
  const kept: Instruction[] = [];
  for (const instruction of [...code].reverse()) {
    if (goes(instruction)) heirs.set(instruction, kept.at(-1));
    else kept.push(instruction);
  }
  for (const jump of kept) jump.target = heirs.get(jump.target) ?? jump.target;
  return kept.reverse();
}

/** Makes it another instruction, so that the jumps to it stay right. */
export function become(instruction: Instruction, other: Instruction): void {
  Object.assign(instruction, { value: undefined, target: undefined, body: undefined, bytes: undefined }, other);
}
