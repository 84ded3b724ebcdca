import { toBase64 } from "../../../base/bytes.ts";
import type { Environment } from "../../../base/environment.ts";
import { inputError } from "../../../base/error.ts";
import type { Secrets } from "../../../vars/secrets.ts";
import type { NetworkOptions } from "../../options.ts";
import { basicAuthorization, type Header, loginOf, usesTls } from "../../request.ts";
import { portOf } from "../socket.ts";
import { addressBytes, isInRange } from "./address.ts";

export type ProxyChooser = (url: URL) => URL | undefined;

/** Picks each request's proxy, by the options and then the environment. */
export function proxyChooser(
  { proxy, unixSocket, environment }: NetworkOptions,
  secrets: Secrets,
): ProxyChooser {
  if (unixSocket !== undefined) return () => undefined;
  const given = proxy ? parseProxy("--proxy", proxy, secrets) : undefined;
  const setting = (name: string): Setting | undefined => settingIn(environment, name);
  const exceptions = ["NO_PROXY", "no_proxy"]
    .flatMap((name) => environment.get(name)?.toLowerCase().split(/[\s,]+/) ?? []);
  return (url) => {
    const name = usesTls(url) ? "HTTPS_PROXY" : "HTTP_PROXY";
    const variable = given ? undefined : setting(name) ?? setting("ALL_PROXY");
    if (!given && !variable) return undefined;
    if (exceptions.some((entry) => entry !== "" && covers(entry, url))) return undefined;
    return variable ? parseProxy(variable.name, variable.value, secrets) : given;
  };
}

export function isSocks(proxy: URL): boolean {
  return proxy.protocol.startsWith("socks");
}

export function proxyLogin(proxy: URL): Header[] {
  const login = loginOf(proxy);
  return login === undefined ? [] : [["Proxy-Authorization", `Basic ${toBase64(login)}`]];
}

type Setting = { name: string; value: string };

function settingIn(environment: Environment, upperCaseName: string): Setting | undefined {
  for (const name of [upperCaseName, upperCaseName.toLowerCase()]) {
    const value = environment.get(name);
    if (value) return { name, value };
  }
  return undefined;
}

function parseProxy(origin: string, text: string, secrets: Secrets): URL {
  const [, scheme = "http://", user = "", rest] = /^(\w+:\/\/)?(.*@)?(.*)$/s.exec(text.trim())!;
  if (/[/?#]/.test(user)) {
    const hint = "in its login, write / as %2F, ? as %3F and # as %23";
    throw inputError(`${origin} is not the URL of a proxy`, undefined, hint);
  }
  // `URL` would end the host at the backslash of DOMAIN\user.
  const url = URL.parse(scheme + user.replaceAll("\\", "%5C") + rest);
  if (!url?.hostname || !/^(?:https?|socks5h?):$/.test(url.protocol)) {
    const isOldSocks = url !== null && isSocks(url);
    throw inputError(
      `${origin} is not the URL of a proxy`,
      undefined,
      isOldSocks
        ? "barb speaks SOCKS5: write it as socks5://HOST:PORT or socks5h://HOST:PORT"
        : "write it as http://HOST:PORT",
    );
  }
  const login = loginOf(url);
  if (login !== undefined) basicAuthorization(login, secrets);
  return url;
}

function covers(entry: string, url: URL): boolean {
  if (entry === "*") return true;
  const [, network = "", bits] = /^([^/]+)(?:\/(\d+))?$/.exec(entry) ?? [];
  const address = addressBytes(url.hostname);
  const range = addressBytes(network);
  if (address && range) return isInRange(address, range, Number(bits ?? range.length * 8));
  const hostname = url.hostname.replace(/\.$/, "");
  const domain = entry.replace(/^\*?\.|\.$/g, "");
  return [hostname, `${hostname}:${portOf(url)}`].some((name) =>
    name === domain || (!address && name.endsWith(`.${domain}`))
  );
}
