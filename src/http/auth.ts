import type { HttpRequest } from "./request.ts";
import type { ResponseHead } from "./response.ts";

/** A login that takes part in each attempt of one request. It stays with the request's origin. */
export interface Auth {
  /** Gets what signing needs, such as a token. It runs first, and again after each challenge. */
  prepare?(): Promise<void>;
  /** Signs one attempt, which already has its cookies and default headers. */
  sign(request: HttpRequest): HttpRequest | Promise<HttpRequest>;
  /** Whether this answer calls for sending once more. `isExpected`: a check wants its status. */
  challenge?(head: ResponseHead, isExpected: boolean): boolean;
}
