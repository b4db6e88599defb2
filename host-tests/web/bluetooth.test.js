import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { transformSync } from "esbuild";

const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url));
const pageIn = (folder) => String(gunzipSync(read(`build/${folder}/index.html.gz`)));

describe("the two pages", () => {
  const texts = Object.entries(JSON.parse(read("web/languages/bluetooth.json"))).flat(2);
  const selectors = String(read("web/bluetooth/bluetooth.css")).match(/^\.\w+/gm);
  const traces = [...texts, ...selectors, "/api/bluetooth", "bonds_full", "seconds_left"];

  it("hold all of Bluetooth in the one for the radio", () => {
    const page = pageIn("pages-bluetooth");
    assert.deepEqual(
      traces.filter((trace) => !page.includes(trace)),
      [],
    );
  });

  it("hold no code, style, phrase or translation of Bluetooth in the other", () => {
    const page = pageIn("pages");
    // Two translations of "Yes, remove" are also those of the button for the meter's key.
    assert.deepEqual(
      traces.filter((trace) => page.includes(trace) && !/^(Yes|Ja), /.test(trace)),
      [],
    );
    assert.equal(page.match(/bluetooth|passkey|\bbonds?\b|\bpair(ed|ing)/gi), null);
  });
});

describe("the end of a pairing, as the page reads it", () => {
  const [A, B] = ["AA:00:00:00:00:01", "AA:00:00:00:00:02"];
  const closed = (...bonds) => ({ bonds: bonds.map(([address, connected = false]) => ({ address, connected })) });
  const open = (seconds_left, ...bonds) => ({ ...closed(...bonds), pairing: { passkey: "012345", seconds_left } });
  let outcomeOf;

  before(async () => {
    const { code } = transformSync(String(read("web/bluetooth/link.ts")), { loader: "ts" });
    ({ outcomeOf } = await import(`data:text/javascript,${encodeURIComponent(code)}`));
  });

  it("is a success if a device was added, however long the page was hidden", () => {
    assert.deepEqual(outcomeOf(open(100, [A]), closed([A], [B]), 600), { paired: B });
  });

  it("is a success if a listed device connects and pairing closes early", () => {
    assert.deepEqual(outcomeOf(open(100, [A]), closed([A, true]), 1), { paired: A });
  });

  it("is no success if a listed device only connected while the time ran out", () => {
    assert.equal(outcomeOf(open(100, [A]), closed([A, true]), 101), "timed_out");
  });

  it("tells an early end from the end of the time", () => {
    assert.equal(outcomeOf(open(1), closed(), 1), "timed_out");
    assert.equal(outcomeOf(open(100, [A, true]), closed([A, true]), 1), "closed");
  });
});
