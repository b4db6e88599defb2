// Reads and writes the preloaded objects in the C file that the XS linker makes: one array of slots, gxHeap.

/** The fields are C, in which `&gxHeap[N]` names the slot with the number N. */
export interface Slot {
  next: string;
  id: string;
  flag: string;
  kind: string;
  value: string;
}

export interface Heap {
  /** By their numbers. */
  readonly slots: Slot[];
  /** The C before and after the array. What points into the array from there is in use. */
  before: string;
  after: string;
}

const OPENING = "static const txSlot gxHeap[mxHeapCount] = {\n";
const CLOSING = "};\n\nstatic const txSlot gxStack[";
const ROW =
  /^\/\* \d+ \*\/\t\{ ([^,]+), \{\.ID = ([\w$]+)(?: \/\*.*?\*\/)?, \.flag = (\w+), \.kind = XS_(\w+)_KIND ?\}, (.*)\},?$/s;
/** A string comes first, so that a pointer's look-alike in one is passed over. */
const POINTER = /"(?:[^"\\]|\\.)*"|&gxHeap\[(\d+)\]/g;

export const pointerTo = (number: number): string => `(txSlot*)&gxHeap[${number}]`;

export const pointersIn = (text: string): number[] =>
  [...text.matchAll(POINTER)].flatMap(([, number]) => (number ? Number(number) : []));

export function readHeap(source: string): Heap {
  const [start, end] = [source.indexOf(OPENING), source.indexOf(CLOSING)];
  if (start < 0 || end < start) throw new Error("The XS linker's output has no gxHeap.");
  const rows = source.slice(start + OPENING.length, end).split("\n");
  const slots = rows.map((row) => {
    const [, next, id, flag, kind, value] = ROW.exec(row) ?? [];
    if (!kind) throw new Error(`This slot of the XS linker's cannot be read: ${row.slice(0, 200)}`);
    // The linker writes this for an address that it cannot name.
    if (`${next} ${value}`.replace(POINTER, "").includes("OOPS"))
      throw new Error(`This slot of the XS linker's points nowhere: ${row.slice(0, 200)}`);
    return { next, id: id === "XS_NO_ID" ? "0" : id, flag, kind, value };
  });
  const before = source.slice(0, start);
  if (!before.includes(`#define mxHeapCount ${slots.length}\n`))
    throw new Error(`The XS linker's mxHeapCount is not the ${slots.length} slots that were read.`);
  if (pointersIn(before).length > 0) throw new Error("The XS linker's output points into gxHeap from before it.");
  return { slots, before, after: source.slice(end) };
}

export const slotText = ({ next, id, flag, kind, value }: Slot): string =>
  `{ ${next}, {.ID = ${id}, .flag = ${flag}, .kind = XS_${kind}_KIND}, ${value}}`;

export function writeHeap({ slots, before, after }: Heap): string {
  const rows = slots.map((slot, number) => `/* ${number} */\t${slotText(slot)}`);
  return before.replace(/(?<=#define mxHeapCount )\d+/, String(slots.length)) + OPENING + rows.join(",\n") + after;
}

/** Changes every pointer to a slot. */
export function repoint(heap: Heap, moved: (number: number) => number): void {
  const changed = (text: string): string =>
    text.replace(POINTER, (all, number?: string) => (number ? `&gxHeap[${moved(Number(number))}]` : all));
  for (const slot of heap.slots) Object.assign(slot, { next: changed(slot.next), value: changed(slot.value) });
  heap.after = changed(heap.after);
}
