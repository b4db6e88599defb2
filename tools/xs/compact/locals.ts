// Shortens what a function does with its local variables. XS numbers them from 1 in a frame, after the captured ones.

import { become, goesOn, without, type Instruction } from "./instructions.js";

const WRITES = /^(LET|VAR|SET|PULL)_LOCAL$/;
const OPENS = /^NEW_(LOCAL|TEMPORARY|CLOSURE)$/;
const NUMBERED = /^(\w+_(LOCAL|CLOSURE|PRIVATE)|STORE)$/;
/** These go by a local's name, place or flags. */
const NEEDS_LOCALS = /^(CONST_LOCAL|EVAL|WITH|ARGUMENTS_SLOPPY|BEGIN_SLOPPY|USING|USED|(FUNCTION|PROGRAM)_ENVIRONMENT)/;

const has = (code: readonly Instruction[], name: RegExp): boolean => code.some((one) => name.test(one.name));
const bit = (index = 0): bigint => 1n << BigInt(index);

interface State {
  /** How many variables are open. */
  readonly depth: number;
  /** A bit for each that has a value, whichever way led here. */
  readonly set: bigint;
}

function after({ name, value = 0 }: Instruction, { depth, set }: State, temporariesAreSet: boolean): State {
  if (name === "NEW_TEMPORARY" && temporariesAreSet) return { depth: depth + 1, set: set | bit(depth + 1) };
  if (OPENS.test(name)) return { depth: depth + 1, set: set & ~bit(depth + 1) };
  if (name === "RETRIEVE") return { depth: depth + value, set };
  if (name === "UNWIND") return { depth: depth - value, set: set & (bit(depth - value + 1) - 1n) };
  if (name === "RESET_LOCAL") return { depth, set: set & ~bit(value) };
  return WRITES.test(name) ? { depth, set: set | bit(value) } : { depth, set };
}

/** Whether each local gets a value before `uses` touch it, so that XS's own check of that can never fail. */
function isSetBefore(uses: RegExp, code: readonly Instruction[], temporariesAreSet: boolean): boolean {
  const following = new Map(code.map((instruction, index) => [instruction, code[index + 1]]));
  const states = new Map<Instruction, State>([[code[0], { depth: 0, set: 0n }]]);
  const waiting = [code[0]];
  for (let one = waiting.pop(); one; one = waiting.pop()) {
    const before = states.get(one) as State;
    if (uses.test(one.name) && !(before.set & bit(one.value))) return false;
    const { depth, set } = after(one, before, temporariesAreSet);
    for (const next of [one.target, goesOn(one) && following.get(one)]) {
      // Whatever is open when a function ends is dropped with its frame.
      if (!next || next.name.startsWith("END")) continue;
      const known = states.get(next);
      if (known && known.depth !== depth) return false;
      if (known && (known.set & set) === known.set) continue;
      states.set(next, { depth, set: (known?.set ?? set) & set });
      waiting.push(next);
    }
  }
  return true;
}

/** A parameter that never changes is read where the caller has put it. */
function withoutCopiedArguments(code: readonly Instruction[]): Instruction[] {
  const targets = new Set(code.map(({ target }) => target));
  const gone = new Set<Instruction>();
  code.forEach((argument, index) => {
    const [store, pop] = [code[index + 1], code[index + 2]];
    if (argument.name !== "ARGUMENT" || store.name !== "SET_LOCAL" || pop.name !== "POP") return;
    if (targets.has(store) || targets.has(pop)) return;
    const uses = code.filter((one) => one !== store && one.value === store.value && NUMBERED.test(one.name));
    if (uses.some(({ name }) => name !== "GET_LOCAL") || code.indexOf(uses[0] ?? pop) < index) return;
    for (const use of uses) become(use, argument);
    for (const one of [argument, store, pop]) gone.add(one);
  });
  return without(code, (one) => gone.has(one));
}

/** Leaves all locals open until the end, and gives the frame no place for those that are not used. */
function withoutScopes(code: readonly Instruction[]): Instruction[] {
  const captured = code.find(({ name }) => name === "RETRIEVE")?.value ?? 0;
  const places = new Map<number | undefined, number>();
  for (const one of code.filter(({ name }) => name.endsWith("_LOCAL"))) {
    if (!places.has(one.value)) places.set(one.value, captured + places.size + 1);
    one.value = places.get(one.value);
  }
  for (const one of code) if (one.name === "RESERVE") one.value = captured + places.size;
  return without(code, ({ name, value }) => /^(NEW_TEMPORARY|UNWIND)$/.test(name) || (name === "RESERVE" && !value));
}

export function withShortLocals(original: Instruction[]): Instruction[] {
  if (has(original, NEEDS_LOCALS) || !isSetBefore(/^(GET|SET|PULL)_LOCAL$/, original, true)) return original;
  // A local is a temporary with a name, and with the check that has just been shown to be idle.
  let code = without(original, ({ name }) => name === "REFRESH_LOCAL" || name === "RESET_LOCAL");
  for (const one of code) {
    if (one.name === "NEW_LOCAL") become(one, { name: "NEW_TEMPORARY" });
    else if (one.name === "LET_LOCAL" || one.name === "VAR_LOCAL") one.name = "SET_LOCAL";
  }
  if (has(code, /^START_/)) return code;
  const setsAll = isSetBefore(/^GET_LOCAL$/, code, false);
  code = withoutCopiedArguments(code);
  // Closing a scope frees its values, which counts in a loop. A captured variable needs the scopes to find its place.
  const loops = code.some(({ target }, index) => target && code.indexOf(target) <= index);
  return setsAll && !loops && !has(code, /^(NEW_CLOSURE|CATCH)$/) ? withoutScopes(code) : code;
}
