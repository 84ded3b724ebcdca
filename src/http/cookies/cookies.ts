import { inputError } from "../../base/error.ts";
import type { Log } from "../../base/log.ts";
import { statOf } from "../../base/paths.ts";
import { Pipes } from "../../base/pipes.ts";
import { readError } from "../../base/read-source.ts";
import { hostnameOf, type HttpRequest } from "../request.ts";
import type { ResponseHeaders } from "../response-headers.ts";
import type { Cookie, CookieJar, Received } from "./cookie-jar.ts";

/** The cookies that one step received. `order` is the step's place in the plan. */
export interface CookieBatch {
  readonly order: number;
  readonly received: Received[];
  /** The step's request, once it has passed. */
  request?: HttpRequest;
}

/** So many lines may wait unparsed in a jar that no request reads. */
const MOST_UNSTORED = 1000;
const MAX_FILE_BYTES = 256 * 1024 * 1024;

/** The cookies of a run, or of one of its rows or files. The jar is loaded on first use. */
export class Cookies {
  #jar?: Promise<CookieJar>;
  #unstored: Received[] = [];
  /** Each with its place in the order. In a fork they are all that it holds. */
  #batches?: Map<CookieBatch, number>;
  #lastOrder = 0;
  #restored: readonly CookieBatch[] = [];
  /** In the run's: the file as it was at the start, and what every later fork gets too. */
  readonly #fileBytes?: Uint8Array;
  #fileJar?: Promise<CookieJar>;
  #common?: CookieBatch[];

  /** `path` names a file in curl's format, which need not exist yet. */
  constructor(
    readonly path?: string,
    private readonly log?: Log,
    private readonly parent?: Cookies,
    pipes?: Pipes,
  ) {
    if (path === "") throw inputError("--cookies needs the name of a file");
    if (path !== undefined) this.#fileBytes = readIfThere(path, pipes);
  }

  get isEmpty(): boolean {
    return !this.#jar && this.#unstored.length === 0 && (this.parent ?? this).path === undefined;
  }

  get isFork(): boolean {
    return this.parent !== undefined;
  }

  /** The requests whose answers set its cookies, in the order of the plan. */
  get setters(): HttpRequest[] {
    return this.#ordered().flatMap(({ request }) => request ?? []);
  }

  /** A jar that starts from the file, and whose cookies no other fork sees. The run's gets them. */
  fork(): Cookies {
    if (this.parent) return this.parent.fork();
    const fork = new Cookies(undefined, undefined, this);
    this.#common?.forEach((batch) => fork.adopt(batch));
    return fork;
  }

  /** Gives a batch to every fork that is made from now on. */
  share(batch: CookieBatch): void {
    this.#common = [...this.#common ?? [], batch];
  }

  /** Takes in what a step received in another fork. Of two cookies, the later step's wins. */
  adopt(batch: CookieBatch, order: number = batch.order): void {
    if (!this.parent || batch.received.length === 0 || this.#batches?.has(batch)) return;
    const isLatest = order >= this.#lastOrder;
    this.#list(batch, order);
    if (isLatest) this.#unstored = this.#unstored.concat(batch.received);
    else {
      this.#jar = undefined;
      this.#unstored = this.#ordered().flatMap(({ received }) => received);
    }
  }

  /** Lets these batches win over all that it has, unless they were the last to be restored. */
  restore(batches: readonly CookieBatch[]): void {
    const last = this.#restored;
    if (batches.length === last.length && batches.every((it, at) => it === last[at])) return;
    this.#restored = batches;
    for (const batch of batches) this.adopt({ ...batch }, this.#lastOrder);
  }

  receive(request: HttpRequest, headers: ResponseHeaders, batch?: CookieBatch): void {
    for (const line of headers.setCookies) {
      const received = { line, url: request.url, hostname: hostnameOf(request), at: Date.now() };
      this.#add(received);
      if (this.parent) this.parent.#add(received);
      batch?.received.push(received);
      if (batch) this.#list(batch, batch.order);
    }
  }

  /** Adds the cookies that apply. One that the request sets itself wins. */
  async addTo(request: HttpRequest): Promise<HttpRequest> {
    const jar = await this.#settledJar();
    return request.skipsCookieJar || request.omitted?.includes("cookie")
      ? request
      : jar.addTo(request);
  }

  /** For scripts: those that a request for the URL would get. */
  async matching(url: URL): Promise<Cookie[]> {
    return this.isEmpty ? [] : (await this.#settledJar()).at(url);
  }

  /** For scripts: takes a Set-Cookie line as if it had come from the URL. */
  store(line: string, url: URL): void {
    const received = { line, url, at: Date.now() };
    this.#add(received);
    if (this.parent) this.parent.#add(received);
  }

  /** For scripts that read any URL's cookies without waiting. It does not see later ones. */
  async forReading(): Promise<Pick<CookieJar, "at" | "all"> | undefined> {
    return this.isEmpty ? undefined : await this.#settledJar();
  }

  /** A run that has asked for no cookie has changed none, and leaves the file alone. */
  async save(): Promise<void> {
    if (this.path === undefined || !this.#fileJar || isPipe(this.path)) return;
    // A file that could not be read has been reported, and must not be replaced.
    const jar = await this.#settledJar().catch(() => undefined);
    if (!jar) return;
    const { saveCookies } = await import("./cookie-file.ts");
    await saveCookies(this.path, (await this.#fileJar).all(), jar.all(), readIfThere);
  }

  #list(batch: CookieBatch, order: number): void {
    this.#batches ??= new Map();
    this.#batches.set(batch, order);
    this.#lastOrder = Math.max(this.#lastOrder, order);
  }

  #ordered(): CookieBatch[] {
    return [...this.#batches ?? []].sort((left, right) => left[1] - right[1]).map(([it]) => it);
  }

  #add(received: Received): void {
    // A fault in the file is reported by the request that reads it.
    if (this.#unstored.push(received) === MOST_UNSTORED) this.#settledJar().catch(() => {});
  }

  async #settledJar(): Promise<CookieJar> {
    while (true) {
      const loading = this.#jar ??= this.#load();
      const jar = await loading;
      const preparing = jar.prepareFor(this.#unstored);
      if (preparing) await preparing;
      else if (loading === this.#jar) {
        for (const received of this.#unstored.splice(0)) jar.store(received);
        return jar;
      }
    }
  }

  async #load(): Promise<CookieJar> {
    const root = this.parent ?? this;
    root.#fileJar ??= root.#loadFile();
    const ofFile = await root.#fileJar;
    return this.parent ? ofFile.child() : ofFile.copy();
  }

  async #loadFile(): Promise<CookieJar> {
    const { CookieJar } = await import("./cookie-jar.ts");
    if (this.path === undefined) return new CookieJar([]);
    const { parseCookieFile, requireWritable } = await import("./cookie-file.ts");
    const cookies = this.#fileBytes ? parseCookieFile(this.path, this.#fileBytes, this.log) : [];
    if (!isPipe(this.path)) requireWritable(this.path);
    return new CookieJar(cookies);
  }
}

/** Its writer has gone by the end of the run, and nobody would take the cookies. */
function isPipe(path: string): boolean {
  return statOf(path)?.isFifo === true;
}

function readIfThere(path: string, pipes = new Pipes()): Uint8Array | undefined {
  try {
    return pipes.read(path, MAX_FILE_BYTES);
  } catch (thrown) {
    if (thrown instanceof Deno.errors.NotFound) return undefined;
    throw readError(path, thrown);
  }
}
