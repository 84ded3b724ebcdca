import type { BarbError } from "../base/error.ts";
import type { HttpRequest, ResponseHead } from "./request.ts";
import type { HttpResponse, Verdict } from "./response.ts";

/** Judges the exchanges of a whole run, whatever language sent them. */
export interface Inspector {
  /** `isOwn`: it is a request of barb's own, such as for a token. */
  begin(isOwn: boolean): Inspection;
  /** A request that is planned. Its URL may still have placeholders in it. */
  foresee(request: HttpRequest): void;
}

/** Follows one request through its redirects and retries. */
export interface Inspection {
  onAnswer(head: ResponseHead): void;
  /** The latest answer is a redirect that will be followed. */
  onRedirect(): void;
  /** Has `read` read the latest answer. If that is the last one, gives what is wrong too. */
  judge<Result>(
    response: HttpResponse,
    read: (response: HttpResponse) => Promise<Verdict<Result>>,
  ): Promise<[Verdict<Result>, BarbError[]]>;
}
