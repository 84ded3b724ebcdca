import { hashOfBody } from "../auth/hashes.ts";
import { CacheEntry } from "../auth/login-cache.ts";
import { schemeAuthOf } from "../auth/scheme.ts";
import { asBarbError, BarbError } from "../base/error.ts";
import { realPathOf } from "../base/paths.ts";
import { textOf } from "../base/source.ts";
import { programVariables } from "../filter/jq/program-use.ts";
import { sleep } from "../base/waiting.ts";
import type { CookieBatch, Cookies } from "../http/cookies/cookies.ts";
import { headerOf, type HttpRequest, identityOf } from "../http/request.ts";
import { isErrorStatus } from "../http/response.ts";
import { askedWait } from "../http/retry-policy.ts";
import { Recorder } from "../session/recorder.ts";
import type { Client } from "../session/session.ts";
import { settle } from "../vars/candidates.ts";
import { possiblePlaceholdersOf } from "../vars/template.ts";
import { NO_VALUES, type Value, type Variables } from "../vars/variables.ts";
import { fillDuration, fillRequest } from "./fill/request.ts";
import { capturedNames } from "./plan/variable-use.ts";
import type { RenewableLogin, Ticket } from "./renewals.ts";
import type { Sent } from "./results.ts";
import { foresee } from "./live/turns.ts";
import { allRules } from "./plan/variable-use.ts";
import type { Subject } from "./rules.ts";
import { type Sending, sendStep } from "./send.ts";

const FIRST_PAUSE_MILLISECONDS = 250;
const LONGEST_PAUSE_MILLISECONDS = 30_000;
/** Requests sit out a pause up to this long. In a longer one they fail, so that the run ends. */
const LONGEST_WAIT_MILLISECONDS = 2000;

/** The renewals that have failed in a row. */
interface Outage {
  readonly error: BarbError;
  readonly failures: number;
  /** The milliseconds until the next try. There is none after a refusal, which may lock an account. */
  readonly pause: number;
  readonly endsAt: number;
}

/** A dependency with `#@cache`. Its captures outlast the run, and are renewed when refused. */
export class CachedLogin implements RenewableLogin {
  captures: ReadonlyMap<string, Value> = NO_VALUES;
  #origin: "cache" | "login" | "renewal" = "login";
  readonly #accepted = new WeakSet<ReadonlyMap<string, Value>>();
  /** It does not reject: a failure is in `#outage`, and an abort leaves all as it was. */
  #renewal?: Promise<void>;
  #outage?: Outage;
  /** What the last renewal received. */
  #cookies?: CookieBatch;
  /** The requests that got the cookies which it is sent with, if it has any. */
  #behindCookies: Iterable<HttpRequest> = [];

  /** `earlier` are the requests of its dependencies. */
  constructor(private readonly sending: Sending, private readonly earlier: HttpRequest[]) {}

