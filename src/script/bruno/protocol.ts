// What passes between a Bruno script and the main thread. All of it is JSON.

/** A request on its way to be sent, which scripts can change. */
export interface Draft {
  readonly name: string;
  readonly tags: readonly string[];
  readonly authMode: string;
  method: string;
  url: string;
  /** Null keeps a default header away. */
  headers: Record<string, unknown>;
  disabledHeaders: (readonly [name: string, value: string])[];
  deletedHeaders: string[];
  pathParameters: { name: string; value: string; isEnabled: boolean }[];
  /** Text, the fields of a form, or any value that a script has set. */
  data?: unknown;
  /** In place of `data`: the path of a file, or bytes. */
  file?: string;
  base64?: string;
  timeout?: number;
  maxRedirects?: number;
  /** Its answer is not parsed as JSON. */
  keepsText?: boolean;
}

export interface Answer {
  readonly status: number;
  readonly statusText: string;
  readonly headers: Readonly<Record<string, string | string[]>>;
  /** Parsed in the sandbox, if it is JSON. */
  readonly text?: string;
  /** The body as it is, if there is no `text`. */
  readonly data?: unknown;
  readonly size: number;
  readonly responseTime: number;
  readonly url: string;
}

/** How one line of a block went. Only an assertion has a status. */
export interface LineResult {
  readonly status?: "pass" | "fail";
  readonly error?: string;
  /** What its expression threw. */
  readonly thrown?: string;
}

export interface BrunoInput {
  readonly collection: string;
  readonly folder: string;
  readonly environment?: string;
  readonly iteration: { readonly index: number; readonly count: number };
  /** `bru.runRequest` started it, so its tests do not count. */
  readonly isNested: boolean;
  readonly request: Draft;
  readonly response?: Answer;
  readonly assertions?: readonly LineResult[];
  /** The script `runBlock()` goes through it. */
  readonly block?: {
    readonly kind: "vars" | "assert";
    readonly lines: readonly (readonly [name: string, text: string])[];
  };
}

export interface BrunoResult {
  readonly request: Draft;
  /** Only if the script changed it. */
  readonly response?: Answer;
  readonly lines?: readonly LineResult[];
  /** The name of the request to go on with; null ends the iteration. */
  readonly next?: unknown;
  /** The rejections that nothing caught. */
  readonly unheard?: readonly string[];
  readonly isSkipped?: boolean;
  readonly isStopped?: boolean;
}
