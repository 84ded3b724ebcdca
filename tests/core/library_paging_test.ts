import assert from "node:assert/strict";
import { run } from "../../src/mod.ts";
import { scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";
import { range } from "../support/users.ts";

const PAGES = 200;
const MOST_AHEAD = 20;

const RUNS = {
  "one file": [["pages.barb"], {}],
  "files side by side": [["pages.barb", "other.barb"], { maxConcurrent: 4 }],
};

for (const [what, [files, options]] of Object.entries(RUNS)) {
  scenario(`paging stays a few pages ahead of a loop that waits: ${what}`, async (t) => {
    const server = t.serve(({ url }) => {
      const page = Number(url.searchParams.get("page"));
      return json(JSON.stringify({ page, next: page < PAGES ? page + 1 : null }));
    });
    t.write({
      "pages.barb": "#GET^{BASE}/?page={PAGE:-1}\n#@next PAGE$.next\n#$.page",
      "other.barb": "#GET^{BASE}/other\n#|empty",
    });
    const paths = files.map((name) => t.path(name));
    const pages: number[] = [];
    for await (const { values } of run(paths, { variables: { BASE: server.url }, ...options })) {
      pages.push(...values.map(Number));
      if (pages.length > 1) continue;
      // Waits until the requests stop. A slow machine can only make them fewer.
      for (let seen = 0; seen < server.requests.length;) {
        seen = server.requests.length;
        await new Promise((resolve) => setTimeout(resolve, 300));
      }
      assert.ok(server.requests.length <= MOST_AHEAD, `${server.requests.length} were fetched`);
    }
    assert.deepEqual(pages, range(PAGES));
  });
}

scenario("leaving the loop while paging waits ends the run, with its clean-ups", async (t) => {
  const server = t.serve((_, index) => json(`{"next": ${index + 1}}`));
  t.write({
    "make.barb": "#POST^{BASE}/make\n#@cleanup undo.barb",
    "undo.barb": "#DELETE^{BASE}/undo",
    "pages.barb": "#GET^{BASE}/?page={PAGE:-1}\n#@next PAGE$.next\n#@needs make.barb",
  });
  for await (const _ of run(t.path("pages.barb"), { variables: { BASE: server.url } })) {
    await new Promise((resolve) => setTimeout(resolve, 500));
    break;
  }
  assert.ok(server.lines.includes("DELETE /undo"));
  assert.ok(server.requests.length <= MOST_AHEAD, `${server.requests.length} were fetched`);
});
