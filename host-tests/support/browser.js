import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

const FLAGS = [
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--disable-quic",
  "--no-first-run",
  "--no-proxy-server",
];

function launchChromium(names) {
  const executablePath = process.env.PATH.split(delimiter)
    .map((folder) => join(folder, "chromium"))
    .find(existsSync);
  assert.ok(executablePath, "NOT RUN: this test needs chromium on the PATH. Install the package of that name.");
  const rules = [...names.map((name) => `MAP ${name} 127.0.0.1`), "MAP * ~NOTFOUND", "EXCLUDE 127.0.0.1"];
  return chromium.launch({ executablePath, args: [...FLAGS, `--host-resolver-rules=${rules.join(", ")}`] });
}

/**
 * Call it in a `describe`. A test fails if one of its pages throws, opens a dialog or asks for anything beyond
 * loopback. Its pages are closed after it. The `names` lead to loopback too.
 */
export function useBrowser(names = []) {
  let browser;
  const contexts = [];
  const faults = [];

  before(async function () {
    this.timeout(90_000);
    browser = await launchChromium(names);
  });
  afterEach(async function () {
    this.timeout(60_000);
    await Promise.all(contexts.splice(0).map((context) => context.close()));
    assert.deepEqual(faults.splice(0), []);
  });
  after(() => browser?.close());

  function checkAddress(url) {
    const { protocol, hostname } = new URL(url);
    if (!["data:", "blob:"].includes(protocol) && !["127.0.0.1", ...names].includes(hostname))
      faults.push(`A request to ${url}`);
  }

  return {
    async newPage({
      width = 390,
      height = 844,
      colorScheme = "light",
      timezoneId = "Europe/Luxembourg",
      ...more
    } = {}) {
      const viewport = { width, height };
      const context = await browser.newContext({ viewport, colorScheme, timezoneId, locale: "en-GB", ...more });
      contexts.push(context);
      context.setDefaultTimeout(30_000);
      const page = await context.newPage();
      page.on("pageerror", (error) => faults.push(`An error in the page: ${error.stack}`));
      page.on("dialog", (dialog) => {
        faults.push(`A dialog: ${dialog.message()}`);
        return dialog.dismiss();
      });
      page.on("request", (request) => checkAddress(request.url()));
      page.on("websocket", (socket) => checkAddress(socket.url()));
      return page;
    },
  };
}
