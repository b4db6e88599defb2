// The firmware's advice and errors, in the page's language.

import { BLUETOOTH_MESSAGES } from "./bluetooth/messages.js";
import { language, t } from "./language.js";

/** Anything from the API that has a `message`: an error, or a part of the status. */
export interface Said {
  readonly message?: string;
  readonly message_id?: string;
  readonly code?: string;
  /** A refused setting, whose name serves as an id. */
  readonly setting?: string;
}

/** Leaves a phrase's places open, for the numbers in the firmware's message. */
const PLACES = ["{0}", "{1}", "{2}"];

/** The ids that share a phrase, and whether the firmware's own words say more than it does. */
const MESSAGES: readonly (readonly [ids: string, phrase: string, detailed?: boolean])[] = [
  ["meter_ok", t("The meter is being read.")],
  [
    "meter_damaged",
    t(
      "Telegrams arrive damaged. Push both plugs in, try a shorter cable away from mains wiring, and check the pull-up resistor on the data line.",
    ),
  ],
  ["meter_too_long", t("The meter's telegrams are too long. Ask your grid operator to shorten its list.")],
  [
    "meter_unreadable",
    t(
      "Frames arrive, but they are not P1 text or a DLMS notification. Ask your grid operator whether the port can be set to DSMR.",
    ),
  ],
  [
    "meter_key_missing",
    t("The meter encrypts its data. Ask your grid operator for the P1 key, and enter it in the settings."),
  ],
  [
    "meter_key_wrong",
    t(
      "The key does not decrypt this meter's data. Compare its 32 digits with your grid operator's letter, and check that the letter names this meter.",
    ),
  ],
  [
    "meter_auth_key_wrong",
    t(
      "The key is right, but this meter uses another authentication key. Ask your grid operator for it, or accept unverified telegrams in the settings.",
    ),
  ],
  [
    "meter_plain_refused",
    t(
      "A plain telegram was refused, because this meter has sent encrypted ones. If it no longer encrypts, or was replaced, remove the key.",
    ),
  ],
  [
    "meter_untagged_refused",
    t(
      "A frame without a tag was refused, because this meter has sent authenticated ones. If the meter was replaced, remove the key and enter it again.",
    ),
  ],
  [
    "meter_layout_unknown",
    t(
      "The meter sends a list whose layout is not known. Its values are shown as they came, without names. Please report this meter.",
    ),
  ],
  [
    "meter_scaler_unknown",
    t(
      "The meter sends numbers whose scale is not known. They are shown as they came, without names. Please report this meter.",
    ),
  ],
  ["meter_replayed", t("A frame was refused as a replay. Check that nothing sits between the meter and the dongle.")],
  ["meter_port_failed", t("The port to the meter cannot be opened."), true],
  ["meter_noise", t("Bytes arrive, but they form no telegram. Check the cable and the data line's pull-up resistor.")],
  ["meter_stale", t("The last reading came {0} s ago. Check that the cable is still in place.", ...PLACES)],
  [
    "meter_key_doubted",
    t("A frame arrived that the key did not decrypt, so the key may be wrong. Waiting for the next."),
  ],
  ["meter_frame_lost", t("A frame arrived that could not be read. Waiting for the next.")],
  ["meter_waiting", t("Waiting for the meter's first telegram. Most come within 10 seconds, and some take minutes.")],
  [
    "meter_silent",
    t(
      "Nothing arrives from the meter. Check that the cable has six wires and sits in the P1 port, and ask your grid operator whether the port is switched on. Try no other socket: some carry 32 V.",
    ),
  ],
  ["held", t("The meter's last telegram had a total that is not believed. Try again after the next one.")],
  [
    "supply_weak",
    t(
      "The dongle lost power soon after starting, {0} times in a row, so it has turned its Wi-Fi down. The meter's port may be too weak: power the dongle from USB.",
      ...PLACES,
    ),
  ],
  ["wifi_computer", t("This computer's own network is in use.")],
  ["wifi_unconfigured", t("No Wi-Fi network is set. Choose one.")],
  ["wifi_joining", t("Joining the network…")],
  ["wifi_joined", t("Connected.")],
  [
    "wifi_wrong_password",
    t(
      "The network did not let the dongle in. Check the password, capital letters included. If it is right, the signal may be too weak: raise the transmit power.",
    ),
  ],
  [
    "wifi_not_found",
    t("The network was not found. Check its name, and that it is in range and has 2.4 GHz switched on."),
  ],
  ["wifi_lost", t("The connection broke off. The signal may be too weak here: raise the transmit power.")],
  [
    "wifi_no_address",
    t("The network gave the dongle no address. Check the signal, and the router's DHCP settings and allowed devices."),
  ],
  ["wifi_address_taken", t("Another device has the fixed address. Choose another.")],
  ["wifi_no_gateway", t("The router does not answer at the fixed address. Check the address and the gateway.")],
  ["wifi_not_stored storage_failed", t("That could not be stored, so nothing changed. Try again.")],
  ["mqtt_no_network", t("The dongle is not on a network yet.")],
  ["mqtt_unknown_name", t("The broker's name was not found. Check it, or give the broker's address.")],
  ["mqtt_no_connection", t("Nothing takes a connection there. Check the broker's address and port.")],
  [
    "mqtt_no_answer mqtt_hung_up mqtt_not_mqtt",
    t("The broker does not take the login. Check its log, and that the port is for MQTT 3.1.1 without TLS."),
  ],
  ["mqtt_lost mqtt_slow mqtt_silent", t("The connection to the broker ended. The dongle tries again.")],
  ["mqtt_login_refused", t("The broker refuses the user name or password. Check both.")],
  ["mqtt_refused", t("The broker refuses the dongle. Check its log."), true],
  ["mqtt_deaf", t("The broker does not let the dongle read a topic. Allow that there."), true],
  [
    "mqtt_topic_shared",
    t("Another dongle publishes on this topic, so two meters' readings mix. Give each dongle a topic of its own."),
  ],
  ["mqtt_topic_taken", t("That topic belongs to Home Assistant. Choose another.")],
  ["port_taken", t("Port {0} cannot be opened. Choose another.", ...PLACES)],
  ["output_failed", t("It failed to start. Switch it off and on.")],
  ["history_recording", t("The history is being recorded.")],
  ["history_erasing", t("The history is being erased.")],
  ["history_restoring restore_running", t("A backup is being restored.")],
  ["history_no_partition", t("This board has no history partition. Flash it again over USB.")],
  ["history_opening history_checking", t("The history is being read from the flash. Try again in a moment.")],
  ["history_flash_failed", t("The flash memory fails, so nothing is recorded. It is tried again every 15 minutes.")],
  ["history_no_reading", t("Nothing is recorded until the meter is read.")],
  ["history_no_totals", t("The meter has not sent its totals yet. Some meters send them only once an hour.")],
  ["totals_rare", t("The meter sends its totals too rarely to work out the running quarter.")],
  ["history_clock_lost", t("The meter has lost its clock. Recording waits up to five minutes for it to come back.")],
  [
    "history_no_time",
    t("The meter has no clock, and no time server has answered. Check the time server in the settings."),
  ],
  [
    "history_clock_behind",
    t(
      "The clock stands before the end of the history, {0}-{1}-{2}, so recording waits. If that date is wrong, erase the history.",
      ...PLACES,
    ),
  ],
  ["no_import", t("The meter sends no import total, so a quarter's average cannot be worked out.")],
  ["not_an_image not_an_update", t("This file is not an update. Choose the file whose name ends in -update.bin.")],
  ["wrong_chip too_large", t("This image is not for this dongle. Choose the image for your board.")],
  ["cut_short damaged", t("The file is damaged or cut short. Get it again, and upload it once more.")],
  ["not_a_backup", t("This file is no backup, or it is from a later release.")],
  ["no_restore", t("This board cannot restore a backup.")],
  ["restore_failed", t("The restore was not finished. Restart the dongle, or erase the history.")],
  ["update_failed", t("The update could not be stored, and the firmware stays as it is.")],
  [
    "on_trial update_trial",
    t("The new firmware is on trial, for one to ten minutes. A restart now would bring back the one before."),
  ],
  ["update_rolled_back", t("The new firmware failed, so the dongle went back to the one before."), true],
  ["busy restarting update_running request_timeout", t("The dongle is busy. Try again in a moment.")],
  ["unauthorized", t("Log in first.")],
  ["wrong_password", t("The password is wrong.")],
  ["too_many_guesses", t("Too many wrong passwords. Try again in {0} s.", ...PLACES)],
  ["unclaimed password_needed", t("Choose a password first, of 8 characters or more.")],
  ["foreign_host foreign_origin", t("Open the dongle's page by its own address.")],
  ["no_wifi", t("This computer's own network is in use.")],
  ["switched_off", t("This output is switched off. Switch it on in the settings.")],
  ["invalid_setting bad_network", t("The dongle refuses this value. It may be too long.")],
  ["admin.password", t("The password needs 8 characters or more, and at most 128.")],
  ["wifi.password", t("A Wi-Fi password has 8 to 63 characters.")],
  ["wifi.address wifi.name_server", t("Enter four numbers, such as 192.168.1.50.")],
  ["wifi.gateway", t("Enter the router's address. It begins as the dongle's does, and ends differently.")],
  ["wifi.netmask", t("This is not a netmask. The usual one is 255.255.255.0.")],
  ["admin.allow_origin", t("Enter a site without a path, such as https://home.example.org.")],
  ["admin.host_name meter.time_server mqtt.host", t("Enter a name or an address, without a scheme or a port.")],
  ["meter.key meter.auth_key", t("A key has 32 digits, from 0 to 9 and A to F.")],
  ["mqtt.enabled", t("Enter the broker's name or address first.")],
  ["mqtt.topic", t("A topic has no # or +, no $ at its start and no / at its end.")],
  ["raw_tcp.port", t("Raw TCP and BLUE XML need different ports.")],
  ...BLUETOOTH_MESSAGES,
  ["internal_error", t("The dongle failed on this request. Its log has the cause.")],
];

/** A message that has no phrase is one that only a program can cause, and stays English. */
export function say({ message = "", message_id, code, setting }: Said): string {
  const rowOf = (id = ""): (typeof MESSAGES)[number] | undefined =>
    MESSAGES.find(([ids]) => ids.split(" ").includes(id));
  const [, phrase, detailed] = rowOf(setting) ?? rowOf(message_id ?? code) ?? [];
  if (!phrase || (detailed && language === "en")) return message;
  const numbers = message.match(/\d+/g) ?? [];
  return phrase.replace(/\{(\d)\}/g, (_, place: string) => numbers[+place]) + (detailed ? ` (${message})` : "");
}
