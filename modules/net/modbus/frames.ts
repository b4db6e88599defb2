// Modbus TCP, for reading only. Numbers are big-endian.
// A request: transaction (2), protocol 0 (2), length of the rest (2), unit, function, first register (2), count (2).
// An answer repeats the first eight bytes with its own length, and then has a count of bytes and the registers.

export const HEAD_BYTES = 6;
export const MAX_FRAME_BYTES = 260;
const READ_BYTES = 12;
const ANSWER_HEAD_BYTES = 9;
const MAX_REGISTERS = 125;
const READ_HOLDING = 3;
const READ_INPUT = 4;
const FAILED = 0x80;

const ILLEGAL_FUNCTION = 1;
export const ILLEGAL_ADDRESS = 2;
const ILLEGAL_VALUE = 3;
export const DEVICE_FAILURE = 4;

/** Gives the registers' bytes, or an exception's number. Registers that it leaves out at the end are 0. */
export type Registers = (first: number, count: number, unit: number) => Uint8Array | number;

const word = (bytes: Uint8Array, at: number): number => (bytes[at] << 8) | bytes[at + 1];

/** The length of the frame that begins with this head, or 0 if it is not Modbus. */
export function frameLength(head: Uint8Array): number {
  const length = HEAD_BYTES + word(head, 4);
  return word(head, 2) === 0 && length >= HEAD_BYTES + 2 && length <= MAX_FRAME_BYTES ? length : 0;
}

export function answer(request: Uint8Array, registers: Registers): Uint8Array {
  const count = word(request, 10);
  let found: Uint8Array | number = ILLEGAL_FUNCTION;
  if (request[7] === READ_HOLDING || request[7] === READ_INPUT) {
    const valid = request.length === READ_BYTES && count > 0 && count <= MAX_REGISTERS;
    found = valid ? registers(word(request, 8), count, request[6]) : ILLEGAL_VALUE;
  }
  const frame = new Uint8Array(ANSWER_HEAD_BYTES + (typeof found === "number" ? 0 : 2 * count));
  frame.set(request.subarray(0, 8));
  frame[5] = frame.length - HEAD_BYTES;
  if (typeof found === "number") {
    frame[7] |= FAILED;
    frame[8] = found;
  } else {
    frame[8] = 2 * count;
    frame.set(found.subarray(0, 2 * count), ANSWER_HEAD_BYTES);
  }
  return frame;
}
