import type { LogDetails } from "../base/log.ts";
import type { Json } from "../json/json.ts";
import type { Secrets } from "./secrets.ts";

/** Rows and captures are data, which must stay text wherever it lands. */
export type Origin = "configuration" | "row" | "capture";

/** What a variable holds. */
export interface Value {
  /** A JSON string has no quotes here. */
  readonly text: string;
  /** The same with its type. Text from a flag or the environment has none. */
  readonly json?: Json;
  readonly origin: Origin;
  /** `#@set` or a script computed it, from values of that origin. */
  readonly isMade?: boolean;
  /** It is made of fixed text alone, and so is the same in every run. */
  readonly isConstant?: boolean;
  /** It is not known yet, since the run is only being checked or shown. */
  readonly isPending?: boolean;
  /** For what a script set: the scope that it named, such as `globals`. */
  readonly layer?: string;
}

/** A capture that is still to come. */
export const PENDING: Value = { text: "", origin: "capture", isPending: true };
/** Stands for any name that might be set, such as a column before the rows are read. */
export const UNKNOWN: Value = { text: "", origin: "configuration", isPending: true };

/** What a script has removed. It hides every earlier value of the name. */
export const REMOVED: Value = { text: "", origin: "capture" };

export const NO_VALUES: ReadonlyMap<string, Value> = new Map();

/** Logs a warning, once in a run however many rows meet it. It must not quote a value. */
export type Warn = (message: string, details: LogDetails) => void;

/** What placeholders are filled from. */
export interface Variables {
  lookup(name: string): Value | undefined;
  names(): Iterable<string>;
  /** What to do about a name that is not set, where there is better advice than the usual. */
  hintFor?(name: string): string | undefined;
  readonly warn?: Warn;
  readonly secrets: Secrets;
}

export function typedValue(json: Json, origin: Origin): Value {
  return { text: json.plain, json, origin };
}

export function isDataValue(value: Value | undefined): boolean {
  return value !== undefined && value.origin !== "configuration";
}

export function unlessRemoved(value: Value | undefined): Value | undefined {
  return value === REMOVED ? undefined : value;
}

/** Lays values over other variables. Later changes to the map show. */
export function overlay(values: ReadonlyMap<string, Value>, below: Variables): Variables {
  return {
    lookup: (name) => unlessRemoved(values.get(name) ?? below.lookup(name)),
    names: () => [...values.keys(), ...below.names()],
    hintFor: (name) => below.hintFor?.(name),
    warn: below.warn,
    secrets: below.secrets,
  };
}

/** Every name is set, and none is known. */
export function unknownVariables(secrets: Secrets): Variables {
  return { lookup: () => UNKNOWN, names: () => [], secrets };
}

/** Before a row has been read: what nothing else sets may be one of its fields. */
export function withAnyRow(configuration: Variables): Variables {
  return { ...configuration, lookup: (name) => configuration.lookup(name) ?? UNKNOWN };
}

/** A row's `null` stands for a field with no value. A captured one is the text `null`. */
export function isMissingField({ json, origin, isMade }: Value): boolean {
  return origin === "row" && !isMade && json?.kind === "null";
}

/** Every variable that has text, by name. */
export function textValues(variables: Variables): Record<string, string> {
  return Object.fromEntries([...variables.names()].flatMap((name) => {
    const value = variables.lookup(name);
    return !value || value.isPending || isMissingField(value) ? [] : [[name, value.text]];
  }));
}
