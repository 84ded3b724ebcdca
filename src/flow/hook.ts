import type { Source } from "../base/source.ts";
import type { FilterSource } from "../filter/filter.ts";
import type { BodyInput } from "../http/body/body-json.ts";
import type { HttpOptions } from "../http/options.ts";
import type { BodyPart, HttpRequest } from "../http/request.ts";
import type { ResponseHead } from "../http/response.ts";
import type { Recorder } from "../session/recorder.ts";
import type { Scope } from "../session/scope.ts";
import type { Piece } from "../vars/resolve.ts";
import type { Template } from "../vars/template.ts";
import type { Value, Variables } from "../vars/variables.ts";
import type { Renewals } from "./renewals.ts";
import type { Answer } from "./rules.ts";

export type Parameter = readonly [name: readonly Piece[], value: readonly Piece[]];

/**
 * What a directive adds to a request, so that the flow need not know the directive. The methods run
 * in this order. All but `receiver` also run while a request is only checked or shown.
 */
export interface Hook {
  /** The templates that it fills, so that the run can be planned and checked. */
  readonly templates: readonly Template[];
  /** A filter that it applies, for the same reason. */
  readonly filter?: FilterSource;
  /** What it runs on the row, before the request is filled. */
  readonly program?: RowProgram;
  /** The variables that it sets. */
  readonly sets?: readonly string[];
  /** Who sees them: later requests too (the default), or only this one. A file's are made once. */
  readonly visibility?: "request" | "file";
  /** The names that its receiver may add to the captures. */
  readonly captures?: readonly string[];
  /** It runs a script, which may or may not set its `sets` and `captures`. */
  readonly script?: ScriptUse;
  /** Its receiver keeps a file open. */
  readonly savesFile?: boolean;
  /** Lays its own values over the variables, once for the request and row. */
  variables?(context: HookContext): Variables | Promise<Variables>;
  /** Why the request is not to be sent, if it is not. That is no failure. */
  skipReason?(context: HookContext): Promise<string | undefined>;
  /** Adds what depends on the filled body, for the URL and the headers. */
  afterBody?(body: readonly BodyPart[], variables: Variables, scope: Scope): Promise<Variables>;
  /** A name and a value for the URL's query. */
  parameter?(variables: Variables): Parameter | undefined;
  afterFill?<Request extends HttpRequest>(
    request: Request,
    variables: Variables,
    scope: Scope,
  ): Request;
  /** How this request is sent, where the command line does not say. */
  httpOptions?(variables: Variables): RequestOptions;
  /** Takes part in reading the answer, once for each page. */
  receiver?(context: ReceiverContext): Receiver | Promise<Receiver>;
}

/** What planning must know of a script, beyond the names that it spells out. */
export interface ScriptUse {
  /** It may read other variables than those of its hook's `templates`. */
  readonly readsAny: boolean;
  readonly setsAny: boolean;
  /** It stands in shared lines, so no one request has to be sent for what it sets. */
  readonly isShared: boolean;
}

/** One sending of a request, which a script can change. */
export interface Turn {
  readonly spec: ReceiverContext["spec"] & { readonly method: string; readonly login?: unknown };
  /** Fills the request without its login, and with more hooks. */
  fill(variables: Variables, added: readonly Hook[]): HttpRequest | Promise<HttpRequest>;
  readonly recorder: Recorder;
  /** They follow the spec's own hooks, this time. */
  readonly hooks: Hook[];
  /** What scripts have set. */
  readonly made: Map<string, Value>;
  skipReason?: string;
}

/** A jq program whose input is the row, as far as planning must know it. */
export interface RowProgram {
  readonly filter: FilterSource;
  /** False if it ignores its input, so that a dependency need not run for each row. */
  readonly readsRow: boolean;
}

export type RequestOptions = Pick<HttpOptions, "retry" | "retryUnsafe" | "timeout" | "noFollow">;

export interface HookContext {
  readonly scope: Scope;
  /** With the values of the hooks before this one. */
  readonly variables: Variables;
  /** Whether an earlier request of this file has set or captured the name. */
  isSetInFile(name: string): boolean;
  /** Only if the request relies on a cached login. */
  readonly renewals?: Renewals;
  /** What the run will do is being foretold, so a value of chance or of the clock is unknown. */
  readonly isForecast?: boolean;
  /** Absent while the request is only looked at. A script must not run then. */
  readonly turn?: Turn;
}

export interface ReceiverContext extends Pick<HookContext, "scope" | "variables"> {
  readonly spec: {
    readonly source: Source;
    readonly name?: string;
    readonly hooks: readonly Hook[];
  };
  /** The values that a dependency was given, as its name shows them. */
  readonly fixture?: string;
  /** Counted from 1. */
  readonly page: number;
  /** What hooks have set, for this request and for all that it depends on. */
  made(): ReadonlyMap<string, Value>;
}

export interface Receiver {
  /** `judge` and `deliver` need the whole body. Without this they get only its start. */
  readonly holdsBody?: boolean;
  /** The body goes to the receiver in place of the output: unless it is an error's, or always. */
  readonly takesBody?: "accepted" | "always";
  /** The file that it writes the body to. */
  readonly path?: string;
  /** An attempt's response has begun. What earlier attempts wrote is void. */
  begin?(head: ResponseHead): void;
  /** A promise while it can take no more. */
  write?(chunk: Uint8Array): void | Promise<void>;
  /** Adds failures or captures. */
  judge?(answer: Answer, body: BodyInput, recorder: Recorder): Answer | Promise<Answer>;
  /** Acts on the answer that every receiver has judged. */
  deliver?(answer: Answer, body: BodyInput, recorder: Recorder): Promise<void>;
  close?(): void;
}
