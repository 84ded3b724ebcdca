import { BarbError } from "../../base/error.ts";
import { textOf } from "../../base/source.ts";
import { bindFilter } from "../../filter/bind-filter.ts";
import type { FilterContext, FilterInput, FilterSource } from "../../filter/filter.ts";
import { Json } from "../../json/json.ts";
import { parseTemplate } from "../../vars/template.ts";

const TOKEN = /"(?:[^"\\]|\\.)*"|\$<[^>]*>|[=!<>]=|[<>|,()[\]{}]|(?<![\w.$])(?:and|or|if)\b/g;

/** For a jq check that is one comparison, such as `length == 3`: what its left side gives. */
export async function leftSide(
  { template: { span } }: FilterSource,
  input: FilterInput,
  context: FilterContext,
): Promise<{ text: string; value: Json } | undefined> {
  const length = lengthOfLeftSide(textOf(span));
  if (length === undefined) return undefined;
  const template = parseTemplate({ ...span, end: span.start + length }, "braces");
  try {
    const filter = await bindFilter({ language: "jq", template }, context.variables)!;
    const values = await filter.matches(input, { ...context, log() {} });
    const value = values.length === 1 ? values[0] : Json.array(values);
    return { text: textOf(template.span).trim(), value };
  } catch (thrown) {
    // The check has failed already; this was only to say more about it.
    if (thrown instanceof BarbError) return undefined;
    throw thrown;
  }
}

function lengthOfLeftSide(program: string): number | undefined {
  let depth = 0;
  let found: number | undefined;
  for (const { 0: token, index } of program.matchAll(TOKEN)) {
    if ("([{".includes(token)) depth++;
    else if (")]}".includes(token)) depth--;
    else if (depth > 0 || /^["$]/.test(token)) continue;
    else if (found !== undefined || /^[a-z,]/.test(token)) return undefined;
    else if (token !== "|") found = index;
  }
  return found;
}
