// Stores and picks cookies by RFC 6265, sections 5.3 and 5.4.
import { keepHeaderBytes } from "../header-bytes.ts";
import { hostnameOf, type HttpRequest, usesTls, withoutHeaders } from "../request.ts";
import { parseSetCookie, type SetCookie } from "./set-cookie.ts";

export interface Cookie extends Readonly<SetCookie> {
  readonly domain: string;
  readonly path: string;
  /** Whether it stays away from subdomains. */
  readonly isHostOnly: boolean;
}

/** A Set-Cookie line, with where and when it came. */
export interface Received {
  readonly line: string;
  readonly url: URL;
  /** The name in the Host header, if it need not be the URL's. */
  readonly hostname?: string;
  readonly at: number;
}

interface Entry {
  readonly key: string;
  readonly cookie: Cookie;
  /** As it goes into the Cookie header. */
  readonly pair: string;
  readonly order: number;
}

/** The entries of one domain. */
interface DomainCookies {
  readonly entries: Map<string, Entry>;
  /** Those that this run has set, the oldest first. Only they are dropped to make room. */
  readonly recent: Set<Entry>;
}

// The same as in browsers.
const MOST_FOR_A_DOMAIN = 180;
const MOST_IN_ALL = 3000;
const LARGEST_COOKIE = 16 * 1024;

export class CookieJar {
  readonly #byDomain = new Map<string, DomainCookies>();
  readonly #recent = new Set<Entry>();
  #count = 0;
  #registrableDomain?: (domain: string) => string | undefined;
  /** The parent's cookies that this jar has replaced or removed. */
  #hidden?: Set<Entry>;

  constructor(stored: readonly Cookie[], private readonly parent?: CookieJar) {
    if (parent) this.#count = parent.#count;
    for (const cookie of stored) this.#put(cookie);
  }

  copy(): CookieJar {
    return new CookieJar(this.all());
  }

  /** A jar that sends this one's cookies too, and never changes them. */
  child(): CookieJar {
    return new CookieJar([], this);
  }

