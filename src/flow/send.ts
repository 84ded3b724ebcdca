// One step's request: fill it, send it, and read its answer, for each of its pages.
import { asBarbError, BarbError, inputError } from "../base/error.ts";
import { isRecordStream, recordType } from "../http/body/media-type.ts";
import { type HttpRequest, isWebSocket } from "../http/request.ts";
import { type HttpResponse, isErrorStatus, type Verdict } from "../http/response.ts";
import { isIdempotent } from "../http/wire/transport.ts";
import { messageText, showRequest } from "../output/show-request.ts";
import { NO_VALUES, type Variables } from "../vars/variables.ts";
import { HeadChecks } from "./check/head.ts";
import { fillRequest, requestOptions } from "./fill/request.ts";
import { Memory } from "./memory/memory.ts";
import type { ReceiverContext } from "./hook.ts";
import { foresee, hasWait } from "./live/turns.ts";
import type { OwnerWatch } from "./owner-watch.ts";
import type { Paging } from "./paging.ts";
import type { Step } from "./plan/step.ts";
import { AnswerReader, type Reading } from "./read/answer-reader.ts";
import { Receivers } from "./read/receivers.ts";
import type { Renewals, Ticket } from "./renewals.ts";
import type { RunTrigger, Sent } from "./results.ts";
import type { Answer } from "./rules.ts";

/** All that sending one step needs. */
export interface Sending extends Pick<Reading, "step" | "scope" | "recorder" | "variables"> {
  /** Only if the step relies on a cached login. */
  readonly renewals?: Renewals;
  /** For a step that has clean-ups. */
  readonly watch?: OwnerWatch;
  readonly made: ReceiverContext["made"];
  /** For a step that has turns. */
  readonly trigger?: RunTrigger;
  /** For a trigger: the seconds that the body of its answer may take. */
  readonly bodyLimit?: number;
}

/** One request of a step: its only one, or one of its pages. */
interface Page extends Reading {
  readonly number: number;
  readonly paging?: Paging;
  /** The request for its first sending, if the caller has filled that already. */
  readonly given?: HttpRequest;
  /** The file's own request, as it was last sent. */
  filled?: HttpRequest;
  /** The status of its last answer. */
  status?: number;
  /** That answer is a stream. */
  isStream?: boolean;
}

const NO_TICKETS: readonly Ticket[] = [];
const NO_RESULTS: readonly never[] = [];

/** `filled` is the request, where the caller has filled it already. It rejects only on an abort. */
export async function sendStep(sending: Sending, filled?: HttpRequest): Promise<Sent> {
  const { step, scope, recorder, renewals, made } = sending;
  const { spec, rules } = step;
  const { session } = scope;
  const { maxPages, maxRecords, state } = session.options;
  const paging = spec.next &&
    new (await import("./paging.ts")).Paging(
      spec.next,
      rules.probes.filter((it) => it.kind === "check"),
      maxPages,
      session.warnOnce,
    );
  const quota = maxRecords !== undefined && step.isTarget
    ? new (await import("./read/record-quota.ts")).RecordQuota(maxRecords, step, session.maxBody)
    : undefined;
  const memory = state === undefined ? undefined : session.state.get(Memory);
  const { trace } = recorder;
  let captures = NO_VALUES;
  let status: number | undefined;
  let receivers: Receivers | undefined;
  try {
    for (let number = 1;; number++) {
      const variables = paging?.variables(sending.variables) ?? sending.variables;
      if (step.hasReceivers) {
        receivers = await Receivers.open(spec.hooks, {
          scope,
          variables,
          spec,
          fixture: step.caseName.fixture,
          page: number,
          made,
        });
      }
      if (trace) trace.isHeld = receivers?.judges || step.credentials.size > 0;
      const checks = rules.ofHead.length > 0
        ? new HeadChecks(rules.ofHead, variables)
        : HeadChecks.NONE;
      const page: Page = {
        step,
        scope,
        recorder,
        variables,
        checks,
        receivers,
        quota,
        captured: captures,
        number,
        paging,
        given: number === 1 ? filled : undefined,
        filled: undefined,
        status: undefined,
      };
      const answer = rules.hasUntil
        ? await (await import("./poll.ts")).poll(
          page,
          () => sendLoggedIn(sending, page),
          () => page.isStream === true,
        )
        : (await (receivers || renewals ? sendLoggedIn : fillAndSend)(sending, page))!;
      const { head } = answer;
      status = head.status;
      captures = captures.size === 0 ? answer.captures : new Map([...captures, ...answer.captures]);
      if (trace) {
        for (const name of step.credentials) variables.secrets.add(captures.get(name)?.text ?? "");
        trace.release();
      }
      if (answer.failures.length > 0) {
        const errors = answer.failures.map(({ error }) => error);
        return { errors, captures, status, headers: head.headers };
      }
      for (const value of answer.withheld ?? NO_RESULTS) {
        const admitted = quota ? quota.admit(value) : value;
        const behind = admitted && recorder.value(admitted);
        if (behind) await behind;
      }
      memory?.add(answer, step, scope, checks.judgesStatus);
      const hasRoom = quota?.endPage(receivers?.takesBody !== undefined) ?? true;
      if (!paging || !await paging.advance(answer, hasRoom)) {
        if (quota?.hasCut || paging?.isCutShort) {
          memory?.noteGap(`${hasRoom ? "--max-pages" : "--max-records"} cut the run short`);
        }
        if (paging?.hasLostWay) memory?.noteGap("paging ended though there was more");
        return { captures, status, request: page.filled };
      }
      receivers?.close();
    }
  } catch (thrown) {
    scope.signal.throwIfAborted();
    return { errors: [asBarbError(thrown)], captures, status };
  } finally {
    trace?.release();
    receivers?.close();
  }
}

