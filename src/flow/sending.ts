import type { BarbError } from "../base/error.ts";
import type { HttpRequest } from "../http/request.ts";
import type { Json } from "../json/json.ts";
import type { Emit } from "../session/job.ts";
import type { Session } from "../session/session.ts";
import type { Variables } from "../vars/variables.ts";
import type { Step } from "./plan/step.ts";

/** All that sending one step needs. */
export interface Sending {
  readonly step: Step;
  readonly session: Session;
  readonly variables: Variables;
  readonly state: Map<unknown, unknown>;
  readonly row?: Json;
  /** Called when a response with a status below 400 begins. */
  readonly onAccepted?: () => void;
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
  /** For a failure, where the session asks for it: the request, the status and the body's start. */
  readonly detail?: string;
}

export interface RenewableLogin {
  readonly captures: ReadonlyMap<string, string>;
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
