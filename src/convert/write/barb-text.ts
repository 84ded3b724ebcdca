// The one place that spells requests as .barb text.
import { normalizeLineEnds, wholeSpan } from "../../base/source.ts";
import { bracedNames } from "../../languages/barb/braced-names.ts";
import { parseTemplate } from "../../vars/template.ts";
import { mapParts, variableMark } from "../marked-text.ts";
import {
  contentTypeOf,
  hasGraphql,
  type ImportedFile,
  type ImportedRequest,
  type Line,
} from "../request.ts";
import { templateText } from "./template-text.ts";

// deno-lint-ignore no-control-regex
const NOT_IN_COMMENT = /[\0-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\udc80-\udcff]/gu;

export function fileText({ shared, requests }: ImportedFile): string {
  const top = shared.map((line) => `${lineText(line)}\n`).join("");
  return [...top ? [top] : [], ...requests.map(requestText)].join("\n");
}

export function requestText(request: ImportedRequest): string {
  const { name, heading = [], method, url, lines, body } = request;
  const preamble = [
    ...name === undefined ? [] : [`#@request ${name}`],
    ...heading.map(lineText),
    `#${method}^${templateText(url, "all", request.urlAt)}`,
    ...lines.map(lineText),
  ].join("\n");
  if (body === undefined) return `${preamble}\n`;
  const text = templateText(
    `${normalizeLineEnds(withBadEscapes(body, lines))}\n`,
    "angle",
    request.bodyAt,
  );
  const needsDirective = !/^(?:POST|PUT|PATCH)$/.test(method) || hasBracedName(text, lines);
  return `${preamble}\n${needsDirective ? "#@body\n" : ""}\n${text}`;
}

/** JSON reads the escaped form of the text `\$<A>` as a backslash and a value, so that is split. */
function withBadEscapes(body: string, lines: readonly Line[]): string {
  const mayBeJson = /^\s*[[{"]/.test(body) || /json|graphql/i.test(contentTypeOf(lines) ?? "") ||
    hasGraphql(lines);
  if (!mayBeJson) return body;
  return body.replace(
    /(?<!\\)\\(?:\\\\)*\$(?=<)/g,
    (found) => found + variableMark("BARB_EMPTY:-"),
  );
}

/** Without `#@body`, barb takes text such as `{NAME}` for a slip, and warns. */
function hasBracedName(text: string, lines: readonly Line[]): boolean {
  if (hasGraphql(lines)) return false;
  return bracedNames(parseTemplate(wholeSpan({ name: "", text }), "angle")).length > 0;
}

export function lineText(line: Line): string {
  return (line.isDisabled ? "#" : "") + enabledText(line);
}

function enabledText(line: Line): string {
  const spelled = (text: string): string => templateText(text, "braces", line.at);
  switch (line.kind) {
    case "comment":
      // Only what was lost may look so.
      return commentText("# ", line.value.replace(/^(\s*)UNCONVERTED/gm, "$1Unconverted"));
    case "unconverted":
      return commentText("# UNCONVERTED ", line.value);
    case "header":
      return withValue(`#${line.name}:`, templateText(line.value, "all", line.at));
    case "directive":
      return withValue(`#@${line.name}`, spelled(line.value));
    case "capture":
      return `#${line.name}${spelled(line.value)}`;
    case "query":
      return `#@query ${spelled(line.name)}=${spelled(line.value)}`;
    case "file":
      return `#@form ${spelled(line.name)}=@${spelled(line.value)}`;
    default: {
      const escape = line.value.startsWith("@") ? "\\" : "";
      return `#@${line.kind} ${spelled(line.name)}=${escape}${spelled(line.value)}`;
    }
  }
}

function withValue(lead: string, value: string): string {
  return value === "" ? lead : `${lead} ${value}`;
}

/** Only the first line has the lead, so that a long text makes one warning. */
function commentText(lead: string, text: string): string {
  const indent = lead === "# " ? lead : "#   ";
  return mapParts(normalizeLineEnds(text), (part) => part, (variable) => `{${variable}}`)
    .replace(NOT_IN_COMMENT, " ")
    .split("\n")
    .map((line, index) => ((index === 0 ? lead : indent) + line).trimEnd())
    .join("\n");
}
