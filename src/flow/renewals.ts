// A cached login may be renewed in the middle of a run. What was made of its captures must follow.
import type { Cookies } from "../http/cookies/cookies.ts";
import type { Client } from "../session/session.ts";
import { NO_VALUES, overlay, type Value, type Variables } from "../vars/variables.ts";

/** A cached login, as the requests that use its captures see it. */
export interface RenewableLogin {
  readonly captures: ReadonlyMap<string, Value>;
  /** Waits out a renewal; gives a jar its cookies as of step `order`. Rejects after a refusal. */
  ready(cookies: Cookies, order: number): Promise<void>;
  /** `client` sends the renewal, should this request be the one to start it. */
  ticket(client: Client, isCleanUp: boolean): Ticket;
}

/** One request's use of a login's captures. */
export interface Ticket {
  /** Whether the status means "log in again". */
  renewsOn(status: number): boolean;
  /** Whether a new login could cure such a status. */
  mayRenew(): boolean;
  /** Advice for a refusal that a new login might cure, but that does not start one. */
  hintFor(status: number): string | undefined;
  /** The server took these captures. */
  accept(): void;
  /** Whether it has done so in this run, for any request. */
  wasAccepted(): boolean;
  renew(status: number): Promise<void>;
}

/** Variables that note which of the renewable ones are read, and what they held. */
export interface Watched extends Variables {
  /** Whether any of them has been read. */
  hasRead(): boolean;
  /** Has `remake` run if one that was read has changed since. */
  ifChanged(remake: () => void | Promise<void>): Promise<void>;
}

type Update = (client: Client) => void | Promise<void>;

/** The cached logins that a step relies on, and how to bring the values made of them up to date. */
export class Renewals {
  readonly logins = new Set<RenewableLogin>();
  /** The variables that a renewal may change. */
  readonly names = new Set<string>();
  /** Each comes after those whose values it uses. */
  readonly #updates = new Set<Update>();

  /** For a step that uses a value which the other has made. */
  inherit(other: Renewals): void {
    for (const login of other.logins) this.logins.add(login);
    for (const update of other.#updates) this.#updates.add(update);
  }

  watch(variables: Variables): Watched {
    let read = new Map<string, string | undefined>();
    return {
      ...overlay(NO_VALUES, variables),
      lookup: (name) => {
        const value = variables.lookup(name);
        if (this.names.has(name)) read.getOrInsert(name, value?.text);
        return value;
      },
      hasRead: () => read.size > 0,
      async ifChanged(remake) {
        const before = read;
        if (before.entries().every(([name, text]) => variables.lookup(name)?.text === text)) return;
        read = new Map();
        try {
          await remake();
        } catch (thrown) {
          read = before;
          throw thrown;
        }
      },
    };
  }

  /** Has `remake` set these names anew after a renewal, if they were made of a renewable value. */
  follow(names: readonly string[], inputs: Watched, remake: Update): void {
    if (!inputs.hasRead()) return;
    for (const name of names) this.names.add(name);
    // Rows in flight may share the value, and must all get the same new one.
    let turn = Promise.resolve();
    this.#updates.add((client) => {
      const update = (): Promise<void> => inputs.ifChanged(() => remake(client));
      return turn = turn.then(update, update);
    });
  }

  beforeSending(update: Update): void {
    this.#updates.add(update);
  }

  /** `client` is that of the request to be sent, since a clean-up outlasts the value's maker. */
  async update(client: Client): Promise<void> {
    for (const update of this.#updates) await update(client);
  }
}

/** Makes a value. A renewal changes that very object, so all who were handed it see the new one. */
export async function renewableValue(
  name: string,
  variables: Variables,
  renewals: Renewals | undefined,
  make: (variables: Variables, client?: Client) => Value | Promise<Value>,
): Promise<Value> {
  if (!renewals) return await make(variables);
  const inputs = renewals.watch(variables);
  const value = { ...await make(inputs) };
  renewals.follow([name], inputs, async (client) => {
    Object.assign(value, { json: undefined, isMade: undefined }, await make(inputs, client));
  });
  return value;
}
