import { schemeAuthOf } from "../auth/scheme.ts";
import { headerOf, type HttpRequest, identityOf } from "../http/request.ts";
import { BarbError } from "../base/error.ts";
import { realPathOf } from "../base/paths.ts";
import { textOf } from "../base/source.ts";
import { isErrorStatus } from "../http/response.ts";
import { type Placeholder, placeholdersOf } from "../vars/template.ts";
import { CacheEntry } from "../auth/login-cache.ts";
import { fillRequest } from "./fill/fill-request.ts";
import type { Subject } from "./rules.ts";
import { sendStep } from "./send-step.ts";
import type { RenewableLogin, Sending, Sent, Ticket } from "./sending.ts";
import { capturedNames } from "./plan/variable-use.ts";
import { fillDuration } from "./fill/duration.ts";

/** A dependency with `#@cache`. Its captures outlast the run, and are renewed after a 401. */
export class CachedLogin implements RenewableLogin {
  captures: ReadonlyMap<string, string> = new Map();
  /** The captures have worked before. Fresh ones that are refused would only be refused again. */
  #hasWorked = false;
  #renewal?: Promise<void>;

  constructor(private readonly sending: Sending) {}

  /** Takes the captures from the cache, or else logs in. */
  async start(): Promise<Sent> {
    const { step, session, variables } = this.sending;
    const filled = await fillRequest(step.spec, variables, session);
    const entry = await this.#entry(filled);
    const stored = entry?.read();
    if (!stored || !capturedNames(step.spec).every((name) => stored.has(name))) {
      return await this.#logIn(filled, entry);
    }
    session.log("debug", `${step.name}: using cached captures`);
    for (const [name, value] of stored) variables.secrets.notice(name, value);
    this.#hasWorked = true;
    this.captures = stored;
    return { errors: [], captures: stored };
  }

  ready(): Promise<void> | undefined {
    return this.#renewal;
  }

  ticket(): Ticket {
    const used = this.captures;
    const isCurrent = (): boolean => used === this.captures && !this.#renewal;
    return {
      mayRenew: () => !isCurrent() || this.#hasWorked,
      accept: () => {
        if (isCurrent()) this.#hasWorked = true;
      },
      renew: async () => {
        if (isCurrent() && this.#hasWorked) this.#renewal = this.#renew();
        await this.#renewal;
      },
    };
  }

  async #renew(): Promise<void> {
    const { step, session, variables } = this.sending;
    session.log("debug", `${step.name}: running again after a 401`);
    const filled = await fillRequest(step.spec, variables, session);
    const entry = await this.#entry(filled);
    entry?.remove();
    const [error] = (await this.#logIn(filled, entry)).errors;
    if (error) {
      const message = `${step.name} failed when it ran again after a 401: ${error.message}`;
      throw new BarbError(error.exitCode, message, { at: error.place, hint: error.hint });
    }
    this.#renewal = undefined;
  }

  async #logIn(filled: HttpRequest, entry: CacheEntry | undefined): Promise<Sent> {
    // Another login that this one uses may be renewed before the request leaves.
    const isFinal = this.sending.logins.length === 0;
    const sent = await sendStep(isFinal ? { ...this.sending, filled } : this.sending);
    if (sent.errors.length > 0) return sent;
    this.captures = sent.captures;
    this.#hasWorked = false;
    // Under --no-fail a refusal passes, but what it gave is not worth keeping.
    if (!isErrorStatus(sent.status!)) entry?.write(sent.captures);
    return sent;
  }

  /** The credentials that join a request only when it is sent. Empty if there are none. */
  async #loginOf(request: HttpRequest): Promise<string> {
    const { defaultAuth } = this.sending.session.network.options;
    if (request.auth || !defaultAuth) return schemeAuthOf(request)?.identity ?? "";
    return headerOf((await defaultAuth.sign(request)).headers, "authorization") ?? "";
  }

  async #entry(request: HttpRequest): Promise<CacheEntry | undefined> {
    const { step: { spec }, session: { options }, variables } = this.sending;
    if (options.noCache) return undefined;
    const captures = spec.rules.filter(({ kind }) => kind === "capture").map((rule) => [
      textOf(rule.span),
      ...placeholdersIn(rule.subject).map(({ name }) => variables.get(name) ?? null),
    ]);
    // A socket is another host, and a client certificate other credentials.
    const route = [options.unixSocket, options.cert].map((path) => path ? realPathOf(path) : null);
    const identity = identityOf(request) + JSON.stringify([captures, route]) +
      await this.#loginOf(request);
    return await CacheEntry.open(
      identity,
      fillDuration(spec.cache!, variables)!,
      this.sending.session,
    );
  }
}

function placeholdersIn(subject: Subject): Placeholder[] {
  if (subject.kind === "body") return placeholdersOf(subject.filter.template);
  return "name" in subject ? placeholdersOf(subject.name) : [];
}
