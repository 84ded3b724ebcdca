import { BarbError, ExitCode } from "../base/error.ts";
import type { HttpRequest } from "./request.ts";
import type { FailureKind } from "./wire/failure.ts";

export class NetworkError extends BarbError {
  constructor(
    readonly request: HttpRequest,
    readonly reason: string,
    readonly kind: FailureKind,
    hint?: string,
  ) {
    super(ExitCode.noAnswer, `${request.method} ${request.url.href}: ${reason}`, { hint });
  }
}
