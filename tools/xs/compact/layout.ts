// Keeps equal slots once, drops those that nothing leads to, and closes the gaps.
//
// The linker gives each name a "color", and puts a property that many slots after its object. XS looks there first,
// takes what it finds if the name is right, and otherwise follows the object's list. So objects and their properties
// stay where they are, and no other slot may come to lie where it would be taken for a property.

import { pointersIn, pointerTo, repoint, slotText, type Heap, type Slot } from "./heap.js";

/** XS never compares the addresses of these, and a slot in flash never changes. */
const SHAREABLE = /^(HOME|CODE_X|UNDEFINED|NULL|BOOLEAN|INTEGER|NUMBER|STRING_X|REFERENCE)$/;
const GAP: Slot = { next: "NULL", id: "0", flag: "0x80", kind: "UNINITIALIZED", value: ".value = { .number = 0 } " };

const range = (start: number, count: number): number[] => Array.from({ length: count }, (_, index) => start + index);

/** By the number of each array's first item, the slots that must stay in a row: its size, and its items. */
function itemRows({ slots }: Heap): Map<number, number[]> {
  const rows = new Map<number, number[]>();
  for (const array of slots.filter(({ kind }) => kind === "ARRAY")) {
    for (const first of pointersIn(array.value)) {
      const count = /(\d+) \* sizeof/.exec(slots[first - 1].value)?.[1];
      if (!count) throw new Error(`The items at slot ${first} have no size before them.`);
      // With no items, the pointer leads to a slot that belongs to something else. XS takes NULL for the same.
      if (count === "0") array.value = array.value.replace(pointerTo(first), "NULL");
      else rows.set(first, range(first - 1, Number(count) + 1));
    }
  }
  return rows;
}

function shareEqualSlots(heap: Heap, items: ReadonlySet<number>): void {
  const merged = new Set<number>();
  // Slots that differed only in which of two equal slots they led to are equal in the next round.
  for (;;) {
    const firsts = new Map<string, number>();
    const twins = new Map<number, number>();
    heap.slots.forEach((slot, number) => {
      if (number === 0 || items.has(number) || merged.has(number) || !SHAREABLE.test(slot.kind)) return;
      const first = firsts.get(slotText(slot));
      if (first === undefined) firsts.set(slotText(slot), number);
      else twins.set(number, first);
    });
    if (twins.size === 0) return;
    for (const number of twins.keys()) merged.add(number);
    repoint(heap, (number) => twins.get(number) ?? number);
  }
}

function usedSlots({ slots, after }: Heap, rows: ReadonlyMap<number, number[]>): Set<number> {
  const used = new Set(pointersIn(after));
  for (const number of used) {
    const { next, value } = slots[number];
    for (const other of [...pointersIn(next + value), ...(rows.get(number) ?? [])]) used.add(other);
  }
  return used;
}

/** Gives the color of a slot's name, which the linker writes as a number or as `xsID_NAME`. */
function readColors({ slots, after }: Heap): { colorOf: (slot: Slot) => number; greatest: number } {
  const table = /gxColors\[mxKeysCount\][^{]*\{([^}]*)/.exec(after)?.[1];
  if (!table) throw new Error("The XS linker's output has no gxColors.");
  const colors = new Map(table.split(",").map((color, id) => [String(id), Number(color)]));
  for (const { kind, id, value } of slots) {
    const name = kind === "KEY_X" && /"(.*)"/.exec(value)?.[1];
    if (!name) continue;
    const color = colors.get(id);
    if (color === undefined || colors.has(`xsID_${name}`)) throw new Error(`The key of "${name}" cannot be told.`);
    colors.set(`xsID_${name}`, color);
  }
  const colorOf = ({ id }: Slot): number => {
    // XS keeps other numbers there too, and never looks for one that is beyond the keys.
    const color = colors.get(id) ?? (/^\d+$/.test(id) ? 0 : undefined);
    if (color === undefined) throw new Error(`The name ${id} has no key.`);
    return color;
  };
  return { colorOf, greatest: Math.max(...colors.values()) };
}

function propertiesOf({ slots }: Heap, object: number): number[] {
  const chain: number[] = [];
  for (let [at] = pointersIn(slots[object].next); at !== undefined; [at] = pointersIn(slots[at].next)) chain.push(at);
  return chain;
}

/** Looks as XS's fxOrdinaryGetProperty does, since a stray would be a wrong value that nothing else notices. */
function refuseStrays(heap: Heap, colorOf: (slot: Slot) => number): void {
  heap.slots.forEach((slot, at) => {
    const object = at - colorOf(slot);
    if (slot.kind === "INSTANCE" || heap.slots[object]?.kind !== "INSTANCE") return;
    if (!propertiesOf(heap, object).includes(at))
      throw new Error(`XS would take slot ${at} for the property ${slot.id} of the object in slot ${object}.`);
  });
}

export function closeGaps(heap: Heap): void {
  const { slots } = heap;
  const rows = itemRows(heap);
  const items = new Set([...rows.values()].flat());
  shareEqualSlots(heap, items);
  const used = usedSlots(heap, rows);
  const { colorOf, greatest } = readColors(heap);

  // Each place has the old number of the slot that will lie there. The first slot only tells where the array ends.
  const places: (number | undefined)[] = [0];
  const objects = new Set([...used].filter((number) => slots[number].kind === "INSTANCE"));
  for (const object of objects) {
    places[object] = object;
    for (const at of propertiesOf(heap, object)) if (at === object + colorOf(slots[at])) places[at] = at;
  }
  const placed = new Set(places);
  let firstGap = 1;
  for (const number of [...used].sort((one, other) => one - other)) {
    if (placed.has(number) || items.has(number)) continue;
    while (places[firstGap] !== undefined) firstGap++;
    let at = firstGap;
    while (places[at] !== undefined || objects.has(at - colorOf(slots[number]))) at++;
    places[at] = number;
  }
  for (const [first, row] of rows) if (used.has(first)) for (const number of row) places.push(number);
  // XS may look that far beyond the last object, and counts the last slot as free.
  places.length = Math.max(places.length, Math.max(...objects) + greatest + 1) + 1;

  const moves = new Map(Array.from(places, (number, at) => [number, at]));
  slots[0].value = slots[0].value.replace(/&gxHeap\[\d+\]/, "&gxHeap[mxHeapCount]");
  slots.splice(0, slots.length, ...Array.from(places, (number) => (number === undefined ? { ...GAP } : slots[number])));
  repoint(heap, (number) => {
    const at = moves.get(number);
    if (at === undefined) throw new Error(`Slot ${number} is in use, but was dropped.`);
    return at;
  });
  refuseStrays(heap, colorOf);
}
