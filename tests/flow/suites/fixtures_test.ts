import assert from "node:assert/strict";
import { run } from "../../../src/mod.ts";
import { assertResult, type Scenario, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";
import { assertMistakes, suite, verdictsIn } from "./store.ts";

const get = (path, ...lines) => [`#GET^{BASE}/${path}`, ...lines].join("\n");
const as = (who, path, ...lines) =>
  get(`${path}/{TOKEN}`, `#@needs login.barb WHO=${who}`, ...lines);
const FIXTURE = {
  "t/login.barb": "#POST^{BASE}/login/{WHO}\n#TOKEN$.id\n#@cleanup logout.barb",
  "t/logout.barb": "#DELETE^{BASE}/logout/{WHO}/{TOKEN}",
};

/** Each answer has an id made of its path. A login sets a cookie, and the root one more. */
function serveLogins(t: Scenario) {
  const server = t.serve(({ path }) => {
    const [, first, who] = path.split("/");
    const answer = json(JSON.stringify({ id: `${who}-id` }), who === "nobody" ? 403 : 200);
    if (first === "login") answer.headers.append("set-cookie", `user=${who}; Path=/`);
    if (who === "root") answer.headers.append("set-cookie", "admin=1; Path=/");
    return answer;
  });
  const sent = () =>
    server.requests.map(({ path, headers }) => `${path} ${headers.get("cookie") ?? ""}`.trim());
  return { server, sent };
}

for (const jobs of [1, 8]) {
  scenario(`each set of values has its captures, cookies and clean-up at -j ${jobs}`, async (t) => {
    const { sent } = serveLogins(t);
    t.write({
      ...FIXTURE,
      "t/a.barb": as("ann", "a", "#WHO$.id"),
      "t/b.barb": as("root", "b", "#TOKEN$.id"),
      "t/c.barb": suite({
        first: as('"{NAME}"', "c1", "#ID$.id", "#@cleanup :undo"),
        second: as("bob", "c2"),
        third: get("c3/{TOKEN}"),
        fourth: as("ann", "c4"),
        fifth: as("bob", "c5"),
        undo: get("undo/{TOKEN}"),
      }),
    });
    const result = await t.barb(`t --test -j ${jobs} --var NAME=ann`, { env: { WHO: "other" } });
    assert.equal(result.code, 0, result.stderr);
    assert.deepEqual(sent().sort(), [
      "/a/ann-id user=ann",
      "/b/root-id user=root; admin=1",
      "/c1/ann-id user=ann",
      "/c2/bob-id user=bob",
      "/c3/bob-id user=bob",
      "/c4/ann-id user=ann",
      "/c5/bob-id user=bob",
      "/login/ann",
      "/login/bob",
      "/login/root",
      "/logout/ann/ann-id user=ann",
      "/logout/bob/bob-id user=bob",
      "/logout/root/root-id user=root; admin=1",
      "/undo/ann-id user=ann",
    ]);
    assert.ok(verdictsIn(result).includes("PASS t/logout.barb WHO=bob"));
  });

  scenario(`values come from captures, other fixtures and rows at -j ${jobs}`, async (t) => {
    const { sent } = serveLogins(t);
    const member = (org) =>
      get(`m/{ID}`, `#@needs org.barb N=${org}`, "#@needs user.barb ORG={ID}");
    t.write({
      ...FIXTURE,
      "t/org.barb": get("org/{N}", "#@set N = none", "#ID$.id"),
      "t/user.barb": suite({
        make: get("user/{ORG}", "#ID$.id", "#@cleanup drop.barb"),
        check: get("check/{ORG}"),
      }),
      "t/drop.barb": get("drop/{ORG}/{ID}"),
      "t/a.barb": suite({ x: member("x"), y: member("y") }),
      "t/b.barb": suite({ make: get("make/z", "#ID$.id"), use: as("{ID}", "use") }),
      "t/row.barb": as("{who}", "row", "#@needs org.barb N=all"),
      "rows.csv": "who\nann\nbob\n",
    });
    assert.equal((await t.barb(`t/a.barb t/b.barb:use -j ${jobs}`)).code, 0);
    assert.deepEqual(sent().filter((it) => /\/x|\/z/.test(it)).sort(), [
      "/check/x-id",
      "/drop/x-id/x-id-id",
      "/login/z-id",
      "/logout/z-id/z-id-id user=z-id",
      "/m/x-id-id",
      "/make/z",
      "/org/x",
      "/use/z-id-id user=z-id",
      "/user/x-id",
    ]);
    assert.ok(sent().includes("/drop/y-id/y-id-id"));
    const before = sent().length;
    assert.equal((await t.barb(`t/row.barb --each rows.csv -j ${jobs}`)).code, 0);
    assert.deepEqual(sent().slice(before).filter((it) => !it.includes("ann")).sort(), [
      "/login/bob",
      "/logout/bob/bob-id user=bob",
      "/org/all",
      "/row/bob-id user=bob",
    ]);
  });
}

scenario("each has its cache entry, also in shared lines and in the library", async (t) => {
  const { server, sent } = serveLogins(t);
  t.write({
    "both.barb": "#@needs login.barb WHO=ann\n#@needs login.barb WHO=bob",
    "login.barb": "#POST^{BASE}/token/{WHO}\n#@use both.barb\n#TOKEN$.id\n#@cache 1h",
    "a.barb": as("ann", "a"),
    "b.barb": get("b/{TOKEN}", "#@use both.barb"),
  });
  for (const _ of [1, 2]) assert.equal((await t.barb("a.barb b.barb")).code, 0);
  const [a, b] = ["/a/ann-id", "/b/bob-id"];
  assert.deepEqual(sent(), ["/token/ann", a, "/token/bob", b, a, b]);
  const options = { variables: { BASE: server.url }, noCache: true };
  const [{ request }] = await Array.fromAsync(run(t.path("a.barb"), options));
  assert.equal(request!.url, server.url + a);
});

scenario("a failed fixture is named without its secrets, and runs again", async (t) => {
  const { sent } = serveLogins(t);
  t.write({ ...FIXTURE, "t/a.barb": as("nobody PASSWORD=pw1", "a"), "t/b.barb": as("bob", "b") });
  const result = await t.barb("t --test --report r.json");
  assert.match(result.stdout, /^FAIL t.login.barb PASSWORD=\*\*\* WHO=nobody /);
  assert.match(result.stdout, /needs t.login.barb PASSWORD=\*\*\* WHO=nobody, which did not pass/);
  assert.doesNotMatch(result.stderr + t.read("r.json"), /pw1/);
  const before = sent().length;
  assert.equal((await t.barb("--rerun r.json")).code, 1);
  assert.deepEqual(sent().slice(before), ["/login/nobody"]);
});

scenario("a request of the same file is a fixture, and a row's value is passed on", async (t) => {
  const { sent } = serveLogins(t);
  t.write({
    "a.barb": suite({
      login: get("token/{WHO}", "#TOKEN$.id"),
      ann: get("a/{TOKEN}", "#@needs :login WHO=ann"),
      bob: get("b/{TOKEN}", "#@needs :login WHO=bob"),
    }),
    "note.barb": get("note/{TOKEN}", "#@needs a.barb:login WHO={OWNER}"),
    "rows.barb": get("row", "#@each rows.csv", "#@needs note.barb OWNER={name}"),
    "rows.csv": "name\ncy\n",
  });
  assert.equal((await t.barb("a.barb rows.barb")).code, 0);
  assert.equal((await t.barb("a.barb:bob")).code, 0);
  const bob = ["/token/bob", "/b/bob-id"];
  assert.deepEqual(sent(), [
    "/token/ann",
    "/a/ann-id",
    ...bob,
    "/token/cy",
    "/note/cy-id",
    "/row",
    ...bob,
  ]);
});

scenario("a dependency's capture is passed on in place of a configured value", async (t) => {
  const { sent } = serveLogins(t);
  t.write({
    ...FIXTURE,
    "t/find.barb": get("find/ann", "#ID$.id"),
    "t/via.barb": get("via/x", "#@needs find.barb"),
    "t/direct.barb": get("a/{TOKEN}", "#@needs find.barb", "#@needs login.barb WHO={ID}"),
    "t/deep.barb": get("a/{TOKEN}", "#@needs via.barb", "#@needs login.barb WHO={ID}"),
    "t/earlier.barb": suite({ one: get("one/x", "#@needs find.barb"), two: as("{ID}", "a") }),
    "t/below.barb": get("a/{TOKEN}", "#@needs login.barb WHO={ID}", "#@needs find.barb"),
  });
  for (const file of ["direct", "deep", "earlier", "below"]) {
    assertResult(await t.barb(`-b t/${file}.barb`, { env: { ID: "bob" } }), { stdout: /id/ });
  }
  const logins = sent().filter((it) => it.startsWith("/login/"));
  assert.deepEqual(logins, ["/login/ann-id", "/login/ann-id", "/login/ann-id", "/login/bob"]);
});

scenario("a whole text that names a file is its path", async (t) => {
  const { sent } = serveLogins(t);
  t.write({
    "as A=b c.barb": get("odd"),
    "b.http": "### find id=1\nGET {{BASE}}/find\n\n### other\nGET {{BASE}}/other\n",
    "a.barb": get("a", "#@needs as A=b c.barb", "#@needs b.http:find id=1"),
  });
  assertResult(await t.barb("-b a.barb -F -o /dev/null"), {});
  assert.deepEqual(sent(), ["/odd", "/find", "/a"]);
});

scenario("mistakes in the values have their place", (t) => {
  t.write({ "f.barb": get("f/{A}") });
  const needs = (values, ...lines) => get("a", `#@needs ../f.barb ${values}`, ...lines);
  return assertMistakes(t, [
    [needs("A=two words"), /expected NAME=VALUE/],
    [needs("A=1 A=2"), /a second A/],
    [needs("A='1'"), /double quotes/],
    [needs('A="1'), /in double quotes/],
    [needs("A={RUN}", "#@set RUN uuid"), /RUN is made only after/],
    [get("a", "#@needs 5.barb A={A:-}x"), /leads back to itself/],
  ]);
});
