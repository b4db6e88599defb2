// The installer's page, once for each language.

import { TEXTS, type Language } from "./texts.js";

export interface Offer {
  /** The board's. */
  readonly name: string;
  readonly version: string;
}

/** As they are printed on the boards. Any other board goes by its folder's name. */
const BOARD_TITLES: Record<string, string | undefined> = {
  esp32: "ESP32",
  esp32c3: "ESP32-C3",
  esp32s3: "ESP32-S3",
  "esp32s3-8mb": "ESP32-S3, 8 MB, Bluetooth",
  "smartstuff-p1-pro": "Smart Stuff P1 Dongle Pro",
  "smartstuff-p1-pro-h2o-2": "Smart Stuff P1 Dongle Pro H2O v2",
};

// ESP Web Tools writes styles into its elements.
const POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:";

const STYLE = `
body { max-width: 40rem; margin: 0 auto; padding: 1rem; font: 1rem/1.5 system-ui, sans-serif; }
body { background: #f3f4f8; color: #171a26; }
nav { display: flex; flex-wrap: wrap; gap: 0 1rem; justify-content: end; }
a { color: #5140d8; }
a[aria-current] { color: inherit; font-weight: 600; text-decoration: none; }
h1 { line-height: 1.2; }
h2 { margin: 0 0 0.5rem; font-size: 1.15rem; }
section { margin: 1rem 0; padding: 1.25rem; border-radius: 18px; background: #fff; }
section > :last-child { margin-bottom: 0; }
ol, ul { padding-left: 1.4rem; }
li { margin: 0.4rem 0; }
label { display: block; padding: 0.4rem 0; }
small { display: block; margin-left: 1.6rem; }
small, footer { color: #596075; }
button { padding: 0.7rem 1.6rem; border: 0; border-radius: 12px; background: #5140d8; color: #fff; }
button { font: inherit; font-weight: 600; cursor: pointer; }
.warning { display: block; padding: 0.7rem 1rem; border-radius: 12px; background: #fff2d9; color: #875200; }
esp-web-install-button:not(:defined) { visibility: hidden; }
`;

/** Follows the browser's language until the reader picks one, and points the buttons at the chosen board. */
export const SCRIPT = `import "./esp-web-tools/install-button.js";

if (document.documentElement.lang === "en" && !location.search) {
  // Who reads Luxembourgish reads German.
  const wanted = navigator.languages.map((tag) => tag.slice(0, 2).replace("lb", "de"));
  const language = wanted.find((code) => ${JSON.stringify(Object.keys(TEXTS))}.includes(code)) ?? "en";
  if (language !== "en") location.replace(language + ".html");
}

function follow() {
  const board = document.querySelector("input:checked").value;
  for (const button of document.querySelectorAll("esp-web-install-button")) {
    button.setAttribute("manifest", board + "/" + button.id + ".json");
  }
  for (const link of document.querySelectorAll("[data-image]")) {
    link.href = board + "/p1-dongle-" + board + "-" + link.dataset.image + ".bin";
  }
}
follow();
// Going back to the page restores the choice without a change.
for (const event of ["change", "pageshow"]) addEventListener(event, follow);
`;

export const fileOf = (language: Language): string => (language === "en" ? "index.html" : `${language}.html`);

const escaped = (text: string): string => text.replace(/[&<>"]/g, (sign) => `&#${sign.charCodeAt(0)};`);
const marked = (text: string): string => escaped(text).replace(/\[(.+?)\]/g, '<b lang="en">$1</b>');
const items = (texts: readonly string[]): string => texts.map((text) => `<li>${marked(text)}</li>`).join("\n");

export function pageIn(language: Language, offers: readonly Offer[]): string {
  const text = TEXTS[language];
  const links = (Object.keys(TEXTS) as Language[]).map((other) => {
    const current = other === language ? ' aria-current="page"' : "";
    return `<a href="${fileOf(other)}?chosen" lang="${other}"${current}>${TEXTS[other].language}</a>`;
  });
  const boards = offers.map(
    ({ name, version }, index) =>
      `<label><input type="radio" name="board" value="${name}"${index ? "" : " checked"}> ` +
      `${BOARD_TITLES[name] ?? name} <small>${name}, ${text.version} ${escaped(version)}</small></label>`,
  );
  const button = (id: "install" | "update"): string => `<esp-web-install-button id="${id}">
<button slot="activate">${text[id].button}</button>
<span slot="unsupported" class="warning">${text.unsupported}</span>
<span slot="not-allowed" class="warning">${text.insecure}</span>
</esp-web-install-button>`;
  return `<!doctype html>
<html lang="${language}">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<title>${text.title}</title>
<link rel="icon" href="data:,">
<style>${STYLE}</style>
<script type="module" src="installer.js"></script>
<nav>${links.join("\n")}</nav>
<main>
<h1>${text.title}</h1>
<p class="warning" role="note">${text.socket}</p>
<p>${text.needs}</p>
<section role="radiogroup" aria-labelledby="board"><h2 id="board">${text.board}</h2>
${boards.join("\n")}</section>
<section><h2>${text.install.title}</h2><ol>${items(text.install.steps)}</ol>${button("install")}</section>
<section><h2>${text.update.title}</h2><ol>${items(text.update.steps)}</ol>${button("update")}
<p>${text.upload} <a data-image="update" download>${text.updateFile}</a></p></section>
<section><h2>${text.trouble.title}</h2><ul>${items(text.trouble.advice)}</ul></section>
</main>
<footer><a data-image="merged" download>${text.mergedFile}</a> · <a href="licences.txt">${text.licences}</a></footer>
</html>
`;
}
