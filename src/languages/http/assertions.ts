// assertion = "??" ( "status" | "duration" | "header" name | "body" [ path ] ) operator [ value ]
import { type BarbError, inputError } from "../../base/error.ts";
import type { Lifetime } from "../../base/lifetime.ts";
import { type Span, textOf } from "../../base/source.ts";
import { parseDuration } from "../../base/units.ts";
import { comparison, type Operator } from "../../filter/comparison.ts";
import type { FilterContext } from "../../filter/filter.ts";
import { comparedBy } from "../../flow/check/coerce.ts";
import type { Hook } from "../../flow/hook.ts";
import type { Answer } from "../../flow/rules.ts";
import type { BodyInput } from "../../http/body/body-json.ts";
import { responseHeader } from "../../http/response.ts";
import { jsonEquals } from "../../json/compare.ts";
import { Json } from "../../json/json.ts";
import { comparisonError, type Mismatch } from "../../output/mismatch.ts";
import { fillText } from "../../vars/fill-text.ts";
import type { Template } from "../../vars/template.ts";
import { pick } from "./references.ts";
import { parseText, within } from "./syntax/text.ts";
import { requestVariables } from "./variables/request-variables.ts";

type Test = (
  actual: Json,
  wanted: string,
  at: Span,
  lifetime: Lifetime,
) => boolean | Promise<boolean>;

export interface Assertion {
  readonly subject: string;
  /** A header's name, or a path into the body. */
  readonly path?: string;
  readonly operator: string;
  readonly value: Template;
  readonly span: Span;
}

const includes: Test = (actual, wanted, at, lifetime) => {
  const isInside = ({ kind, text }: Json): boolean =>
    (kind === "object" || kind === "array") && text.includes(wanted);
  if (actual.kind === "array" && actual.items().some(isInside)) return true;
  const whole = actual.kind === "array" ? Json.array(actual.items().map(asText)) : asText(actual);
  return comparison("contains", Json.of(wanted), at)(whole, lifetime);
};
const isTruthy = ({ text }: Json): boolean => !["false", "null", "0", '""'].includes(text);

const TESTS = new Map<string, Test>([
  ...(["==", "!=", "<", "<=", ">", ">="] as const).map((it) => [it, ordered(it)] as const),
  ["===", ordered("==")],
  ["!==", ordered("!=")],
  ["equals", ordered("==")],
  ["includes", includes],
  ["contains", includes],
  ["startsWith", ({ plain }, wanted) => plain.startsWith(wanted)],
  ["endsWith", ({ plain }, wanted) => plain.endsWith(wanted)],
  [
    "matches",
    (actual, wanted, at, lifetime) =>
      comparison("matches", Json.of(wanted), at)(asText(actual), lifetime),
  ],
  ["exists", ({ kind }) => kind !== "null"],
  ["isTrue", isTruthy],
  ["isFalse", (actual) => !isTruthy(actual)],
  ["isNumber", ({ kind }) => kind === "number"],
  ["isBoolean", ({ kind }) => kind === "boolean"],
  ["isString", ({ kind }) => kind === "string"],
  ["isArray", ({ kind }) => kind === "array"],
]);

const COMPARES = /^(?:[!=<>]|equals)/;
const ASSERTION = new RegExp(
  String.raw`^(status|duration|header|body)\s+(?:(\S+)\s+)??(${
    [...TESTS.keys()].join("|")
  })(?:\s+|$|(?<=[=<>])(?![=<>]))`,
);

/** Gives the error if barb has no such check. */
export function parseAssertion(span: Span): Assertion | BarbError {
  const [lead, subject, path, operator] = ASSERTION.exec(textOf(span)) ?? [];
  const takesPath = subject === "header" || (subject === "body" && path !== undefined);
  if (lead === undefined || takesPath !== (path !== undefined)) {
    const hint = "it checks status, duration, header NAME, body and body PATH, as in status == 200";
    return inputError("barb cannot make this check", span, hint);
  }
  if (/^(?:exists$|is[A-Z])/.test(operator) && lead.length < span.end - span.start) {
    return inputError(`${operator} takes no value`, within(span, lead.length));
  }
  return { subject, path, operator, value: parseText(within(span, lead.length)), span };
}

