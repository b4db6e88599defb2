import assert from "node:assert/strict";
import { PAGE_FILE } from "#modules/api/page.js";
import { startDongle } from "#support/dongle.js";

describe("the page's route", () => {
  let load, tag;
  before(() => {
    const rig = startDongle();
    rig.board.system.assets.set(PAGE_FILE, new Uint8Array(20).fill(7));
    load = (headers) => rig.get("/", { headers });
    tag = load().headers.get("etag");
  });

  it("sends gzip to a client that allows it, or says nothing", () => {
    const allowing = ["gzip", "br, GZIP ; q=0.001", "x-gzip", "*", "identity, *;q=0.1", "*;q=0, gzip"];
    for (const asked of [{}, ...allowing.map((value) => ({ "Accept-Encoding": value }))]) {
      const { status, headers } = load(asked);
      const answer = [status, headers.get("content-encoding"), headers.get("vary")];
      assert.deepEqual(answer, [200, "gzip", "Accept-Encoding"], JSON.stringify(asked));
    }
  });

  it("tells any other client that there is only gzip", () => {
    for (const value of ["identity", "", "br, deflate", "gzip;q=0", "gzip; Q=0.000, *", "*, gzip;q=0", "*;q=0"]) {
      const { status, headers, json } = load({ "Accept-Encoding": value, "If-None-Match": tag });
      assert.deepEqual([status, headers.get("vary"), json?.error.code], [406, "Accept-Encoding", "gzip_needed"], value);
    }
  });

  it("knows its tag when it is weak or in a list, and a star", () => {
    for (const value of [tag, `W/${tag}`, `"a", W/"b",${tag}`, "*"]) {
      const { status, headers } = load({ "If-None-Match": value });
      assert.deepEqual([status, headers.get("etag"), headers.get("vary")], [304, tag, "Accept-Encoding"], value);
    }
    for (const value of ['"a", W/"b"', '"a,*,b"', `"0${tag.slice(1)}`, tag.slice(1, -1)])
      assert.equal(load({ "If-None-Match": value }).status, 200, value);
  });
});
