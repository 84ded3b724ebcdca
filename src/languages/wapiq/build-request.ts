// Puts each parameter wherever its action lists it.
import { toBytes } from "../../base/bytes.ts";
import type { Source } from "../../base/source.ts";
import { buildHeader } from "../../http/header-template.ts";
import { headerOf, type HttpRequest, parseUrl } from "../../http/request.ts";
import type { Overrides } from "../../session/overrides.ts";
import { decodeComponent, encodeComponent } from "../../base/escapes.ts";
import { fillForm, fillText } from "../../vars/fill-text.ts";
import { fillUrl } from "../../vars/fill-url.ts";
import { hasPending, type Insert, lookUp, type Piece, resolve } from "../../vars/resolve.ts";
import type { Variables, Warn } from "../../vars/variables.ts";
import type { LinkedQuery } from "./link.ts";
import { noticeParameter } from "./literal-secrets.ts";
import type { Name, UrlPath } from "./syntax.ts";

/** The variables for what is written in a source. */
export type VariablesFor = (source: Source) => Variables;

/** Stands in for the API's URL where only the rest is to be filled or checked. */
const ANY_ORIGIN = "http://api.invalid/";
/** A base URL whose last segment is plainly complete: a host, a version, or the like. */
const WHOLE_BASE = /\/\/[^/]*$|\/(?:api|rest|v?\d[\w.-]*)$/i;

export function buildRequest(
  linked: LinkedQuery,
  variablesFor: VariablesFor,
  overrides: Overrides,
  warn: Warn,
): HttpRequest {
  const { action, query, values } = linked;
  const variables = variablesFor(query.span.source);
  const parameters = new Parameters(linked, variablesFor, warn);
  const url = parameters.url();
  const headers = parameters.withValues(action.head)
    .filter(({ text }) => !overrides.replacesHeader(text))
    .map(({ text: name }) => {
      const value = values.get(name)!;
      return buildHeader({ name, value }, variablesFor(value.span.source));
    });
  const form = parameters.withValues(action.body)
    .map(({ text }) => `${encodeComponent(text)}=${fillForm(parameters.inserts(text))}`).join("&");
  const hasBody = form !== "" || (action.body.length > 0 && action.method !== "GET");
  if (hasBody && headerOf(headers, "content-type") === undefined) {
    headers.push(["Content-Type", "application/x-www-form-urlencoded"]);
  }
  return {
    method: action.method,
    url,
    headers: overrides.applyTo(headers, variables),
    body: hasBody ? [toBytes(form)] : undefined,
    secrets: variables.secrets,
  };
}

/** One query's values. Each is filled only if it is used, so its variables need not be set. */
class Parameters {
  constructor(
    private readonly linked: LinkedQuery,
    private readonly variablesFor: VariablesFor,
    private readonly warn: Warn,
  ) {}

  withValues(names: readonly Name[]): Name[] {
    return names.filter(({ text }) => this.linked.values.has(text));
  }

  /** A value as inserts alone: what is typed after WHERE is data too, and never URL syntax. */
  inserts(name: string): Insert[] {
    const value = this.linked.values.get(name)!;
    const variables = this.variablesFor(value.span.source);
    const pieces = resolve(value, variables);
    if (!hasPending(pieces)) noticeParameter(name, fillText(pieces), variables.secrets);
    return (pieces.length > 0 ? pieces : [""]).map((piece) =>
      typeof piece === "string" ? { name, value: piece, span: value.span } : piece
    );
  }

  url(): URL {
    const { api, action } = this.linked;
    const [basePath, rest] = api.path.parts.length > 0
      ? [api.path, action.path]
      : [action.path ?? api.path, undefined];
    const basePieces = this.#pieces(basePath);
    const filledBase = fillUrl(basePieces);
    const [base, baseQuery] = splitAtQuery(hasPending(basePieces) ? ANY_ORIGIN : filledBase);
    parseUrl(base, basePath.span);
    const [path, pathQuery] = splitAtQuery(
      fillUrl([ANY_ORIGIN, ...this.#pieces(rest)]).slice(ANY_ORIGIN.length),
    );
    const pairs = this.withValues(action.query).map(({ text }) => this.#pair(text));
    const search = [baseQuery, pathQuery, ...pairs].filter(Boolean).join("&");
    const joined = path ? this.#join(base, path, rest!) : base;
    return parseUrl(search ? `${joined}?${search}` : joined, basePath.span);
  }

  /** WAPIQ puts nothing between the two, but files that were written for barb count on a slash. */
  #join(base: string, path: string, { parts: [start], span }: UrlPath): string {
    if (!base.endsWith("/") && !path.startsWith("/")) {
      const written = typeof start === "string" ? start : "";
      if (written.startsWith(":") && new URL(base).pathname !== "/") return base + path;
      // A file with a variable in its base URL never ran in WAPIQ.
      const isForBarb = this.linked.api.path.parts.some((it) => typeof it !== "string");
      const isSuffix = /^(?:[:;,(=-]|\.(?!well-known\b|\.?\/))/.test(written);
      if (isSuffix || !(isForBarb || WHOLE_BASE.test(base))) {
        this.warn("a / is put before this path, where WAPIQ puts none", {
          at: span,
          hint: "start it with / if that is meant; if not, move the end of the API's path here",
          isAdvice: true,
        });
      }
    }
    return `${base.replace(/(?<!\/)\/+$/, "")}/${path.replace(/^\/+/, "")}`;
  }

  /** Nothing for an empty value, as in WAPIQ. */
  #pair(name: string): string {
    const inserts = this.inserts(name);
    if (fillText(inserts) === "") return "";
    const start = `?${encodeComponent(name)}=`;
    const filled = fillUrl([start, ...inserts]);
    const { parts, span } = this.linked.values.get(name)!;
    const [written] = parts;
    const isLiteral = parts.length === 1 && typeof written === "string";
    if (isLiteral && decodeComponent(filled.slice(start.length)) !== written) {
      this.warn("this is taken as percent-encoded already, where WAPIQ encodes its % again", {
        at: span,
        hint: "write the character that is meant, with no encoding",
        isAdvice: true,
      });
    }
    return filled.slice(1);
  }

  #pieces(path: UrlPath | undefined): Piece[] {
    return (path?.parts ?? []).flatMap((part): Piece[] => {
      if (typeof part === "string") return [part];
      if ("parameter" in part) return this.inserts(part.parameter.text);
      return [lookUp(part, this.variablesFor(part.span.source))];
    });
  }
}

/** Either path may bring a query of its own. A fragment is never sent. */
function splitAtQuery(url: string): [path: string, query: string] {
  const [, path, query] = /^([^?#]*)\??([^#]*)/.exec(url)!;
  return [path, query];
}
