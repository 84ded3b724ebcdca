import assert from "node:assert/strict";
import { BarbError } from "../../../src/base/error.ts";
import { Wapiq } from "../../../src/languages/wapiq/library.ts";
import { until } from "../../support/process.ts";
import { type Scenario, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";
import { BY_ID, queriesFor } from "./shop.ts";

async function loaded(t: Scenario, text: string, options = {}) {
  t.write({ "a.wapiq": text });
  const wapiq = new Wapiq({ variables: { BASE: t.env.BASE }, ...options });
  await wapiq.load(t.path("a.wapiq"));
  return wapiq;
}

async function failureOf(promise: Promise<unknown>) {
  const error = await promise.then(() => assert.fail("it passed"), (thrown) => thrown);
  assert.ok(error instanceof BarbError);
  return error;
}

scenario("query runs only what it is given, and json() is exact", async (t) => {
  const server = t.serve(({ path }) => json(`[{"id":${path.slice(1)}},{}]`));
  const wapiq = await loaded(t, BY_ID + queriesFor(0));
  const result = await wapiq.query<{ id: number | null }>(queriesFor("2.50", "9007199254740993"));
  assert.deepEqual(result.byQuery, [[{ id: 2.5 }, { id: null }], [{ id: 2 ** 53 }, { id: null }]]);
  assert.deepEqual(result.rows.map(({ id }) => id), [2.5, null, 2 ** 53, null]);
  assert.equal(
    result.json(),
    '{"0":[{"id":2.50},{"id":null}],"1":[{"id":9007199254740993},{"id":null}]}',
  );
  assert.equal((await wapiq.query(queriesFor(7))).json(), '{"0":[{"id":7},{"id":null}]}');
  assert.deepEqual(server.lines, ["GET /2.50", "GET /9007199254740993", "GET /7"]);
});

scenario("loads add up; a failed one, and a query's own definitions, leave no trace", async (t) => {
  t.serve(() => json('{"id":1}'));
  const warnings: unknown[] = [];
  const wapiq = await loaded(t, BY_ID, { onLog: (entry: unknown) => warnings.push(entry) });
  t.write({
    "b.wapiq": "^a\nMore MAP Shop { get { n `id` } };",
    "bad.wapiq": "Lost MAP Shop { get {} };\nX MAP Shpo {};",
  });
  await wapiq.load(t.path("b.wapiq"));
  assert.deepEqual((await wapiq.query("/get FOR More WHERE id `1`")).rows, [{ n: 1 }]);
  const { exitCode, place, hint } = await failureOf(wapiq.load(t.path("bad.wapiq")));
  assert.deepEqual([exitCode, place?.line, place?.column, hint], [2, 2, 7, "did you mean Shop?"]);
  const once = await wapiq.query("Once MAP Shop { get { o `id` } }; /get FOR Once WHERE id `1`");
  assert.deepEqual(once.rows, [{ o: 1 }]);
  for (const map of ["Lost", "Once"]) {
    assert.equal((await failureOf(wapiq.query(`/get FOR ${map}`))).message, `unknown map ${map}`);
  }
  assert.deepEqual(warnings, []);
});

scenario("every failure is a BarbError, with secrets masked", async (t) => {
  const server = t.serve(({ path }) => json(JSON.stringify({ id: path }), 401));
  const text = BY_ID.replace("`$<BASE>`", "`$<BASE>?k={key}` args { key `hunter2` }");
  const wapiq = await loaded(t, text);
  const refused = await failureOf(wapiq.query(queriesFor(1, 2)));
  assert.equal(refused.exitCode, 1);
  assert.match(refused.message, /\/1\?k=\*\*\* answered 401/);
  assert.doesNotMatch(Deno.inspect(refused), /hunter2/);
  assert.equal((await failureOf(wapiq.query(queriesFor(1) + "/get"))).exitCode, 2);
  assert.equal((await failureOf(wapiq.load(t.path("none.wapiq")))).exitCode, 2);
  assert.equal((await failureOf(new Wapiq({ headers: ["?"] }).query(""))).exitCode, 2);
  assert.equal((await failureOf(new Wapiq({ maxConcurrent: 0 }).query(""))).exitCode, 2);
  assert.deepEqual(server.lines, ["GET /1?k=hunter2"]);
  const lenient = await loaded(t, text, { noFail: true, headers: ["X-From=library"] });
  assert.deepEqual((await lenient.query(queriesFor(1))).rows, [{ id: "/1?k=hunter2" }]);
  assert.equal(server.requests[1].headers.get("x-from"), "library");
});

scenario("a signal ends a query", async (t) => {
  const server = t.serve(() => new Promise(() => {}));
  const controller = new AbortController();
  const wapiq = await loaded(t, BY_ID, { signal: controller.signal });
  const failure = failureOf(wapiq.query(queriesFor(1, 2)));
  await until(() => server.requests.length > 0);
  controller.abort();
  assert.equal((await failure).exitCode, 130);
  assert.equal((await failureOf(wapiq.query(queriesFor(3)))).exitCode, 130);
  assert.deepEqual(server.lines, ["GET /1"]);
});

Deno.test("no timer or connection outlasts a call", {
  sanitizeOps: true,
  sanitizeResources: true,
}, async () => {
  await using server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    ({ url }) => json('{"id":1}', url.endsWith("/bad") ? 500 : 200),
  );
  const variables = { BASE: `http://127.0.0.1:${server.addr.port}` };
  const wapiq = new Wapiq({ variables, maxTime: 3600, maxConcurrent: 2 });
  assert.equal((await wapiq.query(BY_ID + queriesFor(1, 2, 3))).rows.length, 3);
  await failureOf(wapiq.query(BY_ID + queriesFor("bad", 2)));
});
