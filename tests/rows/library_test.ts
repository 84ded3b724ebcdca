import assert from "node:assert/strict";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { BarbError, run } from "../../src/mod.ts";
import { until } from "../support/process.ts";
import { ROOT, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";
import { idLines, idOf, never, range, user } from "../support/users.ts";
import { textRows, workbookParts, zip } from "./xlsx.ts";

const IDS = range(20_000);
const INPUTS = {
  "r.json": idLines(IDS),
  "r.csv": `id\n${IDS.join("\n")}\n`,
  "r.xlsx": zip(workbookParts({ a: textRows(["id"], ...IDS.map((id) => [`${id}`])) })),
};

// The scenario's leak check fails if the file stays open.
for (const [name, rows] of Object.entries(INPUTS)) {
  scenario(`leaving the library's loop early closes ${name}`, async (t) => {
    const server = t.serve(user);
    t.write({ "a.barb": `#GET^${server.url}/{id}\n`, [name]: rows });
    for await (const { row } of run(t.path("a.barb"), { each: t.path(name) })) {
      if (row === 2) break;
    }
    assert.deepEqual(server.lines, ["GET /1", "GET /2"]);
  });
}

scenario("a first row that does not fit closes the file too", async (t) => {
  t.write({ "a.barb": "#GET^http://127.0.0.1:1/{name}\n", ...INPUTS });
  await assert.rejects(run(t.path("a.barb"), { each: t.path("r.csv") }).next(), /name is not set/);
});

scenario("after an abort, the library yields the answered rows under their numbers", async (t) => {
  const server = t.serve((request) => [2, 5].includes(idOf(request)) ? never() : user(request));
  t.write({ "a.barb": `#POST^${server.url}/{id}\n`, "r.json": idLines(range(9)) });
  const stop = new AbortController();
  const options = { each: t.path("r.json"), maxConcurrent: 2, signal: stop.signal };
  const rows: unknown[] = [];
  const reading = (async () => {
    for await (const { row } of run(t.path("a.barb"), options)) rows.push(row);
  })();
  await until(() => server.requests.length === 5);
  stop.abort();
  await assert.rejects(reading, (error) => error instanceof BarbError && error.exitCode === 130);
  assert.deepEqual(rows, [1, 3, 4]);
});

const MEASURE = `
  import { run } from "${pathToFileURL(join(ROOT, "src/mod.ts"))}";
  const heaps = [];
  for await (const { row } of run("a.barb", { each: "r.json", maxConcurrent: 4 })) {
    if (row !== 200 && row !== 1900) continue;
    gc();
    heaps.push(Deno.memoryUsage().heapUsed);
  }
  console.log(heaps[1] - heaps[0]);
`;

scenario("the library's heap stays flat over 2,000 rows of 50 KB", async (t) => {
  t.serve(() => json("{}"));
  const text = "x".repeat(50_000);
  t.write({
    "a.barb": "#GET^{BASE}/{id}\n",
    "r.json": range(2000).map((id) => `{"id":${id},"text":"${text}"}\n`).join(""),
    "measure.ts": MEASURE,
  });
  const args = ["run", "-A", "--v8-flags=--expose-gc", "--config", join(ROOT, "deno.json")];
  const { stdout, stderr, success } = await new Deno.Command(Deno.execPath(), {
    args: [...args, "measure.ts"],
    cwd: t.folder,
    env: { BASE: t.env.BASE, NO_COLOR: "1" },
  }).output();
  assert.ok(success, new TextDecoder().decode(stderr));
  // The rows in between are 85 MB.
  const growth = parseInt(new TextDecoder().decode(stdout));
  assert.ok(growth < 5e6, `the heap grew by ${growth} bytes`);
});
