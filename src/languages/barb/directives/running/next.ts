import type { Scanner } from "../../../../base/scanner.ts";
import type { NextPage } from "../../../../flow/request-spec.ts";
import { type Directive, expectLineEnd } from "../../directive.ts";
import { CAPTURABLE, parseSource } from "../../parse-check.ts";

const SOURCE = new RegExp(`[ \\t]*(?:[$|]|(?:${CAPTURABLE.join("|")})\\b)`, "y");
/** With no variable before it. In `header$.a`, the word is a variable's name. */
const URL_SUBJECT = /(?:header|cookie|regex|xpath)[ \t]+(?!(?:header|cookie)[ \t]+\S)\S/y;

export const next: Directive = {
  name: "next",
  summary: "Follow pages",
  forms: [
    ["#@next link", 'Goes to the rel="next" URL of the Link header'],
    ["#@next $.path", "Goes to that URL. |filter is jq"],
    ["#@next NAME$.path", "Sends the request again, with that variable set"],
    ["#@next NAME header Name", "The same, from any subject of #@capture. With no NAME, a URL"],
  ],
  example: "#GET^{BASE_URL}/items?after={AFTER:-}\n#@next AFTER$.cursor",
  isSingle: true,
  parse(scanner, draft) {
    draft.next = parseNext(scanner);
  },
};

function parseNext(scanner: Scanner): NextPage {
  const hint = "write #@next link, #@next $.path, #@next |filter or #@next NAME$$.path";
  const start = scanner.position;
  const variable = scanner.sees(URL_SUBJECT) ? undefined : scanner.match(/[A-Za-z_]\w*/y);
  if (!scanner.sees(SOURCE)) {
    const span = scanner.span(start);
    if (variable !== "link") throw scanner.error("expected link or a filter", hint, span);
    expectLineEnd(scanner, hint);
    return { span };
  }
  const { subject, end } = parseSource(scanner, hint);
  const span = scanner.span(start, end);
  const source = subject.kind === "body" ? { filter: subject.filter } : { subject };
  return { variable, ...source, span };
}
