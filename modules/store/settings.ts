// Stored as JSON of the values that were ever set, by section, in a record of version 1.

import type { Board } from "../board.js";
import { DEFAULTS, FIELDS, SCHEMA, conflictIn, isSecret, type Settings, type Value } from "./schema.js";
import { TwinSlots } from "./twin-slots.js";
import { validate } from "./validate.js";

const FORMAT_VERSION = 1;
const SET_SUFFIX = "_set";

/** By `section.name`. null stands for the default. */
export type Patch = Iterable<readonly [string, Value | null]>;

export interface Refusal {
  readonly code: "invalid_setting" | "storage_failed";
  readonly message: string;
  /** The one that was refused, as `section.name`. */
  readonly setting?: string;
}

type Sections = Record<string, Record<string, Value> | undefined>;
type SettingsBoard = Pick<Board, "kernels" | "storage" | "system" | "bluetooth">;

const invalid = (message: string, setting?: string): Refusal => ({ code: "invalid_setting", message, setting });
const isRefusal = (checked: Sections | Refusal): checked is Refusal => "code" in checked;

/** A section that does not change keeps its identity, and one that was never set stays in flash. */
function merged(settings: Settings, changes: Sections): Settings {
  const result = { ...settings } as unknown as Sections;
  for (const { section, name } of FIELDS.values()) {
    const value = changes[section]?.[name];
    if (value === undefined || value === result[section]?.[name]) continue;
    result[section] = { ...result[section], [name]: value };
  }
  return result as unknown as Settings;
}

export interface SettingsOptions {
  /** They hold until a change replaces them, and are not stored. The constructor throws if one is refused. */
  readonly overrides?: Patch;
  readonly onChange?: () => void;
}

export class SettingsStore {
  /** Replaced on each change. A section that has not changed is the same object as before. */
  values = DEFAULTS;
  onChange: (() => void) | undefined;
  readonly #board: SettingsBoard;
  readonly #slots: TwinSlots;

  constructor(board: SettingsBoard, { overrides, onChange }: SettingsOptions = {}) {
    this.#board = board;
    this.#slots = new TwinSlots(board, "settings");
    try {
      this.values = merged(DEFAULTS, this.#usable(this.#stored()));
    } catch (error) {
      board.system.log(`The stored settings cannot be read, so the defaults apply: ${error}`);
    }
    try {
      this.#slots.catchUp();
    } catch (error) {
      board.system.log(`The second copy of the settings could not be written: ${error}`);
    }
    for (let conflict; (conflict = conflictIn(this.values));) {
      board.system.log(`A stored setting is passed over: ${conflict.message}`);
      this.values = merged(this.values, conflict.remedy);
    }
    const refusal = overrides && this.change(overrides, false);
    if (refusal) throw new Error(refusal.message);
    this.onChange = onChange;
  }

  /** Whether someone has set the admin password. */
  get claimed(): boolean {
    return this.values.admin.password !== "";
  }

  /** The settings with each secret replaced by whether it is set. */
  get shown(): object {
    const values = this.values as unknown as Sections;
    const shown: Sections = {};
    for (const { section, name, rule } of FIELDS.values()) {
      const value = values[section]?.[name] as Value;
      (shown[section] ??= {})[isSecret(rule) ? name + SET_SUFFIX : name] = isSecret(rule) ? value !== "" : value;
    }
    BLUETOOTH: if (!this.#board.bluetooth) delete shown.bluetooth;
    return shown;
  }

  /** Says why a patch would be refused, without applying it. */
  check(patch: Patch): Refusal | undefined {
    const changes = this.#validated(patch);
    return isRefusal(changes) ? changes : undefined;
  }

  /** All or nothing. Without `store`, the change lasts until the next start. */
  change(patch: Patch, store = true): Refusal | undefined {
    const changes = this.#validated(patch);
    if (isRefusal(changes)) return changes;
    return this.#commit(merged(this.values, changes), store ? () => this.#storedWith(changes) : undefined);
  }

  /** Puts these settings back to their defaults, the admin password included. */
  reset(...paths: string[]): Refusal | undefined {
    const changes: Sections = {};
    for (const [path, { section, name, rule }] of FIELDS) {
      if (paths.includes(path)) (changes[section] ??= {})[name] = rule.initial;
    }
    return this.#commit(merged(this.values, changes), () => this.#storedWith(changes));
  }

  erase(): Refusal | undefined {
    return this.#commit(DEFAULTS, () => ({}));
  }

  #validated(patch: Patch): Sections | Refusal {
    const changes: Sections = {};
    for (const [path, given] of patch) {
      const field = FIELDS.get(path);
      if (!field) {
        // What `shown` gave may be sent back.
        const secret = path.endsWith(SET_SUFFIX) && FIELDS.get(path.slice(0, -SET_SUFFIX.length));
        if (secret && isSecret(secret.rule) && typeof given === "boolean") continue;
        return invalid(unknown(path));
      }
      const checked = validate(this.#board, path, field.rule, given);
      if ("error" in checked) return invalid(checked.error, path);
      (changes[field.section] ??= {})[field.name] = checked.value;
    }
    // The old network's password is of no use without it.
    if (changes.wifi?.ssid === "") changes.wifi.password ??= "";
    const conflict = conflictIn(merged(this.values, changes));
    return conflict ? invalid(conflict.message, conflict.message.split(" ")[0]) : changes;
  }

  // A later release may allow more than this one can work with.
  #usable(stored: Sections): Sections {
    const usable: Sections = {};
    for (const [path, { section, name, rule }] of FIELDS) {
      const value = stored[section]?.[name];
      if (value === undefined) continue;
      // The password is stored as a hash, and without it anyone could claim the dongle.
      const isHash = rule.kind === "admin_password" && typeof value === "string";
      const checked = isHash ? { value } : validate(this.#board, path, rule, value);
      if ("value" in checked) (usable[section] ??= {})[name] = checked.value;
      else this.#board.system.log(`The stored ${path} is not valid in this release, so its default applies.`);
    }
    return usable;
  }

  // What a later release has stored is written back as it was, so that it outlasts a rollback.
  #storedWith(changes: Sections): Sections {
    const stored = this.#stored();
    for (const section in changes) stored[section] = { ...stored[section], ...changes[section] };
    return stored;
  }

  #commit(values: Settings, toStore: (() => Sections) | undefined): Refusal | undefined {
    try {
      const payload = toStore && this.#board.kernels.bytes(JSON.stringify(toStore()));
      if (payload) this.#slots.write({ version: FORMAT_VERSION, payload });
    } catch (error) {
      this.#board.system.log(`The settings could not be stored: ${error}`);
      return { code: "storage_failed", message: "The settings could not be stored, so nothing changed. Try again." };
    }
    this.values = values;
    this.onChange?.();
    return undefined;
  }

  #stored(): Sections {
    const record = this.#slots.read();
    try {
      return record ? { ...JSON.parse(this.#board.kernels.text(record.payload)) } : {};
    } catch {
      this.#board.system.log(`The stored settings, of format ${record?.version}, cannot be read by this release.`);
      return {};
    }
  }
}

// The name is not repeated, since a slip may have put a secret there.
function unknown(path: string): string {
  const section = Object.keys(SCHEMA).find((name) => path === name || path.startsWith(`${name}.`));
  if (!section) return `A section is unknown. There are: ${Object.keys(SCHEMA).join(", ")}.`;
  const names = Object.keys(SCHEMA[section as keyof Settings]).join(", ");
  if (path === section) return `${section} must be an object, with any of: ${names}.`;
  return `A setting in ${section} is unknown. There are: ${names}.`;
}
