// The original pastes a value, and barb encodes it for its place. `|raw` goes where the two can differ.
import { QuoteTracker } from "../../vars/fill-text.ts";
import { variableMark } from "../marked-text.ts";
import type { Line } from "../request.ts";
import type { CollectionVariables } from "./variables.ts";

const MARK = /\udc00(\w+)(:-)?\udc01/gu;
const WORD = /^[\w.-]+$/;

/** What a script or an answer gives stays encoded, so that it cannot name another resource. */
export function pastedInUrl(url: string, variables: CollectionVariables): string {
  const path = url.search(/(?<![:/])\/|\?/);
  const query = url.indexOf("?");
  return url.replace(MARK, (mark, name: string, orEmpty = "", at: number) => {
    const syntax = query >= 0 && at > query ? /[&#+]/ : /[?#]/;
    const isRaw = path >= 0 && at > path && variables.textsOf(name).some((it) => syntax.test(it));
    return isRaw ? variableMark(`${name}|raw${orEmpty}`) : mark;
  });
}

/** `type` is the body's media type. `lines` gets what has to be set for it. */
export function pastedInBody(
  body: string,
  type: string,
  variables: CollectionVariables,
  lines: Line[],
): string {
  const isJson = /json/i.test(type) || /^\s*[[{]/.test(body);
  const hasStrings = isJson || /graphql/i.test(type);
  if (!hasStrings && !/xml|html|form|multipart/i.test(type)) return body;
  const quotes = new QuoteTracker('"');
  let end = 0;
  return body.replace(MARK, (mark, name: string, _, at: number) => {
    const before = quotes.pass(body.slice(end, at)).trimEnd();
    end = at + mark.length;
    const raw = variableMark(`${name}|raw`);
    const texts = variables.textsOf(name);
    const isPlain = (pattern: RegExp): boolean =>
      !variables.isComputed(name) && texts.every((it) => pattern.test(it));
    if (!hasStrings) return isPlain(/^[\w.-]*$/) ? mark : raw;
    if (quotes.open) return texts.some((it) => /["\\]/.test(it)) ? raw : mark;
    const isWholeValue = before.endsWith(":") && /^\s*[,})]/.test(body.slice(end, end + 400));
    // There the two agree on all that is valid.
    if (isWholeValue && isJson && texts.every((it) => WORD.test(it) || /^[[{"]/.test(it))) {
      return mark;
    }
    const isItem = /[[,]$/.test(before);
    return isItem ? variableMark(`${variables.asPasted(name, lines)}|raw`) : raw;
  });
}
