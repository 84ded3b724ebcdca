// check    = "status" [ operator ] statuses | "time" operator duration
//          | ( "header" header-name | jsonpath ) ( "exists" | operator value ) | "|" jq
// operator = "==" | "!=" | "<" | "<=" | ">" | ">=" | "contains" | "matches"
import type { Scanner } from "../../base/scanner.ts";
import { textOf } from "../../base/source.ts";
import { didYouMean } from "../../base/suggest.ts";
import type { Check, Operator, Subject } from "../../flow/rules.ts";
import { parseTemplate } from "../../vars/template.ts";
import { parseFilter } from "./parse-filter.ts";

const ORDERINGS: readonly Operator[] = ["<", "<=", ">", ">="];
const OPERATORS: Record<Subject["kind"], readonly Operator[]> = {
  status: ["==", "!=", ...ORDERINGS],
  time: ORDERINGS,
  header: ["==", "!=", ...ORDERINGS, "contains", "matches", "exists"],
  body: ["==", "!=", ...ORDERINGS, "contains", "matches", "exists"],
};

export function parseCheck(scanner: Scanner): Check {
  const start = scanner.position;
  if (scanner.peek() === "|") {
    const filter = parseFilter(scanner);
    const span = scanner.span(start, filter.template.span.end);
    return { kind: "check", subject: { kind: "body", filter }, span };
  }
  const subject = parseSubject(scanner);
  scanner.skipSpaces();
  const isImplied = subject.kind === "status" && !scanner.sees(/[=!<>]/y);
  const operator = isImplied ? "==" : parseOperator(scanner, OPERATORS[subject.kind]);
  const end = scanner.position;
  const value = scanner.restOfLine();
  if (operator === "exists") {
    if (textOf(value)) throw scanner.error("exists takes no value", "remove it", value);
    return { kind: "check", subject, operator, span: scanner.span(start, end) };
  }
  if (!textOf(value)) throw scanner.error("expected a value", "say what the check should find");
  const span = scanner.span(start, value.end);
  return { kind: "check", subject, operator, value: parseTemplate(value, "braces"), span };
}

export function parseHeaderSubject(scanner: Scanner): Subject {
  scanner.skipSpaces();
  const start = scanner.position;
  if (!scanner.match(/\$<[^>\n]*>|\{[^}\n]*\}|[\w.~*+#%&'^`|-]+/y)) {
    throw scanner.error("expected the name of a header", "for example: header Content-Type");
  }
  return { kind: "header", name: parseTemplate(scanner.span(start), "braces") };
}

function parseSubject(scanner: Scanner): Subject {
  const start = scanner.position;
  if (scanner.peek() === "$") {
    if (scanner.sees(/\$\$(?!<)/y)) scanner.position++;
    const from = scanner.position;
    skipPath(scanner);
    const template = parseTemplate(scanner.span(from), "braces");
    return { kind: "body", filter: { language: "jsonpath", template } };
  }
  const word = scanner.match(/[A-Za-z]*/y)!;
  if (word === "status" || word === "time") return { kind: word };
  if (word === "header") return parseHeaderSubject(scanner);
  throw scanner.error(
    "expected status, header, time, a $ path or a | filter",
    didYouMean(word, ["status", "header", "time"]) ?? "for example: #@expect $.id == 7",
    scanner.span(start),
  );
}

/** A path ends at the first space or operator outside its brackets, strings and placeholders. */
function skipPath(scanner: Scanner): void {
  for (let depth = 0, quote = ""; !scanner.atLineEnd; scanner.position++) {
    const character = scanner.peek();
    if (quote) {
      if (character === quote) quote = "";
      else if (character === "\\" && scanner.peek(1) !== "\n") scanner.position++;
    } else if (scanner.startsWith("$<") && scanner.sees(/\$<[A-Za-z_]/y)) quote = ">";
    else if (depth > 0 && `"'`.includes(character)) quote = character;
    else if ("[({".includes(character)) depth++;
    else if ("])}".includes(character)) depth--;
    else if (depth <= 0 && /[\s=!<>]/.test(character)) return;
  }
  scanner.position = Math.min(scanner.position, scanner.source.text.length);
}

function parseOperator(scanner: Scanner, allowed: readonly Operator[]): Operator {
  const start = scanner.position;
  const word = scanner.match(/[=!<>]+|[A-Za-z]*/y)!;
  const operator = allowed.find((known) => known === word);
  if (operator) return operator;
  const hint = /^=+$/.test(word) && allowed.includes("==")
    ? "did you mean ==?"
    : (word.length > 2 && didYouMean(word, allowed)) || `use one of ${allowed.join(" ")}`;
  throw scanner.error("expected a comparison", hint, scanner.span(start));
}
