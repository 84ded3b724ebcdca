import type { BarbError } from "../base/error.ts";
import type { HttpRequest } from "../http/request.ts";
import type { Emit } from "../session/job.ts";
import type { Session } from "../session/session.ts";
import type { Variables } from "../vars/variables.ts";
import type { Step } from "./plan/step.ts";

/** All that sending one step needs. */
export interface Sending {
  readonly step: Step;
  readonly session: Session;
  readonly variables: Variables;
  /** The request, where it has been filled already. */
  readonly filled?: HttpRequest;
  /** The cached logins whose captures the step uses. */
  readonly logins: readonly RenewableLogin[];
  /** Undefined for a dependency. */
  readonly emit?: Emit;
}

export interface Sent {
  readonly errors: readonly BarbError[];
  readonly captures: ReadonlyMap<string, string>;
  readonly status?: number;
}

export interface RenewableLogin {
  /** Waits out a renewal that is under way; rejects if it failed. */
  ready(): Promise<void> | undefined;
  ticket(): Ticket;
}

/** One request's use of a login's captures. */
export interface Ticket {
  /** Whether a 401 could be cured by a new login. */
  mayRenew(): boolean;
  /** The server took these captures. */
  accept(): void;
  renew(): Promise<void>;
}
