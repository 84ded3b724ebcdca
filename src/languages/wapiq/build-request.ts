// Puts each parameter wherever its action lists it.
import { toBytes } from "../../base/bytes.ts";
import type { Source } from "../../base/source.ts";
import { buildHeader } from "../../http/header-template.ts";
import { headerOf, type HttpRequest, parseUrl } from "../../http/request.ts";
import type { Overrides } from "../../session/overrides.ts";
import { encodeComponent } from "../../base/escapes.ts";
import { fillForm, fillText } from "../../vars/fill-text.ts";
import { fillUrl } from "../../vars/fill-url.ts";
import { hasPending, type Insert, lookUp, type Piece, resolve } from "../../vars/resolve.ts";
import type { Variables } from "../../vars/variables.ts";
import type { LinkedQuery } from "./link.ts";
import { noticeParameter } from "./literal-secrets.ts";
import type { Name, UrlPath } from "./syntax.ts";

/** The variables for what is written in a source. */
export type VariablesFor = (source: Source) => Variables;

/** Stands in for the API's URL where only the rest is to be filled or checked. */
const ANY_ORIGIN = "http://api.invalid/";

export function buildRequest(
  linked: LinkedQuery,
  variablesFor: VariablesFor,
  overrides: Overrides,
): HttpRequest {
  const { action, query, values } = linked;
  const variables = variablesFor(query.span.source);
  const parameters = new Parameters(linked, variablesFor);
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
  constructor(private readonly linked: LinkedQuery, private readonly variablesFor: VariablesFor) {}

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
    const basePieces = this.#pieces(api.path);
    const filledBase = fillUrl(basePieces);
    const [base, baseQuery] = splitAtQuery(hasPending(basePieces) ? ANY_ORIGIN : filledBase);
    parseUrl(base, api.path.span);
    const [path, pathQuery] = splitAtQuery(
      fillUrl([ANY_ORIGIN, ...this.#pieces(action.path)]).slice(ANY_ORIGIN.length),
    );
    const pairs = this.withValues(action.query).map(({ text }) =>
      fillUrl([`?${encodeComponent(text)}=`, ...this.inserts(text)]).slice(1)
    );
    const search = [baseQuery, pathQuery, ...pairs].filter(Boolean).join("&");
    const joined = path ? `${base.replace(/(?<!\/)\/+$/, "")}/${path.replace(/^\/+/, "")}` : base;
    return parseUrl(search ? `${joined}?${search}` : joined, api.path.span);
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
