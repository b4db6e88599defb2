// Reads a JSON object from a client into a Map. JSON.parse would make a property of every name in it, and XS never
// frees those.

export const MAX_MEMBERS = 96;
const MAX_DEPTH = 2;
const SPACE = " \t\r\n";
const AFTER_VALUE = ",}";

/** By name, and by `outer.inner` within a nested object. */
export type Members = Map<string, string | number | boolean | null>;

class Reader {
  readonly members: Members = new Map();
  readonly #text: string;
  readonly #skips: boolean;
  #at = 0;
  #count = 0;

  constructor(text: string, skips: boolean) {
    this.#text = text;
    this.#skips = skips;
  }

  document(): void {
    this.#object("", 1);
    if (this.#peek() !== "") this.#fail("nothing more");
  }

  #object(prefix: string, depth: number): void {
    this.#expect("{");
    if (this.#peek() !== "}") {
      do {
        if (++this.#count > MAX_MEMBERS) this.#fail(`at most ${MAX_MEMBERS} members`);
        if (this.#peek() !== '"') this.#fail("a name in quotes");
        const name = prefix + this.#scalar();
        this.#expect(":");
        if (this.#peek() === "{" && depth < MAX_DEPTH) this.#object(`${name}.`, depth + 1);
        else if (this.#skips && "{[".includes(this.#peek())) this.#skip();
        else this.members.set(name, this.#scalar());
      } while (this.#peek() === "," && ++this.#at);
    }
    this.#expect("}");
  }

  /** Only quotes and the number of brackets are checked. */
  #skip(): void {
    let open = 0;
    do {
      const next = this.#peek() || this.#fail("a closing bracket");
      if (next === '"') this.#scalar();
      else this.#at++;
      if ("{[".includes(next)) open++;
      else if ("}]".includes(next)) open--;
    } while (open > 0);
  }

  #scalar(): string | number | boolean | null {
    const text = this.#text;
    const first = this.#peek();
    const start = this.#at;
    let end = start;
    if (first === '"') {
      do end = text.indexOf('"', end + 1);
      while (end > 0 && isEscaped(text, end));
      end++;
    } else if (first !== "{" && first !== "[") {
      end = text.length;
      for (const mark of AFTER_VALUE) if (text.includes(mark, start)) end = Math.min(end, text.indexOf(mark, start));
    }
    try {
      const value = JSON.parse(text.slice(start, end));
      this.#at = end;
      return value;
    } catch {
      return this.#fail("text in quotes, a number, true, false or null");
    }
  }

  #peek(): string {
    let next;
    while ((next = this.#text.charAt(this.#at)) !== "" && SPACE.includes(next)) this.#at++;
    return next;
  }

  #expect(mark: string): void {
    if (this.#peek() !== mark) this.#fail(mark);
    this.#at++;
  }

  #fail(expected: string): never {
    throw new SyntaxError(`The body must be a JSON object: expected ${expected} at character ${this.#at + 1}.`);
  }
}

function isEscaped(text: string, at: number): boolean {
  let start = at;
  while (text[start - 1] === "\\") start--;
  return (at - start) % 2 === 1;
}

/**
 * Takes an object of scalars, or of objects of scalars. `deeper` says what becomes of arrays and of further levels. An
 * error never repeats the text.
 */
export function readFlatJson(text: string, deeper: "refuse" | "skip" = "refuse"): Members | { error: string } {
  const reader = new Reader(text, deeper === "skip");
  try {
    reader.document();
    return reader.members;
  } catch (error) {
    return { error: (error as Error).message };
  }
}
