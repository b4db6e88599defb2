// Puts the variables that preloaded functions capture into one list, which they all share.
//
// XS gives each such function an environment: an instance, a marker, and then a slot for each variable. A function
// without `eval` and `with` uses it for one thing. Its RETRIEVE skips two slots, and copies a given number of those
// that follow. So its pointer can lead to two slots before any place in the list where its variables stand in a row.

import { pointersIn, pointerTo, slotText, type Heap, type Slot } from "./heap.js";
import type { Instruction } from "./instructions.js";

const SKIPPED = 2;
const USES_ENVIRONMENT = /^(EVAL|WITH|RETRIEVE_|(FUNCTION|PROGRAM)_ENVIRONMENT)/;

function capturedBy({ slots }: Heap, owner: Slot, code: readonly Instruction[]): Slot[] {
  if (code.some(({ name }) => USES_ENVIRONMENT.test(name))) return [];
  const chain: Slot[] = [];
  for (let [at] = pointersIn(owner.value); at !== undefined; [at] = pointersIn(slots[at].next)) chain.push(slots[at]);
  const captured = chain.slice(SKIPPED);
  const count = code.find(({ name }) => name === "RETRIEVE")?.value;
  return captured.length === count && captured.every(({ kind }) => kind === "CLOSURE") ? captured : [];
}

/** Where `row` starts in `list`, of which it may pass the end. */
function placeOf(row: readonly string[], list: readonly string[]): number {
  let at = SKIPPED;
  while (!row.every((item, index) => at + index >= list.length || list[at + index] === item)) at++;
  return at;
}

/** `functions` has the code of each slot that holds some. */
export function shareCaptures(heap: Heap, functions: ReadonlyMap<Slot, readonly Instruction[]>): void {
  const first = heap.slots.length;
  const list: string[] = [];
  const append = (slot: Slot, text: string): void => {
    if (list.length > 0) heap.slots[heap.slots.length - 1].next = pointerTo(heap.slots.length);
    heap.slots.push({ ...slot, next: "NULL" });
    list.push(text);
  };
  // The flag is the collector's mark, which every slot in flash has. It keeps the collector from looking further.
  const blank = { next: "NULL", id: "0", flag: "0x80", kind: "UNDEFINED", value: ".value = { .number = 0 } " };
  while (list.length < SKIPPED) append(blank, "");

  const owners = [...functions].map(([owner, code]) => ({ owner, captured: capturedBy(heap, owner, code) }));
  for (const { owner, captured } of owners.sort((one, other) => other.captured.length - one.captured.length)) {
    if (captured.length === 0) break;
    const row = captured.map((slot) => slotText({ ...slot, next: "" }));
    const at = placeOf(row, list);
    for (let index = list.length - at; index < row.length; index++) append(captured[index], row[index]);
    owner.value = owner.value.replace(/\(txSlot\*\)&gxHeap\[\d+\]/, pointerTo(first + at - SKIPPED));
  }
}
