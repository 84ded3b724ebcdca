import { isCredentialHeader } from "../vars/secret-names.ts";
import { NetworkError } from "./network-error.ts";
import {
  headerOf,
  type HttpRequest,
  isWebSocket,
  keepBackslashes,
  withLoginAsHeader,
  withoutHeaders,
} from "./request.ts";
import { headerConflict, type ResponseHead, responseHeader } from "./response.ts";

export const MAX_REDIRECTS = 10;
/** The one redirect which says that the request was carried out. */
export const SEE_OTHER = 303;

const REDIRECTS = new Set([301, 302, 303, 307, 308]);

/** The request that a response redirects to, if it does. */
export function redirectOf(request: HttpRequest, head: ResponseHead): HttpRequest | undefined {
  const { status } = head;
  if (!REDIRECTS.has(status)) return undefined;
  const conflict = headerConflict(head, "location");
  if (conflict) throw new NetworkError(request, conflict, "final");
  const location = responseHeader(head, "location");
  if (!location) return undefined;
  const url = (isWebSocket(request.url) ? webSocketUrl : httpUrl)(location, request.url);
  if (!url) {
    const target = request.secrets.excerpt(location);
    throw new NetworkError(
      request,
      `redirected to ${target}, which is not an http or https URL`,
      "final",
    );
  }
  const last = url.origin === request.url.origin
    ? headerOf(head.request.headers, "cookie")
    : undefined;
  const cookieRule = request.cookieRule && { ...request.cookieRule, last };
  const next = { ...retarget(request, url), cookieRule };
  const becomesGet = status === SEE_OTHER
    ? request.method !== "HEAD"
    : status < 303 && request.method === "POST";
  if (request.onRedirect) return request.onRedirect(next, head);
  return becomesGet ? asGet(next) : next;
}

/** The rule of newman and bru, for `onRedirect`: only a 307 or a 308 keeps the method. */
export function alwaysGet(next: HttpRequest, { status }: ResponseHead): HttpRequest {
  return status <= SEE_OTHER && next.method !== "HEAD" ? asGet(next) : next;
}

export function asGet(request: HttpRequest): HttpRequest {
  const headers = withoutHeaders(request.headers, /^content-/i);
  return { ...request, method: "GET", body: undefined, headers };
}

/** Resolves a URL that a server gave; undefined unless it is http or https. */
export function httpUrl(reference: string, base: URL): URL | undefined {
  const url = URL.parse(keepBackslashes(reference), base);
  return url?.protocol === "http:" || url?.protocol === "https:" ? url : undefined;
}

/** A server often redirects a handshake as it would any other request, with an http URL. */
function webSocketUrl(reference: string, base: URL): URL | undefined {
  const url = URL.parse(keepBackslashes(reference.replace(/^http(?=s?:)/i, "ws")), base);
  return url && isWebSocket(url) ? url : undefined;
}

/** The same request at a URL that a server chose. Credentials stay with their origin. */
export function retarget(request: HttpRequest, url: URL): HttpRequest {
  const { secrets, headers: all } = withLoginAsHeader(request);
  const isSameOrigin = url.origin === request.url.origin;
  const auth = isSameOrigin ? request.auth : undefined;
  const headers = isSameOrigin
    ? all
    : all.filter(([name, value]) =>
      !isCredentialHeader(name) && name.toLowerCase() !== "host" && !secrets.appearsIn(value)
    );
  return withLoginAsHeader({ ...request, url, headers, auth });
}
