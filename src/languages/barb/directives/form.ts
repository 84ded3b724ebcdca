import type { Scanner } from "../../../base/scanner.ts";
import { textOf } from "../../../base/source.ts";
import { parseTemplate, type Template } from "../../../vars/template.ts";
import type { Directive } from "../directive.ts";
import type { FormLine } from "../syntax.ts";

export const form: Directive = {
  name: "form",
  summary: "Add a field or a file to a form",
  forms: [
    ["#@form name=value", "A field of a URL-encoded form"],
    ["#@form name=@PATH", "A file, in a multipart form. ;type= and ;filename= may follow"],
  ],
  example: "#POST^{BASE_URL}/receipts\n#@form shop={SHOP}\n#@form scan=@{SCAN}",
  parse(scanner, draft) {
    draft.form.push(parseFormLine(scanner));
  },
};

export function parseFormLine(scanner: Scanner): FormLine {
  const line = scanner.restOfLine();
  const template = (start: number, end: number): Template =>
    parseTemplate(scanner.span(start, end), "braces");
  const equals = line.start + textOf(line).indexOf("=");
  if (equals <= line.start) {
    throw scanner.error("expected name=value", "a file is name=@path", line);
  }
  const name = template(line.start, equals);
  const value = scanner.source.text.slice(equals + 1, line.end);
  if (!value.startsWith("@")) {
    return { name, value: template(equals + (value.startsWith("\\@") ? 2 : 1), line.end) };
  }
  const file: { name?: Template; type?: Template } = {};
  let end = line.end;
  for (const { 0: lead, 1: key, index } of [...value.matchAll(/;(type|filename)=/g)].reverse()) {
    const start = equals + 1 + index;
    file[key === "type" ? "type" : "name"] = template(start + lead.length, end);
    end = start;
  }
  if (end === equals + 2) {
    throw scanner.error("expected a path after @", "for text that starts with @, write \\@", line);
  }
  return { name, value: template(equals + 2, end), file };
}
