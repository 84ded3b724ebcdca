// The checks that read the body.
import { reporting } from "../../base/error.ts";
import { besideFile } from "../../base/paths.ts";
import { textOf } from "../../base/source.ts";
import { bindFilter } from "../../filter/bind-filter.ts";
import { readsText } from "../../filter/engines.ts";
import {
  type FilterContext,
  type FilterInput,
  type FilterSource,
  inputOf,
} from "../../filter/filter.ts";
import { comparisonAt, isConstant, withoutStrings } from "../../filter/jq/program-text.ts";
import type { InterruptibleSchema } from "../../filter/schema/interruptible-schema.ts";
import { Json } from "../../json/json.ts";
import type { Mismatch } from "../../output/mismatch.ts";
import { fillText } from "../../vars/fill-text.ts";
import { hasPending, resolve } from "../../vars/resolve.ts";
import { parseTemplate, type Template } from "../../vars/template.ts";
import type { Check } from "../rules.ts";
import { comparedBy, expectedText, jsonTest, passes, textTest } from "./coerce.ts";

export type BodyJudge = (input: FilterInput) => Promise<Mismatch | undefined>;

/** A later run of the library reads the files again. */
class CompiledSchemas {
  readonly byPath = new Map<string, Promise<InterruptibleSchema>>();
}

/** Fills a check of the body; undefined while it waits for a capture. */
export async function bindBodyCheck(
  check: Check,
  context: FilterContext,
): Promise<BodyJudge | undefined> {
  const { subject, operator, value, span, isNegated } = check;
  if (subject.kind === "schema") return await bindSchemaCheck(check, subject.path, context);
  if (subject.kind === "event") return bindEventCheck(check, context);
  const source = (subject as { filter: FilterSource }).filter;
  const filter = await bindFilter(source, context.variables);
  const pieces = value ? resolve(value, context.variables) : [];
  if (hasPending(pieces)) return undefined;
  const isText = readsText(source.language);
  const ofJson = value && !isText ? jsonTest(operator!, pieces, value.span) : undefined;
  const test = ofJson?.test ?? (value && textTest(check, pieces));
  const expected = ofJson?.expected.text ?? fillText(pieces);
  if (!filter) return undefined;

  return async (input) => {
    const matches = await filter.matches(input, context);
    const isList = filter.shape === "list" || (isText && matches.length > 1);
    const actual = isList ? Json.array(matches) : matches.at(0);
    const falsy = matches.find(({ text }) => text === "false" || text === "null");
    const holds = test
      ? actual !== undefined && await test(actual, context.lifetime)
      : matches.length > 0 && (operator === "exists" || !falsy);
    const hasPassed = passes(check, holds);
    // A failed check shows the list, but one that waits would only run out of time.
    if (isList && test && (hasPassed || check.isUntil || check.isAwait)) {
      warnIfNeverEqual(check, filter.text, expected, isText, context);
    }
    if (hasPassed) return undefined;
    const common = { span, isNegated, name: filter.text };
    if (operator) {
      const asText = actual?.kind === "array" ? Json.parse(expected) : expectedText(pieces);
      const root = isList ? `(${filter.text})` : filter.text;
      const compared = comparedBy(operator, root, ofJson?.expected ?? asText, actual);
      return { ...common, subject: "body", operator, expected, actual, compared };
    }
    const sides = await sidesOf(source, input, context);
    return { ...common, subject: "condition", actual: holds ? actual : falsy, ...sides };
  };
}

/** A list equals only a list, and has no order and no text to match. */
function warnIfNeverEqual(
  { operator, span, isNegated }: Check,
  subject: string,
  expected: string,
  isText: boolean,
  { warnOnce }: FilterContext,
): void {
  const isEquality = operator === "==" || operator === "!=";
  if (operator === "contains" || (isEquality && Json.parse(expected)?.kind === "array")) return;
  const not = (operator === "!=") === (isNegated === true) ? "" : "not ";
  const hint = isEquality
    ? `write ${not}${subject} contains ${expected}, or compare with an array`
    : `pick one match, or test them all in ${isText ? "the XPath" : "a | filter"}`;
  const message = `${operator} is given a list of matches here, so their values make no difference`;
  warnOnce(message, { at: span, hint });
}

