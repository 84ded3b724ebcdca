import { identityOf } from "../http/request.ts";
import { BarbError } from "../base/error.ts";
import { realPathOf } from "../base/paths.ts";
import { textOf } from "../base/source.ts";
import { placeholdersOf } from "../vars/template.ts";
import { CacheEntry } from "../auth/login-cache.ts";
import { buildRequest } from "./fill/fill-request.ts";
import { type Sending, sendStep, type Sent } from "./send-step.ts";
import { capturedNames } from "./plan/step.ts";
import { cacheSeconds } from "./plan/preflight.ts";

/** One request's use of a login's captures. */
export interface Ticket {
  /** Whether a 401 could be cured by a new login. */
  mayRenew(): boolean;
  /** The server took these captures. */
  accept(): void;
  renew(): Promise<void>;
}

/** A dependency with `#@cache`. Its captures outlast the run, and are renewed after a 401. */
export class Login {
  captures: ReadonlyMap<string, string> = new Map();
  /** The captures have worked before. Fresh ones that are refused would only be refused again. */
  #hasWorked = false;
  #renewal?: Promise<void>;

  constructor(private readonly sending: Sending) {}

  /** Takes the captures from the cache, or else logs in. */
  async start(): Promise<Sent> {
    const { step, session, variables } = this.sending;
    const entry = await this.#entry();
    const stored = entry?.read();
    if (!stored || !capturedNames(step.file).every((name) => stored.has(name))) {
      return await this.#logIn(entry);
    }
    session.log("debug", `${step.name}: using cached captures`);
    for (const [name, value] of stored) variables.secrets.notice(name, value);
    this.#hasWorked = true;
    return { errors: [], captures: this.captures = stored };
  }

  /** Waits out a renewal that is under way; rejects if it failed. */
  ready(): Promise<void> | undefined {
    return this.#renewal;
  }

  ticket(): Ticket {
    const used = this.captures;
    const isCurrent = (): boolean => used === this.captures && !this.#renewal;
    return {
      mayRenew: () => !isCurrent() || this.#hasWorked,
      accept: () => this.#hasWorked ||= isCurrent(),
      renew: async () => {
        if (isCurrent() && this.#hasWorked) this.#renewal = this.#renew();
        await this.#renewal;
      },
    };
  }

  async #renew(): Promise<void> {
    const { step, session } = this.sending;
    session.log("debug", `${step.name}: running again after a 401`);
    const entry = await this.#entry();
    entry?.remove();
    const [error] = (await this.#logIn(entry)).errors;
    if (error) {
      const message = `${step.name} failed when it ran again after a 401: ${error.message}`;
      throw new BarbError(error.exitCode, message, { at: error.place, hint: error.hint });
    }
    this.#renewal = undefined;
  }

  async #logIn(entry: CacheEntry | undefined): Promise<Sent> {
    const sent = await sendStep(this.sending);
    if (sent.errors.length > 0) return sent;
    this.captures = sent.captures;
    this.#hasWorked = false;
    // Under --no-fail a refusal passes, but what it gave is not worth keeping.
    if (sent.status! < 400) entry?.write(sent.captures);
    return sent;
  }

  async #entry(): Promise<CacheEntry | undefined> {
    const { step: { file }, session: { options, log }, variables } = this.sending;
    if (options.noCache) return undefined;
    const captures = file.rules.filter(({ kind }) => kind === "capture").map(
      ({ span, subject }) => {
        const template = subject.kind === "body"
          ? subject.filter.template
          : subject.kind === "header"
          ? subject.name
          : undefined;
        const used = template ? placeholdersOf(template) : [];
        return [textOf(span), ...used.map(({ name }) => variables.get(name) ?? null)];
      },
    );
    // A socket is another host, and a client certificate other credentials.
    const route = [options.unixSocket, options.cert].map((path) => path ? realPathOf(path) : null);
    const identity = identityOf(buildRequest(file, variables)) + JSON.stringify([captures, route]);
    return await CacheEntry.open(identity, cacheSeconds(file.cache!, variables)!, log);
  }
}
