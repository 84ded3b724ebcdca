// Carries out a script's statements.
import { asBarbError, type BarbError, placed } from "../../base/error.ts";
import { after } from "../../base/waiting.ts";
import type { Engine } from "../../http/engine.ts";
import type { Header, HttpRequest } from "../../http/request.ts";
import { failsByStatus, type ResponseHead } from "../../http/response.ts";
import { Json } from "../../json/json.ts";
import type { Recorder } from "../../session/recorder.ts";
import type { Session } from "../../session/session.ts";
import { fillText } from "../../vars/fill-text.ts";
import type { Warn } from "../../vars/variables.ts";
import { BlockScope } from "./block-scope.ts";
import { buildRequest } from "./build-request.ts";
import { ChildOutput } from "./child-output.ts";
import { EarlyExit } from "./early-exit.ts";
import { Evaluator, piecesOf, type Values } from "./evaluator.ts";
import type { Inputs } from "./inputs.ts";
import { LoopPool } from "./loop-pool.ts";
import { matchResponse } from "./match-response.ts";
import { type FoundLoop, Match } from "./match.ts";
import { waitForProcesses } from "./process-tree.ts";
import type { PythonScript } from "./python/python-script.ts";
import { Shell } from "./shell.ts";
import type { QueryRequest, QueryScript, QueryStatement } from "./syntax/tree.ts";
import { comparedIn, fieldsOf, requestFields, variablesIn } from "./syntax/walk.ts";

/** How long the end of a script may take before the wait is explained. */
const PATIENCE_MILLISECONDS = 15_000;
const LEFT_RUNNING =
  "a process that the script started is still running, and is stopped with the run";
const LEFT_RUNNING_HINT = "wait for it or end it in the script; with setsid it lives on";

/** A script that has been checked, with all that it takes from outside. */
export interface PreparedScript {
  readonly script: QueryScript;
  readonly inputs: Inputs;
  readonly override: (headers: readonly Header[]) => Header[];
  readonly engine: Engine;
  readonly python?: PythonScript;
  readonly warn?: Warn;
}

export class Interpreter {
  readonly #errors: BarbError[] = [];
  readonly #output: ChildOutput;
  readonly #evaluator: Evaluator;
  readonly #shell: Shell;
  readonly #pool: LoopPool;
  readonly #isSequential: boolean;
  #hasEnded = false;
  /** Requests that are known to lie ahead. */
  #unsent = 0;
  /** Lines about a request may still be on their way to the terminal. */
  #owesOutput = false;

  constructor(
    private readonly prepared: PreparedScript,
    private readonly session: Session,
    private readonly recorder: Recorder,
  ) {
    const { maxConcurrent = 1 } = session.options;
    this.#output = new ChildOutput(session, recorder);
    this.#evaluator = new Evaluator(prepared.python, this.#output, prepared.warn);
    this.#shell = new Shell(session, this.#output);
    this.#pool = new LoopPool(maxConcurrent, () => this.#isStopped);
    this.#isSequential = maxConcurrent === 1;
  }

  get hasUnsent(): boolean {
    return this.#unsent > 0;
  }

