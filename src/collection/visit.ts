import { answerError, type BarbError } from "../base/error.ts";
import type { Span } from "../base/source.ts";
import type { Hook, RequestOptions } from "../flow/hook.ts";
import type { Step } from "../flow/plan/step.ts";
import type { RequestSpec } from "../flow/request-spec.ts";
import { RuleSet } from "../flow/rules.ts";
import { sendStep } from "../flow/send.ts";
import { BodyInput } from "../http/body/body-json.ts";
import type { Header, HttpRequest, ResponseHead } from "../http/request.ts";
import { readAll } from "../http/response.ts";
import type { Json } from "../json/json.ts";
import { showRequest } from "../output/show-request.ts";
import {
  type CommonTask,
  type JsonHost,
  runCommonScript,
  type Script,
} from "../script/common/script.ts";
import type { OutcomeEvent } from "../session/events.ts";
import type { Recorder } from "../session/recorder.ts";
import type { Scope } from "../session/scope.ts";
import { typedValue, type Value, type Variables } from "../vars/variables.ts";

export interface CollectionRequest {
  /** With its folders, as in `Users/Create`. */
  readonly name: string;
  /** A file of its own, which is then its case's whole name. */
  readonly file?: string;
  readonly method: string;
  /** As it is written. */
  readonly url: string;
  readonly at: Span;
  readonly tags?: readonly string[];
  /** Why barb cannot send it, for `barb check`. */
  readonly unsupported?: BarbError;
}

export interface Iteration {
  /** From 0. */
  readonly index: number;
  readonly count: number;
  readonly row?: Json;
  /** The row is a table's. */
  readonly isTable: boolean;
  /** The row's fields that were written in quotes. */
  readonly quoted?: readonly string[];
}

/** A whole answer. */
export interface Reply extends Pick<ResponseHead, "status" | "statusText" | "request"> {
  /** Line by line, and one byte a character, as Node reads them. */
  readonly headers: readonly Header[];
  readonly body: Uint8Array;
  readonly text: string;
  readonly milliseconds: number;
}

/** What all the visits of a collection share. */
export interface Setting {
  readonly scope: Scope;
  /** barb's own variables, for the placeholders of flags. */
  readonly variables: Variables;
  /** What scripts have set, for `--export` and the library. */
  readonly captures: Map<string, Value>;
  /** Adds the filters of the flags. */
  forTarget(spec: RequestSpec): RequestSpec;
}

/** A script's requests are bounded like its time and memory. */
const MOST_ASIDES = 10_000;

/** One turn of one request of a collection: its scripts, its sending and its named tests. */
export class Visit {
  readonly scope: Scope;
  readonly #errors: BarbError[] = [];
  readonly #asides: Promise<unknown>[] = [];
  readonly #captures = new Map<string, Value>();
  #status?: number;
  #skipReason?: string;

  constructor(
    readonly request: CollectionRequest,
    readonly iteration: Iteration,
    readonly recorder: Recorder,
    private readonly setting: Setting,
  ) {
    this.scope = setting.scope;
    recorder.isScript = true;
    recorder.tests = [];
  }

