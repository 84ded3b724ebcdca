// Turns a request as written into one that the flow can fill.
import { inputError } from "../../base/error.ts";
import { asGraphql, type GraphqlOperation } from "../../flow/fill/graphql.ts";
import type { RequestSpec } from "../../flow/request-spec.ts";
import type { HeaderTemplate } from "../../http/header-template.ts";
import { HEADER_NAME } from "../../http/request.ts";
import { fillText } from "../../vars/fill-text.ts";
import { warnOfFragment } from "../../vars/fill-url.ts";
import { hasPending, resolve } from "../../vars/resolve.ts";
import type { Template } from "../../vars/template.ts";
import { inCharset } from "./body/body.ts";
import type { Draft } from "./draft.ts";
import { joinParts } from "./syntax/text.ts";
import type { WrittenRequest } from "./syntax/tree.ts";
import { encodingTag } from "./tags.ts";
import type { RequestVariables } from "./variables/request-variables.ts";

/** A header of the file, as opposed to one of `--hdr`. */
export interface OwnHeader extends HeaderTemplate {
  readonly writtenName: Template;
}

const SCHEME = /^https?:\/\//i;

export function pasteRequest(
  spec: RequestSpec,
  values: RequestVariables,
  { operation, written }: Draft,
): RequestSpec {
  const url = pasteUrl(written, values, spec.url);
  if (url.parts.some((part) => typeof part === "string" && part.includes("#"))) {
    warnOfPastedFragment(spec.url, values);
  }
  const headers = spec.headers.flatMap((header) =>
    "writtenName" in header ? pasteHeader(header as OwnHeader, values) : [header]
  );
  const names = new Set(headers.map(({ name }) => name.toLowerCase()));
  if (spec.login) names.add("authorization");
  for (const [key, [name, value]] of values.store.headers) {
    if (!names.has(key)) headers.push({ name, value: { parts: [value], span: values.at } });
  }
  const pasted = { ...spec, url: withOrigin(url, headers, values), headers: headers.map(bareHost) };
  if (encodingTag(written.tags)) refuseEncoded(pasted.url);
  if (!operation) return pasted;
  const query = asGraphql(pasted, pasteOperation(operation, values));
  return {
    ...query,
    body: query.body && !query.body.program ? inCharset(query.body, operation.at) : query.body,
  };
}

export function pasteOperation(
  operation: GraphqlOperation,
  values: RequestVariables,
): GraphqlOperation {
  const variables = operation.variables && values.paste(operation.variables, "json");
  return { ...operation, query: values.paste(operation.query), variables };
}

export function pasteUrl(
  { tags }: WrittenRequest,
  values: RequestVariables,
  url: Template,
): Template {
  return values.paste(url, encodingTag(tags) ? "text" : "url");
}

/** The flow sees a pasted value as the author's own text, so it cannot warn of its `#`. */
function warnOfPastedFragment({ parts }: Template, values: RequestVariables): void {
  let before = "";
  for (const [index, part] of parts.entries()) {
    if (typeof part === "string") {
      before += part;
      continue;
    }
    const { name, span } = part;
    const value = values.paste({ parts: [part], span }, "url").parts
      .map((it) => typeof it === "string" ? it : "x").join("");
    warnOfFragment({ name, span, value, warn: values.warn }, before, index === parts.length - 1);
    before += value;
  }
}

/** barb sends only URLs that are well formed, so some characters cannot go as they are. */
function refuseEncoded({ parts, span }: Template): void {
  const text = parts.map((part) => typeof part === "string" ? part : "x").join("").trim();
  const [, path, query = ""] = /^(?:[^/]*\/\/)?[^/?#]*([^?#]*)(\?[^#]*)?/.exec(text)!;
  const isEncoded = (lead: string) => (character: string): boolean =>
    !new URL(`http://host/${lead}${character}x`).href.endsWith(`${character}x`);
  const found = [...path].find(isEncoded("x")) ?? [...query].find(isEncoded("?"));
  if (found === undefined) return;
  const message = `barb cannot follow @no-auto-encoding for the ${
    JSON.stringify(found)
  } in this URL`;
  throw inputError(message, span, "percent-encode it, or remove the tag");
}

function pasteHeader(
  { writtenName, value }: OwnHeader,
  values: RequestVariables,
): HeaderTemplate[] {
  const pieces = values.pieces(writtenName);
  const name = fillText(pieces);
  if (!hasPending(pieces) && !HEADER_NAME.test(name)) {
    throw inputError(`"${name}" cannot be the name of a header`, writtenName.span);
  }
  return [{ name, value: values.paste(value) }];
}

/** A URL may leave out `http://`, or leave its host to the `Host` header. */
function withOrigin(
  url: Template,
  headers: readonly HeaderTemplate[],
  values: RequestVariables,
): Template {
  const pieces = resolve(url, values);
  const text = fillText(pieces);
  if (/^\s*[a-z][\w+.-]*:\/\//i.test(text) || hasPending(pieces.slice(0, 1))) return url;
  if (!text.startsWith("/")) return joinParts(["http://", ...url.parts], url.span);
  const host = headers.find(({ name }) => name.toLowerCase() === "host")?.value;
  if (!host) {
    throw inputError(
      `this URL has no host: ${text}`,
      url.span,
      "write it out, or add a Host header",
    );
  }
  const origin = fillText(resolve(host, values));
  const scheme = SCHEME.test(origin) ? "" : /:8?443$/.test(origin) ? "https://" : "http://";
  return joinParts([scheme, ...host.parts, ...url.parts], url.span);
}

/** JetBrains lets `Host` name the scheme, which is no part of the header that is sent. */
function bareHost(header: HeaderTemplate): HeaderTemplate {
  const { name, value: { parts: [first, ...rest], span } } = header;
  if (name.toLowerCase() !== "host" || typeof first !== "string") return header;
  return { ...header, value: joinParts([first.replace(SCHEME, ""), ...rest], span) };
}
