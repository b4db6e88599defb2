// Runs a target on mutated inputs. A target has `seeds` (lists of bytes, by kind), a `dictionary`, and `start(draw)`,
// which gives a function that plays one input, throws on a fault, and returns a word for what the firmware did.
import { getHeapSpaceStatistics, setFlagsFromString } from "node:v8";
import { runInNewContext, Script, createContext } from "node:vm";
import { seeded } from "#support/dns.js";
import { mutate, pick } from "./mutate.js";

const MAX_KEPT_INPUTS = 400;
const BATCH_MS = 100;
const SHOWN_BYTES = 400;
const FIRST_ROUND_CASES = 200;
/** What a running firmware may hold beyond a new one: the largest frame a few times over, and V8's own noise. */
const MAX_GROWTH_BYTES = 384 * 1024;

setFlagsFromString("--expose-gc");
const collect = runInNewContext("gc");
const call = new Script("work()");
const guarded = createContext({});

function liveBytes() {
  collect();
  // The second collection waits for the buffers that the first has freed.
  collect();
  const spaces = getHeapSpaceStatistics().filter(({ space_name }) => !space_name.includes("code"));
  return spaces.reduce((sum, { space_used_size }) => sum + space_used_size, process.memoryUsage().arrayBuffers);
}

function withWatchdog(timeout, work) {
  guarded.work = work;
  try {
    call.runInContext(guarded, { timeout });
  } catch (error) {
    throw error.code === "ERR_SCRIPT_EXECUTION_TIMEOUT" ? new Error(`It hangs: no end after ${timeout} ms.`) : error;
  } finally {
    guarded.work = undefined;
  }
}

/** What letting go of it frees. Unlike the heap's size, that leaves out compiled code and the kept inputs. */
function release(holder) {
  const before = liveBytes();
  holder.play = undefined;
  return before - liveBytes();
}

/** The same seed gives the same cases. Each round has a new firmware, which lives twice as long as the last. */
export function fuzz(name, target, { seed, seconds = Infinity, cases = Infinity, hangMs = 30_000 }) {
  const draw = seeded(seed);
  const corpus = new Map(Object.entries(target.seeds).map(([kind, seeds]) => [kind, seeds.map((s) => Buffer.from(s))]));
  const unchanged = [...corpus].flatMap(([kind, inputs]) => inputs.map((bytes) => ({ kind, bytes })));
  const behaviours = new Set();
  const holder = {};
  const began = performance.now();
  const result = { cases: 0, heldBytes: 0 };
  const goesOn = () => result.cases < cases && performance.now() - began < 1000 * seconds;
  let input;

  function nextInput() {
    const kind = pick(draw, [...corpus.keys()]);
    const inputs = corpus.get(kind);
    const parent = () => inputs[draw(draw(2) ? target.seeds[kind].length : inputs.length)];
    return { kind, bytes: mutate(draw, parent(), parent(), target.dictionary) };
  }

  function playBatch(last) {
    for (const end = performance.now() + BATCH_MS; result.cases < last && performance.now() < end;) {
      input = unchanged[result.cases++] ?? nextInput();
      const behaviour = `${input.kind} ${holder.play(input.bytes, input.kind)}`;
      const inputs = corpus.get(input.kind);
      if (!behaviours.has(behaviour) && inputs.length < MAX_KEPT_INPUTS) inputs.push(input.bytes);
      behaviours.add(behaviour);
    }
  }

  try {
    const start = () => withWatchdog(hangMs, () => (holder.play = target.start(draw)));
    start();
    const newBytes = release(holder);
    for (let length = FIRST_ROUND_CASES; goesOn(); length *= 2) {
      const last = Math.min(cases, result.cases + length);
      start();
      while (result.cases < last && goesOn()) withWatchdog(hangMs, () => playBatch(last));
      const growth = release(holder) - newBytes;
      result.heldBytes = Math.max(result.heldBytes, growth);
      if (growth > MAX_GROWTH_BYTES) throw new Error(`Memory grows: ${growth} bytes more than at the start.`);
    }
  } catch (cause) {
    const again = `npm run fuzz -- ${name} --seed ${seed} --cases ${result.cases}`;
    const start = input && JSON.stringify(input.bytes.toString("latin1", 0, SHOWN_BYTES));
    const shown = input && `${input.kind}, ${input.bytes.length} bytes, from its start as Latin-1: ${start}`;
    throw new Error(`${name}: ${cause.message}\nRepeat it with: ${again}\nLast input: ${shown}`, { cause });
  }
  return { ...result, behaviours: behaviours.size };
}
