// A request as a script sees it, and what the script's changes do to the real one.
import { joinBytes, toBytes, toText } from "../../../base/bytes.ts";
import { answerError } from "../../../base/error.ts";
import type { Span } from "../../../base/source.ts";
import type { RequestText } from "../../../collection/attached.ts";
import type { FilledRequest } from "../../../flow/fill/request.ts";
import type { Turn } from "../../../flow/hook.ts";
import { type Header, HEADER_NAME, parseUrl, withoutHeaders } from "../../../http/request.ts";
import { fillHeader } from "../../../vars/fill-text.ts";
import { UnsetError } from "../../../vars/resolve.ts";
import { overlay, PENDING, type Value, type Variables } from "../../../vars/variables.ts";

/** How a value that is still pending is shown. */
const PLACEHOLDER = /\$<(\w+)[^>]*>|\$?\{(\w+)(?:[|:][^}]*)?\}/g;
const AUTHORIZATION = /^authorization$/i;
const PASTED = /\{\{[^{}]+\}\}|%7B%7B[\w$.-]+%7D%7D/g;

export function textOfRequest(
  { method, url, headers, body = [], form, pendingUrl }: FilledRequest,
): RequestText {
  const isText = body.length > 0 && !form && body.every((part) => part instanceof Uint8Array);
  const text = isText ? toText(joinBytes(body as Uint8Array[])) : undefined;
  return { method, url: pendingUrl ?? url.href, headers, body: text };
}

/**
 * The request as it would be sent now, without its login. The variables that are not set, and those
 * of `late` that the script may yet set, stand in it as `{{name}}`.
 */
export async function requestSoFar(
  turn: Turn,
  variables: Variables,
  late: readonly string[],
): Promise<RequestText> {
  const pending = new Map<string, Value>(late.map((name) => [name, PENDING]));
  const marked = (text: string): string =>
    text.replace(PLACEHOLDER, (whole, a, b) => pending.has(a ?? b) ? `{{${a ?? b}}}` : whole);
  for (;;) {
    try {
      const filled = await turn.fill(overlay(pending, variables), turn.hooks);
      const { method, url, headers, body } = textOfRequest(filled);
      return {
        method,
        url: marked(url),
        headers: headers.map(([name, value]) => [name, marked(value)]),
        body: body && marked(body),
      };
    } catch (thrown) {
      if (!(thrown instanceof UnsetError) || pending.has(thrown.lookedUp)) throw thrown;
      pending.set(thrown.lookedUp, PENDING);
    }
  }
}

/** A login comes after the scripts, so their changes to its header do not count. */
export function withLoginOf(before: RequestText, now: RequestText): RequestText {
  const kept = before.headers.filter(([name]) => AUTHORIZATION.test(name));
  return {
    ...now,
    headers: [...withoutHeaders(now.headers, AUTHORIZATION), ...kept],
    omitted: now.omitted?.filter((name) => !AUTHORIZATION.test(name)),
  };
}

/** Gives `request` what differs between `before` and `now`. `fill` fills the script's `{{name}}`. */
export function withChanges<Request extends FilledRequest>(
  request: Request,
  before: RequestText,
  now: RequestText,
  fill: (text: string) => string,
  at: Span,
): Request {
  const valuesIn = ({ headers }: RequestText, name: string): string =>
    JSON.stringify(headers.flatMap(([key, value]) => key.toLowerCase() === name ? value : []));
  const isChanged = ([name]: Header): boolean =>
    valuesIn(before, name.toLowerCase()) !== valuesIn(now, name.toLowerCase());
  // The original adds a body's type only if its scripts have given none.
  const type = now.headers.findLast(([name]) => /^content-type$/i.test(name));
  const counts = (it: Header): boolean => it === type || !/^content-type$/i.test(it[0]);
  const added = now.headers.filter(isChanged).filter(counts).map(([name, value]): Header => {
    if (!HEADER_NAME.test(name)) throw answerError(`"${name}" cannot be the name of a header`, at);
    const text = fillHeader([fill(value)], at);
    request.secrets.noticeHeader(name, text);
    return [name, text];
  });
  if (!HEADER_NAME.test(now.method)) throw answerError(`"${now.method}" cannot be a method`, at);
  const headers = [...request.headers.filter((it) => !isChanged(it)), ...added];
  const omitted = [...request.omitted ?? [], ...now.omitted ?? []];
  let changed = { ...request, method: now.method, headers, omitted };
  if (now.url !== before.url) {
    const text = fill(now.url);
    request.secrets.noticeParameters(text);
    const isPending = request.pendingUrl !== undefined;
    changed = { ...changed, ...isPending ? { pendingUrl: text } : { url: parseUrl(text, at) } };
  }
  if (now.body === before.body) return changed;
  // A form has been encoded with its placeholders in it.
  const body = now.body?.replace(
    PASTED,
    (it) => it.startsWith("{") ? fill(it) : encodeURIComponent(fill(decodeURIComponent(it))),
  );
  return { ...changed, body: body ? [toBytes(body)] : undefined, form: undefined };
}