export function assertionHook(assertions: readonly Assertion[]): Hook {
  return {
    templates: assertions.map(({ value }) => value),
    afterFill(request, variables) {
      // An unset variable shows before the run.
      for (const { value } of assertions) requestVariables(variables).paste(value);
      return request;
    },
    receiver: ({ scope, variables }) => ({
      holdsBody: assertions.some(({ subject }) => subject === "body"),
      async judge(answer, body, recorder) {
        const failures = [...answer.failures];
        for (const assertion of assertions) {
          const mismatch = await check(assertion, answer, body, scope.filterContext(variables));
          recorder.checks?.note(assertion.span, !mismatch);
          if (mismatch) {
            const text = assertion.subject === "body" ? body.text() : "";
            failures.push({ error: await comparisonError(mismatch, variables.secrets, text) });
          }
        }
        return { ...answer, failures };
      },
    }),
  };
}

async function check(
  assertion: Assertion,
  answer: Answer,
  body: BodyInput,
  context: FilterContext,
): Promise<Mismatch | undefined> {
  const { subject, path, operator, value, span } = assertion;
  const { variables, lifetime } = context;
  const wanted = fillText(requestVariables(variables).pieces(value));
  const actual = await actualOf(assertion, answer, body, context);
  // What is missing passes no check, or a misspelled name would.
  const meant = actual && COMPARES.test(operator) ? meantBy(wanted, subject, actual) : wanted;
  if (actual && await TESTS.get(operator)!(actual, meant, span, lifetime)) return undefined;
  const name = [subject, path].filter(Boolean).join(" ");
  const compared = actual && sidesOf(operator, path ?? subject, wanted, actual);
  return { span, subject: "assertion", name, operator, expected: wanted, actual, compared };
}

/** The check compares text. Where both sides hold JSON, their paths say more. */
function sidesOf(
  operator: string,
  root: string,
  wanted: string,
  actual: Json,
): Mismatch["compared"] {
  const isEquality = /^(?:===?|equals)$/.test(operator);
  const [left, right] = [wanted, actual.plain].map((text) => Json.parse(text));
  if (isEquality && left && right && /^[[{]/.test(left.text) && !jsonEquals(left, right)) {
    return comparedBy("==", root === "body" ? "$" : root, left, right);
  }
  const isPart = /^(?:includes|contains|startsWith)$/.test(operator);
  return comparedBy(
    isPart ? "contains" : isEquality ? "==" : "",
    root,
    Json.of(wanted),
    asText(actual),
  );
}

/** httpyac reads a value as the type of what it is compared with, so `201 Created` is a status. */
function meantBy(wanted: string, subject: string, { kind }: Json): string {
  if (kind === "boolean") return wanted.toLowerCase();
  if (kind !== "number") return wanted;
  const seconds = subject === "duration" && /[a-z]$/.test(wanted)
    ? parseDuration(wanted)
    : undefined;
  if (seconds !== undefined) return String(Math.round(seconds * 1000));
  return /^(-?\d+(?:\.\d+)?)\s+[^\s\d]/.exec(wanted)?.[1] ?? wanted;
}

async function actualOf(
  { subject, path = "*", span }: Assertion,
  { head, seconds }: Answer,
  body: BodyInput,
  context: FilterContext,
): Promise<Json | undefined> {
  if (subject === "status") return Json.of(head.status);
  if (subject === "duration") return Json.of(Math.round(seconds * 1000));
  if (subject === "header") {
    const value = responseHeader(head, path);
    return value === undefined ? undefined : Json.of(value);
  }
  return await pick(path, span, body, context);
}

/** Numbers compare as numbers, also in a header. Other values can only be equal or not. */
function ordered(operator: Operator): Test {
  return (actual, wanted, at, lifetime) => {
    const isEquality = operator === "==" || operator === "!=";
    const [left, right] = [actual.plain, wanted].map((text) => Json.parse(text));
    if (
      left?.kind === "number" && right?.kind === "number" &&
      (actual.kind === "number" || !isEquality)
    ) {
      return comparison(operator, right, at)(left, lifetime);
    }
    // The wanted text may also be the value as JSON, with its quotes.
    const expected = actual.text === right?.text ? asText(actual) : Json.of(wanted);
    return isEquality && comparison(operator, expected, at)(asText(actual), lifetime);
  };
}

function asText({ plain }: Json): Json {
  return Json.of(plain);
}
