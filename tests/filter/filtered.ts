import { assertResult, type Scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";

/** Runs a program on a document, and gives its results as plain lines. */
export async function filtered(t: Scenario, document: unknown, program: string, TZ: string) {
  const { url } = t.serve(() => json(JSON.stringify(document)));
  t.write({ "a.barb": `#GET^${url}/` });
  const result = await t.barb(["-br", "a.barb", "--jq", program], { env: { TZ } });
  assertResult(result, { stdout: /^/ });
  return result.stdout.split("\n");
}
