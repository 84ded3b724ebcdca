import { textOf } from "../../../base/source.ts";
import { fillText } from "../../../vars/fill-text.ts";
import { resolve } from "../../../vars/resolve.ts";
import { allParts, parseTemplate, possiblePlaceholdersOf } from "../../../vars/template.ts";
import type { Directive } from "../directive.ts";
import { addHook } from "../draft.ts";

export const query: Directive = {
  name: "query",
  summary: "Add a parameter to the URL's query",
  forms: [
    ["#@query name=value", "Both are fully encoded, so write them as plain text"],
    ["#@query name={NAME:-}", "Left out if the variable is empty or not set"],
  ],
  example: "#GET^{BASE_URL}/catalog\n#@query q=nuts & bolts\n#@query tag={TAG:-}",
  isShareable: true,
  parse(scanner, draft) {
    const line = scanner.restOfLine();
    const equals = line.start + textOf(line).indexOf("=");
    if (equals <= line.start) {
      throw scanner.error("expected name=value", "for example: #@query limit=50", line);
    }
    const name = parseTemplate(scanner.span(line.start, equals), "braces");
    const value = parseTemplate(scanner.span(equals + 1, line.end), "braces");
    const isOptional = allParts(value).length === 1 &&
      possiblePlaceholdersOf(value).length > 0 && /:-[}>]+$/.test(textOf(value.span));
    addHook(draft, {
      templates: [name, value],
      parameter(variables) {
        const pieces = resolve(value, variables);
        if (isOptional && fillText(pieces) === "") return undefined;
        return [resolve(name, variables), pieces];
      },
    }, `query ${textOf(name.span)}`);
  },
};
