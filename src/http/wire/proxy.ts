import { toBase64 } from "../../base/bytes.ts";
import { inputError } from "../../base/error.ts";
import type { Secrets } from "../../vars/secrets.ts";
import type { HttpOptions } from "../options.ts";
import { basicAuthorization, type Header, loginOf } from "../request.ts";

export type ProxyChooser = (url: URL) => URL | undefined;

const PROXY_VARIABLES = ["HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY", "NO_PROXY"]
  .flatMap((name) => [name, name.toLowerCase()]);

/** Picks each request's proxy for both transports, by the options and then the environment. */
export function proxyChooser({ proxy, unixSocket }: HttpOptions, secrets: Secrets): ProxyChooser {
  if (unixSocket !== undefined) return () => undefined;
  const given = proxy ? parseProxy("--proxy", proxy, secrets) : undefined;
  const byProtocol = new Map<string, URL | undefined>();
  const exceptions = (setting("NO_PROXY") ?? "").toLowerCase().split(/[\s,]+/).filter(Boolean);
  return (url) => {
    const { protocol } = url;
    if (!byProtocol.has(protocol)) {
      const name = protocol === "https:" ? "HTTPS_PROXY" : "HTTP_PROXY";
      const text = setting(name) ?? setting("ALL_PROXY");
      byProtocol.set(protocol, given ?? (text ? parseProxy(name, text, secrets) : undefined));
    }
    const chosen = byProtocol.get(protocol);
    return chosen && !exceptions.some((entry) => covers(entry, url)) ? chosen : undefined;
  };
}

/** Deno reads these variables as it makes a client, by rules that could overturn barb's choice. */
export function withoutProxyVariables<Result>(make: () => Result): Result {
  const hidden = PROXY_VARIABLES.map((name) => [name, Deno.env.get(name) ?? ""])
    .filter(([, value]) => value);
  for (const [name] of hidden) Deno.env.set(name, "");
  try {
    return make();
  } finally {
    for (const [name, value] of hidden) Deno.env.set(name, value);
  }
}

export function isSocks(proxy: URL | undefined): boolean {
  return proxy?.protocol.startsWith("socks") === true;
}

export function proxyLogin(proxy: URL): Header[] {
  const login = loginOf(proxy);
  return login === undefined ? [] : [["Proxy-Authorization", `Basic ${toBase64(login)}`]];
}

function setting(name: string): string | undefined {
  return Deno.env.get(name) || Deno.env.get(name.toLowerCase()) || undefined;
}

function parseProxy(origin: string, text: string, secrets: Secrets): URL {
  const url = URL.parse(text.includes("://") ? text : `http://${text}`);
  if (!url || !/^(?:https?|socks5h?):$/.test(url.protocol)) {
    throw inputError(
      `${origin} is not the URL of a proxy`,
      undefined,
      "write it as http://HOST:PORT",
    );
  }
  const login = loginOf(url);
  if (login !== undefined) basicAuthorization(login, secrets);
  return url;
}

function covers(entry: string, { hostname, port, protocol }: URL): boolean {
  const [network, bits] = entry.split("/");
  if (bits !== undefined) {
    const [first, address] = [network, hostname].map(ipv4Number);
    const size = 2 ** (32 - Number(bits));
    return Math.floor(first / size) === Math.floor(address / size);
  }
  const domain = entry.replace(/^\*?\./, "");
  const names = [hostname, `${hostname}:${port || (protocol === "https:" ? 443 : 80)}`];
  const hasParents = Number.isNaN(ipv4Number(hostname));
  return entry === "*" || hostname === `[${domain}]` ||
    names.some((name) => name === domain || (hasParents && name.endsWith(`.${domain}`)));
}

function ipv4Number(text: string): number {
  if (!/^\d+(?:\.\d+){3}$/.test(text)) return NaN;
  return text.split(".").reduce((total, part) => total * 256 + Number(part), 0);
}
