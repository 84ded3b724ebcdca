import type { Json } from "../../json/json.ts";
import type { Span } from "../../base/source.ts";
import type { Filter, FilterContext, FilterInput, TextRange } from "../filter.ts";
import { freeNamesIn, valuesOf } from "./program-use.ts";
import { compileSimpleProgram } from "./simple/simple-program.ts";

let realJq: Promise<typeof import("./real-jq.ts")> | undefined;

/** WebAssembly loads only for a program that is not simple, or a document that raises a doubt. */
export async function compileJq(
  text: string,
  span: Span,
  data: readonly TextRange[],
): Promise<Filter> {
  const names = freeNamesIn(text);
  async function compileReal(): Promise<Filter> {
    realJq ??= import("./real-jq.ts");
    return await (await realJq).compileRealJq(text, span, data, names);
  }
  const simple = compileSimpleProgram(text, names);
  if (!simple) return await compileReal();
  let real: Promise<Filter> | undefined;
  async function askReal(input: FilterInput, context: FilterContext): Promise<Json[]> {
    real ??= compileReal();
    return await (await real).matches(input, context);
  }
  return {
    shape: "results",
    text,
    span,
    names,
    matches(input, context) {
      const values = names.length > 0 ? valuesOf(names, context.variables, span) : undefined;
      return simple(input.json(), values) ?? askReal(input, context);
    },
  };
}
