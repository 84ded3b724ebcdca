import type { Environment } from "../base/environment.ts";
import type { Pipes } from "../base/pipes.ts";
import type { Auth } from "./request.ts";
import type { Tracer } from "./trace.ts";

/** How requests are sent. Durations are in seconds. */
export interface HttpOptions {
  /** Requests in flight (`-j`). Default 1. */
  maxConcurrent?: number;
  /** Requests a second; 0 is no limit. Default 0, and 1 for `.query`. */
  rate?: number;
  /** Retries after the first attempt. Default 0, and 1 for `.query`. */
  retry?: number;
  /** The wait before the first retry. Default 1. */
  baseDelay?: number;
  /** The longest wait between retries. Default 10. */
  maxDelay?: number;
  /** Retry every method like GET. */
  retryUnsafe?: boolean;
  /** The longest silence from the server; 0 is none. Default 60. */
  timeout?: number;
  /** The longest that the whole run may take. */
  maxTime?: number;
  /** Do not follow redirects. */
  noFollow?: boolean;
  /** The path of a PEM file with more certificates to trust. */
  cacert?: string;
  /** The path of a PEM client certificate, which may hold its key too. */
  cert?: string;
  /** The path of the client certificate's key. */
  key?: string;
  /** Accept any server certificate. */
  insecure?: boolean;
  /** The URL of a proxy. */
  proxy?: string;
  /** The path of a Unix socket to connect to, whatever the URL's host. */
  unixSocket?: string;
  /** Speak only HTTP/1.1 (`--http1.1`). */
  http1?: boolean;
  /** The path of a file, in curl's format, to load cookies from and save them to. */
  cookies?: string;
}

/** What a session adds for the engine. */
export interface NetworkOptions extends HttpOptions {
  readonly environment: Environment;
  readonly pipes: Pipes;
  /** Signs the requests that have no login of their own, at any origin (`--netrc`). */
  defaultAuth?: Auth;
  readonly tracer?: Tracer;
}
