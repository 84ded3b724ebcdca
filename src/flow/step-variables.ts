// How a step sees what the steps before it have set and captured.
import { answerError } from "../base/error.ts";
import { PENDING, type Value, type Variables } from "../vars/variables.ts";
import type { Provider, Step } from "./plan/step.ts";
import type { RenewableLogin } from "./sending.ts";

/** How a step ended, for the steps that come after it. */
export interface StepResult {
  /** Also true if its condition skipped it. */
  readonly hasPassed: boolean;
  /** A condition skipped it. */
  readonly isUnmet?: boolean;
  /** Undefined if the request was only shown, so that its captures stay placeholders. */
  readonly captures?: ReadonlyMap<string, string>;
  /** What its hooks set. */
  readonly made?: ReadonlyMap<string, Provided>;
  readonly login?: RenewableLogin;
}

export interface Provided {
  readonly value: Value;
  /** Absent for a value that was made of configuration alone. */
  readonly origin?: "capture" | "row";
}

/** What one provider gives for a name, if anything. */
export function providedBy(
  { isCapture }: Provider,
  name: string,
  result: StepResult | undefined,
): Provided | undefined {
  if (!result || !isCapture) return result?.made?.get(name);
  const captures = result.login?.captures ?? result.captures;
  const value = captures ? captures.get(name) : PENDING;
  return value === undefined ? undefined : { value, origin: "capture" };
}

/** A step's variables: those of its providers, over `below`. */
export function stepVariables(
  step: Step,
  below: Variables,
  resultOf: (step: Step) => StepResult | undefined,
): Variables {
  if (step.providers.size === 0) return below;
  const find = (name: string): Provided | undefined => {
    for (let provider = step.providers.get(name); provider; provider = provider.earlier) {
      const provided = providedBy(provider, name, resultOf(provider.step));
      if (provided) return provided;
      // An older value would have the clean-up remove something else.
      if (provider.step === step.undoes) {
        throw answerError(
          `${step.name} was not sent: ${provider.step.name} did not capture ${name}`,
        );
      }
    }
    return undefined;
  };
  return {
    get(name): Value | undefined {
      const provided = find(name);
      return provided ? provided.value : below.get(name);
    },
    names: () => [...step.providers.keys(), ...below.names()],
    isData(name): boolean {
      const provided = find(name);
      return provided ? provided.origin !== undefined : below.isData?.(name) === true;
    },
    isCapture: (name) => find(name)?.origin === "capture",
    hintFor(name): string | undefined {
      const provider = step.providers.get(name)?.step.name;
      return provider ? `${provider} did not capture it` : below.hintFor?.(name);
    },
    warn: below.warn,
    secrets: below.secrets,
  };
}

/** The values of some names, to hand on to later steps. */
export function providedIn(variables: Variables, names: readonly string[]): Map<string, Provided> {
  const provided = new Map<string, Provided>();
  for (const name of names) {
    const value = variables.get(name);
    if (value === undefined) continue;
    if (!variables.isData?.(name)) provided.set(name, { value });
    else provided.set(name, { value, origin: variables.isCapture?.(name) ? "capture" : "row" });
  }
  return provided;
}

export function withProvided(
  name: string,
  { value, origin }: Provided,
  below: Variables,
): Variables {
  return {
    ...below,
    get: (wanted) => wanted === name ? value : below.get(wanted),
    names: () => [name, ...below.names()],
    isData: (wanted) => wanted === name ? origin !== undefined : below.isData?.(wanted) === true,
    isCapture: (wanted) =>
      wanted === name ? origin === "capture" : below.isCapture?.(wanted) === true,
  };
}
