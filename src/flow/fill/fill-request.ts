import type { AuthContext } from "../../auth/scheme.ts";
import { buildHeader } from "../../http/header-template.ts";
import { headerOf, type HttpRequest, parseUrl, withoutHeaders } from "../../http/request.ts";
import { fillUrl } from "../../vars/fill-url.ts";
import { hasPending, resolve } from "../../vars/resolve.ts";
import type { Variables } from "../../vars/variables.ts";
import type { Content, RequestSpec } from "../request-spec.ts";

export interface FilledRequest extends HttpRequest {
  /** The URL with placeholders for the captures still to come; `url` is then only a stand-in. */
  readonly pendingUrl?: string;
}

const STAND_IN = "http://pending.invalid/";

export async function fillRequest(
  written: RequestSpec,
  given: Variables,
  context: AuthContext,
): Promise<FilledRequest> {
  const spec = written.rewrite?.(written, given) ?? written;
  const signed = spec.hooks.some((hook) => hook.afterBody)
    ? await signBody(spec, given)
    : undefined;
  const variables = signed?.variables ?? given;
  const pieces = resolve(spec.url, variables);
  const text = fillUrl(pieces);
  const pendingUrl = hasPending(pieces) ? text : undefined;
  const url = pendingUrl === undefined ? parseUrl(text, spec.url.span) : new URL(STAND_IN);
  let headers = spec.headers.map((header) => buildHeader(header, variables));
  const credentials = spec.login && await spec.login.fill(variables, context);
  if (credentials?.headers) headers.push(...credentials.headers);
  const declaredType = headerOf(headers, "content-type");
  const content = signed ? signed.content : spec.body?.fill(declaredType, variables);
  if (content?.type !== undefined && content.type !== declaredType) {
    headers = [...withoutHeaders(headers, /^content-type$/i), ["Content-Type", content.type]];
  }
  let request: FilledRequest = {
    method: spec.method,
    url,
    headers,
    body: content?.parts,
    form: content?.form,
    auth: credentials?.auth,
    secrets: variables.secrets,
    pendingUrl,
  };
  for (const hook of spec.hooks) request = hook.afterFill?.(request, variables) ?? request;
  return request;
}

/** Fills the body ahead of the rest, for hooks that make a value of it. */
async function signBody(
  spec: RequestSpec,
  given: Variables,
): Promise<{ content?: Content; variables: Variables }> {
  const type = spec.headers.find(({ name }) => name.toLowerCase() === "content-type");
  const content = spec.body?.fill(type && buildHeader(type, given)[1], given);
  let variables = given;
  for (const hook of spec.hooks) {
    variables = await hook.afterBody?.(content?.parts ?? [], variables) ?? variables;
  }
  return { content, variables };
}
