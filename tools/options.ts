import { InvalidArgumentError } from "commander";
import { kernels } from "../hardware/node/kernels.js";
import { findKey, LUXEMBOURG_AUTH_KEY, parseKey } from "../modules/p1/key.js";
import { EXIT_WRONG_CALL, Failure } from "./failure.js";

export function integerIn(min: number, max: number): (text: string) => number {
  return (text) => {
    if (/^[+-]?\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${min} to ${max}.`);
  };
}

export function notEmpty(text: string): string {
  if (text === "") throw new InvalidArgumentError("Give a path.");
  return text;
}

/** Throws a Failure, because commander would quote the key in its own message. */
export function readKey(text: string | undefined, role: "key" | "auth_key"): Uint8Array | undefined {
  if (text === undefined) return undefined;
  const parsed = parseKey(kernels, text, role);
  if ("key" in parsed) return parsed.key;
  throw new Failure(`--${role.replace("_", "-")}: ${parsed.error}`, EXIT_WRONG_CALL);
}

/** Published captures use Luxembourg's authentication key as their key. Beside another authentication key, that is meant. */
export function readKeyBeside(key: string | undefined, authKey: string | undefined): Uint8Array | undefined {
  const isLuxembourgs = (text: string): boolean => findKey(text, "key").digits === LUXEMBOURG_AUTH_KEY;
  const meant = key !== undefined && authKey !== undefined && isLuxembourgs(key) && !isLuxembourgs(authKey);
  return readKey(key, meant ? "auth_key" : "key");
}
