import { kernels } from "#hardware/node/kernels.js";
import { FACTORY_FILE } from "#hardware/simulator/chip.js";
import { MemoryBoard } from "#hardware/simulator/memory-board.js";
import { HOME } from "#hardware/simulator/simulated-wifi.js";
import { packFactoryData } from "#modules/store/factory.js";
import { PASSWORD, startDongle } from "#support/dongle.js";

export const MINUTE = 60_000;
export const HOME_LOGIN = { ssid: HOME.ssid, password: HOME.password };
export const ON_PORTAL = { to: "192.0.2.1", from: "192.0.2.2" };
export const AT_HOME = { from: "198.51.100.20" };

/** A dongle with Wi-Fi. `attempts` holds the time of each attempt to join. */
export function start({ files, factoryPassword, prepare } = {}) {
  const board = new MemoryBoard(kernels, files).withWifi();
  const { wifi, clock } = board;
  if (factoryPassword) board.files.write(FACTORY_FILE, packFactoryData(kernels, factoryPassword));
  const attempts = [];
  const join = wifi.join.bind(wifi);
  wifi.join = (ssid, password) => {
    attempts.push(clock.now());
    join(ssid, password);
  };
  prepare?.(board);
  const rig = startDongle({ board });
  const post = (path, body, where = ON_PORTAL) => rig.request("POST", path, { body, password: PASSWORD, ...where });
  return {
    ...rig,
    wifi,
    attempts,
    post,
    pass: (ms) => clock.advance(ms),
    status: () => rig.dongle.status.wifi,
    claim: (body = {}) => rig.patch(body, ON_PORTAL),
    /** Tries a network, and gives the outcome. */
    join(login, where) {
      post("/api/wifi/join", login, where);
      clock.advance(3000);
      return rig.dongle.status.wifi.trial;
    },
  };
}

/** A dongle that was set up earlier, a few seconds after its start. */
export function startAtHome({ settings = {}, prepare, ...options } = {}) {
  const first = start(options);
  first.claim({ wifi: HOME_LOGIN, ...settings });
  const rig = start({ files: first.board.files, prepare });
  rig.pass(2000);
  return rig;
}
