import type { Lifetime } from "../../../../base/lifetime.ts";
import type { Scanner } from "../../../../base/scanner.ts";
import { textOf } from "../../../../base/source.ts";
import { comparison, type Operator } from "../../../../filter/comparison.ts";
import { Json } from "../../../../json/json.ts";
import { fillText } from "../../../../vars/fill-text.ts";
import { hasPending, resolve } from "../../../../vars/resolve.ts";
import { allParts, innerOf, parseTemplate, type Template } from "../../../../vars/template.ts";
import { type Directive, expectLineEnd } from "../../directive.ts";
import { addHook, refuseBelowTurn } from "../../draft.ts";
import { OPERATORS, parseOperator, parseString, parseValue } from "../../parse-check.ts";

const HINT = "write #@if {NAME} == text, or #@if {NAME} exists";

export const condition: Directive = {
  name: "if",
  summary: "Skip this request, and those that need it, unless this holds",
  forms: [
    ["#@if LEFT OP RIGHT", "The operators of #@expect, on text, or on numbers if both are"],
    ["#@if {NAME} exists", "The variable is set and not empty"],
    ["#@if not ...", "Turns either round"],
  ],
  example: "#DELETE^{BASE_URL}/notes/1\n#@if {STAGE:-dev} != prod",
  isShareable: true,
  parse(scanner, draft) {
    const start = scanner.position;
    const isNegated = scanner.match(/not[ \t]+/y) !== undefined;
    const written = parseLeft(scanner);
    scanner.skipSpaces();
    const operator = parseOperator(scanner, OPERATORS);
    scanner.skipSpaces();
    const isQuoted = operator !== "exists" && scanner.peek() === '"';
    const right = isQuoted ? parseString(scanner) : parseValue(scanner, operator);
    refuseBelowTurn(draft, "if", scanner.span(start));
    const line = textOf(scanner.span(start)).trim();
    expectLineEnd(scanner, "a condition is one comparison; add another #@if for more");
    const left = right ? written : optional(written);
    addHook(draft, {
      templates: right ? [left, right] : [left],
      async skipReason({ variables, scope }) {
        const sides = [resolve(left, variables), right ? resolve(right, variables) : []];
        if (sides.some(hasPending)) return undefined;
        const [leftText, rightText] = sides.map(fillText);
        const holds = right
          ? await compare(leftText, operator, rightText, right, scope.client.lifetime)
          : leftText !== "";
        return holds === isNegated ? `${variables.secrets.mask(line)} is false` : undefined;
      },
    });
  },
};

function parseLeft(scanner: Scanner): Template {
  if (scanner.peek() === '"') return parseString(scanner);
  const start = scanner.position;
  scanner.match(/(?:\$<[^>\n]*>|\{[^}\n]*\}|[^\s=!<>])*/y);
  const span = scanner.span(start);
  // A bare name would be compared as text, and skip the request for ever.
  if (!/\{|\$</.test(textOf(span)) && !scanner.sees(/.*(?:\{|\$<)/y)) {
    throw scanner.error("expected a placeholder", HINT, span);
  }
  return parseTemplate(span, "braces");
}

/** The same, with an unset variable counting as empty. */
function optional(template: Template): Template {
  const parts = allParts(template).map((part) =>
    typeof part === "string" || innerOf(part)
      ? part
      : { name: part.name, span: part.span, fallback: part.fallback ?? "" }
  );
  return { parts, span: template.span };
}

function compare(
  left: string,
  operator: Operator,
  right: string,
  { span }: Template,
  lifetime: Lifetime,
): boolean | Promise<boolean> {
  const numbers = [left, right].map((text) => Json.parse(text)).filter((it) =>
    it?.kind === "number"
  );
  const isNumeric = numbers.length === 2 && operator !== "contains" && operator !== "matches";
  const [actual, expected] = isNumeric ? numbers as Json[] : [Json.of(left), Json.of(right)];
  return comparison(operator, expected, span)(actual, lifetime);
}