  get #isStopped(): boolean {
    return this.#hasEnded || this.session.signal.aborted;
  }

  /** Gives the errors: one, unless items failed side by side or the run kept going. */
  async run(): Promise<BarbError[]> {
    const { statements } = this.prepared.script;
    this.#unsent = countRequests(statements);
    const scope = new BlockScope(this.session.secrets);
    this.prepared.python?.begin(this.#output);
    await this.#block(statements, scope);
    if (!this.session.signal.aborted) await this.#end(scope);
    return this.#errors;
  }

  /** Waits for what the script has started, so that its last output and failures count. */
  async #end(scope: BlockScope): Promise<void> {
    const { python, script } = this.prepared;
    const { log, options, signal } = this.session;
    const hasFailed = (): boolean => this.#errors.length > 0;
    if (python) {
      await this.#letOutputPass();
      const cancel = after(PATIENCE_MILLISECONDS, () => {
        const state = hasFailed() ? "failed" : "ended";
        log("warning", `the script has ${state}; waiting for Python's threads`, {
          hint: "a thread with daemon=True is not waited for",
        });
      });
      try {
        const endsRun = hasFailed() && !options.keepGoing;
        await python.end(scope, this.#output, endsRun, script.statements.at(-1)!.span);
      } catch (thrown) {
        this.#errors.push(scope.secrets.maskError(asBarbError(thrown)));
      } finally {
        cancel();
      }
    }
    if (!hasFailed() && !signal.aborted) {
      const left = await waitForProcesses([...this.#shell.processes(), ...python?.processes ?? []]);
      if (left.length > 0) this.session.warnOnce(LEFT_RUNNING, { hint: LEFT_RUNNING_HINT });
    }
    await python?.drain(this.#output, scope.secrets);
    await this.#output.end();
  }

  /** Runs the script, or one item after `enter` has matched it. A failure ends the block. */
  async #block(
    statements: readonly QueryStatement[],
    scope: BlockScope,
    enter?: () => Promise<void>,
  ): Promise<void> {
    let started = 0;
    try {
      await enter?.();
      while (started < statements.length && !this.#isStopped) {
        const statement = statements[started];
        started++;
        await this.#statement(statement, scope);
      }
    } catch (thrown) {
      if (thrown instanceof EarlyExit) {
        if (thrown.of === "script") this.#hasEnded = true;
      } else {
        this.#errors.push(scope.secrets.maskError(asBarbError(thrown)));
        const canGoOn = this.session.options.keepGoing && !this.prepared.python?.hasEnded;
        if (!canGoOn) this.#hasEnded = true;
      }
    }
    if (this.session.signal.aborted) return;
    this.#unsent -= countRequests(statements.slice(started));
    if (scope.parent) this.prepared.python?.endItem(scope);
  }

  async #statement(statement: QueryStatement, scope: BlockScope): Promise<void> {
    const { python, inputs } = this.prepared;
    switch (statement.kind) {
      case "request":
        return await this.#request(statement, scope);
      case "assignment": {
        const { name, value } = statement;
        const text = value
          ? fillText(piecesOf(value, await this.#evaluator.inserts(fieldsOf(value), scope)))
          : inputs.valueOf(statement, await python?.processState(statement, scope, this.#output));
        return scope.set(name, Json.of(text));
      }
      case "python":
        await this.#letOutputPass();
        return await python!.execute(statement, scope, this.#output);
      case "shell": {
        await this.#letOutputPass();
        const inserts = await this.#evaluator.inserts(fieldsOf(statement.command), scope);
        const state = await python?.processState(statement, scope, this.#output) ?? {};
        return await this.#shell.run(statement, inserts, state, scope.secrets);
      }
    }
  }

  async #request(statement: QueryRequest, scope: BlockScope): Promise<void> {
    const { body, handler, span } = statement;
    const { secrets } = scope;
    const names = [...body?.kind === "text" ? [] : variablesIn(body), ...comparedIn(handler)];
    let match: Match;
    try {
      this.#unsent--;
      const inserts = await this.#evaluator.inserts(requestFields(statement), scope);
      const values = await this.#evaluator.values(names, scope);
      const { override } = this.prepared;
      const request = buildRequest(statement, { inserts, values, secrets, override });
      match = await this.#send(request, statement, values);
    } catch (thrown) {
      throw thrown instanceof EarlyExit ? thrown : placed(asBarbError(thrown), span);
    }
    await this.#follow(match, scope);
  }

  async #send(request: HttpRequest, { handler }: QueryRequest, values: Values): Promise<Match> {
    const { session, recorder, prepared: { engine } } = this;
    let head: ResponseHead | undefined;
    if (this.#isSequential) await recorder.request(request);
    try {
      const match = await engine.send(request, (response) => {
        head = response;
        const match = new Match(values, request.secrets);
        const matching = matchResponse(response, handler, match, session);
        // The answer is shown once it has been read, before its captures are kept.
        return recorder.trace ? matching.finally(() => match.noticeAllSecrets()) : matching;
      }, { caller: recorder });
      this.#noteChecks(head!, handler, true);
      return match;
    } catch (thrown) {
      if (head) this.#noteChecks(head, handler, false);
      throw thrown;
    } finally {
      // Side by side, a request is told with its answer, so that the two can be paired.
      let behind = this.#isSequential ? undefined : recorder.request(request);
      if (head) behind = recorder.response(head, failsByStatus(head, session.options));
      this.#owesOutput = this.#isSequential && session.options.sharesStdio === true;
      await behind;
    }
  }

  #noteChecks(head: ResponseHead, handler: QueryRequest["handler"], hasFitted: boolean): void {
    const { recorder: { checks }, session: { options } } = this;
    const isRefused = failsByStatus(head, options);
    if (isRefused || !handler) checks?.noteStatus(isRefused, options);
    else checks?.note(handler.span, hasFitted, "the answer fits its handler");
  }

  /** Keeps what a handler has captured, then runs its loops. */
  async #follow({ captures, loops }: Match, scope: BlockScope): Promise<void> {
    for (const [name, value] of captures) scope.set(name, value);
    for (const { loop, items } of loops) {
      this.#unsent += items.length * countRequests(loop.statements);
    }
    for (const found of loops) {
      await this.#pool.each(found.items.length, (index) => this.#item(found, index, scope));
    }
  }

  #item({ loop, items, path }: FoundLoop, index: number, outer: BlockScope): Promise<void> {
    const scope = outer.child();
    return this.#block(loop.statements, scope, async () => {
      const values = await this.#evaluator.values(comparedIn(loop.handler), scope);
      const match = new Match(values, scope.secrets);
      await this.#follow(match.add(loop.handler, items[index], `${path}[${index}]`), scope);
    });
  }

  /** A child writes past barb's queue, so it waits for what is in there. */
  async #letOutputPass(): Promise<void> {
    if (!this.#owesOutput) return;
    this.#owesOutput = false;
    await this.recorder.flush();
    this.session.signal.throwIfAborted();
  }
}

function countRequests(statements: readonly QueryStatement[]): number {
  return statements.filter(({ kind }) => kind === "request").length;
}
