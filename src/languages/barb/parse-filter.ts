import type { FilterSource } from "../../filter/filter.ts";
import type { Scanner } from "../../base/scanner.ts";
import { parseTemplate } from "../../vars/template.ts";

export const VARIABLE_NAME = /^[A-Za-z_]\w*$/;

/** Parses from a `$` or a `|` to the end of the line. */
export function parseFilter(scanner: Scanner): FilterSource {
  if (scanner.eat("|")) {
    const span = scanner.restOfLine();
    if (span.start === span.end) throw scanner.error("expected a jq filter after |", "try |.items");
    return { language: "jq", template: parseTemplate(span, "braces") };
  }
  // In `$.a` one sign is both the marker and the path's root; in `$$.a` each has its own.
  if (!scanner.sees(/\$(?:[.[<]|[ \t]*(?:\n|$))/y)) scanner.position++;
  return { language: "jsonpath", template: parseTemplate(scanner.restOfLine(), "braces") };
}
