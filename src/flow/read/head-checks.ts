// The checks that need no body: status, headers, cookies, the URL and time.
import { inputError } from "../../base/error.ts";
import type { Lifetime } from "../../base/lifetime.ts";
import { lookalikeHint } from "../../base/lookalikes.ts";
import { DURATION_HINT, formatDuration, parseDuration } from "../../base/units.ts";
import { type HttpResponse, statusLine } from "../../http/response.ts";
import { Json } from "../../json/json.ts";
import { fillText } from "../../vars/fill-text.ts";
import { hasPending, type Piece, resolve } from "../../vars/resolve.ts";
import type { Template } from "../../vars/template.ts";
import type { Variables } from "../../vars/variables.ts";
import { type Check, type Failure, type Operator, readsBody, type Rule } from "../rules.ts";
import { holdsOrder, passes, unmet } from "./comparison.ts";
import { headValue, subjectName } from "./head-value.ts";
import { textTest } from "./text-test.ts";

interface StatusCheck {
  readonly check: Check;
  readonly wanted: string;
  accepts(status: number): boolean;
}

type FieldJudge = (head: HttpResponse, lifetime: Lifetime) => Promise<Failure | undefined>;

export class HeadChecks {
  readonly #statuses: StatusCheck[] = [];
  readonly #fields: FieldJudge[] = [];
  readonly #times: ((seconds: number) => Failure | undefined)[] = [];

  /** Fills the checks among `rules`. One that waits for a capture is left out. */
  constructor(rules: readonly Rule[], private readonly variables: Variables) {
    for (const rule of rules) {
      if (rule.kind === "check" && !readsBody(rule)) this.#add(rule);
    }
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
    return this.judgesStatus && this.#statuses.every(({ accepts }) => accepts(status));
  }

  statusFailures(head: HttpResponse): Failure[] {
    return this.#statuses.filter(({ accepts }) => !accepts(head.status))
      .map(({ check, wanted }) => failureOf(check, `status ${wanted}`, `got ${statusLine(head)}`));
  }

  /** Those of headers, cookies and the URL. */
  async fieldFailures(head: HttpResponse, lifetime: Lifetime): Promise<Failure[]> {
    const failures: Failure[] = [];
    for (const judge of this.#fields) {
      const failure = await judge(head, lifetime);
      if (failure) failures.push(failure);
    }
    return failures;
  }

  timeFailures(seconds: number): Failure[] {
    return this.#times.flatMap((judge) => judge(seconds) ?? []);
  }

  #add(check: Check): void {
    const { subject, value } = check;
    const operator = check.operator!;
    const pieces = value ? resolve(value, this.variables) : [];
    const name = subjectName(subject, this.variables);
    if (hasPending(pieces) || name === undefined) return;
    const text = fillText(pieces);
    if (subject.kind === "status") {
      const wanted = operator === "==" ? text : `${operator} ${text}`;
      const test = statusTest(operator, text, value!);
      this.#statuses.push({ check, wanted, accepts: (status) => passes(check, test(status)) });
    } else if (subject.kind === "time") {
      const limit = parseDuration(text);
      if (limit === undefined) throw inputError("expected a duration", value!.span, DURATION_HINT);
      this.#times.push((seconds) => {
        if (passes(check, holdsOrder(operator, seconds - limit))) return undefined;
        return failureOf(check, `time ${operator} ${text}`, `it took ${formatDuration(seconds)}`);
      });
    } else {
      this.#fields.push(this.#fieldJudge(check, name, pieces));
    }
  }

  #fieldJudge(check: Check, name: string, pieces: readonly Piece[]): FieldJudge {
    const { subject, operator, value } = check;
    const { secrets } = this.variables;
    const accepts = value && textTest(check, pieces);
    const isSecret = subject.kind === "cookie" || /^set-cookie$/i.test(name) ||
      secrets.isSecretName(name);
    return async (head, lifetime) => {
      const actual = headValue(subject, name, head);
      const holds = actual !== undefined && (!accepts || await accepts(Json.of(actual), lifetime));
      if (passes(check, holds)) return undefined;
      const wanted = [subject.kind, name, operator, fillText(pieces)].filter(Boolean).join(" ");
      if (actual === undefined) return failureOf(check, wanted, `got no such ${subject.kind}`);
      if (isSecret) return failureOf(check, wanted, holds ? "got it" : "got another value");
      return failureOf(check, wanted, `got ${secrets.excerpt(actual) || "an empty value"}`);
    };
  }
}

function failureOf(rule: Check, wanted: string, instead: string): Failure {
  return { error: unmet(rule, wanted, instead), rule };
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
