import assert from "node:assert/strict";
import { assertResult, type Scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";

export const API = '"Shop" API { path `$<BASE>` };\n';

/** Definitions whose `/get FOR Row WHERE id` asks for /ID and maps the field `id`. */
export const BY_ID = API +
  '"get" GET { path `{id}` };\n"Row" MAP "Shop" { "get" { "id" `id` } };\n';

export function queriesFor(...ids: (string | number)[]) {
  return ids.map((id) => `/get FOR Row WHERE id \`${id}\`;\n`).join("");
}

/** Runs a file that must pass, against a server that answers `{"id":1}`; gives what arrived. */
export async function requestsOf(t: Scenario, text: string, args: string[] = []) {
  const server = t.serve(() => json('{"id":1}'));
  t.write({ "a.wapiq": text });
  const result = await t.barb(["-bc", "a.wapiq", ...args], { env: { BASE: server.url } });
  assertResult(result, { stdout: /^\{"0":\[/ });
  assert.ok(server.requests.length > 0);
  return server.requests;
}
