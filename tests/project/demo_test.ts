import { join } from "node:path";
import { deno } from "../support/deno.ts";
import { assertResult, BARB, POSIX_ONLY, ROOT, scenario } from "../support/scenario.ts";

scenario("the demo shows each command with its output", async (t) => {
  const args = ["task", "--quiet", "--config", join(ROOT, "deno.json"), "demo"];
  const shown = [
    '$ barb item.barb --var ID=1\n{\n  "id": 1,',
    '{"name":"rake","serial":9007199254740994}',
    "--format csv\nid,name,price,serial,tags,maker\n1,hammer,2.50,9007199254740993,",
    "\n12,sieve,30.00,",
    "$ barb items.query",
    "hammer",
    "$ barb -b catalog.wapiq",
    "chisel",
    "exit 2\n",
  ];
  assertResult(await deno(t, args, { env: { BARB_BIN: BARB } }), {
    stdout: new RegExp(shown.map(RegExp.escape).join("[^]*")),
    stderr: /^GET http:\S+\/items\/1\n\n200 OK\n[^]*item\.barb:1:\d+/,
  });
}, POSIX_ONLY);
