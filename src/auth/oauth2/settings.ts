import { inputError } from "../../base/error.ts";
import type { Span } from "../../base/source.ts";
import { didYouMean } from "../../base/suggest.ts";
import type { HttpOptions } from "../../http/options.ts";
import { parseUrl } from "../../http/request.ts";
import { hasSecretWord } from "../../vars/secret-names.ts";

/** One `KEY=VALUE` of `#@auth oauth2`, filled. An empty value counts as none. */
export interface Setting {
  readonly key: string;
  readonly value: string;
  readonly span?: Span;
  /** The value is not known yet, so only its key can be checked. */
  readonly isPending?: boolean;
}

export type Parameter = readonly [name: string, value: string];

export interface OAuthSettings {
  readonly grant: string;
  readonly issuer?: URL;
  readonly tokenUrl?: URL;
  readonly authUrl?: URL;
  readonly deviceUrl?: URL;
  /** Port 0 is any free one. */
  readonly redirectUrl: string;
  readonly clientId?: string;
  readonly clientSecret?: string;
  readonly sendsSecretInBody: boolean;
  /** `client-auth=basic` is written, so the issuer's metadata has no say. */
  readonly insistsOnBasic?: true;
  readonly username?: string;
  readonly password?: string;
  readonly refreshToken?: string;
  readonly scope?: string;
  /** `audience`, `resource` and each `param.NAME`, by name. They go with every request. */
  readonly parameters: readonly Parameter[];
}

export const URL_KEYS: readonly string[] = ["issuer", "token-url", "auth-url", "device-url"];

const KEYS = [
  ...URL_KEYS,
  ...["grant", "client-id", "client-secret", "client-auth", "redirect-port", "redirect-url"],
  ...["username", "password", "refresh-token", "scope", "audience", "resource"],
];

/** Each grant, with the keys that it needs. */
const GRANTS: ReadonlyMap<string, readonly string[]> = new Map([
  ["client_credentials", ["client-id"]],
  ["password", ["username", "password"]],
  ["refresh_token", ["refresh-token"]],
  ["device_code", ["client-id", "device-url"]],
  ["authorization_code", ["client-id", "auth-url"]],
]);

/** The parameters that barb sets, with the key that stands for each, if one does. */
const OWN_PARAMETERS: ReadonlyMap<string, string | undefined> = new Map([
  ["grant_type", "grant"],
  ["client_id", "client-id"],
  ["client_secret", "client-secret"],
  ["refresh_token", "refresh-token"],
  ["redirect_uri", "redirect-url"],
  ...["username", "password", "scope"].map((name) => [name, name] as const),
  ...["state", "code", "code_challenge", "code_challenge_method", "code_verifier", "device_code"]
    .map((name) => [name, undefined] as const),
  ["response_type", undefined],
]);

