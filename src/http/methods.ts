// IANA's HTTP Method Registry, and PURGE, which caches use. CONNECT and PRI are left out: they open
// a tunnel and an HTTP/2 connection, and ask for no resource.
import { didYouMean } from "../base/suggest.ts";

const IDEMPOTENT = new Set(
  ("GET PUT DELETE HEAD OPTIONS QUERY TRACE ACL BASELINE-CONTROL BIND CHECKIN CHECKOUT COPY " +
    "LABEL LINK MERGE MKACTIVITY MKCALENDAR MKCOL MKREDIRECTREF MKWORKSPACE MOVE ORDERPATCH " +
    "PROPFIND PROPPATCH REBIND REPORT SEARCH UNBIND UNCHECKOUT UNLINK UNLOCK UPDATE " +
    "UPDATEREDIRECTREF VERSION-CONTROL").split(" "),
);

export const COMMON_METHODS: readonly string[] = [
  "GET",
  "POST",
  "PUT",
  "DELETE",
  "PATCH",
  "HEAD",
  "OPTIONS",
];

export const METHODS: readonly string[] = [
  ...new Set([...COMMON_METHODS, ...IDEMPOTENT, "LOCK", "PURGE"]),
];

const WITH_CONTENT = new Set("POST PUT PATCH QUERY PROPFIND PROPPATCH REPORT SEARCH".split(" "));

/** One of `METHODS` in any case, or a server's own in capitals, unless it looks like a slip. */
export function isMethod(word: string): boolean {
  if (METHODS.includes(word.toUpperCase())) return true;
  return isInCapitals(word) && word !== "CONNECT" && word !== "PRI" && !nearMethod(word);
}

export function isInCapitals(word: string): boolean {
  return /^[A-Z][A-Z\d_-]+$/.test(word);
}

/** What to write in place of a word that is no method. */
export function methodHint(word: string): string {
  const upper = word.toUpperCase();
  if (upper === "CONNECT" || upper === "PRI") {
    return "it asks for no resource; for a tunnel, use --proxy";
  }
  return nearMethod(upper) ?? didYouMean(word, METHODS) ??
    `use ${COMMON_METHODS.join(", ")} or any other in capitals`;
}

function nearMethod(word: string): string | undefined {
  const whole = word.length > 2 && COMMON_METHODS.find((method) => method.startsWith(word));
  return whole ? `did you mean ${whole}?` : didYouMean(word, COMMON_METHODS);
}

/** Whether it is sure to change nothing. */
export function onlyReads(method: string): boolean {
  return method === "GET" || method === "HEAD" || method === "OPTIONS";
}

export function isIdempotentMethod(method: string): boolean {
  return IDEMPOTENT.has(method);
}

/** Whether a server expects a body, and so must be told of an empty one. */
export function expectsContent(method: string): boolean {
  return WITH_CONTENT.has(method);
}
