import * as fc from "fast-check";
import { PROPERTIES } from "./properties.ts";

for (const [title, { property, runs }] of Object.entries(PROPERTIES)) {
  Deno.test(title, async () => {
    await fc.assert(property, { seed: 2, numRuns: runs });
  });
}
