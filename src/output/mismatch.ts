// What a failed check found, in any language, and the words for it.
import { answerError, type BarbError } from "../base/error.ts";
import type { Span } from "../base/source.ts";
import { counted, formatDuration } from "../base/units.ts";
import type { SchemaFault } from "../filter/schema/schema.ts";
import { statusLine } from "../http/response.ts";
import { statusPhrase } from "../http/status-phrase.ts";
import type { Json } from "../json/json.ts";
import type { Secrets } from "../vars/secrets.ts";
import type { Compared } from "./difference-list.ts";

export interface Mismatch {
  /** The check as written. */
  readonly span: Span;
  readonly isNegated?: boolean;
  /** A `condition` is a jq check, and an `assertion` a `??` line of a `.http` file. */
  readonly subject:
    | "status"
    | "time"
    | "url"
    | "event"
    | "header"
    | "cookie"
    | "body"
    | "schema"
    | "condition"
    | "assertion";
  /** The header's name, the filter's text or the schema's path. */
  readonly name: string;
  readonly operator?: string;
  readonly expected?: string;
  /** Undefined if the answer has no such part. */
  readonly actual?: Json;
  /** For a condition that is one comparison: its left side. */
  readonly operand?: { readonly text: string; readonly value: Json };
  readonly faults?: readonly SchemaFault[];
  /** For a check that two values are equal, or that one contains the other. */
  readonly compared?: Compared;
}

const MOST_FAULTS_SHOWN = 20;
/** A value up to this long can be compared by eye. */
const SHORT = 60;

/**
 * Like `mismatchError`, but lists what differs between objects, arrays or long texts. `body` is
 * what the check has read, whose names tell of secrets that the check may have picked out.
 */
export async function comparisonError(
  mismatch: Mismatch,
  known: Secrets,
  body = "",
): Promise<BarbError> {
  const secrets = known.forMessagesAbout([body]);
  const { compared, isNegated, span, subject, name } = mismatch;
  const isHidden = compared?.actual.kind === "string" && isSecretSubject(mismatch, secrets);
  const list = compared && !isNegated && !isHidden && isWorthListing(compared) &&
    (await import("./difference-list.ts")).differenceList(compared, secrets);
  if (!list) return mismatchError(mismatch, secrets);
  const { expected, actual, isPart } = compared;
  const verb = isPart && actual.kind === "array" ? "the nearest item has" : "found";
  if (Math.max(expected.size, actual.size) <= SHORT) {
    const { message } = mismatchError(mismatch, secrets);
    return answerError(`${message}; ${verb === "found" ? "" : `${verb} `}${list}`, span);
  }
  const what = subject === "condition" ? compared.root : nameOf(subject, name);
  const noun = expected.kind === "string" ? "text" : expected.kind;
  const wanted = `${what} to ${isPart ? "contain" : "equal"} the given ${noun}`;
  return answerError(`expected ${wanted}, but ${verb} ${list}`, span);
}

/** Whether a list of differences says more than the two values side by side. */
export function isWorthListing({ expected, actual, isPart }: Compared): boolean {
  const isLong = Math.max(expected.size, actual.size) > SHORT;
  if (isPart && actual.kind === "array") return isLong && expected.size > SHORT / 4;
  if (expected.kind !== actual.kind) return false;
  if (actual.kind === "object" || actual.kind === "array") return true;
  // A short part can be read whole, and so cannot be taken for the start of the actual text.
  if (isPart) return expected.size > SHORT && actual.text.startsWith(expected.text.slice(0, SHORT));
  const looksAlike = (it: Json): string => it.plain.normalize("NFKC").replace(/[\p{C}\s]/gu, "");
  return isLong || actual.plain.includes("\n") || looksAlike(expected) === looksAlike(actual);
}

function nameOf(subject: Mismatch["subject"], name: string): string {
  return subject === "body" || subject === "assertion" ? name : `${subject} ${name}`.trim();
}

/** A token that the check itself looks at has not been captured, and so is not known as one. */
function isSecretSubject({ subject, name }: Mismatch, secrets: Secrets): boolean {
  return secrets.isSecretName(name) || subject === "cookie" ||
    /^(?:header )?set-cookie$/i.test(name);
}

export function mismatchError(mismatch: Mismatch, secrets: Secrets): BarbError {
  const [wanted, instead] = wordsFor(mismatch, secrets);
  const lead = mismatch.isNegated && mismatch.subject !== "condition" ? "not " : "";
  return answerError(`expected ${lead}${wanted}, but ${instead}`, mismatch.span);
}

function wordsFor(mismatch: Mismatch, secrets: Secrets): [wanted: string, instead: string] {
  const { subject, name, operator, expected = "", actual, isNegated, operand, faults } = mismatch;
  const joined = (...words: (string | undefined)[]): string => words.filter(Boolean).join(" ");
  const isSecret = isSecretSubject(mismatch, secrets);
  const inBody = (found?: Json): string => {
    if (!found) return "nothing";
    if (!isSecret || found.kind !== "string") return secrets.excerpt(found.text);
    return isNegated ? "such a string" : "another string";
  };
  // Both would be cut at the same place, which says nothing.
  const isUnwanted = isNegated ? operator === "==" : operator === "!=" || operator === "!==";
  if (isUnwanted && actual && actual.size > SHORT) {
    return [joined(nameOf(subject, name), operator, secrets.excerpt(expected)), "got that value"];
  }
  switch (subject) {
    case "status": {
      const status = Number(actual!.text);
      const line = statusLine({ status, statusText: statusPhrase(status) });
      return [joined(subject, operator === "==" ? "" : operator, expected), `got ${line}`];
    }
    case "time":
      return [
        joined(subject, operator, expected),
        `it took ${formatDuration(Number(actual!.text))}`,
      ];
    case "body":
      return [joined(name, operator, secrets.excerpt(expected)), `got ${inBody(actual)}`];
    case "condition": {
      const detail = operand ? `: ${operand.text} is ${inBody(operand.value)}` : "";
      return [`${name} to be ${!isNegated}`, `got ${inBody(actual)}${detail}`];
    }
    case "schema":
      return [`schema ${name}`, isNegated ? "the body fits it" : listOf(faults!, secrets)];
    case "assertion": {
      const shown = actual && (isSecret ? "another value" : secrets.excerpt(actual.text));
      return [joined(name, operator, expected), `got ${shown ?? "nothing"}`];
    }
  }
  const wanted = joined(subject, name, operator, expected);
  if (!actual) return [wanted, `got no such ${subject}`];
  if (isSecret) return [wanted, isNegated ? "got it" : "got another value"];
  return [wanted, `got ${secrets.excerpt(actual.plain) || "an empty value"}`];
}

export function faultText({ place, problem, value }: SchemaFault, secrets: Secrets): string {
  const isShown = value && value.kind !== "object" && !secrets.isSecretName(place);
  return `${place} ${problem}${isShown ? `: ${secrets.excerpt(value.text)}` : ""}`;
}

function listOf(faults: readonly SchemaFault[], secrets: Secrets): string {
  const lines = faults.slice(0, MOST_FAULTS_SHOWN).map((fault) => faultText(fault, secrets));
  if (faults.length > lines.length) lines.push(`and ${faults.length - lines.length} more`);
  return [`the body has ${counted(faults.length, "fault")}:`, ...lines].join("\n  ");
}
