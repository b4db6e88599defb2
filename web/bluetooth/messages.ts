// More rows for the table in ../messages.ts.

import { t } from "../language.js";

export const BLUETOOTH_MESSAGES = [
  ["bluetooth_failed", t("The Bluetooth radio has failed."), true],
  ["bluetooth_off", t("Switch Bluetooth on first, and wait until it has started.")],
  ["bonds_full", t("The list of paired devices is full. Remove one first.")],
  ["bond_unknown", t("This device is no longer paired.")],
] as const;
