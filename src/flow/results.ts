// How steps ended, and how a later step sees what they set and captured.
import { answerError, type BarbError } from "../base/error.ts";
import type { CookieBatch, Cookies } from "../http/cookies/cookies.ts";
import type { HttpRequest } from "../http/request.ts";
import type { ResponseHeaders } from "../http/response-headers.ts";
import type { Scope } from "../session/scope.ts";
import {
  isDataValue,
  PENDING,
  REMOVED,
  unlessRemoved,
  type Value,
  type Variables,
} from "../vars/variables.ts";
import type { Hook, HookContext } from "./hook.ts";
import type { TriggerTurn } from "./live/turns.ts";
import { type Provider, type Step, sureProvider } from "./plan/step.ts";
import { type RenewableLogin, Renewals } from "./renewals.ts";

/** What sending a step gave. */
export interface Sent {
  readonly errors?: readonly BarbError[];
  /** Undefined if the request was only shown, so that its captures stay placeholders. */
  readonly captures?: ReadonlyMap<string, Value>;
  readonly status?: number;
  readonly isCached?: boolean;
  /** Those of an answer that failed. */
  readonly headers?: ResponseHeaders;
  /** Its last request, if it passed. */
  readonly request?: HttpRequest;
  readonly login?: RenewableLogin;
}

export interface StepResult extends Pick<Sent, "captures" | "request" | "login"> {
  /** Also true if a condition skipped it. */
  readonly hasPassed: boolean;
  readonly isSkipped?: boolean;
  /** It did not pass, but that keeps back only the steps that need it. */
  readonly isContained?: boolean;
  /** What its hooks set. */
  readonly made?: ReadonlyMap<string, Value>;
  readonly cookies?: CookieBatch;
}

/** Sends the request of a `#@trigger`, which sees `captures`. Gives its values, or throws. */
export type RunTrigger = (
  turn: TriggerTurn,
  captures: ReadonlyMap<string, Value> | undefined,
) => Promise<ReadonlyMap<string, Value>>;

/** The conditions of a step, decided ahead of its dependencies. */
export interface Decision {
  readonly skipReason?: string;
  /** The values that they used, by the hook that made each. A random one must not be drawn again. */
  readonly made: ReadonlyMap<Hook, ReadonlyMap<string, Value>>;
}

/** What is known of one step, in the run or in one row. */
export interface StepState {
  hasStarted: boolean;
  /** Before its answer has been read: what a clean-up gets of it if the run is cut short. */
  accepted?: StepResult;
  result?: StepResult;
  /** Only if another job waits for it. */
  ending?: PromiseWithResolvers<StepResult>;
  decision?: Promise<Decision>;
  renewals?: Renewals;
  /** For a step of a fixture: the jar that it shares with the others. */
  jar?: Cookies;
  /** For a step of a fixture that gets values as it runs: those, as messages show them. */
  label?: string;
  /** For a clean-up: it has failed for a row of `#@each`. */
  hasFailedForRow?: boolean;
}

/** The steps of the run, or those that run anew for one row. */
export class StepStates {
  readonly #states: StepState[] = [];

  of({ index }: Step): StepState {
    return this.#states[index] ??= { hasStarted: false, result: undefined };
  }

  /** The last value that each name was captured with. Clean-ups come last, as they run. */
  captures(steps: readonly Step[]): Map<string, Value> {
    const cleanUps = steps.flatMap((step) => step.cleanUps).reverse();
    const last = new Map([...steps, ...cleanUps].flatMap((step) => {
      const { result } = this.of(step);
      const ofScripts = [...result?.made ?? []].filter(([, it]) => it.layer || it === REMOVED);
      return [...ofScripts, ...result?.login?.captures ?? result?.captures ?? []];
    }));
    return new Map([...last].filter(([, value]) => value !== REMOVED));
  }
}

/** What one provider gives for a name, if anything. */
export function providedBy(
  { isCapture, isScript, isGuess }: Provider,
  name: string,
  result: StepResult | undefined,
): Value | undefined {
  // One script may define a function that another calls after the answer.
  if (isScript && result?.captures?.has(name) && !result.login) return result.captures.get(name);
  if (!result || !isCapture) return result?.made?.get(name);
  const captures = result.login?.captures ?? result.captures;
  return captures ? captures.get(name) : isGuess ? undefined : PENDING;
}

/** The latest provider of a name that has given it a value, and that value. */
export function findProvided(
  step: Step,
  name: string,
  resultOf: (step: Step) => StepResult | undefined,
): { provider: Provider; value: Value } | undefined {
  for (let provider = step.providers.get(name); provider; provider = provider.earlier) {
    const value = providedBy(provider, name, resultOf(provider.step));
    if (value) return { provider, value };
    // An older value would have the clean-up remove something else.
    const isOwed = !provider.isGuess && (provider.isCapture || !provider.isScript);
    if (provider.step === step.undoes && isOwed) {
      throw answerError(`${step.name} was not sent: ${provider.step.name} did not capture ${name}`);
    }
  }
  return undefined;
}

/** A step's variables: those of its providers, over its scope's. */
export function hookContextOf(
  step: Step,
  scope: Scope,
  resultOf: (step: Step) => StepResult | undefined,
): HookContext {
  const below = scope.variables(step.configuration);
  const variables: Variables = step.providers.size === 0 ? below : {
    lookup: (name) =>
      unlessRemoved(findProvided(step, name, resultOf)?.value ?? below.lookup(name)) ??
        (scope.mode === "dry-run" && step.providers.get(name)?.isGuess ? PENDING : undefined),
    names: () => [...step.providers.keys(), ...below.names()],
    hintFor(name): string | undefined {
      const provider = sureProvider(step, name)?.step.name;
      return provider ? `${provider} did not capture it` : below.hintFor?.(name);
    },
    warn: below.warn,
    secrets: below.secrets,
  };
  const isSetInFile = (name: string): boolean =>
    findProvided({ ...step, undoes: undefined }, name, resultOf)?.provider.step.pass === step.pass;
  return { scope, variables, isSetInFile };
}

/** Notes the cached logins whose captures a step uses, itself or through a value made of them. */
export function renewalsOf(step: Step, stateOf: (step: Step) => StepState): Renewals | undefined {
  const state = stateOf(step);
  const earlier = state.renewals;
  let renewals: Renewals | undefined;
  for (const [name, latest] of step.providers) {
    for (let provider: Provider | undefined = latest; provider; provider = provider.earlier) {
      const { result, accepted, renewals: ofMaker } = stateOf(provider.step);
      const isMadeOfLogin = !provider.isCapture && ofMaker?.names.has(name);
      if (result?.login || isMadeOfLogin) {
        renewals ??= new Renewals();
        renewals.names.add(name);
        if (result?.login) renewals.logins.add(result.login);
        if (isMadeOfLogin) renewals.inherit(ofMaker!);
      }
      if (providedBy(provider, name, result ?? accepted)) break;
    }
  }
  // Its conditions have been decided already, with values that it keeps.
  if (renewals && earlier) {
    renewals.inherit(earlier);
    for (const name of earlier.names) renewals.names.add(name);
  }
  return state.renewals = renewals;
}

/** The values that hooks gave some names, to hand on to later steps. */
export function madeIn(variables: Variables, names: readonly string[]): Map<string, Value> {
  return new Map(names.flatMap((name) => {
    const value = variables.lookup(name);
    return value && (value.isMade || value.isPending || isDataValue(value)) ? [[name, value]] : [];
  }));
}
