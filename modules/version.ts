/** The same as in package.json, which the firmware cannot read. */
export const VERSION = "0.1.0";
