// From a value as a user sent it to the value that is stored. A message never repeats the value.

import { addressBytes } from "../address.js";
import type { Board } from "../board.js";
import { toHex } from "../hex.js";
import { parseKey } from "../p1/key.js";
import { hashPassword } from "./password.js";
import type { Rule, Value } from "./schema.js";

const MIN_PASSWORD_LENGTH = 8;
const HOST_CHARACTERS = "abcdefghijklmnopqrstuvwxyz0123456789.-_";

export type Checked = { value: Value } | { error: string };
type Tools = Pick<Board, "kernels" | "system">;

const isHost = (text: string): boolean => [...text].every((character) => HOST_CHARACTERS.includes(character));

/** As a browser sends it: in lower case, with neither a final slash nor the scheme's usual port. */
function originOf(typed: string): string | undefined {
  const text = typed.trim().toLowerCase();
  const [scheme, site = "", ...more] = (text.endsWith("/") ? text.slice(0, -1) : text).split("://");
  const usual = scheme === "http" ? "80" : scheme === "https" && "443";
  const [host, port = usual, extra] = site.split(":");
  const good = usual && host && isHost(host) && `${+port & 0xffff}` === port && extra === undefined && !more.length;
  return good ? `${scheme}://${host}${port === usual ? "" : `:${port}`}` : text ? undefined : "";
}

/** null stands for the default. */
export function validate(board: Tools, path: string, rule: Rule, given: Value | null): Checked {
  const value = given ?? rule.initial;
  const unless = (good: boolean, need: string): Checked => (good ? { value } : { error: `${path} must be ${need}.` });
  switch (rule.kind) {
    case "switch":
      return unless(typeof value === "boolean", "true or false");
    case "number": {
      const { min, max, step = 1 } = rule;
      const good = typeof value === "number" && value % step === 0 && value >= min && value <= max;
      // JSON can give -0, and stores it as 0.
      if (value === 0 && good) return { value: 0 };
      return unless(good, `a whole number from ${min} to ${max}${step > 1 ? `, in steps of ${step}` : ""}`);
    }
    case "decimal":
      if (typeof value === "number" && value >= rule.min && value <= rule.max) return { value: value || 0 };
      return unless(value === null, `a number from ${rule.min} to ${rule.max}, or null`);
    case "choice":
      return unless(rule.choices.includes(value as string), `one of ${rule.choices.join(", ")}`);
  }
  if (typeof value !== "string") return unless(false, "text, in quotes");
  if (value.includes("\0") || board.kernels.text(board.kernels.bytes(value)) !== value)
    return unless(false, "text, without NUL or half a character");
  const { kernels } = board;
  const { length } = kernels.bytes(value);
  if (length > rule.maxBytes) return unless(false, `at most ${rule.maxBytes} bytes long, and this has ${length}`);

  switch (rule.kind) {
    case "text":
      return { value };
    case "host": {
      const host = value.trim().toLowerCase();
      return isHost(host)
        ? { value: host }
        : unless(false, "a host name or an IPv4 address, without a scheme or a port");
    }
    case "origin": {
      const origin = originOf(value);
      return origin === undefined ? unless(false, "like https://example.org:8123, without a path") : { value: origin };
    }
    case "address":
      return unless(!value || !!addressBytes(value), "four numbers such as 192.168.1.50, or empty");
    case "topic": {
      const plain = [...value].every((character) => character >= " " && !"#+\x7f".includes(character));
      const good = plain && value !== "" && !value.startsWith("$") && !value.endsWith("/");
      return unless(good, "a topic without # or +, that neither starts with $ nor ends in /");
    }
    case "admin_password":
      if ([...value].length < MIN_PASSWORD_LENGTH) return unless(false, `${MIN_PASSWORD_LENGTH} characters or more`);
      return { value: hashPassword(board, value) };
    case "wifi_password": {
      const good = length === 0 || (length === 64 ? kernels.fromHex(value) !== undefined : length >= 8);
      return unless(good, "8 to 63 characters, or empty for an open network");
    }
    case "key":
    case "auth_key": {
      if (value === "") return { value };
      const parsed = parseKey(kernels, value, rule.kind);
      return "error" in parsed ? parsed : { value: toHex(parsed.key).toUpperCase() };
    }
  }
}
