// A server that each request steers by its query, and readers for what a run leaves behind.
import type { Scenario } from "../support/scenario.ts";
import { json, type Server } from "../support/server.ts";
import { never } from "../support/users.ts";

export { suite } from "../flow/suites/store.ts";

/**
 * Answers with `answers[path]`, or else with `{"id": PATH}`. A path under /hang gets no answer.
 *
 * - `set=NAME:VALUE` sets a cookie, and `offer=NAME:VALUE` does so only if none came.
 * - `after=PATH` holds the answer until that path has been asked for.
 * - `gather=N` holds it until N requests with `gather` have come.
 * - `status=N` is the answer's status.
 */
export function serveSteered(t: Scenario, answers: Record<string, string> = {}) {
  let arrival = Promise.withResolvers<void>();
  const server = t.serve(async ({ url: { pathname, searchParams: query }, headers }) => {
    arrival.resolve();
    arrival = Promise.withResolvers();
    const gathered = () => server.requests.filter((it) => it.url.searchParams.has("gather")).length;
    while (gathered() < Number(query.get("gather"))) await arrival.promise;
    for (const path of query.getAll("after")) {
      while (!pathsOf(server).includes(path)) await arrival.promise;
    }
    if (pathname.startsWith("/hang")) return never();
    const body = answers[pathname] ?? JSON.stringify({ id: pathname.slice(1) });
    const response = json(body, Number(query.get("status") ?? 200));
    const offers = headers.has("cookie") ? [] : query.getAll("offer");
    for (const cookie of [...query.getAll("set"), ...offers]) {
      response.headers.append("set-cookie", `${cookie.replace(":", "=")}; Path=/`);
    }
    return response;
  });
  return server;
}

/** The paths that were asked for, in order and without their queries. */
export function pathsOf(server: Server) {
  return server.requests.map(({ url }) => url.pathname);
}

/** For each path that matches, the cookies of its last request, sorted. */
export function cookiesOf(server: Server, paths = /./) {
  return Object.fromEntries(
    server.requests.filter(({ url }) => paths.test(url.pathname)).map(({ url, headers }) => [
      url.pathname,
      (headers.get("cookie") ?? "").split("; ").sort().join(" "),
    ]),
  );
}

export function jsonLines(rows: unknown[]) {
  return rows.map((row) => `${JSON.stringify(row)}\n`).join("");
}

export function resultsOf(t: Scenario) {
  return JSON.parse(t.read("r.json")).results;
}

/** Each result of r.json as `FILE[:REQUEST][ row N] STATE`. */
export function statesOf(t: Scenario): string[] {
  return resultsOf(t).map(({ file, request, row, state }) =>
    `${file}${request ? `:${request}` : ""}${row ? ` row ${row}` : ""} ${state}`
  );
}
