import { asBarbError } from "../base/error.ts";
import type { HttpRequest } from "../http/request.ts";
import { isErrorStatus, type Verdict } from "../http/response.ts";
import type { Variables } from "../vars/variables.ts";
import { fillRequest } from "./fill/fill-request.ts";
import type { Answer } from "./read/answer.ts";
import { AnswerReader } from "./read/answer-reader.ts";
import { HeadChecks } from "./read/head-checks.ts";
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
      const fill = async (): Promise<HttpRequest> => {
        const request = filled ?? await fillRequest(spec, variables, session);
        filled = undefined;
        return paging ? paging.request(request) : request;
      };
      const answer = await sendPage(sending, { variables, captured: captures, fill });
      const errors = answer.failures.map(({ error }) => error);
      status = answer.head.status;
      for (const [name, value] of answer.captures) captures.set(name, value);
      if (errors.length > 0 || !paging || !await paging.advance(answer)) {
        return { errors, captures, status };
      }
    }
  } catch (thrown) {
    session.signal.throwIfAborted();
    return { errors: [asBarbError(thrown)], captures, status };
  }
}

/** Sends one request. After a 401 with cached captures, it logs in and sends it once more. */
async function sendPage(sending: Sending, page: Page): Promise<Answer> {
  const { step, session, logins, emit } = sending;
  const { variables, captured } = page;
  const checks = new HeadChecks(step.spec.rules, variables);
  const reading = { step, session, variables, checks, emit, captured };
  const expectsStatus = (status: number): boolean => checks.expectsStatus(status);
  for (let isFirst = true;; isFirst = false) {
    for (const login of logins) await login.ready();
    const tickets = logins.map((login) => login.ticket());
    const request = await page.fill();
    const behind = isFirst && emit?.({ type: "request", file: step.name, request });
    if (behind) await behind;
    const answer = await session.engine.send(
      request,
      async (response, startedAt): Promise<Verdict<Answer | "log in again">> => {
        const isUnauthorized = response.status === 401 && !expectsStatus(401);
        if (isUnauthorized && isFirst && tickets.some((ticket) => ticket.mayRenew())) {
          return { done: "log in again" };
        }
        if (!isErrorStatus(response.status)) tickets.forEach((ticket) => ticket.accept());
        return await new AnswerReader(response, reading).read(startedAt);
      },
      { expectsStatus },
    );
    if (answer !== "log in again") return answer;
    for (const ticket of tickets) await ticket.renew();
  }
}
