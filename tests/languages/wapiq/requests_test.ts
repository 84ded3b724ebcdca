import assert from "node:assert/strict";
import { serveRaw } from "../../http/raw-server.ts";
import { assertResult, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";
import { API, BY_ID, queriesFor, requestsOf } from "./shop.ts";

const ROW = '"Row" MAP "Shop" { "go" { "id" `id` } };\n';

scenario("a file laid out like the original's manual runs as it is", async (t) => {
  const server = t.serve(() =>
    json(`{"hits": [
      {"ref": "a1", "title": "Quay", "kinds": ["ferry", "cafe"], "geo": {"at": {"lat": -33.860}}},
      {"ref": "b2", "title": "Pier", "kinds": [], "geo": {"at": {"lat": 1e2}}}]}`)
  );
  t.write({
    "spots.wapiq": `# Where the API lives
"Atlas" API {
  path \`${server.url}/atlas/v1/\`
  args {
    "key" \`k-123456\`
  }
};

"nearby" GET {
  path \`nearby/json\`
  type \`json\`
  head []
  query [
    \`key\`
    \`point\`
    \`range\`
    \`unused\`
  ]
  body []
};

"Spot" MAP "Atlas" {
  "nearby" {
    "title"\t\`hits.title\`
    "id"    \`hits.ref\`
    "kinds" \`hits.kinds\`
    "at"    \`hits.geo.at\`
  }
};

/nearby FOR Spot WHERE
  range \`500\`
  point \`-33.8,151.2\`
  ;
`,
  });
  assertResult(await t.barb("-c spots.wapiq"), {
    stdout: '{"0":[{"title":"Quay","id":"a1","kinds":["ferry","cafe"],"at":{"lat":-33.860}},' +
      '{"title":"Pier","id":"b2","kinds":[],"at":{"lat":1e2}}]}\n',
    stderr: `GET ${server.url}/atlas/v1/nearby/json?key=***&point=-33.8%2C151.2&range=500\n\n` +
      "200 OK\n\n",
  });
  assert.deepEqual(server.lines, [
    "GET /atlas/v1/nearby/json?key=k-123456&point=-33.8%2C151.2&range=500",
  ]);
  assert.equal(server.requests[0].headers.get("content-type"), null);
});

scenario("WHERE overrides args for its own query only, and may be left out", async (t) => {
  const requests = await requestsOf(
    t,
    '"Shop" API { path `$<BASE>` args { "a" `1` "b" `2` "spare" `$<NOT_SET>` } };\n' +
      '"go" GET { query [`a` `b` `c`] };\n' + ROW +
      "/go FOR Row WHERE b `x` c `` spare `unused`; /go FOR Row",
  );
  assert.deepEqual(requests.map(({ path }) => path), ["/?a=1&b=x", "/?a=1&b=2"]);
});

scenario("a parameter goes to every place that lists it, and stays text in each", async (t) => {
  const value = "é &=#?+%;";
  const [request] = await requestsOf(
    t,
    API + '"go" POST { path "t{v}:x" query [`v`] head [`v` `x-none`] body [`v` `a[b]` `none`] };' +
      ROW + `/go FOR Row WHERE v \`${value}\` "a[b]" \`%41\n2\`;`,
  );
  assert.equal(request.method, "POST");
  assert.equal(decodeURIComponent(request.url.pathname), `/t${value}:x`);
  assert.deepEqual([...request.url.searchParams], [["v", value]]);
  assert.deepEqual([...new URLSearchParams(request.body)], [["v", value], ["a[b]", "%41\n2"]]);
  assert.equal(request.headers.get("content-type"), "application/x-www-form-urlencoded");
  assert.equal(request.headers.get("v"), "\xc3\xa9 &=#?+%;");
  assert.equal(request.headers.get("x-none"), null);
});

scenario("every method works, in any letter case, and a GET may have a body", async (t) => {
  const methods = ["get", "Post", "PUT", "patch", "delete"];
  // Deno's own server drops the body of a GET.
  const { calls } = await serveRaw(t, (call) => call.answer(200, "{}"));
  t.write({
    "a.wapiq": methods.map((method) => `/${method} for Row where n "1";`).join("") +
      `Row map Shop { ${methods.map((method) => `${method} { id "id" }`).join(" ")} };` +
      methods.map((method) => `${method} ${method} { PATH "x" TYPE "JSON" Body [n] };`).join("") +
      'Shop api { Path "$<BASE>" }',
  });
  assertResult(await t.barb("-b a.wapiq"), { stdout: /"4"/ });
  assert.deepEqual(
    calls.map(({ method, body }) => `${method} ${body}`),
    methods.map((method) => `${method.toUpperCase()} n=1`),
  );
});

scenario("the two paths are joined by exactly one slash, and their queries are kept", async (t) => {
  const cases = [
    ["$<BASE>", "x", "/x?q=1"],
    ["$<BASE>/v1/", "/x/", "/v1/x/?q=1"],
    ["$<BASE>/v1//", "//x", "/v1/x?q=1"],
    ["$<BASE>/v1", "", "/v1?q=1"],
    ["$<BASE>/v1", "/", "/v1/?q=1"],
    ["$<BASE>/v{q}?a=b", "x?c={q}#top", "/v1/x?a=b&c=1&q=1"],
  ];
  const requests = await requestsOf(
    t,
    cases.map(([base, path], n) =>
      `A${n} API { path "${base}" }; g${n} GET { path "${path}" query [q] };` +
      `M${n} MAP A${n} { g${n} {} }; /g${n} FOR M${n} WHERE q "1";`
    ).join("\n"),
  );
  assert.deepEqual(requests.map(({ path }) => path), cases.map((row) => row[2]));
});

scenario("one action serves several APIs, and a map may share its name", async (t) => {
  const requests = await requestsOf(
    t,
    'One API { path "$<BASE>/1" }; Two API { path "$<BASE>/2" }; go GET { path "x" };' +
      "go MAP One { go {} }; Other MAP Two { go {} }; /go FOR Other; /go FOR go;",
  );
  assert.deepEqual(requests.map(({ path }) => path), ["/2/x", "/1/x"]);
});

scenario("a backslash makes the next character plain text", async (t) => {
  t.env.V = "set";
  const [{ url }] = await requestsOf(
    t,
    API + "go GET { path `\\{a}` query [a b c d] };" + ROW +
      '/go FOR Row WHERE a `1\\`"#;` b "\\"\\\\" c `\\$<V> \\\\$<V> {V}` d `$<NO:-x\\`\\>y>` # c\n;',
  );
  assert.equal(url.pathname, "/%7Ba%7D");
  assert.deepEqual([...url.searchParams.values()], ['1`"#;', '"\\', "$<V> \\set {V}", "x`>y"]);
});

scenario("values read --var, the environment and .env, once", async (t) => {
  t.write({ ".env": "A=file\nB=file\nC='$<A>&x'\n" });
  t.env.B = "environment";
  const [{ url }] = await requestsOf(
    t,
    API + "go GET { path `$<P:-p q>` query [v] };" + ROW +
      "/go FOR Row WHERE v `$<A> $<B> $<C> $<D:-default> $<A|base64>`",
    ["--var", "A=flag"],
  );
  assert.equal(url.pathname, "/p%20q");
  assert.deepEqual([...url.searchParams], [["v", "flag environment $<A>&x default ZmxhZw=="]]);
});

scenario("--hdr replaces a header, whose variable then need not be set", async (t) => {
  const [{ headers }] = await requestsOf(
    t,
    API + "go POST { head [X-Who X-Kept] body [a] };" + ROW +
      "/go FOR Row WHERE X-Who `$<NOT_SET>` X-Kept `yes`",
    ["--hdr", "x-who={WHO:-me}", "--hdr", "Content-Type=text/x"],
  );
  assert.deepEqual(
    ["x-who", "x-kept", "content-type"].map((name) => headers.get(name)),
    ["me", "yes", "text/x"],
  );
});

scenario("--dry-run and --curl show every request and send none", async (t) => {
  const server = t.serve(() => json("{}"));
  t.write({ "a.wapiq": BY_ID + queriesFor(1, 2) });
  assertResult(await t.barb("--dry-run a.wapiq"), {
    stdout: `GET ${server.url}/1\n\nGET ${server.url}/2\n\n`,
  });
  assertResult(await t.barb("--curl a.wapiq"), { stdout: /^curl \S+\/1 .*\ncurl \S+\/2 .*\n$/ });
  assert.deepEqual(server.lines, []);
});
