import { inputError } from "../../base/error.ts";
import { readError } from "../../base/read-source.ts";
import type { HttpRequest } from "../request.ts";
import type { ResponseHeaders } from "../response-headers.ts";
import type { CookieJar, Received } from "./cookie-jar.ts";

/** The run's cookies. The jar is loaded only when there is one to send or to save. */
export class Cookies {
  #jar?: Promise<CookieJar>;
  readonly #received: Received[] = [];
  /** The file as it was at the start. */
  readonly #stored?: Uint8Array;

  /** `path` names a file in curl's format, which need not exist yet. */
  constructor(private readonly path?: string) {
    if (path === "") throw inputError("--cookies needs the name of a file");
    try {
      if (path !== undefined) this.#stored = Deno.readFileSync(path);
    } catch (thrown) {
      if (!(thrown instanceof Deno.errors.NotFound)) throw readError(path!, thrown);
    }
  }

  get isEmpty(): boolean {
    return !this.#jar && this.#received.length === 0 && this.path === undefined;
  }

  receive(url: URL, headers: ResponseHeaders): void {
    for (const line of headers.getSetCookie()) this.#received.push({ line, url, at: Date.now() });
  }

  /** Adds the cookies that apply. One that the request sets itself wins. */
  async addTo(request: HttpRequest): Promise<HttpRequest> {
    const jar = await this.#settledJar();
    return request.skipsCookieJar || request.omitted?.includes("cookie")
      ? request
      : jar.addTo(request);
  }

  /** A run that has asked for no cookie has changed none, and leaves the file alone. */
  async save(): Promise<void> {
    if (this.path === undefined || !this.#jar) return;
    // A file that could not be read has been reported, and must not be replaced.
    const jar = await this.#settledJar().catch(() => undefined);
    if (jar) (await import("./cookie-file.ts")).saveCookies(this.path, jar.all());
  }

  async #settledJar(): Promise<CookieJar> {
    this.#jar ??= this.#load();
    const jar = await this.#jar;
    while (this.#received.length > 0) {
      const loading = jar.prepareFor(this.#received);
      if (loading) await loading;
      else for (const received of this.#received.splice(0)) jar.store(received);
    }
    return jar;
  }

  async #load(): Promise<CookieJar> {
    const { CookieJar } = await import("./cookie-jar.ts");
    if (this.path === undefined) return new CookieJar([]);
    const { parseCookieFile, requireWritable } = await import("./cookie-file.ts");
    const cookies = this.#stored ? parseCookieFile(this.path, this.#stored) : [];
    requireWritable(this.path);
    return new CookieJar(cookies);
  }
}
