import { parseTemplate } from "../../../vars/template.ts";
import type { Directive } from "../directive.ts";

export const body: Directive = {
  name: "body",
  summary: "Send a file as the body",
  forms: [
    ["#@body PATH", "Streams that file as it is"],
    ["#@body", "Sends the text below the empty line, whatever the method"],
  ],
  example: "#PUT^{BASE_URL}/files/photo.png\n#@body {PHOTO}",
  isSingle: true,
  parse(scanner, draft) {
    draft.bodyDirective = parseTemplate(scanner.restOfLine(), "braces");
  },
};
