// What goes to the thread that runs a script, and what comes back. Values are JSON text.

export const SECONDS_LIMIT = 5;
export const MEMORY_LIMIT = 256 * 1024 * 1024;

export type Store = "global" | "request" | "environment" | "file";

/** Text as written, and with the values that are known. */
export interface TextView {
  readonly raw: string;
  readonly filled: string;
}

export interface Task {
  readonly code: string;
  /** Without it, the code is only compiled. */
  readonly input?: {
    readonly variables: Readonly<Record<Store, ReadonlyMap<string, string>>>;
    readonly request: {
      readonly method: string;
      readonly url: TextView;
      readonly body: TextView;
      readonly headers: readonly (TextView & { readonly name: string })[];
    };
    readonly response?: {
      readonly status: number;
      readonly headers: readonly (readonly [name: string, value: string])[];
    };
    readonly responseBody?: string;
  };
}

export interface Fault {
  readonly message: string;
  /** In the script, from 1. */
  readonly line?: number;
}

export interface Report {
  /** Undefined stands for one that was cleared. */
  readonly globals: Map<string, string | undefined>;
  readonly own: Map<string, string>;
  readonly headers: Map<string, string | undefined>;
  /** The variables that it asked for, and `""` if it asked for the filled request. */
  readonly read: Set<string>;
  readonly logs: string[];
  /** How many tests and assertions it made. */
  checks: number;
  readonly failedTests: (Fault & { readonly name: string })[];
  /** What ended it early. */
  fault?: Fault & { readonly kind: "thrown" | "assertion" | "time" | "memory" };
}

export function emptyReport(): Report {
  const maps = { globals: new Map(), own: new Map(), headers: new Map() };
  return { ...maps, read: new Set(), logs: [], checks: 0, failedTests: [] };
}
