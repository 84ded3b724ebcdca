// A request with all that it inherits, first as its scripts see it and then with its values filled in.
import { inputError } from "../../base/error.ts";
import { isFields } from "../../json/fields.ts";
import type { Draft } from "../../script/bruno/protocol.ts";
import type { Auth, Body, Level, Request } from "./format/model.ts";

export type Fill = (text: string, isJson?: boolean) => string;

const CONTENT_TYPES = {
  json: "application/json",
  graphql: "application/json",
  text: "text/plain",
  xml: "application/xml",
  sparql: "application/sparql-query",
  formUrlEncoded: "application/x-www-form-urlencoded",
  multipartForm: "multipart/form-data",
  file: "application/octet-stream",
  none: null,
};

const STRING = /"(?:[^"\\\n]|\\[^])*"|'(?:[^'\\\n]|\\[^])*'|`(?:[^`\\]|\\[^])*`/.source;
const COMMENT = /\/\/.*|\/\*[^]*?\*\//.source;
const STRING_OR_REMARK = new RegExp(
  `(${STRING})|^(?:[ \\t]*(?:${COMMENT}))+(?:[ \\t]*(?:\\n|$))?|${COMMENT}|(["'\`])`,
  "gm",
);

/**
 * A line that has only a comment goes whole, and the spaces of a blank line move to the next one.
 * Text with an open string is left as it is.
 */
function withoutRemarks(text: string): string {
  const tidy = text.replace(/^[ \t][ \t\n]*/gm, (space, at) => {
    const isLast = at + space.length === text.length;
    return space.replace(/[ \t]/g, "") + (isLast ? "" : space.replaceAll("\n", ""));
  });
  let isOpen = false;
  const rest = tidy.replace(STRING_OR_REMARK, (_, string, quote) => {
    isOpen ||= quote !== undefined;
    return string ?? "";
  });
  return isOpen ? text : rest;
}

/** `levels` leads from the collection to the request. A folder's `none` does not end inheritance. */
export function authOf(levels: readonly Level[]): Auth {
  const { auth } = levels.at(-1)!;
  if (auth.mode !== "inherit") return auth;
  const giver = levels.findLast((level) => !/^(?:none|inherit)$/.test(level.auth.mode));
  return giver?.auth ?? { ...auth, mode: "none" };
}

export function tagsOf(levels: readonly Level[]): string[] {
  return [...new Set([levels.at(-1)!, ...levels].flatMap(({ tags }) => tags))];
}

export function headerIn({ headers }: Pick<Draft, "headers">, name: string): string | undefined {
  const value = Object.entries(headers).findLast(([key]) => key.toLowerCase() === name)?.[1];
  return typeof value === "string" ? value : undefined;
}

export function mediaTypeOf(draft: Pick<Draft, "headers">): string {
  return (headerIn(draft, "content-type") ?? "").split(";")[0].trim().toLowerCase();
}

export function draftOf(request: Request, levels: readonly Level[]): Draft {
  const all = levels.flatMap(({ headers }) => headers).filter(({ name }) => name !== "");
  const pairs = (areEnabled: boolean): Map<string, string> =>
    new Map(all.filter((it) => it.isEnabled === areEnabled).map((it) => [it.name, it.value]));
  const headers: Draft["headers"] = Object.fromEntries(pairs(true));
  const hasType = headerIn({ headers }, "content-type") !== undefined;
  const { mode: authMode, fields } = authOf(levels);
  if (authMode === "bearer") headers.Authorization = `Bearer ${fields.token ?? ""}`;
  if (authMode === "apikey" && fields.placement === "header") headers[fields.key] = fields.value;
  const { body } = request;
  const isBlank = body.mode === "json" ? !body.text : body.mode === "none" && authMode === "awsv4";
  if (!hasType && !isBlank) headers["content-type"] = CONTENT_TYPES[body.mode];
  if (body.mode === "file" && body.path !== undefined) headers["content-type"] = body.contentType;
  return {
    name: request.name,
    tags: tagsOf(levels),
    authMode,
    method: request.method,
    url: request.url,
    headers,
    disabledHeaders: [...pairs(false)],
    deletedHeaders: [],
    pathParameters: request.pathParameters
      .map(({ name, value, isEnabled }) => ({ name, value, isEnabled })),
    data: dataOf(body),
    file: body.mode === "file" && body.path ? body.path : undefined,
  };
}

