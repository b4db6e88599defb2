import assert from "node:assert/strict";
import { startDongle } from "#support/dongle.js";

const BROWSER = { Accept: "text/html,application/xhtml+xml,*/*;q=0.8" };

describe("an unknown path", () => {
  it("leads a browser to the page's screen of that name", () => {
    const rig = startDongle();
    for (const path of ["/settings", "/history", "/index.html", "/history/day/", "/caf%C3%A9"]) {
      const { status, headers } = rig.get(path, { headers: BROWSER });
      assert.equal(status, 302);
      for (const root of ["http://dongle", "https://home.example/sub/path"]) {
        assert.equal(new URL(headers.get("location"), root + path).href, `${root}/#${path}`);
      }
    }
    for (const path of ["//elsewhere.example", "///elsewhere.example", "/".repeat(900)]) {
      const location = rig.get(path, { headers: BROWSER }).headers.get("location");
      assert.equal(new URL(location, `http://dongle${path}`).host, "dongle");
      assert.ok(location.length < 100);
    }
    assert.equal(rig.get(`/${"é".repeat(400)}`, { headers: BROWSER }).status, 302);
  });

  it("is a JSON 404 for every other client, however long its Accept header", () => {
    const rig = startDongle();
    for (const headers of [{}, { Accept: "*/*" }, { Accept: "application/json, ".repeat(100) }]) {
      assert.equal(rig.get("/settings", { headers }).json.error.code, "not_found");
    }
    assert.equal(rig.request("POST", "/settings", { headers: BROWSER }).status, 404);
  });
});
