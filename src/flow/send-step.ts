import { asBarbError } from "../base/error.ts";
import type { HttpRequest } from "../http/request.ts";
import { isErrorStatus, type Verdict } from "../http/response.ts";
import type { Emit } from "../session/job.ts";
import type { Variables } from "../vars/variables.ts";
import { requestOptions } from "./fill/apply-hooks.ts";
import { fillRequest } from "./fill/fill-request.ts";
import type { Answer } from "./read/answer.ts";
import { AnswerReader } from "./read/answer-reader.ts";
import { HeadChecks } from "./read/head-checks.ts";
import type { Reception } from "./read/reception.ts";
import { isUntil } from "./rules.ts";
import type { Sending, Sent } from "./sending.ts";

/** One request of a step: its only one, or one of its pages. */
interface Page {
  readonly variables: Variables;
  /** The captures of the earlier pages. */
  readonly captured: ReadonlyMap<string, string>;
  fill(): Promise<HttpRequest>;
}

/** Sends a step's request, and those for its further pages. */
export async function sendStep(sending: Sending): Promise<Sent> {
  const { step: { spec }, session } = sending;
  const paging = spec.next &&
    new (await import("./paging.ts")).Paging(spec.next, session.options.maxPages);
  const captures = new Map<string, string>();
  let filled = sending.filled;
  let status: number | undefined;
  try {
    while (true) {
      const variables = paging?.variables(sending.variables) ?? sending.variables;
      const fill = (): Promise<HttpRequest> => {
        const request = filled ? Promise.resolve(filled) : fillRequest(spec, variables, session);
        filled = undefined;
        return paging ? request.then((first) => paging.request(first)) : request;
      };
      const page = { variables, captured: captures, fill };
      const { answer, detail } = needsReception(sending) || spec.rules.some(isUntil)
        ? await sendPage(sending, page)
        : { answer: await sendRequest(sending, page), detail: undefined };
      const errors = answer.failures.map(({ error }) => error);
      status = answer.head.status;
      for (const [name, value] of answer.captures) captures.set(name, value);
      if (errors.length > 0 || !paging || !await paging.advance(answer)) {
        return { errors, captures, status, detail };
      }
    }
  } catch (thrown) {
    session.signal.throwIfAborted();
    return { errors: [asBarbError(thrown)], captures, status };
  }
}

function needsReception({ step, session }: Sending): boolean {
  return session.options.explainsFailures || step.spec.hooks.some((hook) => hook.receiver);
}

/** Gets a page's final answer, through the receivers of its hooks and any polling. */
async function sendPage(
  sending: Sending,
  page: Page,
): Promise<{ answer: Answer; detail?: string }> {
  const { step: { spec }, session, state, row } = sending;
  const { variables } = page;
  const { explainsFailures } = session.options;
  const reception = needsReception(sending)
    ? await (await import("./read/reception.ts")).Reception.open(spec.hooks, {
      session,
      variables,
      state,
      row,
    })
    : undefined;
  const send = async (emit?: Emit): Promise<Answer> => {
    const answer = await sendRequest({ ...sending, emit }, page, reception);
    return reception ? await reception.finish(answer, emit) : answer;
  };
  try {
    const answer = spec.rules.some(isUntil)
      ? await (await import("./poll.ts")).poll(sending, variables, send)
      : await send(sending.emit);
    if (!explainsFailures || answer.failures.length === 0) return { answer };
    const { failureDetail } = await import("./read/failure-detail.ts");
    return { answer, detail: failureDetail(answer.head, reception!.body(answer.head)) };
  } finally {
    reception?.close();
  }
}

/** Sends one request. After a 401 with cached captures, it logs in and sends it once more. */
async function sendRequest(sending: Sending, page: Page, reception?: Reception): Promise<Answer> {
  const { step, session, logins, emit } = sending;
  const { variables, captured } = page;
  const checks = new HeadChecks(step.spec.rules, variables);
  const { withholdsBody, needsWholeBody } = reception ?? {};
  const reading = {
    step,
    session,
    variables,
    checks,
    emit,
    captured,
    withholdsBody,
    needsWholeBody,
  };
  const options = requestOptions(step.spec, variables);
  const engine = options ? session.engineWith(options) : session.engine;
  const expectsStatus = (status: number): boolean =>
    checks.waitsForStatus || checks.expectsStatus(status);
  for (let isFirst = true;; isFirst = false) {
    for (const login of logins) await login.ready();
    const tickets = logins.map((login) => login.ticket());
    const request = await page.fill();
    const behind = isFirst &&
      emit?.({ type: "request", file: step.spec.source.name, name: step.spec.name, request });
    if (behind) await behind;
    const answer = await engine.send(
      request,
      (response): Promise<Verdict<Answer | "log in again">> => {
        const isUnauthorized = response.status === 401 && !checks.expectsStatus(401);
        if (isUnauthorized && isFirst && tickets.some((ticket) => ticket.mayRenew())) {
          return Promise.resolve({ done: "log in again" });
        }
        if (!isErrorStatus(response.status)) {
          for (const ticket of tickets) ticket.accept();
          sending.onAccepted?.();
        }
        return new AnswerReader(reception?.watch(response) ?? response, reading).read();
      },
      { expectsStatus },
    );
    if (answer !== "log in again") return answer;
    for (const ticket of tickets) await ticket.renew();
  }
}
