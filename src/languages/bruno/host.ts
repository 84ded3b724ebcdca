// What a Bruno script can ask of the main thread.
import { BarbError, inputError } from "../../base/error.ts";
import {
  dirname,
  extname,
  isAbsolute,
  join,
  realPathOf,
  relative,
  statOf,
} from "../../base/paths.ts";
import type { Visit } from "../../collection/visit.ts";
import type { Cookie, CookieJar } from "../../http/cookies/cookie-jar.ts";
import { basicAuthorization } from "../../http/request.ts";
import { type Fields, fieldsOf, stringOf } from "../../json/fields.ts";
import { Json } from "../../json/json.ts";
import type { Answer } from "../../script/bruno/protocol.ts";
import type { JsonHost } from "../../script/common/script.ts";
import type { Tokens } from "./login.ts";
import { fill, LAYER_NAMES, type LayerName, type Layers } from "./variables.ts";
import { answerOf, httpRequestOf, pairsOf, type Sender } from "./wire.ts";

export interface HostContext {
  readonly visit: Visit;
  readonly layers: Layers;
  readonly tokens: Tokens;
  readonly sender: Sender;
  /** The collection's real path. */
  readonly folder: string;
  runRequest(path: string): Promise<unknown>;
  onSet(name: string, value: unknown): void;
}

const BUT_ITERATION = LAYER_NAMES.filter((name) => name !== "iteration");
/** The variables that are names in a block's expressions, strongest first. */
const VISIBLE = {
  vars: ["runtime", "environment"],
  assert: ["process", ...BUT_ITERATION.toReversed()],
} as const;

