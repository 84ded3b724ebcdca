import { inputError } from "../../../base/error.ts";
import { type Span, textOf } from "../../../base/source.ts";
import { bracedNames } from "../braced-names.ts";
import { asGraphql } from "../../../flow/fill/graphql.ts";
import { parseTemplate, type Template } from "../../../vars/template.ts";
import { type Directive, expectLineEnd } from "../directive.ts";

/**
 * A query ends in a brace, and none starts with a quoted name, with `{}` or with a placeholder.
 * Comments may stand between the two.
 */
const BEFORE_VARIABLES =
  /\}[ \t]*(?:#[^\n}]*)?\n[ \t]*\n(?:[ \t]*(?:#[^\n}]*)?\n)*(?=[ \t]*(?:\{\s*["}]|\$<[^>\n]*>\s*$))/;

export const graphql: Directive = {
  name: "graphql",
  summary: "Send the body as a GraphQL query",
  forms: [
    ["#@graphql", "An empty line and a JSON object of variables may follow the query"],
    ["#@graphql OPERATION", "Picks one of several operations"],
  ],
  example: "#POST^{BASE_URL}/graphql\n#@graphql\n\n" +
    'query ($id: ID!) { item(id: $id) { name } }\n\n{"id": "$<ID>"}',
  isSingle: true,
  parse(scanner, draft) {
    const at = scanner.span(scanner.position);
    const operation = scanner.match(/[A-Za-z_]\w*/y);
    expectLineEnd(scanner, "the query goes below an empty line");
    draft.additions.push({
      key: "graphql",
      apply(spec, { body, bodyDirective }) {
        if (!body) throw inputError("#@graphql needs a query", at, "write it below an empty line");
        const parts = split(body.span);
        const braced = bodyDirective ? undefined : () => bracedNames(parts.query);
        return asGraphql(spec, { ...parts, operation, at: body.span, bracedNames: braced });
      },
    });
  },
};

function split(body: Span): { query: Template; variables?: Template } {
  const gap = BEFORE_VARIABLES.exec(textOf(body));
  if (!gap) return { query: parseTemplate(body, "json") };
  return {
    query: parseTemplate({ ...body, end: body.start + gap.index + 1 }, "json"),
    variables: parseTemplate({ ...body, start: body.start + gap.index + gap[0].length }, "json"),
  };
}
