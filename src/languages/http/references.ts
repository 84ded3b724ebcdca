// Keeps what later requests take from a named one, as in `{{login.response.body.$.token}}`.
import { BarbError } from "../../base/error.ts";
import type { Span } from "../../base/source.ts";
import { bindFilter } from "../../filter/bind-filter.ts";
import type { Filter, FilterContext, FilterInput } from "../../filter/filter.ts";
import { headValue } from "../../flow/check/head.ts";
import type { Hook } from "../../flow/hook.ts";
import { headerOf, type HttpRequest } from "../../http/request.ts";
import { type HttpResponse, type ResponseHead, responseHeader } from "../../http/response.ts";
import { Json } from "../../json/json.ts";
import { typedValue, type Variables } from "../../vars/variables.ts";
import { bodyText } from "./body/sent-text.ts";
import type { Reference } from "./variables/resolver.ts";

const LENGTH = /^(|.*[^.])(?:(?:^|\.)length|\[(?:'length'|"length")\])$/;

export interface Wanted {
  readonly reference: Reference;
  readonly span: Span;
}

/** What is missing is no fault of this request: it fails the one that uses it. */
export function referenceHook(wanted: ReadonlyMap<string, Wanted>): Hook {
  return {
    templates: [],
    captures: [...wanted.keys()],
    receiver: ({ scope, variables }) => ({
      holdsBody: wanted.values().some(({ reference }) => reference.part === "body"),
      async judge(answer, body) {
        const captures = new Map(answer.captures);
        for (const [name, one] of answer.isRefused ? [] : wanted) {
          const value = await take(one, answer.head, body, scope.filterContext(variables));
          if (value === undefined) continue;
          // The request's own name, such as `auth`, says nothing about the value.
          variables.secrets.notice(one.reference.path, value.plain);
          captures.set(name, typedValue(value, "capture"));
        }
        return { ...answer, captures };
      },
    }),
  };
}

async function take(
  { reference: { side, part, path }, span }: Wanted,
  head: ResponseHead,
  body: FilterInput,
  context: FilterContext,
): Promise<Json | undefined> {
  const { request } = head;
  const typed = (text?: string): Json | undefined => text === undefined ? undefined : Json.of(text);
  if (part === "cookies") {
    const cookie = path.replace(/\.value$/, "");
    const subject = { kind: "cookie", name: { parts: [cookie], span } } as const;
    return side === "response"
      ? typed(headValue(subject, cookie, head as HttpResponse))
      : undefined;
  }
  if (part === "headers") {
    return typed(
      side === "request"
        ? headerOf(request.headers, path.toLowerCase())
        : responseHeader(head, path),
    );
  }
  return await pick(path, span, side === "request" ? sentBody(request, span) : body, context);
}

/** The first match of a JSONPath or an XPath, or for `*` the whole text. */
export async function pick(
  path: string,
  span: Span,
  body: FilterInput,
  context: FilterContext,
): Promise<Json | undefined> {
  if (path === "*") return Json.of(body.text());
  return await lengthAt(path, span, body, context) ?? await firstMatch(path, span, body, context);
}

/** The editors read a path as JavaScript would, where an array and a string have a length. */
async function lengthAt(
  path: string,
  span: Span,
  body: FilterInput,
  context: FilterContext,
): Promise<Json | undefined> {
  const whole = path.startsWith("/") ? undefined : LENGTH.exec(path)?.[1];
  if (whole === undefined) return undefined;
  const value = await firstMatch(whole || "$", span, body, context);
  if (value?.kind === "array") return Json.of(value.items().length);
  return value?.kind === "string" ? Json.of(value.plain.length) : undefined;
}

async function firstMatch(
  path: string,
  span: Span,
  body: FilterInput,
  context: FilterContext,
): Promise<Json | undefined> {
  const filter = await compilePath(path, span, context.variables);
  try {
    return (await filter.matches(body, context))[0];
  } catch (thrown) {
    context.lifetime.signal.throwIfAborted();
    if (thrown instanceof BarbError) return undefined;
    throw thrown;
  }
}

export async function compilePath(path: string, span: Span, variables: Variables): Promise<Filter> {
  const language = path.startsWith("/") ? "xpath" : "jsonpath";
  const rooted = /^[$/]/.test(path) ? path : `$.${path}`;
  const text = language === "xpath" ? path : rooted.replace(/^\$\.\[/, "$[");
  const filter = await bindFilter({ language, template: { parts: [text], span } }, variables)!;
  if (language === "xpath" || !text.includes("[?(")) return filter;
  // VS Code evaluates such a condition as JavaScript.
  return (await import("../../filter/jsonpath/jsonpath.ts")).compileJsonPath(text, span, true);
}

function sentBody(request: HttpRequest, at: Span): FilterInput {
  const text = bodyText(request.body ?? [], at);
  const contentType = headerOf(request.headers, "content-type");
  return { text: () => text, json: () => Json.parse(text) ?? Json.NULL, contentType };
}
