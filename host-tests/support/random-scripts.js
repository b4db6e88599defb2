// Writes functions full of branches, scopes and handlers, for comparing what two engines make of them.

const VALUES = ["0", "1", "-3", "200", "70000", "0.5", '""', '"x"', "null", "undefined", "true", "false", "void 0"];
const OPERATORS = ["&&", "||", "&&", "||", "??", "+", "-", "<", "===", ","];

function writer(seed) {
  let state = seed;
  let names = 0;
  const below = (limit) => ((state = (Math.imul(state, 1103515245) + 12345) >>> 0) >>> 8) % limit;
  const pick = (list) => list[below(list.length)];
  const fresh = () => `v${names++}`;

  function expression(scope, depth) {
    const [name, inner] = [() => pick(scope.names), () => expression(scope, depth - 1)];
    if (depth <= 0) return below(3) ? name() : pick(VALUES);
    const binary = () => `(${inner()} ${pick(OPERATORS)} ${inner()})`;
    const forms = [
      ...[name, binary, binary, binary, binary],
      () => `!${inner()}`,
      () => `note(${inner()})`,
      () => `(${inner()} ? ${inner()} : ${inner()})`,
      () => `(${name()} ${pick(["=", "+=", "||=", "&&=", "??="])} ${inner()})`,
      () => `(${name()}++)`,
      () => `\`${pick(["", "a"])}\${${inner()}}${pick(["", "z"])}\``,
      () => `(${inner()})?.length`,
      () => `({ one: ${inner()}, two: ${inner()} }).${pick(["one", "two"])}`,
    ];
    if (scope.closures) forms.push(() => `call((p) => ${expression({ ...scope, names: [...scope.names, "p"] }, 2)})`);
    return pick(forms)();
  }

  function statement(scope, depth) {
    const value = () => expression(scope, below(4));
    const name = fresh();
    const inner = (more = {}, ...added) => block({ ...scope, ...more, names: [...scope.names, ...added] }, depth - 1);
    const forms = [
      () => `${value()};`,
      () => `note(${value()});`,
      () => `if (${value()}) ${pick(["return", "return", "throw"])} ${value()};`,
      () => `[${pick(scope.names)}, ${pick(scope.names)} = 4] = [${value()}, ${value()}];`,
      () => {
        const declaration = `let ${name}${below(4) ? ` = ${value()}` : ""};`;
        scope.names.push(name);
        return declaration;
      },
    ];
    if (scope.inLoop) forms.push(() => `if (${value()}) ${pick(["break", "continue"])};`);
    if (scope.yields) forms.push(() => `note(yield ${value()});`);
    if (depth <= 0) return pick(forms)();
    forms.push(
      () => `if (${value()}) ${inner()}`,
      () => `if (${value()}) ${inner()} else ${inner()}`,
      () => `switch (${value()}) { case 0: ${inner()} case 1: ${inner()} break; default: ${inner()} }`,
    );
    if (!scope.loops) return pick(forms)();
    const loop = { inLoop: true };
    forms.push(
      () => `for (let ${name} = 0; ${name} < 3 && ${value()}; ${name}++) ${inner(loop)}`,
      () => `for (let ${name} of [${value()}, ${value()}]) ${inner(loop, name)}`,
      () => `{ let ${name} = 0; do ${inner(loop)} while (++${name} < 3 && ${value()}); }`,
      () => `try ${inner()} catch (${name}) ${inner({}, name)}`,
      () => `try ${inner()} finally ${inner()}`,
    );
    return pick(forms)();
  }

  const block = (scope, depth) =>
    `{ ${Array.from({ length: 1 + below(4) }, () => statement(scope, depth)).join(" ")} }`;

  return () => {
    const scope = { names: ["a", "b", "c"], closures: below(3) === 0, loops: below(2) === 0, yields: below(6) === 0 };
    const parameters = pick(["a, b, c", "a, b, c", "a, b = 2, c = a"]);
    const body = `{ ${block({ ...scope }, 2)} return ${expression({ ...scope, names: ["a", "b", "c"] }, 2)}; }`;
    return scope.yields
      ? `(...all) => [...(function* (${parameters}) ${body})(...all)].join()`
      : `(${parameters}) => ${body}`;
  };
}

/** A module whose `results()` gives a line for each function: what it noted and gave, for several arguments. */
export function randomScript(seed, count) {
  return `
const note = (value) => (globalThis.noted.push(typeof value + value), value);
const call = (callback) => callback(callback(1));
const FUNCTIONS = Object.freeze([\n${Array.from({ length: count }, writer(seed)).join(",\n")}\n]);
export const results = () =>
  FUNCTIONS.map((one) => {
    globalThis.noted = [];
    for (const given of [[], [0, 1, ""], [1, 0], ["s", null, 2], [true, 5, 1, 9]]) {
      try {
        note(one(...given));
      } catch (thrown) {
        note("threw " + thrown);
      }
    }
    return globalThis.noted.join();
  });
`;
}
