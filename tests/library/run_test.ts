import assert from "node:assert/strict";
import * as library from "../../src/mod.ts";
import { BarbError, run, type RunResult } from "../../src/mod.ts";
import { until } from "../support/process.ts";
import { type Scenario, scenario } from "../support/scenario.ts";
import { json, routes } from "../support/server.ts";

/** All that a run yields, and what it throws. */
async function outcomeOf(t: Scenario, files: string[], options = {}) {
  const results: RunResult[] = [];
  try {
    const all = { variables: { BASE: t.env.BASE }, ...options };
    for await (const result of run(files.map((name) => t.path(name)), all)) results.push(result);
    return { results };
  } catch (error) {
    assert.ok(error instanceof BarbError);
    return { results, error };
  }
}

Deno.test("the library exports these names and no others", () => {
  assert.deepEqual(
    Object.keys(library),
    [
      "BarbError",
      "Wapiq",
      "compileQuery",
      "lexQuery",
      "parseBarb",
      "parseBarbSuite",
      "parseQuery",
      "run",
    ],
  );
});

scenario("a result has the request, the response, values and captures", async (t) => {
  const body = '{"id": 9007199254740993, "name": "Awl"}';
  const server = t.serve(routes({ "/login": '{"t":"abcd"}', "/a": () => json(body, 201) }));
  t.write({
    "login.barb": "#POST^{BASE}/login\n#TOKEN$.t",
    "a.barb": "#GET^{BASE}/a\n#@needs login.barb\n#X-Token: {TOKEN}\n#NAME$.name\n#$.id\n#|.name",
  });
  const { results: [result, ...others], error } = await outcomeOf(t, ["a.barb"], {
    headers: ["X-Job=7"],
  });
  assert.deepEqual([error, others], [undefined, []]);
  assert.deepEqual(server.lines, ["POST /login", "GET /a"]);
  assert.equal(server.requests[1].headers.get("x-job"), "7");
  assert.equal(result.file, t.path("a.barb"));
  assert.equal(result.request?.url, `${server.url}/a`);
  assert.deepEqual(result.request?.headers.slice(0, 2), [["X-Token", "abcd"], ["X-Job", "7"]]);
  assert.deepEqual([result.status, result.headers.get("content-type")], [201, "application/json"]);
  assert.equal(result.text(), body);
  assert.deepEqual(result.values, ["9007199254740993", '"Awl"']);
  assert.deepEqual([result.captures, result.errors], [{ NAME: "Awl" }, []]);
});

scenario("each page of each row is a result", async (t) => {
  t.serve(({ path }) => json(JSON.stringify({ path, next: path.includes("?") ? null : "?p=2" })));
  t.write({ "a.barb": "#GET^{BASE}/{ITEM}\n#@next $.next\n#$.path", "rows.txt": "x\ny\n" });
  const options = { each: t.path("rows.txt"), maxConcurrent: 2 };
  const { results } = await outcomeOf(t, ["a.barb"], options);
  assert.deepEqual(
    results.map(({ row, values }) => `${row} ${values}`),
    ['1 "/x"', '1 "/x?p=2"', '2 "/y"', '2 "/y?p=2"'],
  );
});

scenario("a failure is yielded, then thrown", async (t) => {
  const server = t.serve(routes({ "/b": "{}" }));
  t.write({ "a.barb": "#GET^{BASE}/a", "b.barb": "#GET^{BASE}/b" });
  const stopped = await outcomeOf(t, ["a.barb", "b.barb"]);
  assert.deepEqual(stopped.results.map((it) => [it.status, it.text(), it.errors.length]), [
    [404, '{"error":"not found"}', 1],
  ]);
  assert.equal(stopped.error?.exitCode, 1);
  assert.deepEqual(server.lines, ["GET /a"]);
  const kept = await outcomeOf(t, ["a.barb", "b.barb"], { keepGoing: true });
  assert.deepEqual([kept.results.map((it) => it.status), kept.error?.exitCode], [[404, 200], 1]);
});

scenario("a failed dependency is thrown, and a mistake is before anything is sent", async (t) => {
  const server = t.serve(routes({}));
  t.write({
    "a.barb": "#GET^{BASE}/a",
    "b.barb": "#GET^{BASE}/b\n#@needs a.barb",
    "c.barb": "\n#GET^{BASE}/{UNSET_ID}",
  });
  const mistake = await outcomeOf(t, ["a.barb", "c.barb"]);
  const { exitCode, place, hint } = mistake.error!;
  assert.deepEqual([exitCode, place?.line, place?.column, server.lines], [2, 2, 13, []]);
  assert.match(hint!, /UNSET_ID/);
  const failed = await outcomeOf(t, ["b.barb"]);
  assert.deepEqual([failed.results, failed.error?.exitCode, server.lines], [[], 1, ["GET /a"]]);
});

scenario("options that make no sense are refused", async (t) => {
  const server = t.serve(() => json("{}"));
  t.write({ "a.barb": "#GET^{BASE}/a" });
  for (const options of [{ maxConcurrent: 0 }, { retry: 1.5 }, { rate: NaN }, { timeout: "1s" }]) {
    const { error } = await outcomeOf(t, ["a.barb"], options);
    assert.match(error!.message, new RegExp(`^the option ${Object.keys(options)} must be`));
  }
  assert.deepEqual(server.lines, []);
});

scenario("a body is held only up to maxBody", async (t) => {
  t.serve(() => new Response("x".repeat(5000)));
  t.write({ "a.barb": "#GET^{BASE}/a" });
  const { error } = await outcomeOf(t, ["a.barb"], { maxBody: 1024 });
  assert.match(error!.message, /limit of 1 KiB/);
});

scenario("a signal, or leaving the loop, ends the run", async (t) => {
  const server = t.serve(({ path }) => path === "/a" ? json("{}") : new Promise(() => {}));
  t.write({ "a.barb": "#GET^{BASE}/a", "b.barb": "#GET^{BASE}/b" });
  const paths = [t.path("a.barb"), t.path("b.barb")];
  for await (const _ of run(paths, { variables: { BASE: server.url } })) break;
  const stop = new AbortController();
  const running = outcomeOf(t, ["b.barb"], { signal: stop.signal });
  await until(() => server.requests.length > 1);
  stop.abort();
  assert.equal((await running).error?.exitCode, 130);
  assert.deepEqual(server.lines, ["GET /a", "GET /b"]);
});
