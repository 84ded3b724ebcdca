import { type Directive, parseArgument } from "../../directive.ts";

export const needs: Directive = {
  name: "needs",
  summary: "Run another request first, once",
  forms: [["#@needs PATH", "Runs that file first, unprinted. Its captures are set here"], [
    "#@needs PATH:NAME",
    "One request of it; :NAME is one of this file",
  ]],
  example: "#GET^{BASE_URL}/items/1\n#@needs login.barb\n#Authorization: Bearer {TOKEN}",
  isShareable: true,
  parse(scanner, draft) {
    const path = parseArgument(scanner, "a path", "#@needs login.barb");
    draft.dependencies.push({ keyword: "needs", path, ...draft.isShared && { isShared: true } });
  },
};
