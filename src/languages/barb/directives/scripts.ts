import { type Directive, parseArgument } from "../directive.ts";

export const before: Directive = {
  name: "before",
  summary: "Run a script before the request is sent",
  forms: [
    ["#@before FILE.js", "With Postman's pm. It can set variables and change the request"],
    ["#@before FILE.bru.js", "With Bruno's bru and req"],
  ],
  example: "#POST^{BASE_URL}/orders\n#@before sign.js",
  isShareable: true,
  parse: parserOf(true),
};

export const after: Directive = {
  name: "after",
  summary: "Run a script on the answer",
  forms: [
    ["#@after FILE.js", "With Postman's pm. A test is a check, and what it sets a capture"],
    ["#@after FILE.bru.js", "With Bruno's bru, req and res"],
  ],
  example: "#GET^{BASE_URL}/orders/1\n#@after check.js",
  isShareable: true,
  parse: parserOf(false),
};

function parserOf(isBefore: boolean): Directive["parse"] {
  return (scanner, draft) => {
    const example = isBefore ? "#@before sign.js" : "#@after check.js";
    const path = parseArgument(scanner, "the path of a script", example);
    draft.additions.push({ script: { path, isBefore, isShared: draft.isShared === true } });
  };
}
