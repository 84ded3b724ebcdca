import type { Credentials } from "../../auth/scheme.ts";
import { inputError } from "../../base/error.ts";
import { retryingForPipes } from "../../base/pipes.ts";
import { DURATION_HINT, parseDuration } from "../../base/units.ts";
import { buildHeader } from "../../http/header-template.ts";
import {
  headerOf,
  type HttpRequest,
  isWebSocket,
  parseRequestUrl,
  withoutHeaders,
} from "../../http/request.ts";
import type { Scope } from "../../session/scope.ts";
import { fillComponent, fillText } from "../../vars/fill-text.ts";
import { fillUrl } from "../../vars/fill-url.ts";
import { hasPending, resolve } from "../../vars/resolve.ts";
import type { Template } from "../../vars/template.ts";
import type { Variables } from "../../vars/variables.ts";
import type { Hook, HookContext, Parameter, RequestOptions } from "../hook.ts";
import { isSending } from "../live/turns.ts";
import type { Content, RequestSpec } from "../request-spec.ts";

export interface FilledRequest extends HttpRequest {
  /** The URL with placeholders for the captures still to come; `url` is then only a stand-in. */
  readonly pendingUrl?: string;
}

const WAIT_SECONDS = 60;
const STAND_IN = "http://pending.invalid/";

/** Runs the hooks that set variables or skip the request, in the order of their lines. */
export async function applyHooks(
  hooks: readonly Hook[],
  context: HookContext,
): Promise<{ variables: Variables; skipReason?: string }> {
  let { variables } = context;
  for (const hook of hooks) {
    if (hook.variables) variables = await hook.variables({ ...context, variables });
    const skipReason = hook.skipReason
      ? await hook.skipReason({ ...context, variables })
      : context.turn?.skipReason;
    if (skipReason !== undefined) return { variables, skipReason };
  }
  return { variables };
}

/** Undefined if the request has no options of its own. */
export function requestOptions(
  { hooks }: RequestSpec,
  variables: Variables,
): RequestOptions | undefined {
  let options: RequestOptions | undefined;
  for (const hook of hooks) {
    if (hook.httpOptions) options = { ...options, ...hook.httpOptions(variables) };
  }
  return options;
}

/** A promise only for a request with a login, or a body that is signed, computed or piped. */
export function fillRequest(
  spec: RequestSpec,
  variables: Variables,
  scope: Scope,
): FilledRequest | Promise<FilledRequest> {
  return spec.body || spec.rewrite
    ? retryingForPipes(() => fill(spec, variables, scope), scope.signal)
    : fill(spec, variables, scope);
}

function fill(
  written: RequestSpec,
  given: Variables,
  scope: Scope,
): FilledRequest | Promise<FilledRequest> {
  const spec = written.rewrite?.(written, given) ?? written;
  const isBodyFirst = spec.body?.program || spec.hooks.some((hook) => hook.afterBody);
  if (!isBodyFirst) return fillHead(spec, given, scope);
  return fillBodyFirst(spec, given, scope).then((it) => fillHead(spec, it.variables, scope, it));
}

