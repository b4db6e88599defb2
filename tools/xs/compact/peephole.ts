// Replaces short runs of instructions with fewer that do the same.

import { become, goesOn, without, type Instruction } from "./instructions.js";
import { withShortLocals } from "./locals.js";

const OPPOSITES: Readonly<Record<string, string>> = { BRANCH_IF: "BRANCH_ELSE", BRANCH_ELSE: "BRANCH_IF" };
/** The first of each pair copies its operand to the heap whenever it runs. The second points into flash. */
const IN_PLACE: Readonly<Record<string, string>> = { STRING: "STRING_ARCHIVE", CODE: "CODE_ARCHIVE" };

type Next = (instruction?: Instruction) => Instruction | undefined;
/**
 * `run` is an instruction and the few after it, up to one that a jump leads to. A rule may change the first, and
 * gives those that go, or nothing if it does not apply.
 */
type Rule = (run: readonly Instruction[], next: Next) => readonly Instruction[] | undefined;

const is = (run: readonly (Instruction | undefined)[], ...names: string[]): boolean =>
  names.every((name, index) => run[index]?.name === name);
const isTest = (one?: Instruction): one is Instruction & { name: "BRANCH_IF" | "BRANCH_ELSE" } =>
  Object.hasOwn(OPPOSITES, one?.name ?? "");
const isEnd = (one?: Instruction): boolean => one?.name.startsWith("END") ?? false;

function folded(run: readonly Instruction[], count: number, into: Instruction): readonly Instruction[] {
  become(run[0], into);
  return run.slice(1, count);
}

/** `a && b` keeps `a` on the stack when it jumps. If that only gets dropped or tested again, the outcome is known. */
const shortCircuit: Rule = (run, next) => {
  const [, test, pop] = run;
  if (!is(run, "DUB") || !isTest(test) || pop?.name !== "POP") return undefined;
  const { name, target: first } = test;
  const second = next(first);
  if (first?.name === "POP") return folded(run, 3, { name, target: second });
  if (isTest(first)) return folded(run, 3, { name, target: first.name === name ? first.target : second });
  if (first?.name !== "DUB" || !isTest(second)) return undefined;
  if (second.name !== name) {
    return is([next(second)], "POP") ? folded(run, 3, { name, target: next(next(second)) }) : undefined;
  }
  test.target = second.target;
  return [];
};

const jumps: Rule = (run, next) => {
  const [first, second] = run;
  const { name, target } = first;
  if (name === "BRANCH" && target === next(first)) return [first];
  if (name === "BRANCH" && target && isEnd(target)) return folded(run, 1, target);
  if (name === "NOT" && isTest(second)) return folded(run, 2, { ...second, name: OPPOSITES[second.name] });
  if (isTest(first) && second?.name === "BRANCH" && target === next(second))
    return folded(run, 2, { name: OPPOSITES[name], target: second.target });
  return undefined;
};

const stores: Rule = (run) => {
  const [{ name, value }, second] = run;
  const [, verb, kind] = /^(SET|PULL)_(LOCAL|CLOSURE)$/.exec(name) ?? [];
  if (verb === "SET" && second?.name === "POP") return folded(run, 2, { name: `PULL_${kind}`, value });
  if (verb === "PULL" && second?.name === `GET_${kind}` && second.value === value)
    return folded(run, 2, { name: `SET_${kind}`, value });
  return undefined;
};

const idleSteps: Rule = (run, next) => {
  const [first, second, third] = run;
  if ((is(run, "POP") || is(run, "UNWIND")) && isEnd(next(first))) return [first];
  if (is(run, "UNWIND", "UNWIND"))
    return folded(run, 2, { ...first, value: Number(first.value) + Number(second.value) });
  if (is(run, "INTEGER", "VOID")) return folded(run, 2, { name: "UNDEFINED" });
  // A template ends by adding its last text, even an empty one.
  if (is(run, "TO_STRING", "ADD", "STRING_ARCHIVE", "ADD") && third.value === 1) return run.slice(2, 4);
  return undefined;
};

const RULES = [shortCircuit, jumps, stores, idleSteps];
const LONGEST_RUN = 4;

/** Gives nothing once no rule applies. */
function pass(code: readonly Instruction[]): Instruction[] | undefined {
  const following = new Map<unknown, Instruction>(code.map((one, index) => [one, code[index + 1]]));
  const gone = new Set<Instruction>();
  const next: Next = (one) => following.get(one);
  const targets = new Set(code.map(({ target }) => target));
  let changed = false;
  for (const [index, first] of code.entries()) {
    if (gone.has(first)) continue;
    const run = [first];
    for (const one of code.slice(index + 1, index + LONGEST_RUN)) {
      if (targets.has(one)) break;
      run.push(one);
    }
    // Until the pass ends, the code behind has gaps, so a run that jumps back waits for a pass with none.
    if (changed && run.some(({ target }) => target && code.indexOf(target) <= index)) continue;
    const isDead = index > 0 && !gone.has(code[index - 1]) && !goesOn(code[index - 1]) && !targets.has(first);
    let going: readonly Instruction[] | undefined = isDead ? [first] : undefined;
    for (const rule of RULES) going ??= rule(run, next);
    if (!going) continue;
    changed = true;
    for (const one of going) gone.add(one);
    for (const { target } of run) targets.add(target);
  }
  return changed ? without(code, (one) => gone.has(one)) : undefined;
}

/** For a function that will lie in flash, with the functions inside it. */
export function shortened(original: Instruction[]): Instruction[] {
  for (const one of original) {
    if (Object.hasOwn(IN_PLACE, one.name)) one.name = IN_PLACE[one.name];
    one.body &&= shortened(one.body);
  }
  let code = withShortLocals(original);
  for (let shorter = pass(code); shorter; shorter = pass(code)) code = shorter;
  return code;
}
