// Bundles web/ into the one gzipped page that the firmware carries: once without Bluetooth, and once with it.

import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { gunzipSync, gzipSync } from "node:zlib";
import { build, type Plugin } from "esbuild";
import { PAGE_FILE } from "../../modules/api/page.js";
import { findPhrases, phraseTables, readTranslations, replacePhrases } from "./phrases.js";
import { readSource, readWithoutBluetooth, type Reader } from "./sources.js";

const MAX_GZIPPED_BYTES = 115_000;
const ROOT = fileURLToPath(new URL("../../../", import.meta.url));
const WEB = join(ROOT, "web");

async function bundle(read: Reader): Promise<string> {
  const phrases = findPhrases(WEB, read);
  const numberPhrases: Plugin = {
    name: "phrases",
    setup: ({ onLoad }) =>
      onLoad({ filter: /\.tsx?$/ }, ({ path }) => {
        if (!path.startsWith(WEB)) return undefined;
        const contents = replacePhrases(read(WEB, path), path, (phrase) => phrases.indexOf(phrase));
        return { contents, loader: path.endsWith("x") ? "tsx" : "ts" };
      }),
  };
  const { outputFiles } = await build({
    entryPoints: [join(WEB, "main.tsx")],
    outdir: "unwritten",
    write: false,
    bundle: true,
    minify: true,
    plugins: [numberPhrases],
    define: { PHRASES: JSON.stringify(phraseTables(phrases, readTranslations(WEB))) },
    charset: "utf8",
    legalComments: "none",
    target: ["es2020", "safari15"],
  });
  const output = (ending: string): string => outputFiles.find(({ path }) => path.endsWith(ending))?.text ?? "";
  return readFileSync(join(WEB, "index.html"), "utf8")
    .replace("<!-- style -->", () => `<style>${output(".css")}</style>`)
    .replace("<!-- script -->", () => `<script>${output(".js")}</script>`);
}

/** Zopfli's gzip is 4% smaller than zlib's, and takes seconds. */
async function zopfli(html: string): Promise<Uint8Array> {
  const { gzipAsync } = await import("@gfx/zopfli");
  // Its own handlers would bury an error's message under its source.
  process.removeAllListeners("uncaughtException").removeAllListeners("unhandledRejection");
  return gzipAsync(Buffer.from(html), { numiterations: 3 });
}

async function writePage(
  folder: string,
  read: Reader,
  compress: (html: string) => Uint8Array | Promise<Uint8Array>,
): Promise<void> {
  const html = await bundle(read);
  const file = join(ROOT, "build", folder, PAGE_FILE);
  // An untouched file spares the firmware a rebuild, and a running one never sees half a page.
  if (existsSync(file) && gunzipSync(readFileSync(file)).toString() === html) return;
  const page = await compress(html);
  if (page.length > MAX_GZIPPED_BYTES)
    throw new Error(`The page in build/${folder} takes ${page.length} bytes of ${MAX_GZIPPED_BYTES}.`);
  const draft = join(ROOT, `build/${folder}-${process.pid}`);
  mkdirSync(join(file, ".."), { recursive: true });
  writeFileSync(draft, page);
  renameSync(draft, file);
}

await Promise.all([
  writePage("pages", readWithoutBluetooth, zopfli),
  // A board with the radio has flash to spare.
  writePage("pages-bluetooth", readSource, (html) => gzipSync(html, { level: 9 })),
]);