  /** Takes the captures from the cache, or else logs in. */
  async start(): Promise<Sent> {
    const { step, scope, variables } = this.sending;
    const { request, entry } = await this.#open();
    const stored = entry?.read();
    if (!stored || !capturedNames(step.spec).every((name) => stored.has(name))) {
      return { ...await this.#logIn(this.sending, request, entry), login: this };
    }
    scope.session.log("debug", `${step.name}: using cached captures`);
    for (const [name, { text }] of stored) variables.secrets.notice(name, text);
    this.#origin = "cache";
    this.captures = stored;
    return { captures: stored, request, login: this, isCached: true };
  }

  /** For a login that was asked for by name: it is always sent, and replaces its entry. */
  async refresh(): Promise<Sent> {
    const { request, entry } = await this.#open();
    return await this.#logIn(this.sending, request, entry);
  }

  async ready(cookies: Cookies, order: number): Promise<void> {
    await this.#renewal;
    if (this.#outage?.pause === Infinity) throw this.#outage.error;
    if (this.#cookies) cookies.adopt(this.#cookies, order);
  }

  ticket(client: Client, isCleanUp: boolean): Ticket {
    const used = this.captures;
    const isCurrent = (): boolean => used === this.captures;
    const wasAccepted = (): boolean => this.#accepted.has(used);
    // Fresh captures that are refused would only be refused again. But those that only a clean-up
    // uses may have run out before their first use.
    const mayRenew = (): boolean =>
      !isCurrent() || wasAccepted() || this.#origin === "cache" ||
      (isCleanUp && this.#origin === "login");
    const { name, spec: { renewsOn = [401] } } = this.sending.step;
    return {
      renewsOn: (status) => renewsOn.includes(status),
      mayRenew,
      hintFor: (status) =>
        (status === 401 || status === 403) && !renewsOn.includes(status) && mayRenew()
          ? `if the cached login has run out, add renew=${[...renewsOn, status].sort()} ` +
            `to the #@cache of ${name}, or run barb ${name}`
          : undefined,
      wasAccepted,
      accept: () => void this.#accepted.add(used),
      renew: async (status) => {
        while (isCurrent() && mayRenew()) {
          const outage = this.#outage;
          if (outage && !this.#renewal && isTooLong(outage)) throw outage.error;
          this.#renewal ??= this.#renew(client, status).finally(() => this.#renewal = undefined);
          await this.#renewal;
          client.lifetime.signal.throwIfAborted();
          // No later row would make up for a clean-up, so that tries again itself.
          if (this.#outage && this.#outage !== outage && !isCleanUp) throw this.#outage.error;
        }
      },
    };
  }

  async #open(): Promise<{ request: HttpRequest; entry?: CacheEntry }> {
    const { step, scope, variables } = this.sending;
    const request = await fillRequest(step.spec, variables, scope);
    const hasCookies = !scope.cookies.isEmpty && await scope.cookies.addTo(request) !== request;
    if (hasCookies) this.#behindCookies = new Set([...this.earlier, ...scope.cookies.setters]);
    return { request, entry: await this.#entry(request, scope.client) };
  }

  async #renew(client: Client, status: number): Promise<void> {
    const { step, variables } = this.sending;
    const { signal } = client.lifetime;
    const scope = this.sending.scope.withClient(client);
    const recorder = new Recorder(step.index, step.caseName, scope);
    recorder.isSilent = recorder.isRenewal = true;
    recorder.cookieBatch = { order: step.index, received: [] };
    let sent: Sent;
    try {
      if (this.#outage) await sleep(this.#outage.endsAt - performance.now(), signal);
      scope.session.log("debug", `${step.name}: running again after a ${status}`);
      const request = await fillRequest(step.spec, variables, scope);
      const entry = await this.#entry(request, client);
      entry?.remove();
      sent = await this.#logIn({ ...this.sending, scope, recorder }, request, entry);
    } catch (thrown) {
      sent = { errors: [asBarbError(thrown)] };
    }
    if (!sent.errors) {
      this.#cookies = recorder.cookieBatch;
      this.#outage = undefined;
      this.#origin = "renewal";
    } else if (!signal.aborted) {
      const lead = `${step.name} failed when it ran again after a ${status}`;
      this.#outage = outageOf(lead, sent, this.#outage);
    }
  }

  async #logIn(sending: Sending, request: HttpRequest, entry?: CacheEntry): Promise<Sent> {
    // Another login that this one uses may be renewed before the request leaves.
    const sent = await sendStep(sending, sending.renewals ? undefined : request);
    if (sent.errors) return sent;
    // A new map each time, since tickets tell logins apart by it.
    this.captures = new Map(sent.captures);
    // Under --no-fail a refusal passes, but what it gave is not worth keeping.
    if (!isErrorStatus(sent.status!)) entry?.write(this.captures);
    return sent;
  }

  /** Its key covers all that could make the server answer as for someone else. */
  async #entry(request: HttpRequest, client: Client): Promise<CacheEntry | undefined> {
    const { step: { spec, rules }, variables, scope } = this.sending;
    const { noCache, unixSocket, cert } = client.options;
    if (noCache) return undefined;
    const captures = allRules(spec).filter(({ kind }) => kind === "capture").map((rule) => [
      textOf(rule.span),
      ...namesIn(rule.subject, variables).map((name) => variables.lookup(name)?.text ?? null),
    ]);
    const route = [unixSocket, cert].map((path) => path ? realPathOf(path) : null);
    let identity = identityOf(request) + JSON.stringify([captures, route]) +
      await hiddenPartsOf(request, client);
    // On a WebSocket, the messages are what logs in.
    const turns = [...foresee(spec.turns ?? [], rules.ofHead, variables, scope)];
    for (const message of [request.opening, ...turns.map(([, parts]) => parts)]) {
      if (message) identity += await hashOfBody("sha256", message, client.lifetime.signal);
    }
    for (const [turn] of turns) {
      if (turn.kind !== "await") continue;
      const { subject, value } = turn.check;
      const names = [
        ...namesIn(subject, variables),
        ...value ? possiblePlaceholdersOf(value).map((it) => it.name) : [],
      ];
      identity += JSON.stringify([
        textOf(turn.span),
        names.map((it) => variables.lookup(it)?.text),
      ]);
    }
    for (const earlier of this.#behindCookies) {
      identity += identityOf(earlier) + await hiddenPartsOf(earlier, client);
    }
    return await CacheEntry.open(identity, fillDuration(spec.cache!, variables)!, client);
  }
}

function outageOf(lead: string, { errors, status = 0, headers }: Sent, earlier?: Outage): Outage {
  const [{ exitCode, message: cause, place, hint }] = errors!;
  const message = `${lead}: ${cause}`;
  const failures = (earlier?.failures ?? 0) + 1;
  const wait = headers && askedWait(status, headers);
  const isRefusal = isErrorStatus(status) && status < 500 && status !== 408 && status !== 429 &&
    !wait;
  const backOff = FIRST_PAUSE_MILLISECONDS * 2 ** (failures - 1);
  const asked = (wait?.seconds ?? 0) * 1000;
  const pause = isRefusal
    ? Infinity
    : Math.max(asked, Math.min(backOff, LONGEST_PAUSE_MILLISECONDS));
  const error = new BarbError(exitCode, message, { at: place, hint });
  return { error, failures, pause, endsAt: performance.now() + pause };
}

function isTooLong({ pause, endsAt }: Outage): boolean {
  return pause > LONGEST_WAIT_MILLISECONDS && performance.now() < endsAt;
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
  if (!template) return [];
  const isJq = subject.kind === "body" && subject.filter.language === "jq";
  return [
    ...possiblePlaceholdersOf(settle(template, variables)),
    ...isJq ? programVariables(template) : [],
  ].map(({ name }) => name);
}
