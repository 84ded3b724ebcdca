// IANA's HTTP Method Registry, and PURGE, which caches use. CONNECT and PRI are left out: they open
// a tunnel and an HTTP/2 connection, and ask for no resource.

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

export function isIdempotentMethod(method: string): boolean {
  return IDEMPOTENT.has(method);
}

/** Whether a server expects a body, and so must be told of an empty one. */
export function expectsContent(method: string): boolean {
  return WITH_CONTENT.has(method);
}
