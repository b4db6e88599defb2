import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { LOOPBACK, freeUdpPort } from "#support/dns.js";
import { NODE_RUN, startFirmware, until } from "#support/firmware.js";

// Prints what python-zeroconf learns of one instance, on loopback alone.
const BROWSER = `
import json, sys
from zeroconf import ServiceBrowser, ServiceStateChange, Zeroconf

def changed(zeroconf, service_type, name, state_change):
    if name != sys.argv[1] + "." + service_type:
        return
    if state_change is ServiceStateChange.Removed:
        print(json.dumps("removed"), flush=True)
    elif state_change is ServiceStateChange.Added:
        info = zeroconf.get_service_info(service_type, name, 8000)
        print(json.dumps([info.server, info.parsed_addresses(), info.port, info.properties[b"path"].decode()]), flush=True)

ServiceBrowser(Zeroconf(interfaces=["${LOOPBACK}"]), "_http._tcp.local.", handlers=[changed])
sys.stdin.read()
`;

// Takes the name first, from another address on loopback.
const RIVAL = `
import sys
from zeroconf import ServiceInfo, Zeroconf

kind = "_http._tcp.local."
info = ServiceInfo(kind, sys.argv[1] + "." + kind, 81, server=sys.argv[1] + ".local.", parsed_addresses=["127.0.0.2"])
Zeroconf(interfaces=["127.0.0.2"]).register_service(info)
print("registered", flush=True)
sys.stdin.read()
`;

describe("the name services, with independent clients", function () {
  this.timeout(30_000);
  let firmware, port, name, folder, browser;

  async function start(...flags) {
    // The folder gives this dongle a name that no other test's has.
    folder = mkdtempSync(join(tmpdir(), "p1-dns-"));
    firmware = await startFirmware(["--data", folder, ...flags], NODE_RUN);
    ({ name } = await firmware.waitFor("/api/setup"));
  }

  async function dig(...args) {
    const { stdout } = await promisify(execFile)("dig", ["-r", `@${LOOPBACK}`, "-p", String(port), "+notcp", ...args]);
    assert.doesNotMatch(stdout, /malformed|mismatch|extra bytes|bad packet/i);
    return stdout.trim();
  }

  beforeEach(async () => (port = await freeUdpPort()));

  afterEach(async () => {
    browser?.kill();
    await firmware?.stop();
    rmSync(folder, { recursive: true });
  });

  it("gives dig the portal's address for any name", async () => {
    await start("--portal", "--dns-port", String(port));
    for (const edns of ["+edns", "+noedns", "+dnssec"])
      assert.equal(await dig("+short", edns, "connectivitycheck.gstatic.com"), LOOPBACK);
    for (const type of ["AAAA", "TYPE65"])
      assert.match(await dig("captive.apple.com", type), /status: NOERROR[^]*ANSWER: 0[^]*EDNS: version: 0/);
    assert.match(await dig("+edns=1", "+noednsnegotiation", "example.com"), /status: BADVERS/);
  });

  it("gives dig the dongle's address and its service", async () => {
    await start("--mdns-port", String(port));
    // It answers nothing while it probes for its name.
    await until(() => dig("+time=1", "+tries=1", `${name}.local`).catch(() => undefined));
    assert.equal(await dig("+short", `${name.toUpperCase()}.local`), LOOPBACK);
    assert.equal(await dig("+short", `${name}.local`, "AAAA"), `${name}.local. A`);
    assert.equal(await dig("+short", "_services._dns-sd._udp.local", "PTR"), "_http._tcp.local.");
    assert.deepEqual((await dig("+short", "_http._tcp.local", "PTR")).split("\n"), [
      `${name}._http._tcp.local.`,
      `0 0 ${firmware.port} ${name}.local.`,
      '"path=/"',
    ]);
  });

  it("gives way to python-zeroconf when that has its name", async () => {
    await start();
    await firmware.stop();
    browser = spawn("/usr/bin/python3", ["-c", RIVAL, name]);
    let output = "";
    for (const stream of [browser.stdout, browser.stderr]) stream.on("data", (text) => (output += text));
    await until(
      () => output.includes("registered"),
      () => `python-zeroconf: ${output}`,
    );
    firmware = await startFirmware(["--data", folder], NODE_RUN);
    await until(() => firmware.output().includes(`the dongle tries ${name}-2.`), firmware.output);
  });

  it("is found by python-zeroconf, which also sees it leave", async () => {
    await start();
    browser = spawn("/usr/bin/python3", ["-c", BROWSER, name]);
    let [output, errors] = ["", ""];
    browser.stdout.on("data", (text) => (output += text));
    browser.stderr.on("data", (text) => (errors += text));
    const line = async (index) =>
      JSON.parse(
        await until(
          () => output.split("\n")[index],
          () => `python-zeroconf: ${errors}`,
        ),
      );
    assert.deepEqual(await line(0), [`${name}.local.`, [LOOPBACK], firmware.port, "/"]);
    await firmware.stop();
    assert.equal(await line(1), "removed");
  });
});
