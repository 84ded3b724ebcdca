import * as fc from "fast-check";
import { HTTP1_PROPERTIES } from "./http1/properties.ts";
import { HTTP2_PROPERTIES } from "./http2/properties.ts";

for (
  const [title, { property, runs }] of Object.entries({ ...HTTP1_PROPERTIES, ...HTTP2_PROPERTIES })
) {
  Deno.test(title, async () => {
    await fc.assert(property, { seed: 2, numRuns: runs });
  });
}
