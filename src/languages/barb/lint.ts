// Text that is legal, and is sent as written, but that its author most likely meant otherwise.
import { type Source, type Span, textOf } from "../../base/source.ts";
import { looksLikeJson } from "../../flow/fill/body.ts";
import { parseMediaType } from "../../http/body/media-type.ts";
import { settle } from "../../vars/candidates.ts";
import type { Template } from "../../vars/template.ts";
import { UNKNOWN, type Variables } from "../../vars/variables.ts";
import { bracedNames } from "./braced-names.ts";
import { leavesBodyOut } from "./draft.ts";
import type { BarbFile, FormLine } from "./syntax.ts";

export interface Warning {
  readonly message: string;
  readonly at: Span;
  readonly hint: string;
}

const DIRECTIVE = "@(?:(?:needs|expect|next|cache|capture|auth|form|use|set|query|omit|if|until|" +
  "poll|cleanup|option|save|part|xpath|request) |(?:graphql|records)$)";
/** Lines that no body is likely to hold. */
const PREAMBLE_LINE = new RegExp(
  String.raw`^#(?:[A-Za-z]{3,7}\^[{$h]|${DIRECTIVE}|\w*(?:\$\$?[.[]|\|\.)|>\S+\.barb).*`,
  "m",
);
const SPACED_DIRECTIVE = new RegExp(String.raw`^#[ \t]+${DIRECTIVE}.*`, "gm");
/** A comment in YAML or GraphQL can look like this too. */
const OPENING_HEADER = /#(?<=^\n*#)[\w-]+:.*/;

/** With `hasRows`, text like `{user-id}` may be a column, and is judged once the rows are known. */
export function lint(file: BarbFile, variables?: Variables, hasRows = false): Warning[] {
  const body = file.body && variables && hasRows
    ? settle(file.body, { ...variables, lookup: () => UNKNOWN })
    : file.body;
  return [
    trailingComment(file.url),
    hasRows ? undefined : unfilledField(file.url),
    ...[file.url, ...file.headers.map(({ value }) => value)].map(doubleBraces),
    ...file.headers.map(({ value }) => variables && shellVariable(value, variables)),
    body && bodyWarning(file, body),
    variables && bracedVariable(file, variables),
    formWithoutBody(file),
    ...file.form.map(typeSuffix),
  ].filter((warning) => warning !== undefined);
}

