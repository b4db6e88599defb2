import js from "@eslint/js";
import globals from "globals";
import ts from "typescript-eslint";

// Imports point down this list, never up or sideways.
const LAYERS = [
  ["released"],
  ["api", "portal", "outputs"],
  ["backup"],
  ["history", "update"],
  ["ledger"],
  ["meter", "store", "net"],
  ["p1"],
];

const OUTSIDE = {
  regex: "^[^.]|/(hardware|tools|web)/",
  message: "The firmware reaches the outside through board.ts alone.",
};

const restrict = (files, ...patterns) => ({
  files,
  rules: { "no-restricted-imports": ["error", { patterns: [OUTSIDE, ...patterns] }] },
});

const layerRules = LAYERS.flatMap((layer, depth) =>
  layer.map((folder) => {
    const barred = LAYERS.slice(0, depth + 1)
      .flat()
      .filter((other) => other !== folder);
    return restrict([`modules/${folder}/**`], {
      regex: `^(\\.\\./)+(dongle\\.js|(${barred.join("|")})/)`,
      message: "Imports point one way; see docs/architecture.md.",
    });
  }),
);

export default ts.config(
  { ignores: ["build/", "out/"] },
  js.configs.recommended,
  { files: ["**/*.js"], languageOptions: { globals: globals.node } },
  { files: ["host-tests/**"], languageOptions: { globals: globals.mocha } },
  {
    files: ["**/*.ts", "**/*.tsx"],
    extends: [ts.configs.recommended],
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      // Labels mark what only some boards have; see docs/architecture.md.
      "no-unused-labels": "off",
    },
  },
  {
    files: ["web/**"],
    rules: {
      "no-restricted-syntax": [
        "error",
        ...[
          "JSXText[value=/[A-Z][a-z]{2}|[a-z]{3} [a-z]{2}/]",
          "JSXAttribute[name.name=/^(label|title|hint|aria-label)$/] > Literal[value=/[a-z]{3}/]",
          "Property[key.name=/^(label|title|hint|about|warning)$/] > Literal.value[value=/[a-z]{3}/]",
        ].map((selector) => ({ selector, message: "Text for the user goes through t(); see web/language.ts." })),
      ],
    },
  },
  {
    files: ["modules/**", "hardware/{esp32,xs}/**"],
    rules: {
      "no-restricted-properties": [
        "error",
        { object: "Math", property: "log", message: "hardware/xs/manifest.json strips it from the image." },
      ],
    },
  },
  restrict(["modules/**"]),
  ...layerRules,
);
