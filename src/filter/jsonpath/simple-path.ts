import type { Json } from "../../json/json.ts";
import type { Span } from "../../base/source.ts";
import type { Filter, FilterContext, FilterInput } from "../filter.ts";
import { LENGTH_SLIP, warnOfSlip } from "./slips.ts";

type Step = (value: Json, context: FilterContext) => readonly Json[];

const STEP = /\.([A-Za-z_]\w*)|\[(0|-?[1-9]\d{0,14})\]|\['([ !#-&(-[\]-~]*)'\]|\.\*|\[\*\]/y;

/**
 * The part of RFC 9535 that most filters stay within: names, indexes and wildcards. It cuts its
 * matches straight from the text, with no library to load and no tree to build.
 */
export function compileSimplePath(text: string, span: Span): Filter | undefined {
  if (text[0] !== "$") return undefined;
  const steps: Step[] = [];
  let shape: Filter["shape"] = "singular";
  for (STEP.lastIndex = 1; STEP.lastIndex < text.length;) {
    const match = STEP.exec(text);
    if (!match) return undefined;
    const [, dotted, index, quoted] = match;
    const name = dotted ?? quoted;
    if (name === "length") steps.push(lengthStep(span));
    else if (name !== undefined) steps.push((value) => listOf(value.get(name)));
    else if (index !== undefined) steps.push((value) => listOf(value.at(Number(index))));
    else {
      steps.push((value) => value.kind === "array" ? value.items() : [...value.fields().values()]);
      shape = "list";
    }
  }
  const matches = (input: FilterInput, context: FilterContext): Json[] =>
    steps.reduce(
      (values, step) =>
        values.length === 1
          ? [...step(values[0], context)]
          : values.flatMap((value) => step(value, context)),
      [input.json()],
    );
  return { shape, text, span, matches };
}

function lengthStep(span: Span): Step {
  return (value, context) => {
    if (value.kind === "array" || value.kind === "string") warnOfSlip(LENGTH_SLIP, span, context);
    return listOf(value.get("length"));
  };
}

function listOf(value: Json | undefined): Json[] {
  return value ? [value] : [];
}
