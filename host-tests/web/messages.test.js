import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { FAULTS, refusal } from "#modules/net/mqtt/faults.js";
import { MESSAGES, said } from "#modules/portal/messages.js";

const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), "utf8");
const found = (text, pattern) => [...text.matchAll(pattern)].map((match) => match[1]);

/** The page never sends a request that could cause these. */
const FOR_PROGRAMS =
  "bad_json bad_query bad_request body_too_large expectation_failed gzip_needed headers_too_large " +
  "method_not_allowed no_page not_confirmed not_found not_implemented upgrade_required uri_too_long " +
  "version_not_supported";

describe("the firmware's messages", () => {
  it("each have a phrase in the page", () => {
    const source = readdirSync(new URL("../../modules", import.meta.url), { recursive: true })
      .flatMap((name) => (name.endsWith(".ts") ? read(`modules/${name}`) : []))
      .join("\n");
    const history = read("modules/history/history.ts").split("#describe():")[1];
    const ids = [
      ...found(source, /(?:failure\(\s*\d+,|unauthorized\(|message_id:|\bcode:)\s*"(\w+)"/g),
      ...found(source, /"(meter_\w+)"/g).filter((id) => id !== "meter_model"),
      ...found(history, /\[\s*"\w+",\s*"(\w+)"/g).map((id) => `history_${id}`),
      ...[...Object.values(FAULTS), refusal(1), refusal(4), ...Object.keys(MESSAGES).map(said)].map(
        (one) => one.message_id,
      ),
    ];
    const tables = read("web/messages.ts") + read("web/bluetooth/messages.ts");
    const known = [...found(tables, /\[\s*"([\w ]+)",/g), FOR_PROGRAMS].join(" ").split(" ");
    assert.ok(ids.length > 80);
    assert.deepEqual([...new Set(ids.filter((id) => !known.includes(id)))], []);
  });

  it("keep the topic that a broker refuses", async () => {
    const entryPoints = [fileURLToPath(new URL("../../web/messages.ts", import.meta.url))];
    const [{ text }] = buildSync({ entryPoints, bundle: true, format: "esm", write: false }).outputFiles;
    const { say } = await import(`data:text/javascript,${encodeURIComponent(text)}`);
    const message = "The broker does not let the dongle read cellar/state. Allow that there.";
    assert.match(say({ message_id: "mqtt_deaf", message }), /cellar\/state/);
  });
});
