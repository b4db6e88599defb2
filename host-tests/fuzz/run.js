import { randomInt } from "node:crypto";
import { Argument, InvalidArgumentError, program } from "commander";
import { fuzz } from "./engine.js";
import { protectedFrames } from "./examples.js";
import { flipEveryBit } from "./flips.js";
import * as targets from "./targets.js";

const NAMES = [...Object.keys(targets), "flips"];

function whole(text) {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError("It must be a whole number above 0.");
  return Number(text);
}

program
  .name("npm run fuzz --")
  .addArgument(new Argument("[targets...]", "all, if none is named").choices(NAMES))
  .option("--seconds <number>", "for each target", whole, 300)
  .option("--cases <number>", "for each target, in place of a time", whole)
  .option("--seed <number>", "the same seed gives the same cases", whole)
  .exitOverride(({ exitCode }) => process.exit(exitCode && 2))
  .parse();
const { seconds, cases, seed = randomInt(1, 2 ** 32) } = program.opts();

function run(name) {
  if (name !== "flips") {
    const result = fuzz(name, targets[name], cases ? { seed, cases } : { seed, seconds });
    return `${result.cases} cases, ${result.behaviours} behaviours, memory +${Math.ceil(result.heldBytes / 1024)} KB`;
  }
  const frames = protectedFrames();
  const bits = frames.reduce((sum, [frame, options]) => sum + flipEveryBit(frame, options), 0);
  return `${bits} cases: each bit of ${frames.length} frames`;
}

console.log(`seed ${seed}`);
for (const name of program.args.length > 0 ? program.args : NAMES) {
  const [began, cpu] = [performance.now(), process.cpuUsage()];
  try {
    const summary = run(name);
    const { user, system } = process.cpuUsage(cpu);
    const spent = `${((performance.now() - began) / 1000).toFixed(1)} s, ${((user + system) / 1e6).toFixed(1)} CPU s`;
    console.log(`${name.padEnd(9)} ok  ${spent}, ${summary}`);
  } catch (error) {
    console.log(`${name.padEnd(9)} FAILED`);
    console.error(error.message, "\n", (error.cause ?? error).stack.match(/^ +at .*/gm)?.join("\n"));
    process.exitCode = 1;
  }
}
