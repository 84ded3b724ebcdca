import type { HttpRequest } from "../http/request.ts";
import type { Emit } from "../session/job.ts";
import type { Session } from "../session/session.ts";
import { asBarbError, type BarbError } from "../base/error.ts";
import type { Variables } from "../vars/variables.ts";
import { type Answer, AnswerReader } from "./read/answer-reader.ts";
import { HeadChecks } from "./read/head-checks.ts";
import type { Login } from "./cached-login.ts";
import { buildRequest } from "./fill/fill-request.ts";
import type { Step } from "./plan/step.ts";

export interface Sending {
  readonly step: Step;
  readonly session: Session;
  readonly variables: Variables;
  /** The cached logins whose captures the step uses. */
  readonly logins: readonly Login[];
  /** Undefined for a dependency. */
  readonly emit?: Emit;
}

export interface Sent {
  readonly errors: readonly BarbError[];
  readonly captures: ReadonlyMap<string, string>;
  readonly status?: number;
}

/** Sends a step's request, and those for its further pages. */
export async function sendStep(sending: Sending): Promise<Sent> {
  const { step: { file }, session, variables } = sending;
  const paging = file.next &&
    new (await import("./paging.ts")).Paging(file, file.next, session.options.maxPages);
  const captures = new Map<string, string>();
  let status: number | undefined;
  try {
    while (true) {
      const current = paging?.variables(variables) ?? variables;
      let request!: HttpRequest;
      const build = (): HttpRequest =>
        request = paging ? paging.request(current) : buildRequest(file, current);
      const answer = await sendPage(sending, current, build, captures);
      status = answer.head.status;
      for (const [name, value] of answer.captures) captures.set(name, value);
      if (
        answer.errors.length > 0 || !paging || !await paging.advance(request, answer, variables)
      ) {
        return { errors: answer.errors, captures, status };
      }
    }
  } catch (thrown) {
    session.signal.throwIfAborted();
    return { errors: [asBarbError(thrown)], captures, status };
  }
}

/** Sends one request, and once more after a new login if it meets a 401 with cached captures. */
async function sendPage(
  { step, session, logins, emit }: Sending,
  variables: Variables,
  build: () => HttpRequest,
  captured: ReadonlyMap<string, string>,
): Promise<Answer> {
  const checks = new HeadChecks(step.file.rules, variables);
  const reading = { step, session, variables, checks, emit, captured };
  const expectsStatus = (status: number): boolean => checks.expectsStatus(status);
  for (let isFirst = true;; isFirst = false) {
    for (const login of logins) await login.ready();
    const tickets = logins.map((login) => login.ticket());
    const request = build();
    const behind = isFirst && emit?.({ type: "request", file: step.name, request });
    if (behind) await behind;
    const answer = await session.engine.send<Answer | undefined>(
      request,
      async (response, startedAt) => {
        const isUnauthorized = response.status === 401 && !expectsStatus(401);
        if (isUnauthorized && isFirst && tickets.some((ticket) => ticket.mayRenew())) {
          return { done: undefined };
        }
        if (response.status < 400) { for (const ticket of tickets) ticket.accept(); }
        return await new AnswerReader(response, reading).read(startedAt);
      },
      { expectsStatus },
    );
    if (answer) return answer;
    for (const ticket of tickets) await ticket.renew();
  }
}
