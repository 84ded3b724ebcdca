import type { Environment } from "../base/environment.ts";
import type { FileGuard } from "../base/file-guard.ts";
import type { Lifetime, States } from "../base/lifetime.ts";
import type { Log } from "../base/log.ts";
import type { Network } from "../http/network.ts";
import type { HttpOptions } from "../http/options.ts";
import type { Auth, Header, HttpRequest } from "../http/request.ts";
import type { Secrets } from "../vars/secrets.ts";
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

/** Rows may each bring a login of their own, so only so many are remembered. */
export const MOST_LOGINS = 4096;

/** What a scheme may use of a run. */
export interface AuthContext {
  readonly network: Network;
  readonly secrets: Secrets;
  readonly log: Log;
  readonly environment: Environment;
  readonly files: FileGuard;
  /** Clean-ups have one of their own, which outlasts an interrupt. */
  readonly lifetime: Lifetime;
  /** What the whole run shares, clean-ups included. */
  readonly state: States<unknown>;
  readonly options: HttpOptions & AuthOptions & {
    /** Tells a person what to do to log in. Absent where nobody is there. */
    prompt?: (text: string) => void;
    /** Log in anew, whatever is stored. */
    login?: boolean;
    env?: string;
    envFiles?: readonly string[];
    variables?: Readonly<Record<string, string>>;
  };
}

/** A request as curl must be given it, and the options with which curl logs in. */
export interface CurlLogin {
  readonly request: HttpRequest;
  readonly words: readonly string[];
  /** curl signs the request itself, so it must follow no redirect and take no header back. */
  readonly isSignedByCurl?: boolean;
}

/** The login of a scheme that signs each attempt. */
export interface SchemeAuth extends Auth {
  /** What `--dry-run` shows in place of the value of `Authorization`. */
  readonly summary: string;
  /** Text that differs whenever the credentials do. It holds secrets, so it is only for hashing. */
  readonly identity: string;
  forCurl(request: HttpRequest): CurlLogin | Promise<CurlLogin>;
}

export function schemeAuthOf({ auth }: HttpRequest): SchemeAuth | undefined {
  return auth && "forCurl" in auth ? auth as SchemeAuth : undefined;
}

/** What a login adds to one request: fixed headers, or a signer of each attempt. */
export interface Credentials {
  readonly headers?: readonly Header[];
  readonly auth?: SchemeAuth;
}

/** A way to log in. */
export interface Scheme {
  /**
   * Fills the argument of `#@auth` for one request. It sends nothing, since it also serves
   * `barb check` and `--dry-run`, where a variable may still be pending.
   */
  credentials(argument: Template, variables: Variables, context: AuthContext): Credentials;
}
