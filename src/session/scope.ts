import { States } from "../base/lifetime.ts";
import type { FilterContext } from "../filter/filter.ts";
import type { Cookies } from "../http/cookies/cookies.ts";
import type { Json } from "../json/json.ts";
import type { Secrets } from "../vars/secrets.ts";
import type { Variables } from "../vars/variables.ts";
import type { CleanUp } from "./clean-ups.ts";
import type { Emit } from "./events.ts";
import type { Client, Session } from "./session.ts";

/**
 * `check` is `barb check`, where no variable need be set. `preflight` fills the requests of a run
 * before any is sent. The next two show requests in place of sending them.
 */
export type Mode = "check" | "preflight" | "dry-run" | "curl" | "send";

/** A row of `--each` or `#@each`, as its requests see it. */
export interface RowContext {
  /** Counted from 1. */
  readonly number: number;
  /** Under `--batch` it stands for the rows up to this one, and its value is their array. */
  readonly last?: number;
  /** Under `#@each`, its field `case` with secrets masked. */
  readonly name?: string;
  readonly value: Json;
  /** Lays the row's fields under a file's configuration. */
  variables(configuration: Variables, secrets: Secrets): Variables;
}

type ScopeParts = Partial<Pick<Scope, "mode" | "row" | "secrets" | "cookies" | "client">>;

/** The run, one of its files or one of its rows, with the state that belongs to it alone. */
export class Scope {
  readonly mode: Mode;
  readonly row?: RowContext;
  readonly secrets: Secrets;
  readonly cookies: Cookies;
  /** Sends its requests, and has the signal that cancels them. */
  readonly client: Client;
  /** The scope that holds `state`: a row, or else the run. */
  readonly #owner: Scope;
  #state?: States<Scope>;
  #cleanUps?: CleanUp[];
  /** The scope whose end runs its clean-ups. */
  #home: Scope = this;

  /** With no parent, it is the run's. A child shares each part that it is not given. */
  constructor(readonly session: Session, parent?: Scope, parts: ScopeParts = {}) {
    this.mode = parts.mode ?? parent?.mode ?? session.options.show ?? "send";
    this.row = parts.row ?? parent?.row;
    this.secrets = parts.secrets ?? parent?.secrets ?? session.secrets;
    this.cookies = parts.cookies ?? parent?.cookies ?? session.client.network.cookies;
    this.client = parts.client ?? parent?.client ?? session.client;
    this.#owner = !parent || parts.row || parts.mode ? this : parent.#owner;
  }

  get signal(): AbortSignal {
    return this.client.lifetime.signal;
  }

  /** Nothing has been sent, and captures are pending. */
  get isChecking(): boolean {
    return this.mode === "check" || this.mode === "preflight";
  }

  /** What hooks keep between the requests of a row, or of a run with no rows. */
  get state(): States<Scope> {
    return this.#owner.#state ??= new States<Scope>(this.#owner);
  }

  /** Files that run side by side must not log each other in. */
  forFile(hasOwnJar = false): Scope {
    return new Scope(this.session, this, { cookies: this.#ownCookies(hasOwnJar) });
  }

  forRow(row: RowContext, cookies: Cookies = this.#ownCookies(false)): Scope {
    return new Scope(this.session, this, { row, secrets: this.secrets.child(), cookies });
  }

  /** The same scope with another jar. */
  withCookies(cookies: Cookies): Scope {
    const scope = new Scope(this.session, this, { cookies });
    scope.#home = this.#home;
    return scope;
  }

  /** The same scope under another signal, such as that of the clean-ups. */
  withClient(client: Client): Scope {
    return new Scope(this.session, this, { client });
  }

  forChecking(mode: "check" | "preflight"): Scope {
    return new Scope(this.session, this, { mode });
  }

  /** A file's variables before any request has set one. */
  variables(configuration: Variables): Variables {
    return this.row?.variables(configuration, this.secrets) ?? configuration;
  }

  filterContext(variables: Variables): FilterContext {
    const { log, environment, files, lifetime } = this.client;
    const { warnOnce, subscription: { replacesResults } } = this.session;
    return { variables, log, warnOnce, environment, files, lifetime, replacesResults };
  }

  get hasCleanUps(): boolean {
    return this.#home.#cleanUps !== undefined;
  }

  addCleanUp(cleanUp: CleanUp): void {
    (this.#home.#cleanUps ??= this.session.cleanUps.openStack()).push(cleanUp);
  }

  /** Runs its clean-ups; true if they all passed. */
  end(emit: Emit): Promise<boolean> | boolean {
    return this.#cleanUps ? this.session.cleanUps.run(this.#cleanUps, emit) : true;
  }

  #ownCookies(isWanted: boolean): Cookies {
    return isWanted || this.session.concurrency > 1 ? this.cookies.fork() : this.cookies;
  }
}
