import { getSystemErrorMap } from "node:util";

export const EXIT_UNREADABLE = 1;
export const EXIT_WRONG_CALL = 2;

/** Ends a command with a message, and no stack. */
export class Failure extends Error {
  constructor(
    message: string,
    readonly status: typeof EXIT_UNREADABLE | typeof EXIT_WRONG_CALL,
  ) {
    super(message);
  }
}

/** A system error in words, such as "permission denied". */
export function reasonOf(error: unknown): string {
  const { errno, message } = error as NodeJS.ErrnoException;
  return getSystemErrorMap().get(errno ?? 0)?.[1] ?? message;
}

/** Messages quote arguments, and a key may have been typed in the wrong place. */
export function withoutKeys(message: string): string {
  return message.replace(/(?:(?:0x)?[0-9a-f]{2}[ :,]?){14,}[0-9a-f]{1,2}/gi, "…");
}