/** Comments that would be directives but for a space, as a .http file writes them. */
export function spacedDirectives(source: Source): Warning[] {
  if (!source.text.includes("@")) return [];
  const blocks = [...source.text.matchAll(/(?:^#.*\n?)+/gm)];
  // Any other block of # lines is in a body.
  const preambles = blocks.filter(({ 0: text, index }) =>
    index === 0 || /^#[\w@]+[\^ ]/m.test(text)
  );
  return preambles.flatMap(({ 0: text, index: offset }) =>
    Array.from(text.matchAll(SPACED_DIRECTIVE), ({ 0: line, index }) => ({
      message: "this line is a comment, because of the space after the #",
      at: { source, start: offset + index, end: offset + index + line.length },
      hint: "remove the space, or start it with ## if it is switched off",
    }))
  );
}

function bracedVariable(file: BarbFile, variables: Variables): Warning | undefined {
  if (!file.body || file.bodyDirective || leavesBodyOut(file)) return undefined;
  // Those in a stray line of the preamble are right once it has been moved.
  if (find(file.body.span, PREAMBLE_LINE)) return undefined;
  const braced = bracedNames(file.body);
  const names = new Set(braced.length > 0 ? variables.names() : []);
  return braced.find(({ name }) => names.has(name))?.warning;
}

/** As in `Bearer $TOKEN`. */
function shellVariable({ span }: Template, variables: Variables): Warning | undefined {
  const at = find(span, /(?<!\S)\$[A-Z][A-Z\d_]+$/);
  const name = at && textOf(at).slice(1);
  if (!name || ![...variables.names()].includes(name)) return undefined;
  return {
    message: `$${name} is not a placeholder, and is sent as it is`,
    at,
    hint: `write {${name}}`,
  };
}

function formWithoutBody({ form, method, bodyDirective }: BarbFile): Warning | undefined {
  if (form.length === 0 || bodyDirective || (method !== "GET" && method !== "HEAD")) {
    return undefined;
  }
  return {
    message: `the form is sent as the body of a ${method} request, which most servers ignore`,
    at: form[0].name.span,
    hint: "for a query parameter, write #@query name=value; or add #@body if a body is meant",
  };
}

function typeSuffix(line: FormLine): Warning | undefined {
  if (line.file || line.isPart) return undefined;
  const at = find(line.value.span, /;\s*(?:type=[\w.+-]+\/|filename=).*/);
  return at && {
    message: "this is sent as part of the field's value",
    at,
    hint: "#@part name=value;type=TYPE makes a part with a type",
  };
}

function trailingComment({ span }: Template): Warning | undefined {
  const at = find(span, /[ \t]#.*/);
  return at && {
    message: "this is part of the URL, and so is the space before the #",
    at,
    hint: "put a comment on a line of its own",
  };
}

function unfilledField({ span }: Template): Warning | undefined {
  const at = find(span, /\{(?!ITEM\.)[A-Za-z_]\w*[.-][\w.-]*\}/);
  return at && {
    message: `${textOf(at)} is not a placeholder, and is sent as it is`,
    at,
    hint: `a name has only letters, digits and _; a row's field is {ITEM.${textOf(at).slice(1)}`,
  };
}

function doubleBraces({ span }: Template): Warning | undefined {
  const at = find(span, /\{\{ ?[A-Za-z_]\w* ?\}\}/);
  if (!at) return undefined;
  const name = textOf(at).slice(2, -2).trim();
  return {
    message: "a placeholder has one pair of braces, and any others are sent",
    at,
    hint: `write {${name}}, or {$<${name}>} to send braces around the value`,
  };
}

function bodyWarning(file: BarbFile, body: Template): Warning | undefined {
  if (file.bodyDirective) return undefined;
  const type = file.headers.find(({ name }) => name.toLowerCase() === "content-type");
  const mayHaveComments = type && parseMediaType(textOf(type.value.span)).kind !== "json";
  const stray = (mayHaveComments ? undefined : find(body.span, OPENING_HEADER)) ??
    find(body.span, PREAMBLE_LINE);
  const leftOut = leavesBodyOut(file) && `the body is left out of this ${file.method} request`;
  if (stray) {
    return {
      message: leftOut || "this line is sent as part of the body",
      at: stray,
      hint: strayHint(textOf(stray)),
    };
  }
  if (leftOut) {
    return { message: leftOut, at: body.span, hint: "add #@body to the preamble to send it" };
  }
  const opening = type ? undefined : find(body.span, /^\s*(?:\[\s*)?\{(?=\s*["'“])/);
  if (!opening || looksLikeJson(body, undefined)) return undefined;
  return {
    message: "the body is not valid JSON, so it is sent as plain text",
    at: { ...opening, start: opening.end - 1 },
    hint: "check its commas and quotes, and write a variable as $<NAME>; or set a Content-Type",
  };
}

function strayHint(line: string): string {
  if (line.startsWith("#@request")) {
    return "in a file of several requests, the first one needs its #@request line too";
  }
  return /^#\w+\^/.test(line)
    ? "a file holds one request, unless a #@request NAME line opens each"
    : "the first empty line ends the preamble: move this line above it, or add #@body if it is text";
}

function find(span: Span, pattern: RegExp): Span | undefined {
  const found = pattern.exec(textOf(span));
  if (!found) return undefined;
  const start = span.start + found.index;
  return { ...span, start, end: start + found[0].length };
}
