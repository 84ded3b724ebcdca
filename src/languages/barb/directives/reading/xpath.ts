import { type Directive, parseArgument } from "../../directive.ts";
import { LONE_STRING, parseString } from "../../parse-check.ts";

export const xpath: Directive = {
  name: "xpath",
  summary: "Print parts of XML or HTML",
  forms: [[
    "#@xpath EXPRESSION",
    "Prints the text of each match. Plain names match a default namespace",
  ]],
  example: "#GET^{BASE_URL}/feed.xml\n#@xpath //item/name",
  parse(scanner, draft) {
    // In quotes, as a check has it, it would only print itself.
    const template = scanner.sees(LONE_STRING)
      ? parseString(scanner)
      : parseArgument(scanner, "an XPath", "#@xpath //item/name");
    const subject = { kind: "body", filter: { language: "xpath", template } } as const;
    draft.rules.push({ kind: "filter", subject, span: template.span });
  },
};
