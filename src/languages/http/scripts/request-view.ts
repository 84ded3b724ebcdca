// The request as a script sees it. A script may sign it, so its text is what goes on the wire.
import { collect } from "../../../base/error.ts";
import type { Span } from "../../../base/source.ts";
import { graphqlBody } from "../../../flow/fill/graphql.ts";
import type { HttpRequest } from "../../../http/request.ts";
import type { RequestPart, ScriptInput } from "../../../script/jetbrains/dialect.ts";
import type { Scope } from "../../../session/scope.ts";
import { fillText } from "../../../vars/fill-text.ts";
import { fillUrl } from "../../../vars/fill-url.ts";
import { resolve } from "../../../vars/resolve.ts";
import { placeholdersOf, type Template } from "../../../vars/template.ts";
import { inCharset } from "../body/body.ts";
import { bodyText } from "../body/sent-text.ts";
import type { Draft } from "../draft.ts";
import { pasteOperation, pasteUrl } from "../paste-request.ts";
import { spelled } from "../syntax/text.ts";
import type { RequestVariables } from "../variables/request-variables.ts";

export interface RequestView {
  readonly outline: ScriptInput["request"];
  /** All that its text is made of. */
  readonly templates: readonly Template[];
  /** With its placeholders. */
  raw(part: RequestPart): string;
  filled(part: RequestPart): string;
}

export function sentRequest(request: HttpRequest, at: Span): RequestView {
  const { method, url, headers, body = [] } = request;
  const text = (part: RequestPart): string =>
    part === "url" ? url.href : part === "body" ? bodyText(body, at) : headers[Number(part)][1];
  const outline = { method, headerNames: headers.map(([name]) => name) };
  return { outline, templates: [], raw: text, filled: text };
}

/** The request before it is sent. A placeholder that has no value yet stays as it is written. */
export function writtenRequest(draft: Draft, values: RequestVariables, scope: Scope): RequestView {
  const { written, allHeaders: headers, body, operation } = draft;
  const queries = [operation?.query, operation?.variables].filter((it) => it !== undefined);
  const templates = [
    written.url,
    ...headers.map(({ value }) => value),
    ...body?.templates ?? queries,
  ];
  const templateOf = (part: RequestPart): Template =>
    part === "url" ? written.url : headers[Number(part)].value;
  const exact = { exact: true };
  const filledBody = (): string => {
    const type = contentType(draft, values, scope);
    const spec = operation
      ? inCharset(graphqlBody(pasteOperation(operation, values)), operation.at)
      : body;
    const isInQuery = operation && written.method === "GET";
    return !spec || isInQuery
      ? ""
      : bodyText(spec.fill(type, values, scope).parts, written.line, exact);
  };
  return {
    outline: { method: written.method, headerNames: headers.map(({ name }) => spelled(name)) },
    templates,
    raw(part) {
      if (part !== "body") return spelled(templateOf(part));
      if (body) return bodyText(body.unfilled(values, scope), written.line, exact);
      return operation ? spelled(operation.query) : "";
    },
    filled(part) {
      // Without its path, a file cannot be read.
      for (const path of part === "body" ? body?.paths ?? [] : []) values.paste(path);
      return withUnsetAwaited(templates, values, () => {
        if (part === "body") return filledBody();
        if (part !== "url") return fillText(values.pieces(templateOf(part)));
        return fillUrl(resolve(pasteUrl(written, values, written.url), values));
      });
    },
  };
}

function contentType(
  { allHeaders }: Draft,
  values: RequestVariables,
  { session }: Scope,
): string | undefined {
  const isType = (name: string): boolean => name.toLowerCase() === "content-type";
  const given = session.overrides.headers.find(({ name }) => isType(name));
  if (given) return fillText(resolve(given.value, values));
  const own = allHeaders.find(({ name }) => isType(spelled(name)));
  return own ? fillText(values.pieces(own.value)) : values.store.headers.get("content-type")?.[1];
}

function withUnsetAwaited(
  templates: readonly Template[],
  values: RequestVariables,
  fill: () => string,
): string {
  const unset = templates.flatMap(placeholdersOf)
    .filter((it) => !collect([], () => values.paste({ parts: [it], span: it.span })));
  for (const { name } of unset) values.awaited.add(name);
  try {
    return fill();
  } finally {
    values.awaited.clear();
    values.forget();
  }
}
