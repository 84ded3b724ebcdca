// deno run -A scripts/jsonpath-suite.ts CTS.JSON
// Scores barb's filter on the JSONPath Compliance Test Suite:
// https://github.com/jsonpath-standard/jsonpath-compliance-test-suite
import { isDeepStrictEqual } from "node:util";
import { Environment } from "../src/base/environment.ts";
import { BarbError } from "../src/base/error.ts";
import { Lifetime } from "../src/base/lifetime.ts";
import { sourceOf, wholeSpan } from "../src/base/source.ts";
import { ENGINES } from "../src/filter/engines.ts";
import { inputOf } from "../src/filter/filter.ts";
import { Json } from "../src/json/json.ts";
import { Secrets } from "../src/vars/secrets.ts";
import { fail } from "./project.ts";

if (Deno.args.length !== 1) fail("usage: jsonpath-suite.ts CTS.JSON");
const cases = Json.parse(Deno.readFileSync(Deno.args[0]))?.get("tests")?.items() ?? [];
if (cases.length === 0) fail(`${Deno.args[0]} has no tests`);

const variables = { lookup: () => undefined, names: () => [], secrets: new Secrets(new Set()) };

/** What a query matches, or undefined if barb refuses it. */
async function matches(selector: string, document: Json): Promise<unknown[] | undefined> {
  try {
    const filter = await ENGINES.jsonpath.compile(selector, wholeSpan(sourceOf("-f", selector)));
    const context = {
      variables,
      log() {},
      warnOnce() {},
      environment: Environment.ofProcess(),
      lifetime: new Lifetime(),
    };
    return (await filter.matches(inputOf(document), context)).map(({ text }) => JSON.parse(text));
  } catch (thrown) {
    if (thrown instanceof BarbError) return undefined;
    throw thrown;
  }
}

const score = { valid: 0, right: 0, invalid: 0, refused: 0 };
for (const entry of cases) {
  const { name, selector, invalid_selector, result, results = [result] } = JSON.parse(entry.text);
  const found = await matches(selector, entry.get("document") ?? Json.NULL);
  if (invalid_selector) {
    score.invalid++;
    if (!found) score.refused++;
    else console.log(`accepted: ${name}: ${JSON.stringify(selector)}`);
  } else {
    score.valid++;
    if (results.some((wanted: unknown) => isDeepStrictEqual(found, wanted))) score.right++;
    else console.log(`wrong: ${name}: ${JSON.stringify(selector)} gave ${JSON.stringify(found)}`);
  }
}
console.log(`${score.right} of ${score.valid} valid queries give the right result`);
console.log(`${score.refused} of ${score.invalid} invalid queries are refused`);
Deno.exit(score.right === score.valid ? 0 : 1);
