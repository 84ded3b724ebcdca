import type { ErrorDetails } from "../base/error.ts";
import type { Secrets } from "./secrets.ts";

/** Stands for a capture that has not been made yet, while a run is checked or shown. */
export const PENDING: unique symbol = Symbol("pending");

/** Text, a row's JSON `null`, or a capture still to come. */
export type Value = string | null | typeof PENDING;

/** Logs a warning, once in a run however many rows meet it. It must not quote a value. */
export type Warn = (message: string, details: ErrorDetails) => void;

/** What placeholders are filled from. */
export interface Variables {
  get(name: string): Value | undefined;
  names(): Iterable<string>;
  /** Whether the value came from a response or a row, and not from the user's configuration. */
  isData?(name: string): boolean;
  /** Whether that data came from a response. */
  isCapture?(name: string): boolean;
  /** What to do about a name that is not set, where there is better advice than the usual. */
  hintFor?(name: string): string | undefined;
  readonly warn?: Warn;
  readonly secrets: Secrets;
}

/** Lays values from a response over other variables. */
export function overlay(values: ReadonlyMap<string, Value>, below: Variables): Variables {
  return {
    get: (name) => values.has(name) ? values.get(name) : below.get(name),
    names: () => [...values.keys(), ...below.names()],
    isData: (name) => values.has(name) || below.isData?.(name) === true,
    isCapture: (name) => values.has(name) || below.isCapture?.(name) === true,
    hintFor: below.hintFor,
    warn: below.warn,
    secrets: below.secrets,
  };
}

/** Every variable that has text, by name. */
export function textValues(variables: Variables): Record<string, string> {
  const entries = Array.from(variables.names(), (name) => [name, variables.get(name)]);
  return Object.fromEntries(entries.filter(([, value]) => typeof value === "string"));
}
