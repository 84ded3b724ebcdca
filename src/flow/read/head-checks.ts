// The checks that need no body: status, headers and time.
import { HEADER_NAME } from "../../http/request.ts";
import { type ResponseHead, responseHeader, statusLine } from "../../http/response.ts";
import { Json } from "../../json/json.ts";
import { answerError, inputError } from "../../base/error.ts";
import { lookalikeHint } from "../../base/lookalikes.ts";
import { DURATION_HINT, formatDuration, parseDuration } from "../../base/units.ts";
import { fillText } from "../../vars/fill-text.ts";
import { hasPending, resolve } from "../../vars/resolve.ts";
import type { Template } from "../../vars/template.ts";
import type { Variables } from "../../vars/variables.ts";
import { comparison, holdsOrder } from "./comparison.ts";
import type { Check, Failure, Operator, Rule } from "../rules.ts";

type Judge<Input> = (input: Input) => Failure | undefined;

export class HeadChecks {
  readonly #statuses: [accepts: (status: number) => boolean, wanted: string, check: Check][] = [];
  readonly #headers: ((head: ResponseHead, signal: AbortSignal) => Promise<Failure | undefined>)[] =
    [];
  readonly #times: Judge<number>[] = [];

  /** Fills the checks among `rules`. One that waits for a capture is left out. */
  constructor(rules: readonly Rule[], private readonly variables: Variables) {
    for (const rule of rules) {
      if (rule.kind === "check" && rule.subject.kind !== "body") this.#add(rule);
    }
  }

  /** Whether the file says which status it wants, in place of the usual rule. */
  get judgesStatus(): boolean {
    return this.#statuses.length > 0;
  }

  expectsStatus(status: number): boolean {
    return this.judgesStatus && this.#statuses.every(([accepts]) => accepts(status));
  }

  statusFailures(head: ResponseHead): Failure[] {
    return this.#statuses.filter(([accepts]) => !accepts(head.status)).map(([, wanted, rule]) =>
      failureOf(rule, `expected status ${wanted}, but got ${statusLine(head)}`)
    );
  }

  async headerFailures(head: ResponseHead, signal: AbortSignal): Promise<Failure[]> {
    const failures = await Promise.all(this.#headers.map((judge) => judge(head, signal)));
    return failures.filter((failure) => failure !== undefined);
  }

  timeFailures(seconds: number): Failure[] {
    return this.#times.flatMap((judge) => judge(seconds) ?? []);
  }

  #add(check: Check): void {
    const { subject, value } = check;
    const operator = check.operator!;
    const pieces = value ? resolve(value, this.variables) : [];
    const name = subject.kind === "header" ? fillHeaderName(subject.name, this.variables) : "";
    if (hasPending(pieces) || name === undefined) return;
    const text = fillText(pieces);
    if (subject.kind === "status") {
      const wanted = operator === "==" ? text : `${operator} ${text}`;
      this.#statuses.push([statusTest(operator, text, value!), wanted, check]);
    } else if (subject.kind === "time") {
      const limit = parseDuration(text);
      if (limit === undefined) throw inputError("expected a duration", value!.span, DURATION_HINT);
      this.#times.push((seconds) =>
        holdsOrder(operator, seconds - limit) ? undefined : failureOf(
          check,
          `expected time ${operator} ${text}, but it took ${formatDuration(seconds)}`,
        )
      );
    } else {
      const accepts = value ? headerTest(operator, text, value) : () => true;
      this.#headers.push(async (head, signal) => {
        const actual = responseHeader(head, name);
        if (actual !== undefined && await accepts(actual, signal)) return undefined;
        const came = actual === undefined ? "no such header" : this.#shown(name, actual);
        return failureOf(
          check,
          `expected header ${name} ${operator} ${text}`.trim() + `, but got ${came}`,
        );
      });
    }
  }

  #shown(name: string, value: string): string {
    const { secrets } = this.variables;
    const isSecret = /^set-cookie$/i.test(name) || secrets.isSecretName(name);
    return isSecret ? "another value" : secrets.excerpt(value) || "an empty value";
  }
}

/** Undefined while it waits for a capture. */
export function fillHeaderName(template: Template, variables: Variables): string | undefined {
  const pieces = resolve(template, variables);
  if (hasPending(pieces)) return undefined;
  const name = fillText(pieces);
  if (HEADER_NAME.test(name)) return name;
  throw inputError(`${JSON.stringify(name)} is not the name of a header`, template.span);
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

/** A header is text: its expected value needs no quotes, and is a number only for an ordering. */
function headerTest(
  operator: Operator,
  text: string,
  at: Template,
): (actual: string, signal: AbortSignal) => boolean | Promise<boolean> {
  const written = Json.parse(text);
  if (/[<>]/.test(operator) && written?.kind === "number") {
    const test = comparison(operator, written, at.span);
    return (actual, signal) => test(Json.parse(actual) ?? Json.NULL, signal);
  }
  const isQuoted = written?.kind === "string" && typeof at.parts[0] === "string";
  const test = comparison(operator, isQuoted ? written : Json.of(text), at.span);
  // An ETag has quotes of its own.
  const testAsWritten = isQuoted && operator === "==" ? (it: string) => it === text : () => false;
  return async (actual, signal) => await test(Json.of(actual), signal) || testAsWritten(actual);
}

function failureOf(rule: Check, message: string): Failure {
  return { error: answerError(message, rule.span), rule };
}
