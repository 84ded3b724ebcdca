// deno task fuzz [MINUTES [SEED]]
// Tries the properties of the two protocols' readers on ever new answers, until the time is up.
import * as fc from "fast-check";
import { HTTP1_PROPERTIES } from "../tests/http/http1/properties.ts";
import { HTTP2_PROPERTIES } from "../tests/http/http2/properties.ts";
import { fail } from "./project.ts";

/** In milliseconds. A round of one property takes about a second. */
const LONGEST_ROUND = 120_000;
/** The generator's own garbage is most of what is in use below this. */
const MOST_MEGABYTES = 1000;

const [minutes = 10, firstSeed = Math.floor(Math.random() * 1e9)] = Deno.args.map(Number);
if (!(minutes > 0) || !Number.isInteger(firstSeed)) fail("usage: fuzz-http.ts [MINUTES [SEED]]");

console.log(`from seed ${firstSeed}, for ${minutes} min`);
const cases = new Map<string, number>();
let peak = 0;
for (let seed = firstSeed; performance.now() < minutes * 60_000; seed++) {
  for (
    const [title, { property, runs }] of Object.entries({
      ...HTTP1_PROPERTIES,
      ...HTTP2_PROPERTIES,
    })
  ) {
    const timer = setTimeout(() => fail(`seed ${seed}: ${title}: it hangs`), LONGEST_ROUND);
    // A failure is thrown with its seed and its smallest case.
    await fc.assert(property, { seed, numRuns: runs });
    clearTimeout(timer);
    cases.set(title, (cases.get(title) ?? 0) + runs);
    peak = Math.max(peak, Math.round(Deno.memoryUsage().rss / 1e6));
    if (peak > MOST_MEGABYTES) fail(`seed ${seed}: ${title}: ${peak} MB are in use`);
  }
}
for (const [title, count] of cases) console.log(`${String(count).padStart(9)}  ${title}`);
console.log(`no fault found; at most ${peak} MB were in use`);
