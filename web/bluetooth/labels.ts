// More labels for the diagnostics.

import { t } from "../language.js";

export const BLUETOOTH_LABELS = { messages_sent: t("Messages sent"), messages_skipped: t("Messages skipped") };