  /** Loads the list of public suffixes, if one of these cookies needs it. */
  prepareFor(all: readonly Received[]): Promise<void> | undefined {
    const claimsParent = ({ line, url, hostname = url.hostname, at }: Received): boolean =>
      (parseSetCookie(line, at)?.domain ?? hostname) !== hostname;
    if (this.#registrableDomain || !all.some(claimsParent)) return undefined;
    return import("./public-suffix.ts").then(({ registrableDomain }) => {
      this.#registrableDomain = registrableDomain;
    });
  }

  store({ line, url, hostname = url.hostname, at }: Received): void {
    const given = line.length <= LARGEST_COOKIE ? parseSetCookie(line, at) : undefined;
    if (!given || !this.#isAllowed(given, url, hostname)) return;
    const entry = this.#put({
      ...given,
      domain: given.domain ?? hostname,
      path: given.path ?? (url.pathname.slice(0, url.pathname.lastIndexOf("/")) || "/"),
      isHostOnly: given.domain === undefined || isAddress(hostname),
    });
    if (hasExpired(entry.cookie, Date.now())) return this.#remove(entry);
    const { recent } = this.#byDomain.get(entry.cookie.domain)!;
    for (
      const [entries, most] of [[recent, MOST_FOR_A_DOMAIN], [this.#recent, MOST_IN_ALL]] as const
    ) {
      entries.add(entry);
      if (entries.size > most) this.#remove(entries.values().next().value!);
    }
  }

  addTo(request: HttpRequest): HttpRequest {
    const stored = this.#matching(request.url, hostnameOf(request));
    const { cookieRule: rule } = request;
    if (stored.length === 0 && !rule?.last) return request;
    const own = request.headers.filter(([name]) =>
      /^cookie$/i.test(name) && (!rule || rule.keepsOwn)
    )
      .flatMap(([, value]) => value.split(/;\s*/)).filter(Boolean);
    const ownNames = new Set(own.map((pair) => pair.split("=", 1)[0]));
    const added = rule ? stored : stored.filter(({ cookie }) => !ownNames.has(cookie.name));
    const value = stored.length > 0
      ? [...own, ...added.map(({ pair }) => pair)].join("; ")
      : rule!.last!;
    request.secrets.noticeHeader("Cookie", added.map(({ pair }) => pair).join("; "));
    const headers = withoutHeaders(request.headers, /^cookie$/i);
    // A Cookie header of the request's own keeps its place and its spelling.
    const at = request.headers.findIndex(([name]) => /^cookie$/i.test(name));
    if (at < 0) headers.push(["Cookie", value]);
    else headers.splice(at, 0, [request.headers[at][0], value]);
    return { ...request, headers };
  }

  /** Those that a request for the URL would get. */
  at(url: URL): Cookie[] {
    return this.#matching(url, url.hostname).map(({ cookie }) => cookie);
  }

  /** Those that have not expired, the oldest first. */
  all(): Cookie[] {
    const now = Date.now();
    return [...this.#byDomain.values()].flatMap(({ entries }) => [...entries.values()])
      .sort((left, right) => left.order - right.order)
      .map(({ cookie }) => cookie).filter((cookie) => !hasExpired(cookie, now));
  }

  #matching(url: URL, hostname: string): Entry[] {
    const { pathname } = url;
    const now = Date.now();
    const isSafe = isSecureOrigin(url);
    const inherited = this.parent ? this.parent.#matching(url, hostname) : [];
    const found = inherited.filter((entry) => !this.#hidden?.has(entry));
    for (const domain of domainsOf(hostname)) {
      for (const entry of this.#byDomain.get(domain)?.entries.values() ?? []) {
        const { isHostOnly, isSecure, path } = entry.cookie;
        if (hasExpired(entry.cookie, now)) this.#remove(entry);
        else if ((isHostOnly && domain !== hostname) || (isSecure && !isSafe)) continue;
        else if (isUnder(pathname, path)) found.push(entry);
      }
    }
    return found.sort((left, right) =>
      right.cookie.path.length - left.cookie.path.length || left.order - right.order
    );
  }

  #isAllowed({ name, domain, path, isSecure }: SetCookie, url: URL, hostname: string): boolean {
    if (isSecure && !isSecureOrigin(url)) return false;
    if (name.startsWith("__Secure-") && !isSecure) return false;
    if (name.startsWith("__Host-") && (!isSecure || domain || path !== "/")) return false;
    if (domain === undefined || domain === hostname) return true;
    if (!domainsOf(hostname).includes(domain) || !domain.includes(".")) {
      return domain === "localhost" && hostname.endsWith(".localhost");
    }
    const registrable = this.#registrableDomain!(hostname);
    return registrable !== undefined && domain.length >= registrable.length;
  }

  /** A cookie that replaces another keeps its place in the order. */
  #put(cookie: Cookie): Entry {
    const key = `${cookie.path};${cookie.name}`;
    const old = this.#byDomain.get(cookie.domain)?.entries.get(key);
    if (old) this.#remove(old);
    const inherited = this.parent && this.parent.#byDomain.get(cookie.domain)?.entries.get(key);
    if (inherited) (this.#hidden ??= new Set()).add(inherited);
    const ofDomain = this.#byDomain.get(cookie.domain) ?? { entries: new Map(), recent: new Set() };
    const pair = keepHeaderBytes(`${cookie.name}=${cookie.value}`);
    const entry = { key, cookie, pair, order: (old ?? inherited)?.order ?? this.#count++ };
    ofDomain.entries.set(key, entry);
    this.#byDomain.set(cookie.domain, ofDomain);
    return entry;
  }

  #remove(entry: Entry): void {
    const { entries, recent } = this.#byDomain.get(entry.cookie.domain)!;
    entries.delete(entry.key);
    recent.delete(entry);
    this.#recent.delete(entry);
    if (entries.size === 0) this.#byDomain.delete(entry.cookie.domain);
  }
}

function hasExpired({ expires }: Cookie, now: number): boolean {
  return expires !== undefined && expires <= now;
}

function isAddress(hostname: string): boolean {
  return /^\[|^[\d.]+$/.test(hostname);
}

/** The host, and then each of its parents. */
function domainsOf(hostname: string): string[] {
  if (isAddress(hostname)) return [hostname];
  return hostname.split(".").map((_, at, labels) => labels.slice(at).join("."));
}

/** As in browsers and curl, this machine counts as safe without TLS. No Host header makes it so. */
function isSecureOrigin(url: URL): boolean {
  return usesTls(url) || /(?:^|\.)localhost$|^127(?:\.\d+){3}$|^\[::1\]$/.test(url.hostname);
}

function isUnder(pathname: string, path: string): boolean {
  return pathname.startsWith(path) &&
    (pathname.length === path.length || path.endsWith("/") || pathname[path.length] === "/");
}
