import { type Directive, parseArgument } from "../../directive.ts";

export const each: Directive = {
  name: "each",
  summary: "Send this request once for each row of a file",
  forms: [["#@each PATH", "Rows as for --each. A column called case names each result"]],
  example: "#GET^{BASE_URL}/items/{id}\n#@each cases.csv",
  isSingle: true,
  parse(scanner, draft) {
    const cases = parseArgument(scanner, "a file of rows", "#@each cases.csv");
    draft.additions.push({ key: "each", apply: (spec) => ({ ...spec, cases }) });
  },
};
