import { assertResult, type Scenario } from "../../support/scenario.ts";
import { type Handler, json } from "../../support/server.ts";

/** Serves, and writes the text as `a.http`. */
export function setUp(t: Scenario, text: string, handler: Handler = () => json("{}")) {
  t.write({ "a.http": text });
  return t.serve(handler);
}

/** Errors, each with the lines that show its place, and nothing else. */
export const ONLY_ERRORS = /^(?:error: .*\n(?:[ \d].*\n)+)+$/;

/** Runs `a.http`, which must pass without a word, and gives the requests that arrived. */
export async function sent(t: Scenario, text: string, flags: string[] = [], handler?: Handler) {
  const server = setUp(t, text, handler);
  const stdout = handler ? /\S/ : /^(?:\{\}\n)+$/;
  assertResult(await t.barb(["a.http", "-b", ...flags]), { stdout });
  return server.requests;
}

export const paths = (requests: { path: string }[]) => requests.map(({ path }) => path);
