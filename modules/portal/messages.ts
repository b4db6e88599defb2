import { frozen } from "../frozen.js";

/** What the user is told about Wi-Fi. None names the network, which has a field of its own. */
export const MESSAGES = frozen({
  computer: "This computer's own network is in use.",
  unconfigured: "No Wi-Fi network is set. Choose one.",
  joining: "Joining the network…",
  joined: "Connected.",
  wrong_password: "The network refused the password. Check it, capital letters included.",
  not_found: "The network was not found. Check its name, and that it is in range and has 2.4 GHz switched on.",
  lost: "The connection broke off. The signal may be too weak here.",
  no_address:
    "The network gave the dongle no address. Check the router's DHCP settings and its list of allowed devices.",
  not_stored: "The network works, but it could not be stored. Try again.",
});
