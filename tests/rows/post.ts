import type { Scenario } from "../support/scenario.ts";

/** Runs a file that posts `body` for each row, and gives what arrived. */
export async function post(
  t: Scenario,
  body: string,
  name: string,
  rows: string | Uint8Array,
  more = "",
) {
  const server = t.serve(() => new Response(null, { status: 204 }));
  t.write({
    "post.barb": `#POST^${server.url}\n#Content-Type: text/plain\n\n${body}\n`,
    [name]: rows,
  });
  const result = await t.barb(`--each ${name} post.barb${more}`);
  return { result, bodies: server.requests.map((request) => request.body) };
}
