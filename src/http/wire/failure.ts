/** `unsent`: no connection was made. `unknown`: the server may have acted. `final`: no retry helps. */
export type FailureKind = "unsent" | "unknown" | "final";

/** A failure whose cause barb has seen for itself. */
export class WireFailure extends Error {
  constructor(reason: string, readonly kind: FailureKind = "unknown", readonly hint?: string) {
    super(reason);
  }
}

/** The request did no harm, and goes out again unasked. It is the failure if that keeps happening. */
export class SendAgain extends WireFailure {
  /** `isProgress`: the connection had served others, so the server is not just turning all away. */
  constructor(reason: string, readonly isProgress: boolean, readonly needsHttp1: boolean = false) {
    super(reason);
  }
}

/** The server ended the connection after the requests ahead, which cannot go on for ever. */
export class CrowdedOut extends SendAgain {
  constructor(reason: string) {
    super(reason, true);
  }
}

export const NO_ANSWER = "the server closed the connection without an answer";
export const CUT_OFF = "the body was cut off before its end";
