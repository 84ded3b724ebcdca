// A header's value may go on in lines that are indented further than its name.
import { textOf } from "../../../base/source.ts";
import type { Template } from "../../../vars/template.ts";
import { joinParts } from "./text.ts";

/** VS Code takes an indented `Name: value` for a header, and so does barb. */
export function continuesHeader(line: string, above: Template): boolean {
  const isOpen = /(?:^|[,;])$/.test(textOf(above.span).slice(-1));
  const name = /^\s*[\w{}.$-]+\s*:(.?.?)/.exec(line);
  if (name) return name[1] === "//" || (isOpen && /^\S/.test(name[1]));
  // This is more likely a body that lacks its empty line.
  return isOpen || !/^\s*(?:\{(?!\{)|\[|<)/.test(line);
}

export function unfolded(above: Template, more: Template): Template {
  if (above.parts.length === 0) return more;
  const span = { ...above.span, end: more.span.end };
  return joinParts([...above.parts, " ", ...more.parts], span);
}
