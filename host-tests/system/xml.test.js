import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { dial, startDongle } from "#support/dongle.js";
import { energyLine, fixture, KEY, longSmarty, seal, telegram } from "#support/telegrams.js";

const field = (input, name) =>
  String(execFileSync("xmllint", ["--xpath", `string(/P1MESSAGE/${name})`, "-"], { input })).trim();
const withText = (text) => telegram([energyLine(1), `0-0:96.13.0(${text})`]);
// An XML parser turns each line end into LF.
const expected = (bytes) =>
  String(bytes)
    .replace(/\r\n?/g, "\n")
    .replace(/[^\t\n -\ufffd]/g, "\ufffd")
    .trim();

const CASES = {
  "the specification's example": fixture("spec-nl-kaifa"),
  "a telegram of 12 KB": longSmarty(),
  "markup and the terminator": withText("<a>&amp;]]></RAWDATA>@<!--"),
  "every byte": withText(String.fromCharCode(...Array(256).keys())),
  "non-characters, surrogates and cut sequences": withText("\xef\xbf\xbe\xef\xbf\xbf\xed\xa0\x80\xc0\x80\xe2\x82"),
  "15 KB of ampersands": withText("&".repeat(15_000)),
  "long text in UTF-8": withText(Buffer.from("é€😀".repeat(1200)).toString("latin1")),
};

describe("BLUE P1 XML, read by xmllint", () => {
  for (const [name, bytes] of Object.entries(CASES)) {
    it(`holds ${name}, on the stream and over HTTP`, () => {
      const { board, patch, feed, get } = startDongle({ key: KEY });
      patch({ blue_xml: { enabled: true } });
      const client = dial(board, 8089);
      board.clock.advance(10);
      feed(seal(bytes), 500);
      const { body } = get("/api/telegram.xml?bare");
      assert.ok(client.received.equals(Buffer.concat([body, Buffer.from("@\r\n")])));
      assert.equal(body.indexOf("@"), -1);
      assert.equal(field(body, "RAWDATA"), expected(bytes));
      assert.equal(field(body, "CRC16"), String(bytes).slice(-6, -2));
      assert.equal(field(body, "CRC_COMPARISON"), "OK");
    });
  }
});
