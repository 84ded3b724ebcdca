import { assertResult, type Scenario } from "../../support/scenario.ts";
import { type Handler, json } from "../../support/server.ts";

/** Serves, and writes the text as `a.http`. */
export function setUp(t: Scenario, text: string, handler: Handler = () => json("{}")) {
  t.write({ "a.http": text });
  return t.serve(handler);
}

/** Runs `a.http`, which must pass without a word, and gives the requests that arrived. */
export async function sent(t: Scenario, text: string, flags: string[] = [], handler?: Handler) {
  const server = setUp(t, text, handler);
  assertResult(await t.barb(["a.http", "-b", ...flags]), { stdout: /^/ });
  return server.requests;
}

export const paths = (requests: { path: string }[]) => requests.map(({ path }) => path);