/** `signed` has the body, if that has been filled already. */
function fillHead(
  spec: RequestSpec,
  variables: Variables,
  scope: Scope,
  signed?: { content?: Content },
): FilledRequest | Promise<FilledRequest> {
  const pieces = resolve(spec.url, variables);
  const text = fillUrl(pieces);
  const pendingUrl = hasPending(pieces) ? text : undefined;
  const url = pendingUrl === undefined ? parseRequestUrl(text, spec.url.span) : new URL(STAND_IN);
  const written = spec.headers.map((header) => buildHeader(header, variables));
  const finish = (credentials?: Credentials): FilledRequest => {
    let headers = credentials?.headers ? [...written, ...credentials.headers] : written;
    const declaredType = headerOf(headers, "content-type");
    const isSocket = isWebSocket(url) || (pendingUrl !== undefined && /^wss?:/i.test(text));
    const content = signed
      ? signed.content
      : spec.body?.fill(declaredType, variables, scope, isSocket) as Content | undefined;
    if (isSocket || spec.turns) checkProtocol(spec, isSocket, /^https?:/i.test(text));
    if (!isSocket && content?.type !== undefined && content.type !== declaredType) {
      headers = [...withoutHeaders(headers, /^content-type$/i), ["Content-Type", content.type]];
    }
    let request: FilledRequest = {
      method: spec.method,
      url,
      headers,
      body: isSocket ? undefined : content?.parts,
      opening: isSocket ? content?.parts : undefined,
      form: content?.form,
      auth: credentials?.auth,
      secrets: variables.secrets,
      pendingUrl,
    };
    // In batches, since the URL is parsed anew each time that it grows.
    const parameters: Parameter[] = [];
    for (const hook of spec.hooks) {
      const parameter = hook.parameter?.(variables);
      if (parameter) parameters.push(parameter);
      if (!hook.afterFill) continue;
      request = hook.afterFill(withQuery(request, parameters.splice(0)), variables, scope);
    }
    return withQuery(request, parameters);
  };
  return spec.login ? spec.login.fill(variables, scope.client).then(finish) : finish();
}

/** A URL that opens with a pending capture is of neither kind. */
function checkProtocol(
  { method, url, turns }: RequestSpec,
  isSocket: boolean,
  isHttp: boolean,
): void {
  if (isSocket && method !== "GET") {
    throw inputError(`a WebSocket opens with GET, not ${method}`, url.span, "#@send sends on it");
  }
  const sending = isHttp && turns?.find(isSending);
  if (!sending) return;
  throw inputError("only a WebSocket takes messages", sending.span, "use a ws:// or wss:// URL");
}

/** Fills the body ahead of the rest, if it must wait for jq or a hook makes a value of it. */
async function fillBodyFirst(
  spec: RequestSpec,
  given: Variables,
  scope: Scope,
): Promise<{ content?: Content; variables: Variables }> {
  const type = spec.headers.find(({ name }) => name.toLowerCase() === "content-type");
  // The rest of the URL may need the body's signature.
  const start = resolve({ ...spec.url, parts: spec.url.parts.slice(0, 1) }, given);
  const isSocket = /^wss?(?::|$)/i.test(fillText(start));
  const declaredType = type && buildHeader(type, given)[1];
  const content = await spec.body?.fill(declaredType, given, scope, isSocket);
  let variables = given;
  for (const hook of spec.hooks) {
    variables = await hook.afterBody?.(content?.parts ?? [], variables, scope) ?? variables;
  }
  return { content, variables };
}

/** In seconds; undefined while it waits for a capture. */
export function fillDuration(template: Template, variables: Variables): number | undefined {
  const pieces = resolve(template, variables);
  if (hasPending(pieces)) return undefined;
  const seconds = parseDuration(fillText(pieces));
  if (seconds === undefined) throw inputError("expected a duration", template.span, DURATION_HINT);
  return seconds;
}

/** How many seconds `#@until` or `#@await` may wait. */
export function waitLimit({ poll }: RequestSpec, variables: Variables): number {
  return poll?.atMost ? fillDuration(poll.atMost, variables)! : WAIT_SECONDS;
}

/** The request with one more parameter in its URL. The author's own text is encoded too. */
export function withQuery<Request extends HttpRequest & { readonly pendingUrl?: string }>(
  request: Request,
  parameters: readonly Parameter[],
): Request {
  if (parameters.length === 0) return request;
  const pairs = parameters.map((pair) => pair.map((it) => fillComponent(it)).join("=")).join("&");
  const [, address, fragment] = /^([^#]*)(.*)$/s.exec(request.pendingUrl ?? request.url.href)!;
  const lead = address.includes("?") ? "&" : "?";
  const text = address + (/[?&]$/.test(address) ? "" : lead) + pairs + fragment;
  const isPending = request.pendingUrl !== undefined || hasPending(parameters.flat(2));
  return isPending ? { ...request, pendingUrl: text } : { ...request, url: new URL(text) };
}
