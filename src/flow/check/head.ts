// The checks that need no body: status, headers, cookies, the URL and time.
import { inputError } from "../../base/error.ts";
import type { Lifetime } from "../../base/lifetime.ts";
import { lookalikeHint } from "../../base/lookalikes.ts";
import { DURATION_HINT, parseDuration } from "../../base/units.ts";
import { holdsOrder, type Operator, type Test } from "../../filter/comparison.ts";
import { HEADER_NAME } from "../../http/request.ts";
import { cookieValue, type HttpResponse, responseHeader } from "../../http/response.ts";
import { Json } from "../../json/json.ts";
import type { Mismatch } from "../../output/mismatch.ts";
import { fillText } from "../../vars/fill-text.ts";
import { hasPending, resolve } from "../../vars/resolve.ts";
import { Secrets } from "../../vars/secrets.ts";
import type { Template } from "../../vars/template.ts";
import { unknownVariables, type Variables } from "../../vars/variables.ts";
import type { Check, Rule, Subject } from "../rules.ts";
import { comparedBy, expectedText, passes, textTest } from "./coerce.ts";

/** A check with its variables filled in. */
interface Filled {
  readonly check: Check;
  readonly name: string;
  readonly expected: string;
  /** Of a header, a cookie or the URL: the expected text without its quotes. */
  readonly text?: Json;
}

/** A check that does not hold, and what differs. */
export type Unmet = readonly [check: Check, mismatch: Mismatch];

export class HeadChecks {
  static readonly NONE = new HeadChecks([], unknownVariables(new Secrets(new Set<string>())));
  readonly #statuses: (Filled & { test(status: number): boolean })[] = [];
  readonly #fields: (Filled & { readonly test?: Test })[] = [];
  readonly #times: (Filled & { readonly limit: number })[] = [];

  /** Fills the checks among `rules`. One that waits for a capture is left out. */
  constructor(rules: readonly Rule[], variables: Variables) {
    for (const rule of rules) if (rule.kind === "check") this.#add(rule, variables);
  }

  /** Whether the file says which status it wants, in place of the usual rule. */
  get judgesStatus(): boolean {
    return this.#statuses.length > 0;
  }

  get judgesFields(): boolean {
    return this.#fields.length > 0;
  }

  /** Whether every status is awaited or means "not yet". */
  get waitsForStatus(): boolean {
    return this.#statuses.some(({ check }) => check.isUntil);
  }

  expectsStatus(status: number): boolean {
    return this.judgesStatus && this.judgeStatus(status).length === 0;
  }

  judgeStatus(status: number): Unmet[] {
    return this.#statuses.filter(({ check, test }) => !passes(check, test(status)))
      .map((filled) => unmet(filled, Json.of(status)));
  }

  /** Headers, cookies and the URL. */
  async judgeFields(head: HttpResponse, lifetime: Lifetime): Promise<Unmet[]> {
    const found: Unmet[] = [];
    for (const filled of this.#fields) {
      const { check, name, test } = filled;
      const text = headValue(check.subject, name, head);
      const actual = text === undefined ? undefined : Json.of(text);
      const holds = actual !== undefined && (!test || await test(actual, lifetime));
      if (!passes(check, holds)) found.push(unmet(filled, actual));
    }
    return found;
  }

  judgeTime(seconds: number): Unmet[] {
    return this.#times
      .filter(({ check, limit }) => !passes(check, holdsOrder(check.operator!, seconds - limit)))
      .map((filled) => unmet(filled, Json.of(seconds)));
  }

  #add(check: Check, variables: Variables): void {
    const { subject, operator, value } = check;
    const pieces = value ? resolve(value, variables) : [];
    const name = subjectName(subject, variables);
    if (hasPending(pieces) || name === undefined) return;
    const expected = fillText(pieces);
    const filled = { check, name, expected };
    if (subject.kind === "status") {
      this.#statuses.push({ ...filled, test: statusTest(operator!, expected, value!) });
    } else if (subject.kind === "time") {
      const limit = parseDuration(expected);
      if (limit === undefined) throw inputError("expected a duration", value!.span, DURATION_HINT);
      this.#times.push({ ...filled, limit });
    } else if (!value) this.#fields.push(filled);
    else {this.#fields.push({
        ...filled,
        text: expectedText(pieces),
        test: textTest(check, pieces),
      });}
  }
}

function unmet({ check, name, expected, text }: Filled, actual: Json | undefined): Unmet {
  const { span, isNegated, operator, subject: { kind } } = check;
  const compared = comparedBy(operator, name || kind, text, actual);
  return [check, { span, isNegated, subject: kind, name, operator, expected, actual, compared }];
}

function statusTest(operator: Operator, text: string, at: Template): (status: number) => boolean {
  const patterns = text.toLowerCase().split(",").map((pattern) => pattern.trim());
  const isList = operator === "==" || operator === "!=";
  if (isList ? !patterns.every((it) => /^[1-9][\dx]{2}$/.test(it)) : !/^\d{3}$/.test(text)) {
    const hint = lookalikeHint(text) ?? "write one such as 201, 2xx or 200,404";
    throw inputError("expected a status", at.span, hint);
  }
  if (!isList) return (status) => holdsOrder(operator, status - Number(text));
  const listed = new RegExp(`^(?:${patterns.join("|").replaceAll("x", ".")})$`);
  return (status) => listed.test(String(status)) === (operator === "==");
}

/** The name of a header or a cookie, or "" for another subject. Undefined while it is pending. */
export function subjectName(subject: Subject, variables: Variables): string | undefined {
  if (!("name" in subject)) return "";
  const pieces = resolve(subject.name, variables);
  if (hasPending(pieces)) return undefined;
  const name = fillText(pieces);
  if (subject.kind === "cookie" || HEADER_NAME.test(name)) return name;
  throw inputError(`${JSON.stringify(name)} is not the name of a header`, subject.name.span);
}

/** The text of a subject that needs no body; undefined if the answer has none. */
export function headValue({ kind }: Subject, name: string, head: HttpResponse): string | undefined {
  if (kind === "header") return responseHeader(head, name);
  if (kind === "cookie") return cookieValue(head, name);
  return kind === "url" ? head.request.url.href : String(head.status);
}
