import type { Span } from "../base/source.ts";
import type { Template } from "../vars/template.ts";
import type { Variables } from "../vars/variables.ts";
import type { Filter, FilterLanguage, TextLanguage } from "./filter.ts";
import { compileSimplePath } from "./jsonpath/simple-path.ts";
import { refuseDeepNesting } from "./nesting.ts";

export interface FilterEngine {
  /** Checks a filter's syntax. The engine's own code loads only now. */
  compile(text: string, span: Span): Promise<Filter>;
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
  xpath: () => import("./text/xpath.ts"),
};

export function readsText(language: FilterLanguage): language is TextLanguage {
  return language in TEXT_ENGINES;
}

async function compilePath(text: string, span: Span): Promise<Filter> {
  refuseDeepNesting(text, span);
  const path = /^[.[]|^$/.test(text) ? `$${text}` : text;
  return compileSimplePath(path, span) ??
    await (await import("./jsonpath/jsonpath.ts")).compileJsonPath(path, span);
}

async function compileProgram(text: string, span: Span): Promise<Filter> {
  refuseDeepNesting(text, span);
  return await (await import("./jq/jq.ts")).compileJq(text, span);
}
