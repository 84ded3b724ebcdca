import { inputError } from "../../../base/error.ts";
import { textOf } from "../../../base/source.ts";
import { parseTemplate } from "../../../vars/template.ts";
import type { Directive } from "../directive.ts";
import type { FormLine } from "../syntax.ts";
import { parseFormLine } from "./form.ts";

export const part: Directive = {
  name: "part",
  summary: "Add a part with a type to a multipart form",
  forms: [
    ["#@part name=value;type=TYPE", "Text of that type. Values in JSON or XML are escaped for it"],
    ["#@part name=@PATH", "A file. ;type= and ;filename= may follow"],
  ],
  example: '#POST^{BASE_URL}/receipts\n#@part about={"shop": "{SHOP}"};type=application/json',
  parse(scanner, draft) {
    const line = parseFormLine(scanner);
    const typed = line.file ? line : withType(line);
    draft.form.push({ ...typed, isPart: true });
  },
};

/** The value may hold `;type=` itself, so only the last one counts, and only before a type. */
function withType(line: FormLine): FormLine {
  const { span } = line.value;
  const fileName = textOf(span).search(/;\s*filename=[^"]*$/);
  if (fileName >= 0) {
    const at = { ...span, start: span.start + fileName };
    throw inputError("only a file can have a filename", at, "save the text, and write name=@path");
  }
  const suffixes = textOf(span).matchAll(/;\s*type=(?=[\w.+-]+\/|\{|\$<)/g);
  const suffix = [...suffixes].at(-1);
  if (!suffix) return line;
  const end = span.start + suffix.index;
  return {
    name: line.name,
    value: parseTemplate({ ...span, end }, "braces"),
    type: parseTemplate({ ...span, start: end + suffix[0].length }, "braces"),
  };
}
