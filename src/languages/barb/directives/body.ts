import { besideFile, statOf } from "../../../base/paths.ts";
import type { Scanner } from "../../../base/scanner.ts";
import { textOf } from "../../../base/source.ts";
import { programBody } from "../../../flow/fill/row-program.ts";
import { parseTemplate } from "../../../vars/template.ts";
import type { Directive } from "../directive.ts";
import { parseFilter } from "../parse-filter.ts";

export const body: Directive = {
  name: "body",
  summary: "Send a file, or what jq makes of the row, as the body",
  forms: [
    ["#@body PATH", "Streams that file as it is"],
    ["#@body |FILTER", "Sends the JSON that jq gives; its input is the row, or null"],
    ["#@body", "Sends the text below the empty line, whatever the method"],
  ],
  example: "#PUT^{BASE_URL}/files/photo.png\n#@body {PHOTO}",
  isSingle: true,
  parse(scanner, draft) {
    const filter = scanner.peek() === "|" && !namesFile(scanner) ? parseFilter(scanner) : undefined;
    const template = filter?.template ?? parseTemplate(scanner.restOfLine(), "braces");
    draft.bodyDirective = template;
    if (!filter) return;
    draft.additions.push({
      apply: (spec, { bodyDirective }) =>
        bodyDirective === template ? { ...spec, body: programBody(filter) } : spec,
    });
  },
};

/** A file's name may start with `|` too. */
function namesFile(scanner: Scanner): boolean {
  const { position, source } = scanner;
  const path = textOf(scanner.restOfLine());
  scanner.position = position;
  return statOf(besideFile(source.name, path))?.isFile === true;
}
