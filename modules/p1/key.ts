import type { Kernels } from "../board.js";

/** The same in every Luxembourg meter, and printed in its specification. */
export const LUXEMBOURG_AUTH_KEY = "00112233445566778899AABBCCDDEEFF";

const KEY_DIGITS = 32;
const MAX_TYPED = 256;
// The last two are the no-break and zero-width spaces that come along from a letter or an e-mail.
const SEPARATORS = " \t\r\n:,-\u00a0\u200b";

/** Reads a key as people type it: in any case, with spaces, colons or 0x. An error never repeats the key. */
export function parseKey(
  kernels: Kernels,
  text: string,
  role: "key" | "auth_key",
): { key: Uint8Array } | { error: string } {
  const name = role === "key" ? "key" : "authentication key";
  if (text.length > MAX_TYPED) return { error: `The ${name} has ${KEY_DIGITS} digits, and this is far longer.` };
  let digits = text.toUpperCase().replaceAll("0X", "");
  for (const separator of SEPARATORS) digits = digits.replaceAll(separator, "");

  const stray = [...digits].findIndex((digit) => !"0123456789ABCDEF".includes(digit));
  if (stray >= 0) {
    return { error: `The ${name} is made of 0 to 9 and A to F, and digit ${stray + 1} is something else.` };
  }
  if (digits.length !== KEY_DIGITS) {
    return { error: `The ${name} must have ${KEY_DIGITS} digits, and this one has ${digits.length}.` };
  }
  if (role === "key" && digits === LUXEMBOURG_AUTH_KEY) {
    return {
      error:
        "That is the authentication key, which is the same for every Luxembourg meter and is already built in. " +
        "Ask your grid operator for your own meter's key.",
    };
  }
  return { key: kernels.fromHex(digits) as Uint8Array };
}
