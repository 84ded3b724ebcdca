// Makes any request one that a file can hold, and that sends the same. The characters that a line or
// a body cannot keep go to .env, and a body that needs no filling may go to a file of its own.
import { HEADER_NAME } from "../../http/request.ts";
import { Json } from "../../json/json.ts";
import { hasVariable, mapParts, percentEncoded } from "../marked-text.ts";
import type { Project } from "../project.ts";
import {
  contentTypeOf,
  directive,
  hasGraphql,
  type ImportedRequest,
  type Line,
  unconverted,
} from "../request.ts";
import { sentBody, withStandIns } from "./sent-body.ts";
import { fitsLine } from "./template-text.ts";

const NOT_IN_URL = /[\0- \x7f{}#]+/g;
// deno-lint-ignore no-control-regex
const NOT_IN_VALUE = /[\0-\x08\n-\x1f\x7f]+|^\\(?=@)|[ \t]$/g;
/** An open default would swallow the placeholder after it, and an unknown modifier is an error. */
const FALSE_OPENER = /(?:\$<|\{)(?=[\w.|]+:-)|\$(?=<\w+\|)|\{(?=[A-Z_]\w*\|)/gu;
/** These would escape the placeholder after them. */
const BACKSLASHES = /(?<!\\)\\+(?=\udc00)/gu;
const CHARACTER_NAMES: Record<string, string> = {
  "\n": "line feed",
  "\r": "carriage return",
  "\r\n": "crlf",
  " ": "space",
  "\\": "backslash",
  "#": "hash",
  "=": "equals",
};

export function fitRequest(
  request: ImportedRequest,
  path: string,
  project: Project,
): ImportedRequest {
  const encode = (part: string): string => part.replace(NOT_IN_URL, percentEncoded);
  const url = guardPlaceholders(mapParts(request.url, encode), project);
  const lines = request.lines.map((line) => fitLine(line, project));
  const { body } = request;
  if (!body) return { ...request, url, lines, body: undefined };
  const type = contentTypeOf(lines);
  const isGraphql = hasGraphql(lines);
  const text = isGraphql || ignoresEndSpace(body, type) ? body.trimEnd() : body;
  if (text === body && !isGraphql && !keepsExactly(body, type) && !hasVariable(body)) {
    const file = project.attach(request.name ?? "body", ".txt", body, path);
    return { ...request, url, lines: [...lines, directive("body", file)], body: undefined };
  }
  const isLoose = isGraphql || ignoresEndSpace(body, type) || keepsExactly(body, type);
  const lost = isLoose ? /(?<=^|\n)#(?=@request)/g : /\r|\s$|[ \t](?=\n)|(?<=^|\n)#(?=@request)/g;
  return {
    ...request,
    url,
    lines,
    body: guardPlaceholders(spill(text, lost, project), project),
  };
}

export function fitLine(line: Line, project: Project): Line {
  const fitted = (text: string): string =>
    guardPlaceholders(spill(text, NOT_IN_VALUE, project), project);
  switch (line.kind) {
    case "comment":
    case "unconverted":
      return line;
    case "header": {
      const value = line.value.trim();
      if (!HEADER_NAME.test(line.name) || /^#|[$|^]/.test(line.name)) {
        return leftOut(line, `header ${line.name}: a file cannot hold this name`);
      }
      if (!fitsLine(value)) return leftOut(line, `header ${line.name}: it has a line break`);
      return { ...line, value: fitted(value) };
    }
    case "directive":
    case "capture":
      return { ...line, value: fitted(line.value) };
    default: {
      if (line.name === "") return leftOut(line, "a field with no name");
      const name = fitted(spill(line.name, /=|^[ \t]/g, project));
      return { ...line, name, value: fitted(line.value) };
    }
  }
}

function leftOut({ isDisabled }: Line, value: string): Line {
  return isDisabled ? { kind: "comment", value } : unconverted(value);
}

/** Backslashes go last, since each spill makes a placeholder. */
function guardPlaceholders(text: string, project: Project): string {
  return spill(spill(text, FALSE_OPENER, project), BACKSLASHES, project);
}

function spill(text: string, pattern: RegExp, { variables }: Project): string {
  return text.replace(pattern, (found) => variables.store(CHARACTER_NAMES[found] ?? "text", found));
}

/** Line ends mean the same in JSON and XML however they are spelled. */
function ignoresEndSpace(body: string, type: string | undefined): boolean {
  if (/ndjson|jsonl/i.test(type ?? "")) return false;
  return /xml/i.test(type ?? "") || (/^\s*[[{]/.test(body) && !!Json.parse(withStandIns(body)));
}

function keepsExactly(body: string, type: string | undefined): boolean {
  if (ignoresEndSpace(body, type)) return !/^#@request/m.test(body);
  const text = withStandIns(body);
  // Empty lines before the next request are no part of a body.
  const ending = /ndjson|jsonl/i.test(type ?? "") ? /\n\s*\n$/ : /\n[ \t]*$/;
  return !ending.test(text.slice(-4096)) && !/^#@request|\0/m.test(text) &&
    sentBody(text, type) === text;
}
