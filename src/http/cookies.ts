import type { CookieJar } from "tough-cookie";
import { fromHeaderBytes, type HttpRequest, withoutHeaders } from "./request.ts";

/** The run's cookies. The jar is loaded only when a request follows one that set a cookie. */
export class Cookies {
  #jar?: Promise<CookieJar>;
  readonly #received: [cookie: string, url: string, at: Date][] = [];

  get isEmpty(): boolean {
    return !this.#jar && this.#received.length === 0;
  }

  receive(url: URL, headers: Headers): void {
    for (const cookie of headers.getSetCookie()) {
      this.#received.push([fromHeaderBytes(cookie), url.href, new Date()]);
    }
  }

  /** Adds the cookies that apply. One that the request sets itself wins. */
  async addTo(request: HttpRequest): Promise<HttpRequest> {
    const jar =
      await (this.#jar ??= import("tough-cookie").then(({ CookieJar }) => new CookieJar()));
    for (const [cookie, url, now] of this.#received.splice(0)) {
      jar.setCookieSync(cookie, url, { ignoreError: true, now });
    }
    const stored = jar.getCookiesSync(request.url.href, { sort: true });
    if (stored.length === 0) return request;
    const own = request.headers.filter(([name]) => /^cookie$/i.test(name))
      .flatMap(([, value]) => value.split(/;\s*/)).filter(Boolean);
    const added = stored.filter(({ key }) => !own.some((pair) => pair.startsWith(`${key}=`)));
    const value = [...own, ...added.map((cookie) => cookie.cookieString())].join("; ");
    return {
      ...request,
      headers: [...withoutHeaders(request.headers, /^cookie$/i), ["Cookie", value]],
    };
  }
}