function bindEventCheck(check: Check, context: FilterContext): BodyJudge | undefined {
  const { operator, value, span, isNegated } = check;
  const pieces = value ? resolve(value, context.variables) : [];
  if (hasPending(pieces)) return undefined;
  const test = value && textTest(check, pieces);
  const expected = fillText(pieces);
  return async ({ event }) => {
    const actual = event === undefined ? undefined : Json.of(event);
    const holds = actual !== undefined && (!test || await test(actual, context.lifetime));
    if (passes(check, holds)) return undefined;
    return { span, isNegated, subject: "event", name: "", operator, expected, actual };
  };
}

async function bindSchemaCheck(
  check: Check,
  template: Template,
  { variables, log, files, lifetime }: FilterContext,
): Promise<BodyJudge | undefined> {
  const pieces = resolve(template, variables);
  if (hasPending(pieces)) return undefined;
  const name = fillText(pieces);
  const [file, pointer = ""] = name.split(/#(.*)/s);
  const path = besideFile(template.span.source.name, file);
  const schema = await lifetime.resources.get(CompiledSchemas).byPath.getOrInsertComputed(
    `${path}#${pointer}`,
    async () =>
      (await import("../../filter/schema/interruptible-schema.ts"))
        .compileInterruptibleSchema(path, pointer, log, template.span, files),
  );
  return async (input) => {
    const faults = await schema(input.json(), lifetime);
    if (passes(check, faults.length === 0)) return undefined;
    return { span: check.span, isNegated: check.isNegated, subject: "schema", name, faults };
  };
}

/** For a jq check that is one comparison, such as `length == 3`: what its sides give. */
async function sidesOf(
  { template: { span } }: FilterSource,
  input: FilterInput,
  context: FilterContext,
): Promise<Pick<Mismatch, "operand" | "compared"> | undefined> {
  const program = textOf(span);
  const at = comparisonAt(program);
  if (at === undefined) return undefined;
  // The check has failed already, so an error here only means that there is no more to say.
  const valueOf = (start: number, end: number, of = input): Promise<Json | undefined> =>
    reporting(() => {}, async () => {
      const part = { ...span, start: span.start + start, end: span.start + end };
      const template = parseTemplate(part, "braces");
      const filter = await bindFilter({ language: "jq", template }, context.variables)!;
      const values = await filter.matches(of, { ...context, log() {} });
      return values.length === 1 ? values[0] : Json.array(values);
    });
  const rightAt = at + (program[at + 1] === "=" ? 2 : 1);
  const leftAt = withoutStrings(program.slice(0, at)).lastIndexOf("|") + 1;
  const right = program.slice(rightAt);
  let text = program.slice(0, at).trim();
  let value = await valueOf(0, at);
  let expected: Json | undefined;
  if (isConstant(program.slice(leftAt, at)) && !isConstant(right)) {
    // What was expected is the side that does not read the answer.
    const piped = leftAt > 0 ? await valueOf(0, leftAt - 1) : input.json();
    expected = await valueOf(leftAt, at);
    value = piped && await valueOf(rightAt, program.length, inputOf(piped));
    text = `${program.slice(0, leftAt)} ${right.trim()}`.trim();
  } else if (leftAt === 0 || isConstant(right)) {
    // Behind a pipe the right side has another input, which only a constant does not read.
    expected = await valueOf(rightAt, program.length);
  }
  const root = text === "." ? "$" : /^\.[\w.[\]]+$/.test(text) ? text : `(${text})`;
  const compared = comparedBy(program.slice(at, rightAt), root, expected, value);
  return { operand: value && { text, value }, compared };
}
