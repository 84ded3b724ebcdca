// The API and the files that most of these tests share.
import type { Scenario } from "./scenario.ts";
import { type Handler, json, type Seen } from "./server.ts";

export const USER = "#GET^{BASE}/users/{id}\n";
export const LOGIN =
  '#POST^{BASE}/login\n#TOKEN$.token\n\n{"password": "$<PASSWORD:-first-guess>"}\n';
export const CACHED_LOGIN = `#@cache 50m\n${LOGIN}`;
export const NEEDS_LOGIN = "#@needs login.barb\n#Authorization: Bearer {TOKEN}\n";

export function idOf({ url }: Seen) {
  return Number(url.pathname.split("/").at(-1));
}

export function user(request: Seen) {
  return json(`{"id": ${idOf(request)}}`);
}

export function range(count: number, first = 1) {
  return Array.from({ length: count }, (_, index) => index + first);
}

/** One JSON object a line: as rows go in, and as `user` answers come out. */
export function idLines(ids: number[]) {
  return ids.map((id) => `{"id":${id}}\n`).join("");
}

export function idsIn(text: string): number[] {
  return text.split("\n").filter(Boolean).map((line) => JSON.parse(line).id);
}

export function never() {
  return new Promise<Response>(() => {});
}

/** Serves `/login`, and hands every other request on if it has a token that is still valid. */
export function serveWithLogin(t: Scenario, handler: Handler = user) {
  const valid = new Set<string>();
  let logins = 0;
  const server = t.serve((request, index) => {
    if (request.path === "/login") {
      valid.add(`Bearer token-${++logins}`);
      return json(`{"token": "token-${logins}"}`);
    }
    const isKnown = valid.has(request.headers.get("authorization") ?? "");
    return isKnown ? handler(request, index) : json('{"error":"log in"}', 401);
  });
  return { server, valid, logins: () => logins };
}
