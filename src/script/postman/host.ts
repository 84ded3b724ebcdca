// What `pm` asks of the main thread. It needs no collection, only variables and a way to send.
import { inputError } from "../../base/error.ts";
import type { Span } from "../../base/source.ts";
import { type Header, type HttpRequest, parseUrl } from "../../http/request.ts";
import { type Fields, stringOf } from "../../json/fields.ts";
import type { Scope } from "../../session/scope.ts";
import type { CommonTask, JsonHost } from "../common/script.ts";
import { type PostmanRequest, readRequest, toHttpRequest, withWireHeaders } from "./request.ts";
import { urlParts, urlText } from "./url.ts";
import type { PostmanVariables, ScopeName, Variable } from "./variables.ts";

/** A whole answer. */
export interface PostmanReply {
  readonly request: HttpRequest;
  readonly status: number;
  readonly statusText: string;
  readonly headers: readonly Header[];
  readonly body: Uint8Array;
  readonly text: string;
  readonly milliseconds: number;
}

/** What one script sees. */
export interface PostmanSetting {
  readonly scope: Scope;
  readonly at: Span;
  readonly variables: PostmanVariables;
  readonly info: {
    readonly eventName: "prerequest" | "test";
    readonly iteration: number;
    readonly iterationCount: number;
    readonly requestName?: string;
    readonly requestId?: string;
  };
  /** The names from the collection down to the request, and that of the script's owner. */
  readonly location?: { readonly path: readonly string[]; readonly current: string };
  readonly environmentName?: string;
  readonly request: PostmanRequest;
  readonly reply?: PostmanReply;
  /** Undefined if the request was only shown. */
  send(request: HttpRequest): Promise<PostmanReply | undefined>;
  onSet(name: string, variable: Variable, isSecret: boolean): void;
}

/** What a script has asked for. */
export interface PostmanResult {
  /** The request, if the script may have changed it, for `readRequest`. */
  readonly request?: unknown;
  readonly isSkipped?: boolean;
  /** From `setNextRequest`. */
  readonly next?: { readonly name: unknown };
}

export async function postmanTask(setting: PostmanSetting): Promise<[CommonTask, JsonHost]> {
  const { scope, at, variables, info, environmentName, request, reply } = setting;
  const { location = { path: [], current: info.requestName } } = setting;
  const bodies = [reply?.body];
  const cookiesAt = async (url: URL): Promise<Fields[]> =>
    (await scope.cookies.matching(url)).map(({ isSecure, isHttpOnly, isHostOnly, ...cookie }) => (
      { ...cookie, secure: isSecure, httpOnly: isHttpOnly, hostOnly: isHostOnly }
    ));
  const headOf = async (answer: PostmanReply): Promise<Fields> => ({
    code: answer.status,
    status: answer.statusText,
    // Lines whose names are spelled alike go together.
    header: Object.values(Object.groupBy(answer.headers, ([key]) => key))
      .flatMap((lines) => lines!.map(([key, value]) => ({ key, value }))),
    responseTime: answer.milliseconds,
    responseSize: answer.body.length,
    cookies: await cookiesAt(answer.request.url),
  });
  const siteOf = (text: string): URL => parseUrl(text.includes("://") ? text : `http://${text}`);

  const calls = {
    get: (name: ScopeName, key: string) => variables.get(name, key),
    all: (name: ScopeName) => variables.all(name),
    set: (name: ScopeName, key: string, given: Variable) =>
      setting.onSet(key, variables.set(name, key, given), given.type === "secret"),
    unset: (name: ScopeName, key: string) => variables.stores[name].delete(key),
    clear(name: ScopeName) {
      for (const key of [...variables.stores[name].keys()]) variables.stores[name].delete(key);
    },
    fill: (name: ScopeName, template: unknown, texts: [string, string][]) =>
      variables.fill(template, name, new Map(texts)),
    bytes: (id: number) => bodies[id]?.toBase64(),
    urlParts,
    urlText: (given: unknown) => urlText(urlParts(given)),
  };
  const waits = {
    // As in newman, its placeholders are not filled.
    async send(given: unknown) {
      const upload = (): never => {
        throw inputError("a script may not upload a file", at);
      };
      const context = { scope, at, behaviour: { disableBodyPruning: true }, upload };
      const aside = await toHttpRequest(readRequest(given), context);
      const answer = await setting.send(withWireHeaders(aside, at));
      return answer &&
        { ...await headOf(answer), text: answer.text, id: bodies.push(answer.body) - 1 };
    },
    cookies: (url: string) => cookiesAt(siteOf(url)),
    async setCookie(url: string, cookie: string | Fields) {
      const line = typeof cookie === "string" ? cookie : cookieLine(cookie);
      scope.cookies.store(line, siteOf(url));
      return (await cookiesAt(siteOf(url))).find(({ name }) => line.startsWith(`${name}=`)) ?? {};
    },
    async unsetCookies(url: string, only: string | null) {
      for (const { name, path, domain, hostOnly, secure } of await cookiesAt(siteOf(url))) {
        const gone = { name, path, domain: hostOnly ? undefined : domain, secure, maxAge: 0 };
        if (only === null || name === only) scope.cookies.store(cookieLine(gone), siteOf(url));
      }
    },
  };
  const response = reply && await headOf(reply);
  const input = { info, location, environmentName, request, response };
  return [{ dialect: "postman", input, texts: { body: reply?.text } }, { calls, waits }];
}

function cookieLine(
  { name, key, value, path, domain, expires, maxAge, secure, httpOnly }: Fields,
): string {
  return [
    `${stringOf(name ?? key)}=${stringOf(value)}`,
    path && `Path=${path}`,
    domain && `Domain=${domain}`,
    expires && `Expires=${new Date(expires as string).toUTCString()}`,
    maxAge !== undefined && `Max-Age=${maxAge}`,
    secure && "Secure",
    httpOnly && "HttpOnly",
  ].filter(Boolean).join("; ");
}
