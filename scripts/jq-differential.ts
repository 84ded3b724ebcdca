// deno task test:jq [PAIRS [SEED]]
// Holds the short cut for simple programs against jq's own command, on generated pairs.
import { compareShortCut, packagedJq } from "../tests/filter/jq-pairs.ts";
import { fail } from "./project.ts";

const [count = 100_000, seed = Math.floor(Math.random() * 1000)] = Deno.args.map(Number);
if (!(count > 0) || !Number.isInteger(seed)) fail("usage: jq-differential.ts [PAIRS [SEED]]");

const jq = await packagedJq();
const { answered, declined, differences } = await compareShortCut(jq, count, seed);
for (const difference of differences.slice(0, 20)) console.log(difference);
console.log(`seed ${seed}: the short cut answered ${answered} pairs, and left ${declined} to jq`);
console.log(`${differences.length} of its answers differ from jq's`);
Deno.exit(answered === count && differences.length === 0 ? 0 : 1);
