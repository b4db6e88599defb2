// Makes one module of all scripts. XS keeps every module, import and name in flash, so that is much the smallest form.

import { SourceMap } from "node:module";
import { join, relative, resolve } from "node:path";
import type { AnyNode } from "acorn";
import { buildSync } from "esbuild";
import { withArrows } from "./arrows.js";
import { asConstants, refuseAssignments } from "./constants.js";
import { withShortLists } from "./lists.js";
import { withPlainLiterals } from "./literals.js";
import { asOrdinaryMembers } from "./private-members.js";
import { withSharedNames } from "./shared-names.js";
import { listSymbols, type Origin, type ScriptSymbol } from "./symbols.js";
import { applyEdits, parseModule } from "./syntax.js";

export interface Sources {
  /** The project, with what `tsc -b` has made in build/. */
  readonly root: string;
  readonly entry: string;
  /** What `p1-dongle/board` and `p1-dongle/parts` stand for. */
  readonly board: string;
  readonly parts: string;
  /** Statements with these labels are left out. */
  readonly dropLabels?: string[];
}

export interface Bundle {
  readonly code: string;
  readonly symbols: readonly ScriptSymbol[];
}

function minify({ root, entry, board, parts, dropLabels }: Sources): { code: string; map: SourceMap } {
  const { outputFiles } = buildSync({
    absWorkingDir: root,
    entryPoints: [resolve(root, entry)],
    outfile: "unwritten.js",
    write: false,
    bundle: true,
    format: "esm",
    platform: "neutral",
    // A name that is not ours is a module of the SDK, which the XS linker resolves.
    packages: "external",
    alias: {
      "p1-dongle/board": board,
      "p1-dongle/parts": parts,
      "p1-dongle/modules": join(root, "build/modules"),
      "p1-dongle/hardware": join(root, "build/hardware"),
    },
    // A binding that nothing calls must not pull its C into the image.
    pure: ["native"],
    dropLabels,
    minify: true,
    charset: "utf8",
    legalComments: "none",
    sourcemap: "external",
    sourcesContent: false,
    tsconfigRaw: {},
    logLevel: "silent",
  });
  const output = (ending: string): string => outputFiles.find(({ path }) => path.endsWith(ending))?.text ?? "";
  return { code: output(".js"), map: new SourceMap(JSON.parse(output(".map"))) };
}

/** Throws on an import of ours that does not resolve, and on a module-level variable that changes. */
export function bundle(sources: Sources): Bundle {
  const { code, map } = minify(sources);
  const program = parseModule(code);
  const originOf = (node: AnyNode): Origin => {
    const { line = 1, column = 0 } = node.loc?.start ?? {};
    const entry: { originalSource?: string; originalLine?: number; name?: string } = map.findEntry(line - 1, column);
    return {
      name: entry.name ?? code.slice(node.start, node.end),
      file: relative(sources.root, resolve(sources.root, entry.originalSource ?? "")),
      line: (entry.originalLine ?? 0) + 1,
    };
  };
  refuseAssignments(program, originOf);
  const members = asOrdinaryMembers(program);
  const edited = applyEdits(code, [...asConstants(program), ...members.edits]);
  const smaller = withPlainLiterals(withShortLists(withArrows(edited)));
  return withSharedNames(smaller, listSymbols(program, members.names, originOf));
}
