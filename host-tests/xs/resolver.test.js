import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { buildXs } from "#tools/xs/build.js";
import { BUILD_TIMEOUT_MS, runToEnd } from "#support/xs.js";

const SCENE = fileURLToPath(new URL("../support/named-brokers.js", import.meta.url));

describe("the resolver on XS", function () {
  this.timeout(BUILD_TIMEOUT_MS);

  // In a namespace of its own, any user may serve port 53, and nothing can leave loopback.
  it("finds a broker by DNS, through an alias, and by mDNS", async () => {
    const inside = ["sh", "-c", 'ip link set lo up && exec "$@"', "sh", process.execPath, SCENE];
    const { status, stdout, stderr } = await runToEnd("unshare", ["--map-root-user", "--net", ...inside], {
      P1_FIRMWARE: await buildXs(),
      PATH: `${process.env.PATH}:/usr/sbin:/sbin`,
    });
    assert.equal(status, 0, `This test needs unshare, ip and user namespaces.\n${stderr}`);
    assert.deepEqual(JSON.parse(stdout), { "broker.example": "127.0.0.2", "pi.local": "127.0.0.3", nas: "127.0.0.4" });
  });
});
