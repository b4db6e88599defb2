// The binding of p1-wifi.c. A result of type `Refusal` is the name of ESP-IDF's error, if there is one.

import type { WifiFailure } from "../../modules/board.js";

type Refusal = string | undefined;

// What `nextEvent` gives. A positive number is the reason for which the station was disconnected.
export const NO_EVENT = 0;
export const GOT_ADDRESS = -1;
export const LOST_ADDRESS = -2;
export const SCAN_DONE = -3;
export const SCAN_FAILED = -4;

/** What `nextNetwork` fills: the signal as a signed byte, 1 if secure, the name's length, and the name. */
export const RECORD_BYTES = 35;

export const start: (portalAddress: string, quarterDbm: number) => Refusal = native("p1_wifi_start");
export const nextEvent: () => number = native("p1_wifi_next_event");
export const connect: (ssid: Uint8Array, password: Uint8Array) => Refusal = native("p1_wifi_connect");
export const disconnect: () => void = native("p1_wifi_disconnect");
export const rssi: () => number | undefined = native("p1_wifi_rssi");
export const address: () => string | undefined = native("p1_wifi_address");
export const nameServer: (rank: 0 | 1) => string | undefined = native("p1_wifi_name_server");
export const startScan: () => Refusal = native("p1_wifi_start_scan");
export const nextNetwork: (record: Uint8Array) => boolean = native("p1_wifi_next_network");
/** Stops a scan, and frees what it found. */
export const endScan: () => void = native("p1_wifi_end_scan");
export const openAccessPoint: (ssid: Uint8Array, password: Uint8Array) => Refusal = native("p1_wifi_open_access_point");
export const closeAccessPoint: () => Refusal = native("p1_wifi_close_access_point");
export const setHostName: (name: string) => Refusal = native("p1_wifi_set_host_name");
export const setPower: (quarterDbm: number) => Refusal = native("p1_wifi_set_power");

/** Whether a wifi_err_reason_t is one that the driver reports after `disconnect`. */
export function isOwnLeaving(reason: number): boolean {
  return reason === 8 /* ASSOC_LEAVE */ || reason === 36; /* STA_LEAVING */
}

/** What a wifi_err_reason_t means when it ends an attempt. */
export function failureOf(reason: number): WifiFailure {
  switch (reason) {
    case 14: // MIC_FAILURE
    case 15: // 4WAY_HANDSHAKE_TIMEOUT
    case 202: // AUTH_FAIL, as WPA3 reports it
    case 204: // HANDSHAKE_TIMEOUT
    case 210: // NO_AP_FOUND_W_COMPATIBLE_SECURITY, as when the password is left out
    case 211: // NO_AP_FOUND_IN_AUTHMODE_THRESHOLD, as when an open network is given one
      return "wrong_password";
    case 201: // NO_AP_FOUND
    case 212: // NO_AP_FOUND_IN_RSSI_THRESHOLD
      return "not_found";
    default:
      return "lost";
  }
}
