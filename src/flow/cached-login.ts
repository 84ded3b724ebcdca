import { hashOfBody } from "../auth/hashes.ts";
import { CacheEntry } from "../auth/login-cache.ts";
import { schemeAuthOf } from "../auth/scheme.ts";
import { BarbError } from "../base/error.ts";
import { realPathOf } from "../base/paths.ts";
import { textOf } from "../base/source.ts";
import type { CookieBatch, Cookies } from "../http/cookies/cookies.ts";
import { headerOf, type HttpRequest, identityOf } from "../http/request.ts";
import { isErrorStatus } from "../http/response.ts";
import { Recorder } from "../session/recorder.ts";
import type { Client } from "../session/session.ts";
import { settle } from "../vars/candidates.ts";
import { placeholdersOf } from "../vars/template.ts";
import { NO_VALUES, type Value, type Variables } from "../vars/variables.ts";
import { fillDuration, fillRequest } from "./fill/request.ts";
import { capturedNames } from "./plan/variable-use.ts";
import type { RenewableLogin, Sent, Ticket } from "./results.ts";
import type { Subject } from "./rules.ts";
import { type Sending, sendStep } from "./send.ts";

/** A dependency with `#@cache`. Its captures outlast the run, and are renewed after a 401. */
export class CachedLogin implements RenewableLogin {
  captures: ReadonlyMap<string, Value> = NO_VALUES;
  /** The captures have worked before. Fresh ones that are refused would only be refused again. */
  #hasWorked = false;
  #renewal?: Promise<void>;
  /** What the last renewal received. */
  #cookies?: CookieBatch;
  /** The requests that got the cookies which it is sent with, if it has any. */
  #behindCookies: Iterable<HttpRequest> = [];

  /** `earlier` are the requests of its dependencies. */
  constructor(private readonly sending: Sending, private readonly earlier: HttpRequest[]) {}

  /** Takes the captures from the cache, or else logs in. */
  async start(): Promise<Sent> {
    const { step, scope, variables } = this.sending;
    const request = await fillRequest(step.spec, variables, scope);
    const hasCookies = !scope.cookies.isEmpty && await scope.cookies.addTo(request) !== request;
    if (hasCookies) this.#behindCookies = new Set([...this.earlier, ...scope.cookies.setters]);
    const entry = await this.#entry(request);
    const stored = entry?.read();
    if (!stored || !capturedNames(step.spec).every((name) => stored.has(name))) {
      return { ...await this.#logIn(this.sending, request, entry), login: this };
    }
    scope.session.log("debug", `${step.name}: using cached captures`);
    for (const [name, { text }] of stored) variables.secrets.notice(name, text);
    this.#hasWorked = true;
    this.captures = stored;
    return { captures: stored, request, login: this };
  }

  async ready(cookies: Cookies, order: number): Promise<void> {
    await this.#renewal;
    if (this.#cookies) cookies.adopt(this.#cookies, order);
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
    const { step, scope, variables } = this.sending;
    scope.session.log("debug", `${step.name}: running again after a 401`);
    const request = await fillRequest(step.spec, variables, scope);
    const entry = await this.#entry(request);
    entry?.remove();
    const recorder = new Recorder(step.index, step.caseName, scope);
    recorder.isSilent = true;
    recorder.cookieBatch = { order: step.index, received: [] };
    const error = (await this.#logIn({ ...this.sending, recorder }, request, entry)).errors?.[0];
    if (error) {
      const message = `${step.name} failed when it ran again after a 401: ${error.message}`;
      throw new BarbError(error.exitCode, message, { at: error.place, hint: error.hint });
    }
    this.#cookies = recorder.cookieBatch;
    this.#renewal = undefined;
  }

  async #logIn(sending: Sending, request: HttpRequest, entry?: CacheEntry): Promise<Sent> {
    // Another login that this one uses may be renewed before the request leaves.
    const sent = await sendStep(sending, sending.logins.length === 0 ? request : undefined);
    if (sent.errors) return sent;
    this.captures = sent.captures!;
    this.#hasWorked = false;
    // Under --no-fail a refusal passes, but what it gave is not worth keeping.
    if (!isErrorStatus(sent.status!)) entry?.write(this.captures);
    return sent;
  }

  /** Its key covers all that could make the server answer as for someone else. */
  async #entry(request: HttpRequest): Promise<CacheEntry | undefined> {
    const { step: { spec }, scope: { client }, variables } = this.sending;
    const { noCache, unixSocket, cert } = client.options;
    if (noCache) return undefined;
    const captures = spec.rules.filter(({ kind }) => kind === "capture").map((rule) => [
      textOf(rule.span),
      ...namesIn(rule.subject, variables).map((name) => variables.lookup(name)?.text ?? null),
    ]);
    const route = [unixSocket, cert].map((path) => path ? realPathOf(path) : null);
    let identity = identityOf(request) + JSON.stringify([captures, route]) +
      await hiddenPartsOf(request, client);
    for (const earlier of this.#behindCookies) {
      identity += identityOf(earlier) + await hiddenPartsOf(earlier, client);
    }
    return await CacheEntry.open(identity, fillDuration(spec.cache!, variables)!, client);
  }
}

/** What `identityOf` leaves out: the credentials that are added on sending, and files' content. */
async function hiddenPartsOf(request: HttpRequest, { network, lifetime }: Client): Promise<string> {
  const { defaultAuth } = network.options;
  let text = request.auth || !defaultAuth
    ? schemeAuthOf(request)?.identity ?? ""
    : headerOf((await defaultAuth.sign(request)).headers, "authorization") ?? "";
  const files = request.form?.flatMap((field) => "content" in field ? [field.content] : []) ??
    request.body?.filter((part) => "path" in part) ?? [];
  for (const file of files) text += await hashOfBody("sha256", [file], lifetime.signal);
  return text;
}

function namesIn(subject: Subject, variables: Variables): string[] {
  const template = subject.kind === "body"
    ? subject.filter.template
    : "name" in subject && subject.name;
  return template ? placeholdersOf(settle(template, variables)).map(({ name }) => name) : [];
}