  /** The request itself. Any status passes. Undefined if it was only shown, or got no answer. */
  async send(given: HttpRequest, options?: RequestOptions): Promise<Reply | undefined> {
    const { scope, recorder, setting: { variables } } = this;
    const { overrides } = scope.session;
    const request = {
      ...given,
      headers: overrides.applyTo(given.headers, variables),
      auth: overrides.replacesHeader("authorization") ? undefined : given.auth,
      cookieRule: overrides.replacesHeader("cookie") ? undefined : given.cookieRule,
    };
    if (await this.#show(request)) return undefined;
    let reply: Reply | undefined;
    const step = this.#stepOf({
      templates: [],
      httpOptions: options && (() => options),
      receiver: () => ({
        holdsBody: true,
        judge(answer, body) {
          reply = replyOf(answer.head, body, answer.seconds);
          return answer;
        },
      }),
    });
    const sending = { step, scope, recorder, variables, logins: [], made: () => new Map() };
    const { errors = [], status } = await sendStep(sending, request);
    this.#errors.push(...errors);
    this.#status = status;
    return reply;
  }

  /** A script's own request, which gives no output. Undefined if it was only shown. */
  sendAside(request: HttpRequest, options?: RequestOptions): Promise<Reply | undefined> {
    if (this.#asides.length >= MOST_ASIDES) {
      throw answerError(`the scripts of one request may send at most ${MOST_ASIDES} others`);
    }
    const sending = this.#sendAside(request, options);
    this.#asides.push(sending.then(() => {}, () => {}));
    return sending;
  }

  /** Runs a script, and records its tests, its logs and its error. */
  async script<Result>(
    script: Script,
    task: CommonTask,
    host: JsonHost,
  ): Promise<{ result?: Result; hasFailed: boolean }> {
    const { session, secrets } = this.scope;
    const { tests, logs, result, error } = await runCommonScript<Result>(
      script,
      task,
      host,
      this.scope.client.lifetime,
    );
    for (const text of logs) session.log("info", secrets.maskLog(text));
    for (const { name, isSkipped, failure, line } of tests) {
      if (isSkipped) this.recorder.tests!.push({ name, state: "skipped" });
      else this.test(name, failure, failure === undefined ? undefined : script.spanOf(line));
    }
    if (error) this.fail(answerError(secrets.maskCutValues(error.message), error.place));
    return { result, hasFailed: error !== undefined };
  }

  test(name: string, said?: string, at: Span = this.request.at): void {
    // chai shortens the values that it quotes.
    const failure = said && this.scope.secrets.maskCutValues(said);
    const hasPassed = failure === undefined;
    this.recorder.tests!.push({ name, state: hasPassed ? "passed" : "failed", message: failure });
    this.recorder.checks?.note(name, hasPassed);
    if (!hasPassed) this.fail(answerError(`${name}: ${failure}`, at));
  }

  /** A script has set a variable. It may be a secret. */
  capture(name: string, json: Json): void {
    const value = typedValue(json, "capture");
    if (json.kind !== "null") this.scope.secrets.notice(name, value.text);
    this.#captures.set(name, value);
    this.setting.captures.set(name, value);
  }

  fail(error: BarbError): void {
    this.#errors.push(error);
  }

  skip(reason: string): void {
    this.#skipReason = reason;
  }

  async end(): Promise<OutcomeEvent> {
    await Promise.all(this.#asides);
    this.recorder.captures(this.#captures);
    const errors = this.#errors;
    const reason = errors.length > 0 ? undefined : this.#skipReason;
    const skip = reason === undefined ? undefined : "condition";
    return this.recorder.outcome({ errors, status: this.#status, reason, skip });
  }

  async #sendAside(request: HttpRequest, options?: RequestOptions): Promise<Reply | undefined> {
    if (await this.#show(request)) return undefined;
    const { client, session } = this.scope;
    const engine = options ? client.engineWith(options) : client.engine;
    return await engine.send(request, async (response) => {
      const body = await readAll(response.read, session.maxBody);
      return { done: replyOf(response, new BodyInput(response, body), response.networkTime()) };
    }, { caller: this.recorder });
  }

  /** True if the run only shows its requests. */
  async #show(request: HttpRequest): Promise<boolean> {
    const { scope } = this;
    for (const [name, value] of request.headers) scope.secrets.noticeHeader(name, value);
    scope.secrets.noticeParameters(request.url.href);
    if (scope.mode === "send") return false;
    await this.recorder.text(await showRequest(request, scope));
    return true;
  }

  /** A step that stands alone, and whose request has been filled already. */
  #stepOf(hook: Hook): Step {
    const { name, method, url, at } = this.request;
    const spec = this.setting.forTarget({
      source: at.source,
      name,
      method,
      url: { parts: [url], span: at },
      headers: [],
      dependencies: [],
      rules: [],
      hooks: [hook],
      judgesStatus: true,
    });
    return {
      name,
      spec,
      caseName: { file: at.source.name, request: name },
      rules: new RuleSet(spec.rules),
      configuration: this.setting.variables,
      ...{ index: this.recorder.id.step, isTarget: true, hasReceivers: true },
      ...{ isCached: false, isNeeded: false, isNeededElsewhere: false, isConditional: false },
      ...{ hasOptionalCaptures: false, isOnDemand: false, cleansUpLast: false },
      ...{ needs: [], follows: [], waitsFor: [], listedAfter: [], cleanUps: [], recalls: [] },
      ...{ providers: new Map(), forCleanUps: new Map(), triggers: new Map(), leftOut: new Map() },
      credentials: new Set(),
      guard: { hooks: [], sources: [] },
      pass: { providers: new Map() },
      group: { isNeededElsewhere: false },
    };
  }
}

export function replyOf(head: ResponseHead, body: BodyInput, seconds: number): Reply {
  const { status, statusText, request } = head;
  const headers = head.headers.lines();
  for (const line of head.headers.setCookies) request.secrets.noticeSetCookie(line);
  const milliseconds = Math.max(1, Math.round(seconds * 1000));
  return {
    status,
    statusText,
    request,
    headers,
    body: body.bytes,
    text: body.text(),
    milliseconds,
  };
}
