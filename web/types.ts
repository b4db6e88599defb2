// The dongle's answers, as the pages read them.

import type { HistoryStatus } from "../modules/history/history.js";
import type { Prices } from "../modules/store/schema.js";

export interface SetupInfo {
  name: string;
  /** What the household calls the dongle, or "". */
  display_name: string;
  board: string;
  claimed: boolean;
  has_wifi: boolean;
  on_portal: boolean;
  portal_protected: boolean;
  wifi_set: boolean;
  /** Whether this client needs the password for readings. */
  needs_password: boolean;
}

/** GET /api/prices. */
export interface PriceList extends Prices {
  limit_w: number;
  name: string;
}

export type KeyVerdict = "right" | "key_missing" | "key_wrong" | "auth_key_wrong";
export type MeterState =
  "waiting" | "ok" | "no_signal" | "noise" | "crc_errors" | "stale" | Exclude<KeyVerdict, "right">;

export interface WifiTrial {
  ssid: string;
  state: "joining" | "joined" | "wrong_password" | "not_found" | "failed";
  message: string;
}

export interface OutputStatus {
  state: string;
  message?: string;
  clients?: number;
}

export interface Status {
  meter: {
    state: MeterState;
    message_id?: string;
    message: string;
    encrypted?: boolean;
    binary?: boolean;
    key_verdict?: KeyVerdict;
    reading_age_s?: number;
  };
  history?: HistoryStatus;
  counters: Record<string, number>;
  /** Empty on a computer. */
  wifi: {
    state?: "unconfigured" | "connecting" | "connected";
    message_id?: string;
    message?: string;
    ssid?: string;
    address?: string;
    rssi_dbm?: number;
    host_name?: string;
    tx_power_dbm?: number;
    portal_open?: boolean;
    reconnects?: number;
    trial?: WifiTrial;
  };
  outputs: Record<string, OutputStatus | undefined>;
  system: {
    version: string;
    board: string;
    id: string;
    uptime_s: number;
    reset_reason: string;
    abort_reason?: string;
    free_heap?: number;
    lowest_free_heap?: number;
    packets_dropped?: number;
    supply?: { short_boots: number; message?: string };
    update?: "confirmed" | "trial" | "rolled_back";
  };
}
