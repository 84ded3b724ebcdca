import { inputError } from "../source/error.ts";
import type { Secrets } from "../vars/secrets.ts";
import type { HttpOptions } from "./options.ts";
import { basicAuthorization, loginOf } from "./request.ts";

export type ProxyChooser = (url: URL) => URL | undefined;

/** Follows the rules by which `fetch` reads the environment, so that both transports agree. */
export function proxyChooser({ proxy, unixSocket }: HttpOptions, secrets: Secrets): ProxyChooser {
  if (unixSocket !== undefined) return () => undefined;
  const given = proxy ? parseProxy("--proxy", proxy, secrets) : undefined;
  const byProtocol = new Map<string, URL | undefined>();
  const exceptions = (setting("NO_PROXY") ?? "").toLowerCase().split(/[\s,]+/).filter(Boolean);
  return ({ protocol, hostname }) => {
    if (!byProtocol.has(protocol)) {
      const name = protocol === "https:" ? "HTTPS_PROXY" : "HTTP_PROXY";
      const text = setting(name) ?? setting("ALL_PROXY");
      byProtocol.set(protocol, given ?? (text ? parseProxy(name, text, secrets) : undefined));
    }
    const chosen = byProtocol.get(protocol);
    return chosen && !exceptions.some((entry) => covers(entry, hostname)) ? chosen : undefined;
  };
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

function covers(entry: string, hostname: string): boolean {
  const [network, bits] = entry.split("/");
  if (bits !== undefined) {
    const [first, address] = [network, hostname].map(ipv4Number);
    const size = 2 ** (32 - Number(bits));
    return Math.floor(first / size) === Math.floor(address / size);
  }
  const domain = entry.replace(/^\./, "");
  return entry === "*" || hostname === domain || hostname === `[${domain}]` ||
    hostname.endsWith(`.${domain}`);
}

function ipv4Number(text: string): number {
  if (!/^\d+(?:\.\d+){3}$/.test(text)) return NaN;
  return text.split(".").reduce((total, part) => total * 256 + Number(part), 0);
}
