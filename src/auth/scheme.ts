import type { Log } from "../base/log.ts";
import type { Auth } from "../http/auth.ts";
import type { Engine } from "../http/engine.ts";
import type { HttpOptions } from "../http/options.ts";
import type { Header } from "../http/request.ts";
import type { Template } from "../vars/template.ts";
import type { Variables } from "../vars/variables.ts";

/** The options of a run that are about logins. */
export interface AuthOptions {
  /** Neither read nor write cached logins and stored tokens. */
  noCache?: boolean;
  /** Take Basic logins from `~/.netrc`. */
  netrc?: boolean;
  /** Take Basic logins from this file instead. */
  netrcFile?: string;
}

/** What a scheme may use of a run. There is one for each run, so it can be a key for shared state. */
export interface AuthContext {
  readonly engine: Engine;
  readonly log: Log;
  readonly signal: AbortSignal;
  readonly options: HttpOptions & AuthOptions & {
    /** Tells a person what to do to log in. Absent where nobody is there. */
    prompt?: (text: string) => void;
  };
}

/** What a login adds to one request: fixed headers, or a signer of each attempt. */
export interface Credentials {
  readonly headers?: readonly Header[];
  readonly auth?: Auth;
}

/** A way to log in. */
export interface Scheme {
  /**
   * Fills the argument of `#@auth` for one request. It sends nothing, since it also serves
   * `barb check` and `--dry-run`, where a variable may still be pending.
   */
  credentials(argument: Template, variables: Variables, context: AuthContext): Credentials;
}
