import { type Directive, parseArgument } from "../directive.ts";

export const needs: Directive = {
  name: "needs",
  summary: "Run another request first, once",
  forms: [["#@needs PATH", "Runs that file first, unprinted. Its captures are set here"]],
  example: "#GET^{BASE_URL}/items/1\n#@needs login.barb\n#Authorization: Bearer {TOKEN}",
  parse(scanner, draft) {
    const path = parseArgument(scanner, "a path", "#@needs login.barb");
    draft.dependencies.push({ keyword: "needs", path });
  },
};