/** Sends one request. If cached captures are refused, it logs in and sends it once more. */
async function sendLoggedIn(sending: Sending, page: Page): Promise<Answer> {
  const { renewals, scope, step } = sending;
  const logins = [...renewals?.logins ?? []];
  for (let isFirst = true;; isFirst = false) {
    for (const login of logins) await login.ready(scope.cookies, step.index);
    const tickets = logins.map((login) => login.ticket(scope.client, step.undoes !== undefined));
    await renewals?.update(scope.client);
    const answer = await fillAndSend(sending, page, tickets, isFirst);
    // A request that must not be repeated still renews the login, for those that follow.
    if (!answer || (isFirst && answer.isRefused)) {
      for (const ticket of tickets) {
        if (ticket.renewsOn(page.status!)) await ticket.renew(page.status!);
      }
    }
    if (!answer) continue;
    const hinted = answer.isRefused ? withLoginHint(answer, tickets) : answer;
    return page.receivers ? await page.receivers.finish(hinted, page.recorder) : hinted;
  }
}

function withLoginHint(answer: Answer, tickets: readonly Ticket[]): Answer {
  const hint = tickets.map((ticket) => ticket.hintFor(answer.head.status)).find(Boolean);
  const [first, ...others] = answer.failures;
  if (!hint || !first) return answer;
  const { exitCode, message, place } = first.error;
  const error = new BarbError(exitCode, message, { at: place, hint });
  return { ...answer, failures: [{ ...first, error }, ...others] };
}

