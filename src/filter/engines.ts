import type { Span } from "../base/source.ts";
import type { Filter, FilterLanguage } from "./filter.ts";
import { compileSimplePath } from "./jsonpath/simple-path.ts";
import { refuseDeepNesting } from "./nesting.ts";

export interface FilterEngine {
  /** Checks a filter's syntax. The engine's own code loads only now. */
  compile(text: string, span: Span): Promise<Filter>;
}

export const ENGINES: Readonly<Record<FilterLanguage, FilterEngine>> = {
  jsonpath: { compile: compilePath },
  jq: { compile: compileProgram },
};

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
