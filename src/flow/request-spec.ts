// What every language of requests is turned into, and all that the flow knows of it.
import type { AuthContext, Credentials } from "../auth/scheme.ts";
import type { BarbError } from "../base/error.ts";
import type { Source, Span } from "../base/source.ts";
import type { FilterSource } from "../filter/filter.ts";
import type { HeaderTemplate } from "../http/header-template.ts";
import type { BodyPart, FormField } from "../http/request.ts";
import type { Scope } from "../session/scope.ts";
import type { Session } from "../session/session.ts";
import type { Template } from "../vars/template.ts";
import type { Variables } from "../vars/variables.ts";
import type { Hook, RowProgram } from "./hook.ts";
import type { Turn } from "./live/turns.ts";
import type { Probe, Rule, Subject } from "./rules.ts";

/** One request with its placeholders unfilled, and what to do with its answer. */
export interface RequestSpec {
  readonly source: Source;
  /** Its name, in a file of several requests. */
  readonly name?: string;
  /** The first line of its comments. */
  readonly comment?: string;
  /** What `--tags` and `--exclude-tags` choose it by. */
  readonly tags?: readonly string[];
  /** The path of a file of rows. It is sent once for each. */
  readonly cases?: Template;
  /** Its failure skips only the requests that need it or its captures. */
  readonly isIndependent?: boolean;
  /** The lines that belong to it, in a file that may have several. */
  readonly extent?: Span;
  readonly method: string;
  readonly url: Template;
  readonly headers: readonly HeaderTemplate[];
  readonly body?: BodySpec | ComputedBody;
  readonly login?: LoginSpec;
  readonly dependencies: readonly Dependency[];
  /** The requests that undo this one, as paths. */
  readonly cleanUps?: readonly Template[];
  /** Those of `cleanUps` that are sent only after a failure. */
  readonly rollbacks?: readonly Template[];
  readonly rules: readonly Rule[];
  readonly probes?: readonly Probe[];
  readonly hooks: readonly Hook[];
  /** A hook judges the status, so that one of 400 or more is no failure in itself. */
  readonly judgesStatus?: boolean;
  /** Each JSON value of its answer is a record, whatever the answer's type. */
  readonly hasRecords?: boolean;
  /** `-h` has taken its filters away. */
  readonly hasUnusedFilters?: boolean;
  /** Each server-sent event is a record of its name, id and data. */
  readonly hasEvents?: boolean;
  /** What it awaits, sends and triggers once its stream is open, in order. */
  readonly turns?: readonly Turn[];
  readonly next?: NextPage;
  /** How long its captures are kept between runs. */
  readonly cache?: Template;
  /** The statuses that say that those captures have run out. Default: 401. */
  readonly renewsOn?: readonly number[];
  /** The pace of its `until` checks and the limit of any wait, as durations. */
  readonly poll?: { readonly every: Template; readonly atMost?: Template };
  /** For a language that pastes some values as text: the request to fill in place of `spec`. */
  rewrite?(spec: RequestSpec, variables: Variables): RequestSpec;
  /** What barb cannot do. This request then fails, and the others of its file go on. */
  readonly unsupported?: BarbError;
  /** The same request with the lines of `--line`, which a dependency does not get. */
  readonly asTarget?: RequestSpec;
  /** Why those lines do not go with its own. That is an error only if it is a target. */
  readonly clash?: BarbError;
  /** The same request without the lines of `--use`, for when those lines need it. */
  readonly withoutUse?: RequestSpec;
}

export interface BodySpec {
  readonly templates: readonly Template[];
  readonly program?: undefined;
  /** It may read a file while it is sent. */
  readonly sendsFiles?: boolean;
  /** Names that it spells as a URL would, which are a slip if a row has them. */
  bracedNames?(): BracedName[];
  fill(
    declaredType: string | undefined,
    variables: Variables,
    scope: Scope,
    isMessage?: boolean,
  ): Content;
}

/** A body that jq makes, which may have to wait. */
export interface ComputedBody extends Omit<BodySpec, "program" | "fill"> {
  readonly program: RowProgram;
  fill(...parameters: Parameters<BodySpec["fill"]>): Promise<Content>;
}

/** A name that a body spells as a URL or another tool would, and the warning for when it is set. */
export interface BracedName {
  readonly name: string;
  readonly warning: { readonly message: string; readonly at: Span; readonly hint: string };
}

/** A request's body and its Content-Type. Without a type, no such header is added. */
export interface Content {
  readonly type?: string;
  readonly parts: readonly BodyPart[];
  readonly form?: readonly FormField[];
}

export interface LoginSpec {
  readonly templates: readonly Template[];
  /** Variables that it reads with no placeholder. */
  readonly reads?: readonly string[];
  fill(variables: Variables, context: AuthContext): Promise<Credentials>;
}

/** A file that must run first. */
export interface Dependency {
  /** How it is written. */
  readonly keyword: ">" | "needs";
  /** Relative to the file that names it, or absolute. */
  readonly path: Template;
  /** It stands in shared lines, and so means nothing to the request that it names. */
  readonly isShared?: true;
  /** How to read a text that ends in `NAME=VALUE`, unless all of it names a file. */
  readonly fixture?:
    | { readonly path: Template; readonly values: ReadonlyMap<string, Template> }
    | { readonly mistake: Error };
}

/** Where the next page comes from. */
export interface NextPage {
  /** Finds the value in the body. With neither this nor `subject`, the `Link` header has the URL. */
  readonly filter?: FilterSource;
  /** Has the value, where that is not in the body. */
  readonly subject?: Subject;
  /** The variable that takes the value; without it, the value is a URL. */
  readonly variable?: string;
  /** The directive's argument. */
  readonly span: Span;
}

/** What a language makes of one file. With errors, the requests are what could be parsed. */
export interface RequestFile {
  readonly requests: readonly RequestSpec[];
  readonly errors: readonly BarbError[];
  /** The real paths of the files of shared lines that it takes in. */
  readonly uses?: readonly string[];
  /** What the lines of `--use` need. */
  readonly commonNeeds?: readonly Dependency[];
}

export interface ReadContext {
  readonly session: Session;
  /** `--var`, the environment and the file's `.env` files. */
  readonly configuration: Variables;
}

export type ReadRequests = (source: Source, context: ReadContext) => Promise<RequestFile>;