/** What stands before the port, and the port. */
const REDIRECT_PORT = /^(http:\/\/[^/?#]*?):?((?<=:)\d*|)(?=[/?#]|$)/i;

/** The end of a name such as `token_access_type`, whose value describes a secret and is none. */
const DESCRIPTION = new RegExp(
  "[_.-](?:types?|methods?|mode|format|kind|use|usage|version|alg|algorithm|scopes?|flow|level|" +
    "provider|policy|context|ttl|lifetime|duration|expiry|expiration|expires(?:_in)?|age)$",
  "i",
);

export function isSecretKey(key: string): boolean {
  if (key.startsWith("param.")) {
    const words = key.replace(/(?<=[a-z])(?=[A-Z])/g, "_");
    return (hasSecretWord(key) && !DESCRIPTION.test(words)) || /assertion$/i.test(key);
  }
  return key === "client-secret" || key === "password" || key === "refresh-token";
}

export function needsPerson({ grant }: { grant: string }): boolean {
  return grant === "device_code" || grant === "authorization_code";
}

/** Whether secrets may go to this address. */
export function isSafeUrl(url: URL, { insecure, unixSocket }: HttpOptions): boolean {
  return url.protocol === "https:" || isLoopback(url) || insecure === true ||
    unixSocket !== undefined;
}

function isLoopback({ hostname }: URL): boolean {
  return /^(?:localhost|127(?:\.\d+){3}|\[::1\])$/.test(hostname);
}

/** Checks all that is known. The result is of use only if nothing was pending. */
export function readSettings(
  all: readonly Setting[],
  options: HttpOptions,
  at?: Span,
): OAuthSettings {
  checkKeys(all);
  const given = all.filter(({ value }) => value !== "");
  const find = (key: string): Setting | undefined => given.find((it) => it.key === key);
  const known = (key: string): Setting | undefined => find(key)?.isPending ? undefined : find(key);
  const grant = choice(known("grant"), [...GRANTS.keys()]);
  const [issuer, tokenUrl, authUrl, deviceUrl] = URL_KEYS.map(known)
    .map((setting) => setting && endpoint(setting, options));
  if (!find("issuer") && !find("token-url")) {
    throw inputError("oauth2 needs token-url or issuer", at, "add token-url=https://HOST/PATH");
  }
  if (!find("grant")?.isPending) {
    const isFound = (key: string): boolean => URL_KEYS.includes(key) && Boolean(find("issuer"));
    const missing = GRANTS.get(grant)!.find((key) => !find(key) && !isFound(key));
    if (missing) {
      const empty = all.find(({ key }) => key === missing);
      const message = `the grant ${grant} needs ${missing}${empty ? ", which is empty" : ""}`;
      throw inputError(message, empty?.span ?? at);
    }
    const unused = unusedKeys(grant, find("grant") !== undefined).map(find).find(Boolean);
    if (unused) {
      const message = `the grant ${grant} has no use for ${unused.key}`;
      throw inputError(message, unused.span, "remove it, or choose another with grant=");
    }
  }
  return {
    grant,
    issuer,
    tokenUrl,
    authUrl,
    deviceUrl,
    redirectUrl: redirectUrl(known("redirect-url"), known("redirect-port")),
    clientId: find("client-id")?.value,
    clientSecret: find("client-secret")?.value,
    sendsSecretInBody: choice(known("client-auth"), ["basic", "body"]) === "body",
    insistsOnBasic: known("client-auth")?.value === "basic" || undefined,
    username: find("username")?.value,
    password: find("password")?.value,
    refreshToken: find("refresh-token")?.value,
    scope: find("scope")?.value,
    parameters: given
      .filter(({ key }) => /^(?:audience$|resource$|param\.)/.test(key))
      .map(({ key, value }): Parameter => [key.replace(/^param\./, ""), value])
      .sort(([left], [right]) => Number(left > right) - Number(left < right)),
  };
}

function checkKeys(all: readonly Setting[]): void {
  const seen = new Set<string>();
  for (const { key, value, span } of all) {
    const at = span && { ...span, end: span.start + key.length };
    const parameter = /^param\.(.+)/.exec(key)?.[1];
    if (parameter === undefined && !KEYS.includes(key)) {
      const near = didYouMean(key, KEYS);
      // A secret in base64 that has lost its key looks like a key with no value.
      if (!near && /^=*$/.test(value)) throw inputError("expected KEY=VALUE", span);
      const hint = near ?? `to pass it on to the server, write param.${key}`;
      throw inputError(`unknown key ${key}`, at, hint);
    }
    if (parameter !== undefined && OWN_PARAMETERS.has(parameter)) {
      const own = OWN_PARAMETERS.get(parameter);
      throw inputError(`barb sets ${parameter} itself`, at, own ? `write ${own}=` : "remove it");
    }
    const mayRepeat = parameter !== undefined || key === "resource";
    if (seen.has(key) && !mayRepeat) throw inputError(`${key} is given twice`, at);
    seen.add(key);
  }
}

/** Keys that show that another grant was meant. Going on would log in as someone else. */
function unusedKeys(grant: string, isChosen: boolean): string[] {
  if (!isChosen) return ["auth-url", "device-url", "redirect-port", "redirect-url"];
  return needsPerson({ grant }) ? ["username", "password"] : [];
}

/** The first is the default. */
function choice(setting: Setting | undefined, choices: readonly string[]): string {
  if (!setting) return choices[0];
  if (choices.includes(setting.value)) return setting.value;
  const hint = didYouMean(setting.value, choices) ?? `use one of ${choices.join(", ")}`;
  throw inputError(`unknown ${setting.key} ${setting.value}`, setting.span, hint);
}

function endpoint({ key, value, span }: Setting, options: HttpOptions): URL {
  const url = parseUrl(value, span);
  if (isSafeUrl(url, options)) return url;
  const hint = "use https, or pass --insecure";
  throw inputError(`${key} is plain http, which would show secrets to the network`, span, hint);
}

/**
 * A URL stays as written, since servers compare it letter by letter. But they take any port on
 * loopback (RFC 8252, 7.3), and port 80 is rarely a user's to listen on.
 */
function redirectUrl(whole: Setting | undefined, port: Setting | undefined): string {
  if (port && !(/^[1-9]\d*$/.test(port.value) && Number(port.value) <= 65535)) {
    throw inputError("redirect-port takes a number from 1 to 65535", port.span);
  }
  if (!whole) return `http://127.0.0.1:${port?.value ?? 0}/callback`;
  const url = parseUrl(whole.value, whole.span);
  const [, , written] = REDIRECT_PORT.exec(whole.value) ?? [];
  if (url.protocol !== "http:" || !isLoopback(url) || written === undefined) {
    const hint = "for example: http://localhost:8400/callback";
    throw inputError("redirect-url must be an http URL on this machine", whole.span, hint);
  }
  if (written && port) {
    throw inputError("give the port in redirect-url or in redirect-port, not both", port.span);
  }
  return written || port?.value === "80" ? whole.value : withPort(whole.value, port?.value ?? 0);
}

export function withPort(redirectUrl: string, port: number | string): string {
  return redirectUrl.replace(REDIRECT_PORT, `$1:${port}`);
}
