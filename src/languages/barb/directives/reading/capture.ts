import type { Scanner } from "../../../../base/scanner.ts";
import { type Directive, expectLineEnd } from "../../directive.ts";
import type { Draft } from "../../draft.ts";
import { CAPTURABLE, parseSubject } from "../../parse-check.ts";

export const capture: Directive = {
  name: "capture",
  summary: "Set a variable from anything but JSON",
  forms: [
    ["#@capture NAME status", "The status code"],
    ["#@capture NAME header Name", "That header of the answer"],
    ["#@capture NAME cookie name", "A cookie that the answer set"],
    ["#@capture NAME url", "The URL after redirects"],
    ["#@capture NAME event", "The name of a server-sent event"],
    ["#@capture NAME body", "The body as text"],
    ['#@capture NAME regex "PATTERN"', "The first group, or else the match"],
    ['#@capture NAME xpath "PATH"', "A node's text, in XML or HTML"],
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
  if (![...CAPTURABLE, "event"].some((word) => scanner.startsWith(word))) {
    const fromBody = scanner.sees(/[$|]/y) && `a capture from JSON is #${name}$$.path`;
    throw scanner.error(
      "expected status or header, or cookie, url, body, regex or xpath",
      fromBody || hint,
    );
  }
  const subject = parseSubject(scanner);
  const span = scanner.span(start);
  expectLineEnd(scanner, hint);
  draft.rules.push({ kind: "capture", name, subject, span });
}