/** Gives no answer if a new login may cure it, which takes `mayRenew`. */
function fillAndSend(
  { watch, trigger, bodyLimit }: Sending,
  page: Page,
  tickets: readonly Ticket[] = NO_TICKETS,
  mayRenew = false,
): Promise<Answer | undefined> {
  const { step, scope, recorder, variables, checks, receivers } = page;
  const options = requestOptions(step.spec, variables);
  const engine = options ? scope.client.engineWith(options) : scope.client.engine;
  const expectsStatus = (status: number): boolean =>
    checks.waitsForStatus || checks.expectsStatus(status);
  const readAnswer = (response: HttpResponse): Promise<Verdict<Answer | undefined>> => {
    const status = page.status = response.status;
    if (mayRenew && tickets.some((ticket) => ticket.renewsOn(status) && ticket.mayRenew())) {
      const isRepeated = !checks.expectsStatus(status) &&
        !mayBeDone(page.filled!, response, tickets);
      if (isRepeated) return Promise.resolve({ done: undefined });
    }
    if (!isErrorStatus(status)) watch?.accept();
    // An awaited 404 also shows that the login works.
    if (!isErrorStatus(status) || (status > 403 && checks.expectsStatus(status))) {
      for (const ticket of tickets) ticket.accept();
    }
    const { rules, spec } = step;
    if (rules.hasUntil) page.isStream = spec.hasRecords || isRecordStream(recordType(response));
    const limited = page.quota?.watch(response) ?? response;
    if (spec.turns || isWebSocket(response.request.url)) {
      return import("./live/conversation.ts")
        .then(({ Conversation }) => new Conversation(limited, page, trigger!).read());
    }
    return new AnswerReader(receivers?.watch(limited) ?? limited, page).read();
  };
  const read: typeof readAnswer = bodyLimit === undefined || hasWait(step.spec.turns)
    ? readAnswer
    : async (response) =>
      (await import("./live/time-limit.ts")).readTrigger(bodyLimit, response, readAnswer);
  const send = (filled: HttpRequest): Promise<Answer | undefined> => {
    const request = withDestination(page.paging?.request(filled) ?? filled, page);
    recorder.hasTurnsLeft = step.spec.turns !== undefined || request.opening !== undefined;
    const behind = page.filled ? undefined : recorder.request(request, page.number);
    page.filled = filled;
    const options = { caller: recorder, listener: watch, expectsStatus, withFaults };
    return behind?.then(() => engine.send(request, read, options)) ??
      engine.send(request, read, options);
  };
  const filling = (page.filled ? undefined : page.given) ??
    fillRequest(step.spec, variables, scope);
  return filling instanceof Promise ? filling.then(send) : send(filling);
}

/** No waiting can mend a broken contract, so these failures end a poll. */
function withFaults(answer: Answer | undefined, errors: readonly BarbError[]): Answer | undefined {
  const faults = errors.map((error) => ({ error, isFinal: true }));
  return answer && { ...answer, failures: [...answer.failures, ...faults] };
}

/** Names the file that the answer goes to, if nothing reads it on the way. */
function withDestination(request: HttpRequest, page: Page): HttpRequest {
  const { step: { rules }, scope, recorder, receivers } = page;
  const isPrinted = !recorder.isSilent && !receivers?.needsWholeBody;
  const path = receivers?.path ?? (isPrinted ? scope.session.subscription.path : undefined);
  if (path === undefined || rules.needsJson || rules.needsText) return request;
  return { ...request, savedAs: { path, isExact: receivers?.path !== undefined } };
}

/**
 * Whether a POST may have been carried out before the GET that it became was refused. After a 302, an
 * old login that has not worked in this run was rather sent to a login page.
 */
function mayBeDone(sent: HttpRequest, response: HttpResponse, tickets: readonly Ticket[]): boolean {
  if (response.request.method === sent.method || isIdempotent(sent)) return false;
  return response.isAfterSeeOther || tickets.every((ticket) => ticket.wasAccepted());
}

/** `--dry-run` and `--curl`: gives the request as text, in place of sending it. */
export async function showStep(sending: Sending): Promise<void> {
  const { step, scope, recorder, variables } = sending;
  const request = await fillRequest(step.spec, variables, scope);
  if (scope.mode === "curl") {
    refuseUnsentProviders(step, variables);
    await request.auth?.prepare?.();
  }
  await recorder.text(await showRequest(request, scope, request.pendingUrl));
  for (
    const [turn, message] of foresee(step.spec.turns ?? [], step.rules.ofHead, variables, scope)
  ) {
    if (message) await recorder.text(messageText(message));
    else if (turn.kind !== "trigger") continue;
    else if (scope.mode === "dry-run") await sending.trigger!(turn, undefined);
    else {scope.session.warnOnce("the command leaves this trigger out", {
        at: turn.span,
        isAdvice: true,
      });}
  }
}

/** `--curl` sends only dependencies, so a capture of any other request has no value to show. */
function refuseUnsentProviders(step: Step, variables: Variables): void {
  for (const [name, provider] of step.providers) {
    if (!variables.lookup(name)?.isPending) continue;
    const way = provider.step.pass === step.pass
      ? `name just ${step.name}, which runs it first`
      : "make it a dependency with #@needs";
    throw inputError(
      `${step.spec.name ? "it" : step.name} uses ${name}, which ${provider.step.name} captures, ` +
        "but --curl does not send that",
      undefined,
      `${way}, or leave it out and pass --var ${name}=VALUE`,
    );
  }
}
