import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { randomScript } from "#support/random-scripts.js";
import { BUILD_TIMEOUT_MS, inTemporaryFolder, runToEnd } from "#support/xs.js";
import { buildXs, findSdk, ROOT } from "#tools/xs/build.js";
import { MARK } from "#tools/xs/compact/compact.js";
import { decode, encode, readOpcodes } from "#tools/xs/compact/instructions.js";
import { shortened } from "#tools/xs/compact/peephole.js";
import { observations } from "./programs/preloaded.js";

const SEED = Number(process.env.P1_SEED ?? 1);
const FUNCTIONS = 400;

describe("a compacted program", () => {
  const folder = join(ROOT, "out/compacted");
  let path, onXs;

  before(async function () {
    this.timeout(BUILD_TIMEOUT_MS);
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, "random.js"), randomScript(SEED, FUNCTIONS));
    writeFileSync(
      join(folder, "main.js"),
      `import { exit, print } from "p1-dongle/hardware/xs/linux/process";
      import { observations } from "../../host-tests/xs/programs/preloaded.js";
      import { results } from "./random.js";
      export default () => (print(JSON.stringify({ observations: observations(), results: results() })), exit(0));`,
    );
    path = await buildXs({ entry: "out/compacted/main.js" });
    const { status, stdout, stderr } = await runToEnd(path);
    assert.equal(status, 0, stderr);
    onXs = JSON.parse(stdout);
  });

  it("is what the build compiles", () => {
    const linked = join(dirname(path), "tmp/lin/release/p1-dongle-out-compacted-main/mc.xs.c");
    assert.ok(readFileSync(linked, "latin1").startsWith(MARK));
  });

  it("finds its tables, texts, classes and captured variables as Node does", () =>
    assert.deepEqual(onXs.observations, JSON.parse(JSON.stringify(observations()))));

  it("runs random functions as Node does", async () => {
    const onNode = (await import(join(folder, "random.js"))).results();
    delete globalThis.noted;
    assert.equal(onXs.results.length, FUNCTIONS);
    onNode.forEach((line, index) => assert.equal(onXs.results[index], line, `function ${index} in ${folder}`));
  });
});

describe("compacting byte code", () => {
  let opcodes;
  before(() => (opcodes = readOpcodes(findSdk())));
  const opcode = (part) => (typeof part === "string" ? opcodes.names.indexOf(part) : part);
  const code = (...parts) => Buffer.from(parts.map(opcode));

  it("reads a parameter where it is, and drops its local", () => {
    const start = ["BEGIN_STRICT", 1, "RESERVE_1", 1, "NEW_LOCAL", 9, 0, "ARGUMENT", 0, "VAR_LOCAL_1", 1, "POP"];
    const long = decode(code(...start, "GET_LOCAL_1", 1, "SET_RESULT", "BRANCH_1", 0, "END", 0, 0), opcodes);
    assert.deepEqual(encode(shortened(long), opcodes), code("BEGIN_STRICT", 1, "ARGUMENT", 0, "SET_RESULT", "END"));
  });

  it("widens a jump exactly when one byte does not reach", () => {
    for (const [count, ...jump] of [
      [127, "BRANCH_IF_1", 127],
      [128, "BRANCH_IF_2", 128, 0],
    ]) {
      const bytes = code(...jump, ...Array(count).fill("DUB"), "END");
      assert.deepEqual(encode(decode(bytes, opcodes), opcodes), bytes);
    }
  });

  for (const [fault, parts, reason] of [
    ["an unknown instruction", [255], /no instruction/],
    ["a function with no end", ["DUB"], /no instruction/],
    ["a jump out of the function", ["BRANCH_1", 9, "END"], /no instruction/],
    ["a jump into an instruction", ["BRANCH_IF_1", 1, "INTEGER_1", "END", "END"], /middle of an instruction/],
    ["a string that is cut off", ["STRING_1", 9, 65, "END"], /passes the end/],
    ["a property without flags", ["NEW_PROPERTY", 9, 0, "DUB", "DUB", "END"], /no flags/],
  ])
    it(`refuses ${fault}`, () => assert.throws(() => decode(code(...parts), opcodes), reason));
});

describe("the command that compacts", () => {
  const slot = (kind, value, id = 0) => `{ NULL, {.ID = ${id}, .flag = 0x80, .kind = XS_${kind}_KIND}, ${value}}`;
  const OBJECT = slot("INSTANCE", ".value = { .instance = { NULL, NULL } } ");
  const linked = (slots, count = slots.length + 1) =>
    `#define mxHeapCount ${count}\nstatic const txSlot gxHeap[mxHeapCount] = {\n` +
    [slot("REFERENCE", ""), ...slots].map((one, at) => `/* ${at} */\t${one}`).join(",\n") +
    `};\n\nstatic const txSlot gxStack[] = { ${slots.map((_, at) => `&gxHeap[${at + 1}]`)} };\n` +
    "static const txID gxColors[mxKeysCount] = { 0, 1 };\n";

  function compactIn(folder, source, sdk = findSdk()) {
    const file = join(folder, "mc.xs.c");
    writeFileSync(file, source);
    const { status, stderr } = spawnSync(process.execPath, [
      join(ROOT, "build/tools/xs/compact/command.js"),
      sdk,
      file,
    ]);
    return { status, stderr: String(stderr), result: readFileSync(file, "latin1") };
  }

  function assertRefuses(reason, folder, source, sdk) {
    const { status, stderr, result } = compactIn(folder, source, sdk);
    assert.match(stderr, reason);
    assert.deepEqual([status, result], [1, source]);
  }

  it("puts no slot where XS would take it for an object's property, and leaves its own work alone", () =>
    inTemporaryFolder((folder) => {
      const { result } = compactIn(folder, linked([OBJECT, slot("INTEGER", ".value = { .integer = 7 } ", 1)]));
      assert.match(result, /\/\* 1 \*\/.*INSTANCE/);
      assert.match(result, /\/\* 3 \*\/.*integer = 7/);
      assert.equal(compactIn(folder, result).result, result);
    }));

  for (const [fault, source, reason] of [
    ["a file without slots", "int main;", /has no gxHeap/],
    ["a slot in another form", linked(["{ 1, 2 }"]), /cannot be read: .*\{ 1, 2 \}/],
    ["a wrong count of slots", linked([OBJECT], 9), /mxHeapCount is not the 2 slots/],
    ["an address that the linker could not name", linked([slot("REFERENCE", "OOPS")]), /points nowhere/],
    ["byte code in another form", linked([slot("CODE_X", "elsewhere")]), /function .* cannot be read/],
    ["a name without a key", linked([slot("NULL", "", "xsID_lost")]), /xsID_lost has no key/],
  ])
    it(`refuses ${fault}, and changes nothing`, () =>
      inTemporaryFolder((folder) => assertRefuses(reason, folder, source)));

  it("refuses an SDK that it was not checked against", () =>
    inTemporaryFolder((folder) => {
      mkdirSync(join(folder, "tools"));
      writeFileSync(join(folder, "tools/VERSION"), "8.20.0\n");
      assertRefuses(/has version 8\.20\.0, and this build needs 8\.2\./, folder, linked([OBJECT]), folder);
    }));
});
