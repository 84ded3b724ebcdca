import assert from "node:assert/strict";
import { assertResult, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";
import { serveStore, suite } from "./store.ts";

scenario(
  "a request's own header, query name, login and status check replace shared ones",
  async (t) => {
    const server = serveStore(t);
    const shared = "#X-A: shared\n\n#@query v=1\n#@auth bearer abcd\n#@expect status 200";
    t.write({
      "a.barb": suite({
        plain: "#GET^{BASE}/",
        own: "#POST^{BASE}/\n#x-a: own\n#@query v=2\n#Authorization: mine\n#@expect status 201",
        inUrl: "#GET^{BASE}/?v=3\n#@auth basic a:b",
        omitted: "#GET^{BASE}/\n#@omit X-A\n#@omit Authorization\n#@omit User-Agent",
      }, shared),
    });
    assertResult(await t.barb("-b a.barb --jq empty"), {});
    const seen = server.requests.map(({ path, headers }) => [
      path,
      headers.get("x-a"),
      headers.get("authorization"),
      headers.has("user-agent"),
    ]);
    assert.deepEqual(seen, [
      ["/?v=1", "shared", "Bearer abcd", true],
      ["/?v=2", "own", "mine", true],
      ["/?v=3", "shared", "Basic YTpi", true],
      ["/?v=1", null, null, false],
    ]);
  },
);

scenario("a used file's paths start at its folder, and a folder run passes over it", async (t) => {
  const server = serveStore(t);
  t.write({
    "api/a.barb": "#GET^{BASE}/a\n#@use lib/in.barb",
    "api/lib/in.barb": "#@use more.barb\n\n#@needs login.barb\n#X-Id: {ID}",
    "api/lib/more.barb": "#X-More: yes",
    "api/lib/login.barb": "#POST^{BASE}/login\n#ID$.id",
  });
  assertResult(await t.barb("-b api"), { stdout: '"/a"\n' });
  assertResult(await t.barb("check api"), {});
  assert.deepEqual(server.lines, ["POST /login", "GET /a"]);
  assert.deepEqual(["x-id", "x-more"].map((name) => server.requests[1].headers.get(name)), [
    "1",
    "yes",
  ]);
  assertResult(await t.barb("api/lib/more.barb"), { code: 2, stderr: /no request line/ });
});

scenario(
  "--use reaches dependencies, but not the login that it needs; --line only named ones",
  async (t) => {
    const server = serveStore(t);
    t.write({
      "a.barb": "#GET^{BASE}/a\n#@needs d.barb\n#X-Line: own",
      "d.barb": "#GET^{BASE}/d",
      "in.barb": "#@needs login.barb\n#X-Id: {ID}",
      "login.barb": "#POST^{BASE}/login\n#ID$.id",
    });
    const args = [
      "-b",
      "a.barb",
      "--use",
      "in.barb",
      "--line",
      "X-Line: flag",
      "--line",
      "#@query q=1",
    ];
    assertResult(await t.barb(args), { stdout: '"/a?q=1"\n' });
    assert.deepEqual(
      server.requests.map((
        { path, headers },
      ) => [path, headers.get("x-id"), headers.get("x-line")]),
      [["/login", null, null], ["/d", "1", null], ["/a?q=1", "1", "flag"]],
    );
  },
);

scenario("a cycle of #@use is an error, and a wide diamond is read once", async (t) => {
  serveStore(t);
  t.write({
    "a.barb": "#GET^{BASE}/\n#@use x.barb",
    "x.barb": "#@use y.barb",
    "y.barb": "#@use x.barb",
  });
  assertResult(await t.barb("a.barb"), {
    code: 2,
    stderr: /cycle: x.barb -> y.barb -> x.barb\n --> y.barb:1/,
  });
  for (let at = 0; at < 40; at++) t.write({ [`${at}.barb`]: `#@use ${at + 1}.barb\n`.repeat(2) });
  t.write({ "40.barb": "#@query deep=1", "b.barb": "#GET^{BASE}/\n#@use 0.barb" });
  assertResult(await t.barb("-b b.barb"), { stdout: '"/?deep=1"\n' });
});

scenario(
  "a shared value is made once for each file and row, and an own one for its request",
  async (t) => {
    const server = serveStore(t);
    const request = "#GET^{BASE}/{RUN}/{OWN}\n#@set OWN uuid";
    const text = suite({ one: request, two: request }, "#@use run.barb");
    t.write({ "a.barb": text, "b.barb": text, "run.barb": "#@set RUN uuid", "rows": "x\ny\n" });
    await t.barb("a.barb b.barb a.barb");
    await t.barb("a.barb --each rows");
    const paths = server.requests.map(({ path }) => path.split("/"));
    assert.equal(paths.length, 10);
    assert.match(paths[0][1], /^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/);
    for (let at = 0; at < 10; at += 2) assert.equal(paths[at][1], paths[at + 1][1]);
    assert.equal(new Set(paths.map((path) => path[1])).size, 5);
    assert.equal(new Set(paths.map((path) => path[2])).size, 10);
  },
);

scenario("a made value stays through retries and pages", async (t) => {
  const server = t.serve((_, index) =>
    index === 0 ? json("{}", 503) : json(`{"next":${index < 2 && 2}}`)
  );
  t.write({
    "a.barb":
      "#POST^{BASE}/?p={P:-1}\n#@set K uuid\n#Idempotency-Key: {K}\n#@next P$.next\n#@option retry 1",
  });
  assertResult(await t.barb("-b a.barb --http-base-delay 0 --jq empty"), {
    stderr: /retry 1 of 1/,
  });
  assert.deepEqual(server.lines, ["POST /?p=1", "POST /?p=1", "POST /?p=2"]);
  assert.equal(
    new Set(server.requests.map(({ headers }) => headers.get("idempotency-key"))).size,
    1,
  );
});

scenario(
  "--var wins over #@set, which wins over the environment; a later capture wins",
  async (t) => {
    serveStore(t);
    t.write({
      "a.barb": suite(
        {
          one: "#GET^{BASE}/{A}/{B}/{ID}",
          make: "#POST^{BASE}/\n#ID$.id\n#|empty",
          two: "#GET^{BASE}/{ID}",
        },
        "#@set A = set\n#@set B = {A}-b\n#@set ID = 0",
      ),
    });
    const env = { A: "env" };
    assertResult(await t.barb("-b a.barb", { env }), { stdout: '"/set/set-b/0"\n"/1"\n' });
    assertResult(await t.barb("-b a.barb:one --var A=var", { env }), {
      stdout: '"/var/var-b/0"\n',
    });
  },
);

scenario("a value made of a row stays data", async (t) => {
  const server = serveStore(t);
  t.write({ "a.barb": "#PUT^{BASE}/\n#@set P = {ITEM}\n#@body up/{P}", "rows": "../a.barb\n" });
  assertResult(await t.barb("a.barb --each rows"), { code: 2, stderr: /lead out of the folder/ });
  assert.deepEqual(server.lines, []);
});

scenario("times and random numbers", async (t) => {
  const server = serveStore(t);
  const sets = [
    "now",
    "now -7d unix",
    "now +1h30m unix-ms",
    "now http",
    "now %Y-%m-%d %H",
    "random -1 1",
  ];
  const lines = sets.map((set, at) => `#@set V${at} ${set}\n#X-${at}: {V${at}}`);
  t.write({ "a.barb": `#GET^{BASE}/{ITEM}\n${lines.join("\n")}`, "rows": "x\n".repeat(80) });
  const before = Math.floor(Date.now() / 1000) * 1000;
  await t.barb("a.barb --each rows", { env: { TZ: "Asia/Tokyo" } });
  const [iso, unix, ms, http, hour] = sets.map((_, at) =>
    server.requests[0].headers.get(`x-${at}`)
  );
  assert.match(iso, /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$/);
  const times = [Date.parse(iso), unix * 1000 + 7 * 86_400_000, ms - 5_400_000, Date.parse(http)];
  for (const time of times) assert.ok(time >= before && time <= Date.now(), `${time}`);
  assert.ok(
    [before, Date.now()].some((it) =>
      new Date(it).toISOString().startsWith(hour.replace(" ", "T"))
    ),
  );
  const drawn = new Set(server.requests.map(({ headers }) => headers.get("x-5")));
  assert.deepEqual([...drawn].sort(), ["-1", "0", "1"]);
});

scenario("#@query encodes all, and leaves out an empty optional value", async (t) => {
  const server = serveStore(t);
  t.write({
    "a.barb":
      "#GET^{BASE}/?a=1#top\n#@query q=1+1 & 50%25 {Q}\n#@query o={O:-}\n#@query e=\n#@query q=2",
  });
  await t.barb(["a.barb", "--var", "Q=%41#é"]);
  assert.deepEqual([...server.requests[0].url.searchParams], [
    ["a", "1"],
    ["q", "1+1 & 50%25 %41#é"],
    ["e", ""],
    ["q", "2"],
  ]);
});

scenario("#@option holds for its request alone, and the command line wins", async (t) => {
  const server = t.serve(({ path }) => {
    if (path === "/hang") return new Promise(() => {});
    return path === "/old"
      ? json("0", 302, { location: "/new" })
      : json("1", path === "/new" ? 200 : 503);
  });
  t.write({
    "a.barb": suite(
      { stay: "#GET^{BASE}/old", go: "#GET^{BASE}/old\n#@option no-follow false" },
      "#@option no-follow",
    ),
    "retry.barb": "#GET^{BASE}/busy\n#@option retry 3",
    "slow.barb": "#GET^{BASE}/hang\n#@option timeout 50ms",
  });
  assertResult(await t.barb("-b a.barb"), { stdout: "0\n1\n" });
  assertResult(await t.barb("-b retry.barb --retry 0"), { code: 1, stdout: "1\n", stderr: /503/ });
  assert.deepEqual(server.lines, ["GET /old", "GET /old", "GET /new", "GET /busy"]);
  assertResult(await t.barb("-b slow.barb"), { code: 3, stderr: /silent for 50 ms/ });
});

scenario(
  "a false condition skips a request and those that need it, and is no failure",
  async (t) => {
    const server = serveStore(t);
    t.write({
      "a.barb": suite({
        admin: "#POST^{BASE}/admin\n#@if {ADMIN_KEY} exists\n#X-Key: {ADMIN_KEY}\n#ID$.id",
        uses: "#GET^{BASE}/{ID}",
        needs: "#GET^{BASE}/{ADMIN_KEY}\n#@needs :admin",
        numbers: "#GET^{BASE}/numbers\n#@if {N} > 9\n#@if {N} == 10.0",
        text: '#GET^{BASE}/text\n#@if not {STAGE:-dev} == "prod"\n#@if {WORDS} contains b c',
        never: "#GET^{BASE}/never\n#@if {N} matches ^2",
      }),
    });
    const { code, stdout, stderr } = await t.barb("--test a.barb", {
      env: { N: "10", WORDS: "a b c" },
    });
    assert.deepEqual([code, stderr], [0, "2 passed, 0 failed, 4 skipped\n"]);
    assert.match(stdout, /^SKIP a.barb:admin \(\{ADMIN_KEY\} exists is false\)\nSKIP a.barb:uses /);
    assert.deepEqual(server.lines, ["GET /numbers", "GET /text"]);
  },
);

scenario("a condition can guard a field that some rows lack", async (t) => {
  serveStore(t);
  t.write({
    "a.barb": "#GET^{BASE}/{mail}\n#@if {mail} exists",
    "rows": '{"a":1}\n{"mail":"m"}\n{"mail":null}\n',
  });
  assertResult(await t.barb("a.barb --each rows"), { stdout: '"/m"\n' });
});

scenario(
  "a form keeps its type under a shared Content-Type that is for other bodies",
  async (t) => {
    const server = serveStore(t);
    const requests = { form: "#POST^{BASE}/\n#@form a=1", text: "#POST^{BASE}/\n\n1" };
    const [ofJson, ofForm] = ["application/json", "application/x-www-form-urlencoded"];
    t.write({
      "a.barb": suite(requests, `#Content-Type: ${ofJson}`),
      "b.barb": suite(requests, `#Content-Type: ${ofForm}; charset=utf-8`),
    });
    assertResult(await t.barb("-b a.barb b.barb:form --jq empty"), {});
    const types = server.requests.map(({ headers }) => headers.get("content-type"));
    assert.deepEqual(types, [ofForm, ofJson, `${ofForm}; charset=utf-8`]);
  },
);
