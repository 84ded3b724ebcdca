import type { Scanner } from "../../../base/scanner.ts";
import type { Subject } from "../../../flow/rules.ts";
import { type Directive, expectLineEnd } from "../directive.ts";
import type { Draft } from "../draft.ts";
import { parseHeaderSubject } from "../parse-check.ts";

export const capture: Directive = {
  name: "capture",
  summary: "Set a variable from the status or a header",
  forms: [
    ["#@capture NAME status", "The status code"],
    ["#@capture NAME header Name", "That header of the answer"],
  ],
  example: "#POST^{BASE_URL}/items\n#@capture ITEM_URL header Location",
  parse: parseCapture,
};

function parseCapture(scanner: Scanner, draft: Draft): void {
  const hint = "write #@capture NAME status, or #@capture NAME header Header-Name";
  const start = scanner.position;
  const name = scanner.match(/[A-Za-z_]\w*(?![^ \t\n])/y);
  if (!name) throw scanner.error("expected the name of a variable", hint);
  scanner.skipSpaces();
  let subject: Subject;
  if (scanner.match(/status\b/y)) subject = { kind: "status" };
  else if (scanner.match(/header\b/y)) subject = parseHeaderSubject(scanner);
  else {
    const fromBody = scanner.sees(/[$|]/y) && `a capture from the body is #${name}$$.path`;
    throw scanner.error("expected status or header", fromBody || hint);
  }
  const span = scanner.span(start);
  expectLineEnd(scanner, hint);
  draft.rules.push({ kind: "capture", name, subject, span });
}
