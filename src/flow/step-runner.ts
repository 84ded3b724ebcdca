import type { Outcome } from "../session/events.ts";
import type { Emit } from "../session/job.ts";
import type { Session } from "../session/session.ts";
import { showRequest } from "./show-request.ts";
import { asBarbError, inputError } from "../base/error.ts";
import type { Secrets } from "../vars/secrets.ts";
import { PENDING, type Value, type Variables } from "../vars/variables.ts";
import type { CachedLogin } from "./cached-login.ts";
import { fillRequest } from "./fill/fill-request.ts";
import { sendStep } from "./send-step.ts";
import type { Sending, Sent } from "./sending.ts";
import type { Step } from "./plan/step.ts";
import { capturedNames } from "./plan/variable-use.ts";

/** How a step ended, for the steps that come after it. */
export interface StepResult {
  readonly hasPassed: boolean;
  /** Undefined if the request was only shown, so that its captures stay placeholders. */
  readonly captures?: ReadonlyMap<string, string>;
  readonly login?: CachedLogin;
}

/** What a row adds to the scope of the whole run. */
export interface RowContext {
  readonly number: number;
  readonly secrets: Secrets;
  /** Lays the row's fields under a step's configuration. */
  variables(configuration: Variables): Variables;
}

/** The steps that have been started, for the whole run or for one row. Each runs once. */
export class StepRunner {
  readonly #started = new Map<Step, Promise<StepResult>>();
  readonly #ended = new Map<Step, StepResult>();

  constructor(
    private readonly session: Session,
    private readonly parent?: StepRunner,
    private readonly row?: RowContext,
  ) {}

  /** Runs a step, once those that it waits for have been started. It rejects only on an abort. */
  run(step: Step, emit: Emit): Promise<StepResult> {
    let result = this.#started.get(step);
    if (!result) {
      result = this.#run(step, emit);
      this.#started.set(step, result);
    }
    return result;
  }

  async #run(step: Step, emit: Emit): Promise<StepResult> {
    const obstacle = step.needs.length + step.providers.size > 0 && await this.#waitFor(step);
    const startedAt = performance.now();
    const { name: file, isNamed } = step;
    const facts = { file, isDependency: !isNamed, row: this.row?.number };
    let result: StepResult = { hasPassed: false };
    let outcome: Outcome;
    if (obstacle) {
      const reason = `it needs ${obstacle.name}, which did not pass`;
      outcome = { ...facts, state: "skipped", errors: [], milliseconds: 0, reason };
    } else {
      let sent: Partial<Sent> & { login?: CachedLogin };
      try {
        sent = await this.#perform(step, emit);
      } catch (thrown) {
        this.session.signal.throwIfAborted();
        sent = { errors: [asBarbError(thrown)] };
      }
      const { errors = [], captures, status, login } = sent;
      result = { hasPassed: errors.length === 0, captures, login };
      const secrets = this.row?.secrets ?? this.session.secrets;
      const lead = (this.row ? `row ${this.row.number}: ` : "") + (isNamed ? "" : `${file}: `);
      outcome = {
        ...facts,
        state: result.hasPassed ? "passed" : "failed",
        errors: errors.map((error) => secrets.maskError(error, lead)),
        milliseconds: performance.now() - startedAt,
        status,
        captures,
      };
    }
    this.#ended.set(step, result);
    const behind = emit({ type: "outcome", outcome });
    if (behind) await behind;
    return result;
  }

  /** Waits for what a step needs, and gives the first of those that failed. */
  async #waitFor(step: Step): Promise<Step | undefined> {
    for (const needed of step.needs) {
      if (!(this.#resultOf(needed) ?? await this.#startOf(needed)).hasPassed) return needed;
    }
    for (const [name, latest] of step.providers) {
      for (let provider: typeof latest.earlier = latest; provider; provider = provider.earlier) {
        const { hasPassed, captures } = this.#resultOf(provider.step) ??
          await this.#startOf(provider.step);
        if (!hasPassed) return provider.step;
        if (!captures || captures.has(name)) break;
      }
    }
    return undefined;
  }

  async #perform(step: Step, emit: Emit): Promise<Partial<Sent> & { login?: CachedLogin }> {
    const { session } = this;
    const { show } = session.options;
    const variables = this.#variablesOf(step);
    if (show === "request" || (show === "curl" && step.isNamed)) {
      const request = await fillRequest(step.spec, variables, session);
      if (show === "curl") this.#refuseUnsentProviders(step, variables);
      if (show === "curl") await request.auth?.prepare?.();
      await emit(await showRequest(request, session, request.pendingUrl));
      if (show === "request" || !step.isNeeded) return {};
    }
    const logins = new Set<CachedLogin>();
    for (const { step: provider } of step.providers.values()) {
      const login = this.#resultOf(provider)?.login;
      if (login) logins.add(login);
    }
    const sending: Sending = {
      step,
      session,
      variables,
      logins: [...logins],
      emit: step.isNamed && !show ? emit : undefined,
    };
    if (step.isNamed || !step.spec.cache || capturedNames(step.spec).length === 0) {
      return await sendStep(sending);
    }
    const login = new (await import("./cached-login.ts")).CachedLogin(sending);
    return { ...await login.start(), login };
  }

  /** `--curl` sends only dependencies, so a capture of any other file has no value to show. */
  #refuseUnsentProviders(step: Step, variables: Variables): void {
    for (const [name, provider] of step.providers) {
      if (variables.get(name) !== PENDING) continue;
      throw inputError(
        `${step.name} uses ${name}, which ${provider.step.name} captures, but --curl does not send it`,
        undefined,
        `make it a dependency with #@needs, or leave it out and pass --var ${name}=VALUE`,
      );
    }
  }

  #variablesOf(step: Step): Variables {
    const below = this.row?.variables(step.configuration) ?? step.configuration;
    if (step.providers.size === 0) return below;
    return {
      get: (name) => this.#captured(step, name) ?? below.get(name),
      names: () => [...step.providers.keys(), ...below.names()],
      isData: (name) => this.#captured(step, name) !== undefined || below.isData?.(name) === true,
      hintFor: (name) => {
        const provider = step.providers.get(name)?.step.name;
        return provider ? `${provider} did not capture it` : below.hintFor?.(name);
      },
      secrets: below.secrets,
    };
  }

  #captured(step: Step, name: string): Value | undefined {
    for (let provider = step.providers.get(name); provider; provider = provider.earlier) {
      const result = this.#resultOf(provider.step)!;
      const captures = result.login?.captures ?? result.captures;
      if (!captures || captures.has(name)) return captures?.get(name) ?? PENDING;
    }
    return undefined;
  }

  #resultOf(step: Step): StepResult | undefined {
    return this.#ended.get(step) ??
      (this.parent && !this.#started.has(step) ? this.parent.#resultOf(step) : undefined);
  }

  #startOf(step: Step): Promise<StepResult> {
    return this.#started.get(step) ?? this.parent!.#startOf(step);
  }
}
