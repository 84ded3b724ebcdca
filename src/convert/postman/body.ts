// Each of Postman's body modes.
import { withoutComments } from "../../json/commented-json.ts";
import { Json } from "../../json/json.ts";
import { type Fields, fieldsOf, recordsOf, stringOf } from "../../json/fields.ts";
import { mapParts, variableMark } from "../marked-text.ts";
import type { Project } from "../project.ts";
import { contentTypeOf, directive, header, isHeader, type Line, unconverted } from "../request.ts";
import { withStandIns } from "../write/sent-body.ts";

export interface BodyContext {
  readonly project: Project;
  /** Postman's text as marked text. */
  textOf(text: unknown, isDisabled?: boolean): string;
  /** The same for a whole body of this media type. */
  bodyOf(text: unknown, type: string): string;
}

const LANGUAGES = new Map([
  ["json", "application/json"],
  ["xml", "application/xml"],
  ["html", "text/html"],
  ["javascript", "application/javascript"],
]);

/** Gives the headers again, with the lines that the body needs. */
export function readBody(
  body: Fields,
  headers: readonly Line[],
  context: BodyContext,
): { lines: Line[]; body?: string } {
  const typed = (type: string): Line[] =>
    contentTypeOf(headers) === undefined
      ? [...headers, header("Content-Type", type)]
      : [...headers];
  const mode = body.disabled === true ? undefined : body.mode;
  switch (mode) {
    case undefined:
    case null:
    case "none":
      return { lines: [...headers] };
    case "raw": {
      const language = stringOf(fieldsOf(fieldsOf(body.options).raw).language);
      const raw = stringOf(body.raw);
      const text = (language ? language === "json" : isJsonType(contentTypeOf(headers)))
        ? withoutComments(raw)
        : raw;
      if (text === "") return { lines: [...headers] };
      const lines = typed(LANGUAGES.get(language) ?? "text/plain");
      return { lines, body: context.bodyOf(text, contentTypeOf(lines)!) };
    }
    case "urlencoded": {
      const fields = recordsOf(body.urlencoded).flatMap((it) => fieldLines(it, context));
      const isStale = (line: Line): boolean =>
        isHeader(line, "content-type") && !/urlencoded/i.test(line.value) &&
        fields.some(({ isDisabled }) => !isDisabled);
      return { lines: [...headers.filter((line) => !isStale(line)), ...fields] };
    }
    case "formdata": {
      const fields = recordsOf(body.formdata).flatMap((it) => partLines(it, context));
      if (fields.every(({ isDisabled }) => isDisabled)) return { lines: [...headers, ...fields] };
      const others = headers.filter((line) => !isHeader(line, "content-type"));
      const type = /^multipart\/[\w-]+/i.exec(contentTypeOf(headers) ?? "")?.[0] ??
        "multipart/form-data";
      return { lines: [...others, header("Content-Type", type), ...fields] };
    }
    case "file": {
      const { src, content } = fieldsOf(body.file);
      if (!src && content) return { lines: typed("text/plain"), body: context.textOf(content) };
      return {
        lines: [
          ...headers,
          directive("body", context.project.fileToSupply("body", context.textOf(src))),
        ],
      };
    }
    case "graphql":
      return graphql(fieldsOf(body.graphql), headers, context);
    default:
      return {
        lines: [...headers, unconverted(`body: barb does not know the mode ${stringOf(mode)}`)],
      };
  }
}

function fieldLines({ key, value, disabled }: Fields, { textOf }: BodyContext): Line[] {
  const isDisabled = disabled === true;
  if (!key && !value) return [];
  return [{
    kind: "form",
    name: textOf(key, isDisabled),
    value: textOf(value, isDisabled),
    isDisabled,
  }];
}

function partLines(part: Fields, context: BodyContext): Line[] {
  const isDisabled = part.disabled === true;
  const name = context.textOf(part.key, isDisabled);
  const type = part.contentType ? `;type=${context.textOf(part.contentType, isDisabled)}` : "";
  if (part.type !== "file") {
    if (type === "") return fieldLines(part, context);
    return [{
      kind: "part",
      name,
      value: context.textOf(part.value, isDisabled) + type,
      isDisabled,
    }];
  }
  const sources = Array.isArray(part.src) && part.src.length > 0 ? part.src : [part.src];
  const fileName = part.fileName ? `;filename=${context.textOf(part.fileName, isDisabled)}` : "";
  return sources.map((source): Line => {
    const path = Array.isArray(source) ? "" : context.textOf(source, isDisabled);
    const value = context.project.fileToSupply(stringOf(part.key), path) + fileName + type;
    return { kind: "file", name, value, isDisabled };
  });
}

function graphql(
  { query, variables, operationName }: Fields,
  headers: readonly Line[],
  { textOf, bodyOf }: BodyContext,
): { lines: Line[]; body?: string } {
  const [text, values] = [bodyOf(query, "graphql").trim(), bodyOf(variables, "json").trim()];
  const isObject = values === "" || Json.parse(withStandIns(values))?.kind === "object";
  // An empty line is what parts a query from its variables.
  if (text !== "" && isObject && /^\w*$/.test(stringOf(operationName)) && !/"""|^#/m.test(text)) {
    const parts = [text.replace(/\r?\n\s*\n/g, "\n"), values.replace(/\r?\n\s*\n/g, "\n")];
    return {
      lines: [...headers, directive("graphql", stringOf(operationName))],
      body: parts.filter(Boolean).join("\n\n"),
    };
  }
  const members = [
    `"query": ${quoted(text)}`,
    operationName ? `"operationName": ${quoted(textOf(operationName))}` : "",
    values && `"variables": ${values}`,
  ];
  const type = contentTypeOf(headers) ? [] : [header("Content-Type", "application/json")];
  return { lines: [...headers, ...type], body: `{${members.filter(Boolean).join(", ")}}` };
}

function isJsonType(type: string = ""): boolean {
  return /^application\/(?:\S+\+)?json/i.test(type.trim());
}

function quoted(text: string): string {
  const escaped = (name: string): string => variableMark(name.replace("|raw", ""));
  return `"${mapParts(text, (part) => JSON.stringify(part).slice(1, -1), escaped)}"`;
}
