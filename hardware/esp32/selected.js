// XS resolves a relative import against the importer's name in the manifest, so the board itself can't be renamed.
export { setUp } from "p1-dongle/hardware/esp32/board";
