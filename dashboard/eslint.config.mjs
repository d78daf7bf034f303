// The project has one set of JavaScript tools: that of the example worker's lock file.
import { createRequire } from "node:module";
import { URL } from "node:url";

const require = createRequire(new URL("../examples/workers/node/", import.meta.url));

export default [
  require("@eslint/js").configs.recommended,
  {
    files: ["**/*.js"],
    languageOptions: { sourceType: "script", globals: require("globals").browser },
    rules: {
      eqeqeq: "error",
      "no-eval": "error",
      "prefer-const": "error",
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({
          property,
          message: "Names and messages must stay text: use element() and fill().",
        })),
      ],
    },
  },
];
