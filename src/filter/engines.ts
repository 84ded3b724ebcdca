import type { Span } from "../base/source.ts";
import type { Template } from "../vars/template.ts";
import type { Variables } from "../vars/variables.ts";
import type { Filter, FilterLanguage, TextLanguage, TextRange } from "./filter.ts";
import { compileSimplePath } from "./jsonpath/simple-path.ts";
import { refuseDeepNesting } from "./nesting.ts";

export interface FilterEngine {
  /** Checks a filter's syntax; its engine loads only now. `data` changes from row to row. */
  compile(text: string, span: Span, data?: readonly TextRange[]): Promise<Filter>;
}

export const ENGINES: Readonly<Record<"jsonpath" | "jq", FilterEngine>> = {
  jsonpath: { compile: compilePath },
  jq: { compile: compileProgram },
};

/** An engine that reads the body as text. It quotes values by its own rules. */
export interface TextEngine {
  bind(template: Template, variables: Variables): Filter;
}

export const TEXT_ENGINES: Readonly<Record<TextLanguage, () => Promise<TextEngine>>> = {
  text: () => import("./text/whole-text.ts"),
  regex: () => import("./text/regex.ts"),
  xpath: () => import("./text/xpath/xpath.ts"),
};

// Each `import()` waits for a turn of the event loop, and a filter may change with every row.
let jsonPath: Promise<typeof import("./jsonpath/jsonpath.ts")> | undefined;
let jq: Promise<typeof import("./jq/jq.ts")> | undefined;

export function readsText(language: FilterLanguage): language is TextLanguage {
  return language in TEXT_ENGINES;
}

/** A path with the `$` that may be left out. A URL or a request file is a slip for an argument. */
export function rootedPath(text: string): string {
  if (text[0] === "$") return text;
  if (/^[.[]|^$/.test(text)) return `$${text}`;
  const isArgument = /^https?:|\.(?:barb|wapiq|http)$/i.test(text);
  return /^[\p{L}\p{N}_*]/u.test(text) && !isArgument ? `$.${text}` : text;
}

async function compilePath(text: string, span: Span): Promise<Filter> {
  refuseDeepNesting(text, span);
  const path = rootedPath(text);
  const simple = compileSimplePath(path, span);
  if (simple) return simple;
  jsonPath ??= import("./jsonpath/jsonpath.ts");
  return await (await jsonPath).compileJsonPath(path, span);
}

async function compileProgram(
  text: string,
  span: Span,
  data: readonly TextRange[] = [],
): Promise<Filter> {
  refuseDeepNesting(text, span);
  jq ??= import("./jq/jq.ts");
  return await (await jq).compileJq(text, span, data);
}
