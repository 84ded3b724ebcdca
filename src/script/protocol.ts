// What passes between the sandbox's thread, its dialects and the main thread. Values are text.
export const SECONDS_LIMIT = 5;
/** For a script of a collection, whose timers and requests do not count as work. */
export const WAITING_SECONDS_LIMIT = 600;
export const MEMORY_LIMIT = 256 * 1024 * 1024;

/** The functions that a script can call, by name. */
export type HostCalls<Result = string | void> = Readonly<
  Record<string, (...texts: string[]) => Result>
>;

export interface ScriptTask {
  readonly code: string;
  /** Without one, the code is only compiled. */
  readonly dialect?: "bruno" | "jetbrains" | "postman";
  /** Scripts of one realm see each other's globals. They must run one after another. */
  readonly realm?: number;
  /** For the dialect. It is cloned. */
  readonly input?: unknown;
}

/** A tool's objects, made of the host's functions. It runs on the sandbox's thread. */
export interface Dialect<Input = never, Report = unknown> {
  /** Its value is `(host, loop, URLSearchParams) => (script) => Promise`. */
  readonly prelude: string;
  /**
   * Its prelude serves many scripts, and calls `spoil` if one has left a mark that would show. Given
   * no input, it only loads what most scripts need, which a build keeps as a snapshot.
   */
  readonly isReusable?: boolean;
  /**
   * `ask` calls a function of the main thread. `tell` calls one that cannot fail, no later than the
   * next `ask`. `report` is read once the script has ended.
   */
  open(
    input: Input,
    ask: (name: string, ...texts: string[]) => string | undefined,
    millisecondsLeft: () => number,
    tell: (name: string, ...texts: string[]) => void,
  ): { readonly calls: HostCalls; readonly report: Report };
}

export interface ScriptFault {
  readonly kind: "thrown" | "assertion" | "time" | "memory";
  readonly message: string;
  /** In the script, from 1. */
  readonly line?: number;
}

export interface ScriptEnding<Report> {
  /** Absent if the thread had to be ended. */
  readonly report?: Report;
  /** What ended it early. */
  readonly fault?: ScriptFault;
}

export type CallAnswer = readonly [call: number, text?: string];

/** A script starts, or goes on once a call that it waits for has been answered. */
export type Turn =
  & { readonly id: number }
  & (
    | { readonly script: ScriptTask }
    | { readonly waited: number; readonly answer?: CallAnswer }
  );

export type TurnEnd = (Suspension | ScriptEnding<unknown>) & {
  /** Calls for the main thread that need no answer, and so have waited until now. */
  readonly told?: readonly (readonly string[])[];
};

/** A script waits for calls on the main thread, of which these are new. */
export interface Suspension {
  readonly calls: readonly (readonly [call: number, name: string, ...texts: string[]])[];
  readonly millisecondsLeft: number;
}

export function lineIn(stack: string): number | undefined {
  const line = /\bscript\.js:(\d+)/.exec(stack)?.[1];
  return line === undefined ? undefined : Number(line);
}
