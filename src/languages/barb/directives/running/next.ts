import type { Scanner } from "../../../../base/scanner.ts";
import type { NextPage } from "../../../../flow/request-spec.ts";
import { type Directive, expectLineEnd } from "../../directive.ts";
import { parseFilter } from "../../parse-filter.ts";

export const next: Directive = {
  name: "next",
  summary: "Follow pages",
  forms: [
    ["#@next link", 'Goes to the rel="next" URL of the Link header'],
    ["#@next $.path", "Goes to that URL. |filter is jq"],
    ["#@next NAME$.path", "Sends the request again, with that variable set"],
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
  const variable = scanner.match(/[A-Za-z_]\w*/y);
  if (scanner.sees(/[$|]/y)) {
    const filter = parseFilter(scanner);
    return { variable, filter, span: scanner.span(start, filter.template.span.end) };
  }
  const span = scanner.span(start);
  if (variable !== "link") throw scanner.error("expected link or a filter", hint, span);
  expectLineEnd(scanner, hint);
  return { span };
}
