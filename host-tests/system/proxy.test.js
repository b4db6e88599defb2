import assert from "node:assert/strict";
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startBridge } from "#support/bridge.js";
import { useBrowser } from "#support/browser.js";
import { PASSWORD, basic } from "#support/dongle.js";
import { startFirmware, until } from "#support/firmware.js";
import { freePorts, listen } from "#support/ports.js";
import { clockLine, energyLine, telegram } from "#support/telegrams.js";

// A name, because a browser trusts 127.0.0.1 as it trusts TLS, and tells it more.
const NAME = "meter.example.org";
const OTHER = "other.example.org";
const DELAYED = "Readings come with a short delay";
const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` };

const manual = readFileSync(new URL("../../docs/proxy.md", import.meta.url), "utf8");
const [TLS, OWN_NAME, SUB_PATH, ...untested] = [...manual.matchAll(/```nginx\n([^`]+)```/g)].map((match) => match[1]);

function changed(config, from, to) {
  const result = config.replace(from, to);
  assert.notEqual(result, config, `docs/proxy.md no longer has ${from}`);
  return result;
}

describe("the page behind nginx, in Chromium", function () {
  this.timeout(120_000);
  const { newPage } = useBrowser([NAME, OTHER, "compteur"]);
  let folder, bridge, firmware, stopNginx, watts, meter;

  before(() => {
    assert.deepEqual(untested, []);
    for (const program of ["nginx", "openssl"]) {
      const { error } = spawnSync(program, ["-h"], { env });
      assert.ok(!error, `NOT RUN: this test needs ${program}. Install the packages nginx-light and openssl.`);
    }
    folder = mkdtempSync(join(tmpdir(), "p1-proxy-"));
    const flags = `req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=${NAME} -keyout meter.key -out meter.pem`;
    execFileSync("openssl", flags.split(" "), { cwd: folder, stdio: "pipe" });
  });
  after(() => folder && rmSync(folder, { recursive: true }));

  beforeEach(async () => {
    bridge = await startBridge();
    firmware = await startFirmware(["--input", bridge.url]);
    await set({ password: PASSWORD });
    watts = 111;
    const lines = () => [clockLine(Date.now()), `1-0:1.7.0(00.${watts}*kW)`, "1-0:2.7.0(00.000*kW)", energyLine(5)];
    meter = setInterval(() => bridge.send(telegram(lines())), 1000);
  });
  afterEach(async () => {
    clearInterval(meter);
    await stopNginx?.();
    await firmware.stop();
    await bridge.close();
  });

  async function set(admin) {
    const request = { method: "PATCH", headers: { Authorization: basic() }, body: JSON.stringify({ admin }) };
    const answer = await fetch(`${firmware.url}/api/settings`, request);
    assert.equal(answer.status, 200);
    return (await answer.json()).admin;
  }

  /** Runs the servers on a port of loopback, and gives their origin. */
  async function startNginx(servers, wantedPort) {
    const [port] = wantedPort ? [wantedPort] : await freePorts(1);
    const local = servers
      .replace(/listen \d+/g, `listen 127.0.0.1:${port}`)
      .replaceAll("http://192.168.1.50", firmware.url)
      .replaceAll("/etc/ssl", folder);
    const stores = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path ${kind};`);
    const config = `daemon off; master_process off; pid pid; events {} http { access_log off; ${stores.join(" ")} ${local} }`;
    writeFileSync(join(folder, "conf"), config);
    rmSync(join(folder, "pid"), { force: true });
    const child = spawn("nginx", ["-p", folder, "-c", "conf", "-e", "stderr"], { env });
    let output = "";
    child.stderr.on("data", (text) => (output += text));
    const ended = once(child, "close");
    stopNginx = () => (child.kill(), ended);
    // It writes this file once it listens.
    await until(
      () => existsSync(join(folder, "pid")),
      () => `nginx: ${output}`,
    );
    return `${servers.includes("ssl") ? "https" : "http"}://${NAME}:${port}`;
  }

  const sees = (page, text) => page.getByText(text).first().waitFor();
  const showsPower = (page) => page.locator(".now", { hasText: `${watts} W` }).waitFor();

  async function open(url) {
    const page = await newPage({ ignoreHTTPSErrors: true });
    const seen = { frames: [], addresses: [] };
    page.on("websocket", (socket) => socket.on("framereceived", ({ payload }) => seen.frames.push(payload)));
    page.on("request", (request) => seen.addresses.push(request.url()));
    await page.goto(url);
    return { page, ...seen };
  }

  async function followsBySocket({ page, frames }) {
    watts += 111;
    await until(() => frames.some((frame) => JSON.parse(frame).electricity.power_w === watts), undefined, 45_000);
    await showsPower(page);
    assert.equal(await page.getByText(DELAYED).count(), 0);
  }

  async function logIn(page) {
    await page.locator("[type=password]").fill(PASSWORD);
    await page.keyboard.press("Enter");
  }

  async function upload(page, bytes) {
    await page.getByLabel("Firmware file").setInputFiles({ name: "a.bin", mimeType: "", buffer: Buffer.alloc(bytes) });
    const [answer] = await Promise.all([
      page.waitForResponse(/api\/firmware/),
      page.getByRole("button", { name: "Install update" }).click(),
    ]);
    return answer;
  }

  const HOST = changed(OWN_NAME, "$http_host", "$host");
  for (const [title, servers, path, host_name = ""] of [
    ["with TLS and nginx's own Host", TLS, "/"],
    ["with the browser's name", OWN_NAME, "/", NAME],
    ["with Host $host on another port", HOST, "/", NAME],
    [
      "with an X-Forwarded-Host that lacks the port",
      changed(HOST, "$host;", "$host; proxy_set_header X-Forwarded-Host $host;"),
      "/",
      NAME,
    ],
    ["under a sub-path", SUB_PATH, "/p1/"],
    ["under a sub-path, asked for without its slash", SUB_PATH, "/p1"],
    ["under a sub-path that nginx has without a slash", changed(SUB_PATH, "location /p1/", "location /p1"), "/p1"],
  ]) {
    it(`reads, logs in and saves ${title}`, async () => {
      await set({ host_name });
      const url = (await startNginx(servers)) + path;
      const visit = await open(url);
      const { page, addresses } = visit;
      await followsBySocket(visit);

      await page.goto(`${url.replace(/\/$/, "")}/settings`);
      await logIn(page);
      const card = page.locator("section", { has: page.getByRole("heading", { name: "Access", exact: true }) });
      await card.getByRole("switch", { name: "see readings" }).check();
      await card.getByRole("button", { name: "Save" }).click();
      await card.getByText("Saved.").waitFor();
      assert.equal((await set({})).protect_readings, true);
      const refusal = await (await upload(page, 2_000_000)).json();
      assert.doesNotMatch(refusal.error.code, /foreign|unauthorized|not_found/);

      await page.getByRole("link", { name: "Dashboard" }).click();
      await followsBySocket(visit);
      await page.getByRole("link", { name: "History" }).first().click();
      await page.getByLabel("Decimal point").check();
      const [file] = await Promise.all([page.waitForEvent("download"), page.getByText("This period").click()]);
      assert.match(readFileSync(await file.path(), "utf8"), /import/);
      assert.deepEqual(
        [...addresses, file.url()].filter((address) => !address.startsWith(url)),
        [],
      );
    });
  }

  for (const [title, servers, cause] of [
    [
      "drops the Upgrade header",
      changed(SUB_PATH, /proxy_(set_header|http_version).*/g, ""),
      "A proxy drops the headers",
    ],
    [
      "refuses WebSockets",
      changed(SUB_PATH, "proxy_pass", "if ($http_upgrade) { return 403; } proxy_pass"),
      "The WebSocket does not get through",
    ],
  ]) {
    it(`polls and names the cause while nginx ${title}`, async () => {
      const origin = await startNginx(servers);
      const visit = await open(`${origin}/p1/`);
      const { page } = visit;
      await sees(page, cause);
      watts = 444;
      await showsPower(page);
      await page.getByRole("banner").getByText("Live").waitFor();
      assert.doesNotMatch(await page.getByRole("main").innerText(), /stale|Reconnecting|No reading|Waiting for/);
      assert.deepEqual(visit.frames, []);

      await stopNginx();
      await startNginx(SUB_PATH, new URL(origin).port);
      await followsBySocket(visit);
    });
  }

  it("says that the proxy has lost the dongle, and gets a WebSocket again after the restart", async () => {
    const visit = await open(`${await startNginx(SUB_PATH)}/p1/`);
    await followsBySocket(visit);
    await firmware.stop();
    await sees(visit.page, "The proxy gets no answer from the dongle.");
    firmware = await startFirmware(["--input", bridge.url, "--port", String(firmware.port)]);
    await followsBySocket(visit);
  });

  it("names nginx's limit on uploads", async () => {
    const { page } = await open(`${await startNginx(changed(TLS, /client_max.*/, ""))}/#/settings`);
    await logIn(page);
    await upload(page, 1_100_000);
    await sees(page, "raise client_max_body_size");
  });

  it("explains a name that the dongle does not know, and takes a single label", async () => {
    const { page } = await open(await startNginx(OWN_NAME));
    await page.getByRole("heading", { name: `The dongle does not know the name ${NAME}` }).waitFor();
    await followsBySocket(await open(`http://compteur:${firmware.port}`));
  });

  it("is not reached under a stranger's name where nginx hides that name", async () => {
    for (const servers of [TLS, SUB_PATH]) {
      const origin = await startNginx(servers);
      await assert.rejects(open(`${origin.replace(NAME, OTHER)}/p1/`), /UNRECOGNIZED_NAME|EMPTY_RESPONSE/);
      await stopNginx();
    }
  });

  it("lets another site read only once it is allowed, and never write", async () => {
    const site = createServer((_, response) => response.end("Another site"));
    const origin = `http://${OTHER}:${await listen(site)}`;
    const { page } = await open(origin).finally(() => site.close().closeAllConnections());
    const base = `${await startNginx(SUB_PATH)}/p1/api`;
    await firmware.waitFor("/api/reading");
    const ask = (path, request) =>
      page.evaluate(
        ([url, request]) =>
          fetch(url, request).then(
            ({ status }) => status,
            () => "blocked",
          ),
        [base + path, request],
      );
    const listens = () =>
      page.evaluate(
        (url) =>
          new Promise((known) => {
            Object.assign(new WebSocket(url), { onmessage: () => known(true), onclose: () => known(false) });
          }),
        `${base.replace("http", "ws")}/live`,
      );
    const headers = { Authorization: basic() };
    assert.deepEqual([await ask("/reading"), await ask("/setup"), await listens()], ["blocked", "blocked", false]);

    await set({ allow_origin: origin });
    assert.deepEqual([await ask("/reading"), await ask("/setup"), await listens()], [200, "blocked", true]);
    await set({ protect_readings: true });
    assert.deepEqual([await ask("/reading"), await ask("/reading", { headers })], [401, 200]);
    assert.equal(await ask("/settings", { headers }), "blocked");
    const body = JSON.stringify({ admin: { name: "changed" } });
    const forged = { ...headers, "X-Forwarded-Host": new URL(origin).host };
    assert.equal(await ask("/settings", { method: "PATCH", headers: forged, body }), "blocked");
    assert.equal(await ask("/reading", { headers: forged }), "blocked");
    assert.equal((await set({})).name, "");
  });
});
