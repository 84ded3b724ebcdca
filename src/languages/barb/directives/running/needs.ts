import { BarbError } from "../../../../base/error.ts";
import type { Scanner } from "../../../../base/scanner.ts";
import { type Span, textOf } from "../../../../base/source.ts";
import type { Dependency } from "../../../../flow/request-spec.ts";
import { parseTemplate, type Template } from "../../../../vars/template.ts";
import { type Directive, parseArgument, parseWord } from "../../directive.ts";
import { parseString } from "../../parse-check.ts";

const HINT = 'write #@needs PATH NAME=VALUE, and "quotes" round a value with spaces';

export const needs: Directive = {
  name: "needs",
  summary: "Run another request first, once",
  forms: [
    ["#@needs PATH", "Runs that file first, unprinted. Its captures are set here"],
    ["#@needs PATH:NAME", "One request of it; :NAME is one of this file"],
    ["#@needs PATH NAME=VALUE...", "Passes it variables. It runs once for each set of values"],
  ],
  example: "#GET^{BASE_URL}/items/1\n#@needs login.barb\n#Authorization: Bearer {TOKEN}",
  isShareable: true,
  parse(scanner, draft) {
    const path = parseArgument(scanner, "a path", "#@needs login.barb");
    const fixture = parseFixture(scanner, path.span);
    draft.dependencies.push({
      keyword: "needs",
      path,
      ...draft.isShared && { isShared: true },
      ...fixture && { fixture },
    });
  },
};

function parseFixture(scanner: Scanner, line: Span): Dependency["fixture"] {
  const first = /(?<![ \t])[ \t]+[A-Za-z_]\w*=/.exec(textOf(line));
  if (!first) return undefined;
  const after = scanner.position;
  scanner.position = line.start + first.index;
  try {
    const path = parseTemplate(scanner.span(line.start), "braces");
    return { path, values: parseValues(scanner) };
  } catch (thrown) {
    // The whole text may yet turn out to name a file.
    if (thrown instanceof BarbError) return { mistake: thrown };
    throw thrown;
  } finally {
    scanner.position = after;
  }
}

function parseValues(scanner: Scanner): Map<string, Template> {
  const values = new Map<string, Template>();
  for (scanner.skipSpaces(); !scanner.atLineEnd; scanner.skipSpaces()) {
    const start = scanner.position;
    const name = scanner.match(/[A-Za-z_]\w*=/y)?.slice(0, -1);
    if (!name) throw scanner.error("expected NAME=VALUE", HINT);
    if (values.has(name)) throw scanner.error(`a second ${name}`, undefined, scanner.span(start));
    if (scanner.peek() === "'") throw scanner.error("a value takes double quotes", HINT);
    const empty = { parts: [], span: scanner.span(scanner.position) };
    const isEmpty = scanner.atLineEnd || scanner.sees(/[ \t]/y);
    values.set(
      name,
      isEmpty ? empty : scanner.peek() === '"' ? parseString(scanner) : parseWord(scanner)!,
    );
  }
  return values;
}
