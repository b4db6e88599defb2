// Finds the page's phrases in its source, and their translations in web/languages/.

import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { readSource } from "./sources.js";

/** The order of each phrase's translations. */
export const TRANSLATED = ["de", "fr", "nl"];

const CALL = /(?<![\w.$])(t|rich)\(\s*("(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|\S)/g;

/** Gives the source with each phrase replaced by what `replace` makes of it. */
export function replacePhrases(source: string, file: string, replace: (phrase: string) => unknown): string {
  return source.replace(CALL, (_, name: string, literal: string) => {
    if (literal.length === 1)
      throw new Error(`In ${file}, the phrase in ${name}(${literal}… must be a string literal.`);
    const json =
      literal[0] === '"' ? literal : `"${literal.slice(1, -1).replace(/\\'|"/g, (q) => (q === '"' ? '\\"' : "'"))}"`;
    return `${name}(${replace(JSON.parse(json) as string)}`;
  });
}

function filesIn(folder: string, ending: RegExp): string[] {
  const names = readdirSync(folder, { recursive: true }) as string[];
  return names.sort().flatMap((name) => (ending.test(name) ? join(folder, name) : []));
}

/** Each phrase once, in the order of the source. */
export function findPhrases(web: string, read = readSource): string[] {
  const phrases = new Set<string>();
  for (const file of filesIn(web, /\.tsx?$/)) {
    replacePhrases(read(web, file), file, (phrase) => phrases.add(phrase));
  }
  return [...phrases];
}

/** Each file is an object from English phrases to lists of translations. */
export function readTranslations(web: string): Map<string, string[]> {
  const files = filesIn(join(web, "languages"), /\.json$/);
  return new Map(files.flatMap((file) => Object.entries<string[]>(JSON.parse(readFileSync(file, "utf8")))));
}

/** The phrases of each language. A missing one stays English, and fails a test. */
export function phraseTables(phrases: string[], translations: Map<string, string[]>): Record<string, string[]> {
  const tableOf = (at: number): string[] => phrases.map((phrase) => translations.get(phrase)?.[at] ?? phrase);
  return Object.fromEntries([["en", phrases], ...TRANSLATED.map((language, at) => [language, tableOf(at)])]);
}