function dataOf(body: Body): unknown {
  switch (body.mode) {
    case "none":
    case "file":
      return undefined;
    case "json":
      return body.text ? withoutRemarks(body.text) : undefined;
    case "graphql":
      return { query: body.query, variables: withoutRemarks(body.variables || "{}") };
    case "formUrlEncoded":
      return body.fields.filter((it) => it.isEnabled)
        .map(({ name, value }) => ({ name, value, enabled: true }));
    case "multipartForm":
      return body.parts.filter((it) => it.isEnabled).map(({ name, value, contentType }) => {
        const type = typeof value === "string" ? "text" : "file";
        return { name, value, enabled: true, type, contentType };
      });
    default:
      return body.text;
  }
}

export function filledDraft(draft: Draft, request: Request, fill: Fill): Draft {
  const text = (value: unknown): unknown => typeof value === "string" ? fill(value) : value;
  const headers = Object.fromEntries(
    Object.entries(draft.headers ?? {}).map(([name, value]) => [fill(name), text(value)]),
  );
  const pathParameters = draft.pathParameters.map((it) => ({ ...it, value: fill(it.value) }));
  let url = fill(String(draft.url));
  if (!/^[a-z][a-z\d+.-]*:\/\//i.test(url)) url = `http://${url}`;
  if (pathParameters.length > 0) url = withPathParameters(url, pathParameters);
  if (request.settings.encodeUrl) url = encoded(url);
  const data = request.body.mode === "graphql"
    ? filledGraphql(draft.data, request, fill)
    : filledData(draft.data, mediaTypeOf({ headers }), fill);
  return { ...draft, url, headers, pathParameters, data };
}

function filledGraphql(data: unknown, { at }: Request, fill: Fill): unknown {
  if (!isFields(data)) return data;
  const [query, variables] = [data.query, data.variables]
    .map((it) => typeof it === "string" ? fill(it, true) : it);
  try {
    return {
      ...data,
      query,
      variables: typeof variables === "string" ? JSON.parse(variables) : variables,
    };
  } catch {
    throw inputError("the GraphQL variables are not valid JSON", at);
  }
}

function filledData(data: unknown, mediaType: string, fill: Fill): unknown {
  const isJson = mediaType.includes("json");
  if (typeof data === "string") return fill(data, isJson);
  if (isJson && typeof data === "object") {
    try {
      return JSON.parse(fill(JSON.stringify(data), true));
    } catch {
      return data;
    }
  }
  const text = (value: unknown): unknown =>
    Array.isArray(value) ? value.map(text) : typeof value === "string" ? fill(value) : value;
  const isForm = mediaType === CONTENT_TYPES.formUrlEncoded || mediaType.startsWith("multipart/");
  return isForm && Array.isArray(data)
    ? data.map((it) => ({ ...it, value: text(it?.value) }))
    : data;
}

function withPathParameters(text: string, parameters: Draft["pathParameters"]): string {
  const url = URL.parse(text);
  if (!url) return text;
  const valueOf = (whole: string, name: string): string => {
    const found = parameters.find((it) => it.name === name);
    return found?.isEnabled && found.value.trim() !== "" ? found.value : whole;
  };
  return url.origin + filledPath(url.pathname, valueOf) + url.search;
}

/** Fills `/:name`, and `:name` in an OData segment such as `Items(':name')`. Empty segments go. */
export function filledPath(path: string, valueOf: (whole: string, name: string) => string): string {
  const segments = path.split("/").filter(Boolean).map((segment) => {
    const isCall = /^[\w.-]+\([^)]*\)$/.test(segment);
    return `/${segment.replace(isCall ? /:([a-z_]\w*)/gi : /^:(.*)/, valueOf)}`;
  });
  return segments.join("") + (path.endsWith("/") ? "/" : "");
}

/** The setting `encodeUrl`. An escape in the path is kept, and one in the query is escaped again. */
export function encoded(url: string): string {
  const escape = (text: string): string => encodeURIComponent(text.toWellFormed());
  const unescaped = (text: string): string => {
    try {
      return decodeURIComponent(text);
    } catch {
      return text.replace(/%[0-7][\da-f]/gi, decodeURIComponent);
    }
  };
  const [, origin, path, query] = /^([^/]*\/\/[^/?#]*)([^?]*)(?:\?(.*))?$/s.exec(url)!;
  const start = origin + path.split("/").map((segment) => escape(unescaped(segment))).join("/");
  if (query === undefined) return start;
  const pairs = query.split("&").filter((pair) => !/^(?:=|$)/.test(pair))
    .map((pair) => escape(pair).replace("%3D", "="));
  return `${start}?${pairs.join("&")}`;
}
