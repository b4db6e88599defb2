// Things in flash that compacting moves, shares or rewrites. host-tests/xs/compact.test.js runs this on Node too.

const freeze = Object.freeze;
const TWINS = freeze([freeze({ unit: "W", scale: 1 }), freeze({ unit: "W", scale: 1 }), freeze({ scale: 1 })]);
const EMPTY = freeze([freeze([]), freeze([1].filter(() => false)), freeze([1].slice(1)), freeze(Object.keys({}))]);
const TEXTS = freeze(['"&gxHeap[1]" OOPS', "back\\slash\\", "é😀\n1f", "slash\\", "", "??/", "/* } */"]);
const NUMBERS = freeze([0, -0, 0.1, -1, 2 ** 31, NaN, Infinity]);

/** Their captured variables overlap, in different orders. */
const CAPTURING = freeze([
  () => [TWINS.length, EMPTY.length, TEXTS[1]],
  () => [EMPTY.length, TEXTS[1], NUMBERS[2]],
  () => [TEXTS[1], TWINS.length],
  () => (() => NUMBERS[2])(),
]);

class Base {
  #count = 0;
  get count() {
    return this.#count;
  }
  step(by = 1) {
    this.#count += by;
    return () => this;
  }
}

class Derived extends Base {
  constructor(start) {
    super();
    if (start) this.step(start);
  }
  step(by) {
    return super.step(2 * by)().count;
  }
}

function tooEarly(early) {
  if (early) return late;
  let late = Number(early);
  late++;
  return late;
}

function outcome(work) {
  try {
    return work();
  } catch (error) {
    return error.name;
  }
}

function eachTurn() {
  const kept = [];
  for (let turn = 0; turn < 3; turn++) kept.push(() => turn);
  return kept.map((one) => one());
}

function floats() {
  const view = new DataView(new ArrayBuffer(8));
  view.setFloat32(0, 1.5);
  view.setInt16(4, -2);
  return [view.getFloat32(0), view.getFloat64(0), ...new Uint8Array(view.buffer)];
}

export const observations = () => ({
  twins: TWINS.map((one) => [Object.keys(one), one.unit, one.scale, one.count, TWINS.indexOf(one)]),
  frozen: outcome(() => (TWINS[0].scale = 2)),
  empty: EMPTY.map((one) => [one.length, one[0], [...one], Object.keys(one)]),
  texts: [...TEXTS],
  numbers: NUMBERS.map((number) => String(1 / number)),
  captured: CAPTURING.map((read) => read()),
  classes: [new Derived(2).step(1), new Derived().count, new Derived() instanceof Base],
  tooEarly: [outcome(() => tooEarly(true)), tooEarly(false)],
  eachTurn: eachTurn(),
  floats: floats(),
});
