import assert from "node:assert/strict";
import { join } from "node:path";
import { deno } from "../support/deno.ts";
import { withExamples } from "../support/example-api.ts";
import { assertResult, POSIX_ONLY, ROOT, scenario } from "../support/scenario.ts";

scenario("the script of docs/library.md runs outside the checkout", async (t) => {
  withExamples(t);
  const page = Deno.readTextFileSync(join(ROOT, "docs/library.md"));
  const block = (head: string) => new RegExp(`^\`\`\`${head}\n(.*?)^\`\`\`$`, "ms").exec(page)![1];
  t.write({
    "deno.json": block("json title=deno.json").replace('"../barb"', JSON.stringify(ROOT)),
    "shop.ts": block("ts title=shop.ts"),
  });
  // A linked package is used without its lock, so Deno may fetch newer releases of its libraries.
  const result = await deno(t, ["run", "--quiet", "--allow-all", "shop.ts"]);
  assertResult(result, { stdout: block("text") });
  assert.match(result.stdout, /9007199254740993/);
}, POSIX_ONLY);