export async function hostOf(context: HostContext): Promise<JsonHost> {
  const { visit, layers, tokens, folder } = context;
  const { cookies, session } = visit.scope;
  const text = (given: string): string => fill(given, layers, { names: BUT_ITERATION });
  const interpolate = (value: unknown): unknown => {
    if (typeof value === "string") return text(value);
    return typeof value === "object" && value ? JSON.parse(text(JSON.stringify(value))) : value;
  };
  // A script reads cookies without waiting, so the jar is brought up to date beforehand.
  let jar: Pick<CookieJar, "at" | "all"> | undefined;
  const withJar = async <Result>(result: Result): Promise<Result> => {
    jar = await cookies.forReading();
    return result;
  };
  return await withJar({
    calls: {
      get(layer: keyof Layers, name: string) {
        if (layer === "runtime") checkName(name);
        const value = layers[layer].get(name);
        return { value: layer === "process" ? value : interpolate(value) };
      },
      set(layer: LayerName, name: string, { value }: { value?: unknown }) {
        if (!name) throw inputError("a variable needs a name");
        if (layer !== "iteration") checkName(name);
        context.onSet(String(name), value);
        if (value === undefined) layers[layer].delete(String(name));
        else layers[layer].set(String(name), value);
      },
      has: (layer: LayerName, name: string) => layers[layer].has(name),
      delete: (layer: LayerName, name: string) => layers[layer].delete(name),
      all: (layer: LayerName) => Object.fromEntries(layers[layer]),
      clear: (layer: LayerName) => layers[layer].clear(),
      visible(kind: keyof typeof VISIBLE, name: string) {
        const holder = VISIBLE[kind].find((layer) => layers[layer].has(name));
        return { value: holder && layers[holder].get(name) };
      },
      interpolate,
      fill: (given: string) => fill(given, layers),
      forgetToken: (id: string) => tokens.forget(id),
      resolvePath: (paths: string[]) => paths.reduce(resolved, folder),
      module(from: string, name: string) {
        const path = realPathOf(resolved(from, extname(name) ? name : `${name}.js`));
        if (/^\.\.(?:$|\/)/.test(relative(folder, path))) {
          throw inputError(`Access to files outside of the collection is not allowed: ${name}`);
        }
        if (!statOf(path)?.isFile) throw inputError(`Cannot find module ${name}`);
        const code = session.files.readSource(path, session.log).text;
        return { path, folder: dirname(path), code };
      },
      cookies(given: string) {
        const url = URL.parse(text(given));
        return url && jar ? jar.at(url).map(cookieView) : [];
      },
    },
    waits: {
      send: (config: Fields, isBare: boolean) => send(config, isBare, context),
      runRequest: (path: string) => context.runRequest(path).then(withJar),
      setCookies(address: string, given: Fields[]) {
        const url = new URL(text(address));
        const isAddress = /^(?:[\d.]+|\[.*)$/.test(url.hostname);
        for (const cookie of given) {
          if (isAddress && cookie.maxAge !== 0) {
            const message = "a script's cookie for an IP address is dropped, as bru drops it";
            const hint = "call the host by a name, such as localhost";
            session.warnOnce(message, { at: context.sender.at, hint, isAdvice: true }, message);
            continue;
          }
          const hostOnly = /^__Host-/.test(stringOf(cookie.key ?? cookie.name));
          cookies.store(setCookieLine({ domain: url.hostname, hostOnly, ...cookie }), url);
        }
        return withJar(undefined);
      },
      clearCookies() {
        for (const cookie of jar?.all() ?? []) {
          const url = new URL(`https://${cookie.domain}`);
          cookies.store(setCookieLine({ ...cookieView(cookie), maxAge: 0 }), url);
        }
        return withJar(undefined);
      },
    },
  });
}

function resolved(from: string, path: string): string {
  return isAbsolute(path) ? join(path) : join(from, path);
}

function checkName(name: string): void {
  if (/^[\w.-]*$/.test(name)) return;
  throw inputError(
    `Variable name: "${name}" contains invalid characters! ` +
      'Names must only contain alpha-numeric characters, "-", "_", "."',
  );
}

function cookieView(cookie: Cookie): Fields {
  const { name: key, value, domain, path, isSecure, isHttpOnly, isHostOnly, expires } = cookie;
  const flags = { secure: isSecure, httpOnly: isHttpOnly, hostOnly: isHostOnly };
  return { key, value, domain, path, ...flags, expires: expires && new Date(expires) };
}

function setCookieLine(cookie: Fields): string {
  const { key = cookie.name, value, domain, path, expires, maxAge } = cookie;
  if (!key) throw inputError("a cookie needs a key");
  return [
    `${key}=${stringOf(value)}`,
    domain && !cookie.hostOnly && `Domain=${domain}`,
    path && `Path=${path}`,
    expires && `Expires=${new Date(expires as string).toUTCString()}`,
    maxAge !== undefined && `Max-Age=${maxAge}`,
    cookie.secure && "Secure",
    cookie.httpOnly && "HttpOnly",
  ].filter(Boolean).join("; ");
}

/** An answer as scripts get it from a request of their own. */
export function withData({ text, ...answer }: Answer): Answer {
  if (text === undefined) return answer;
  return { ...answer, data: Json.parse(text) ? JSON.parse(text) : text };
}

/** `bru.sendRequest`, or with `isBare`, `axios`. Neither fills variables or has cookies. */
async function send(
  config: Fields,
  isBare: boolean,
  { visit, sender }: HostContext,
): Promise<Fields> {
  const { method = "GET", data, baseURL, timeout, maxRedirects } = config;
  let url = stringOf(config.url);
  if (baseURL && !url.includes("://")) {
    url = `${stringOf(baseURL).replace(/\/+$/, "")}/${url.replace(/^\/+/, "")}`;
  }
  const given = Object.entries(fieldsOf(config.params)).filter(([, value]) => value !== null);
  const query = pairsOf(Object.fromEntries(given), "[]").map((pair) =>
    pair.map((it) => encodeURIComponent(it).replace(/%(?:3A|24|2C)/g, decodeURIComponent)).join("=")
  ).join("&").replaceAll("%20", "+");
  if (query) url = `${url.split("#")[0]}${url.includes("?") ? "&" : "?"}${query}`;
  const headers = { ...fieldsOf(config.headers) };
  if (config.auth) {
    const { username = "", password = "" } = fieldsOf(config.auth);
    headers.Authorization = basicAuthorization(`${username}:${password}`, sender.secrets)[1];
  }
  try {
    const message = { method: String(method), url, headers, data };
    const request = httpRequestOf(message, { ...sender, omitted: [], keepsJsonText: !isBare });
    const reply = await visit.sendAside({ ...request, skipsCookieJar: true }, {
      noFollow: maxRedirects === 0,
      ...Number(timeout) > 0 && { timeout: Number(timeout) / 1000 },
    });
    return { response: reply && withData(answerOf(reply, config.responseType === "text")) };
  } catch (thrown) {
    if (!(thrown instanceof BarbError)) throw thrown;
    return {
      message: thrown.message,
      code: /refused/.test(thrown.message) ? "ECONNREFUSED" : "ERR_NETWORK",
    };
  }
}
