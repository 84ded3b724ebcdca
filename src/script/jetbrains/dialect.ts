// The host of JetBrains' `client`, `request` and `response`. Variables are JSON text.
import { jsonpath } from "json-p3";
import { type Dialect, type HostCalls, lineIn } from "../protocol.ts";
import { UTILITIES } from "../utilities.ts";
import PRELUDE from "./prelude.js" with { type: "text" };

export type Store = "global" | "request" | "environment" | "file";

/** A number stands for that header's value. */
export type RequestPart = "url" | "body" | `${number}`;

/** The variables that a running script has set, and with `null` those that it has cleared. */
export interface Changes {
  readonly own: readonly (readonly [name: string, json: string])[];
  readonly globals: readonly (readonly [name: string, json: string | null])[];
}

export interface ScriptInput {
  readonly request: {
    readonly method: string;
    readonly headerNames: readonly string[];
  };
  readonly response?: {
    readonly status: number;
    readonly headers: readonly (readonly [name: string, value: string])[];
  };
  readonly responseBody?: string;
}

/** What a script has done. */
export interface ScriptReport {
  /** Undefined stands for one that was cleared. */
  readonly globals: Map<string, string | undefined>;
  readonly own: Map<string, string>;
  readonly headers: Map<string, string | undefined>;
  readonly logs: string[];
  readonly passedTests: string[];
  readonly failedTests: { name: string; message: string; line?: number }[];
  /** How many tests and assertions it made. */
  checks: number;
}

/** Of all that one script sets, logs and reports. */
const MOST_KEPT = 64 * 1024 * 1024;
const MOST_LOGS = 10_000;
const MOST_NAME_LENGTH = 4096;
const COST_OF_ENTRY = 256;

export const prelude: string = PRELUDE;

/** The main thread answers `get`, `globalNames`, `raw`, `filled` and `make`, and `sleepUntil`. */
export const open: Dialect<ScriptInput, ScriptReport>["open"] = (input, ask, millisecondsLeft) => {
  const report: ScriptReport = {
    globals: new Map(),
    own: new Map(),
    headers: new Map(),
    logs: [],
    passedTests: [],
    failedTests: [],
    checks: 0,
  };
  /** What it has read or set, by store and name. */
  const known = new Map<string, string | undefined>();
  let kept = 0;
  let wakeAt = 0;
  const keep = (...texts: string[]): void => {
    kept += texts.reduce((size, text) => size + text.length, COST_OF_ENTRY);
    if (kept > MOST_KEPT) throw new Error("out of memory");
  };
  const get = (store: string, name: string): string | undefined => {
    if (known.has(`${store} ${name}`)) return known.get(`${store} ${name}`);
    keep(name);
    return known.getOrInsert(`${store} ${name}`, ask("get", store, name));
  };
  const clear = (name: string): void => {
    if (!report.globals.has(name)) keep(name);
    known.set(`global ${name}`, undefined);
    report.globals.set(name, undefined);
  };
  const globalNames = (): string[] =>
    [...new Set<string>([...JSON.parse(ask("globalNames")!), ...report.globals.keys()])]
      .filter((name) => !report.globals.has(name) || report.globals.get(name) !== undefined);
  const catchUp = (): void => {
    const time = Math.min(wakeAt - Date.now(), millisecondsLeft() + 1);
    if (time > 0) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, time);
  };
  const calls: HostCalls = {
    ...UTILITIES,
    /** The places of the matches, so that their values need not cross. */
    locate(json, path) {
      const query = jsonpath.compile(path);
      const places = query.query(JSON.parse(json)).locations();
      return JSON.stringify({ places, isSingular: query.singularQuery() });
    },
    input: () => JSON.stringify({ request: input.request, response: input.response }),
    body: () => JSON.stringify(input.responseBody),
    get,
    set(store, name, json) {
      if (!known.has(`${store} ${name}`) || json.length > COST_OF_ENTRY) keep(name, json);
      known.set(`${store} ${name}`, json);
      (store === "global" ? report.globals : report.own).set(name, json);
    },
    clear,
    clearAll: () => globalNames().forEach(clear),
    count: () => String(globalNames().length),
    header(name, value) {
      keep(name, value ?? "");
      report.headers.set(name, value);
    },
    raw: (part) => ask("raw", part),
    filled: (part) =>
      ask("filled", part, JSON.stringify({ own: [...report.own], globals: [...report.globals] })),
    log(text) {
      if (report.logs.length > MOST_LOGS) return;
      keep(text);
      const isLast = report.logs.length === MOST_LOGS;
      report.logs.push(
        isLast ? `(a script may log ${MOST_LOGS} lines; the rest is left out)` : text,
      );
    },
    checked() {
      report.checks++;
    },
    passed(name) {
      if (report.passedTests.length < MOST_LOGS) {
        report.passedTests.push(name.slice(0, MOST_NAME_LENGTH));
      }
    },
    failed(name, message, stack) {
      keep(name, message);
      report.failedTests.push({ name, message, line: lineIn(stack) });
    },
    make(...words) {
      catchUp();
      return ask("make", ...words);
    },
    addSleep(milliseconds) {
      wakeAt = Math.max(wakeAt, Date.now()) + Math.max(0, Number(milliseconds) || 0);
      return String(wakeAt);
    },
    catchUp,
  };
  return { calls, report };
};
