import assert from "node:assert/strict";
import { run } from "../../src/mod.ts";
import { assertResult, needing, type Scenario, scenario } from "../support/scenario.ts";
import { json, routes } from "../support/server.ts";

const API = `openapi: 3.1.0
servers:
  - url: https://shed.example/{version}
    variables: { version: { default: v1, enum: [v1, v2] } }
paths:
  /tools/{id}:
    get:
      responses:
        "200":
          content:
            application/json:
              schema: { $ref: "parts/tool.yaml" }
        "404": {}
    delete:
      responses: { "204": {} }
  /old:
    get:
      responses: { "301": {} }
  /broken:
    get:
      responses:
        "200": { content: { application/json: { schema: { type: strng } } } }
`;
const TOOL =
  "required: [id]\nproperties:\n  id:\n    type: integer\n    maximum: 9007199254740993\n";
const moved = (status: number) => () =>
  new Response(null, { status, headers: { location: "/v1/tools/1" } });

function shed(t: Scenario, more = {}) {
  t.write({ "api.yaml": API, "parts/tool.yaml": TOOL, "good.barb": "#GET^{BASE}/v1/tools/1\n" });
  t.write({ "bad.barb": "#GET^{BASE}/v2/tools/2\n" });
  return t.serve(routes({
    "/v1/tools/1": '{"id":9007199254740993}',
    "/v2/tools/2": '{"id":9007199254740994}',
    "/v1/nails": "{}",
    "/v1/broken": '"x"',
    "/health": "{}",
    ...more,
  }));
}

const TOO_LARGE = /GET \/tools\/\{id\}: the answer's \$\.id does not fit maximum 9007199254740993/;

scenario("a run that fits prints its results, and ends with its coverage", async (t) => {
  shed(t);
  assertResult(await t.barb("-c good.barb --openapi api.yaml"), {
    stdout: '{"id":9007199254740993}\n',
    stderr: /\napi\.yaml: 1 of 4 operations \(25%\), 1 of 5 statuses \(20%\)\n$/,
  });
  assertResult(await t.barb("-bc good.barb --openapi api.yaml --min-coverage 25"), {
    stdout: '{"id":9007199254740993}\n',
  });
});

scenario("a fault names its place in the body, and its line in another file", async (t) => {
  shed(t);
  const { code, stderr } = await t.barb("-b bad.barb --openapi api.yaml");
  assert.equal(code, 1);
  assert.match(stderr, TOO_LARGE);
  assert.match(stderr, /: 9007199254740994\n --> parts\/tool\.yaml:5:5\n5 \| {5}maximum/);
});

scenario("too little coverage fails, and the reports list what is left", async (t) => {
  shed(t);
  const reports = "--report r.json --report r.xml --report r.tap";
  assertResult(await t.barb(`--test good.barb --openapi api.yaml --min-coverage 26 ${reports}`), {
    code: 1,
    stdout: /^PASS good\.barb .*\nFAIL api\.yaml /,
    stderr: /the run met 1 of 4 operations, which is below 26%[^]*1 passed, 1 failed/,
  });
  assert.deepEqual(JSON.parse(t.read("r.json")).coverage.operations.slice(0, 2), [
    { name: "GET /tools/{id}", isMet: true, met: ["200"], unmet: ["404"] },
    { name: "DELETE /tools/{id}", isMet: false, met: [], unmet: ["204"] },
  ]);
  assert.match(t.read("r.xml"), /not met: GET \/tools\/\{id\} 404\nnot met: DELETE/);
  assert.match(t.read("r.tap"), /^# not met: GET \/old$/m);
  assertResult(await t.barb("good.barb --min-coverage 5"), { code: 2, stderr: /add --openapi/ });
});

scenario("a stray request fails under the base of an origin that fits, in any order", async (t) => {
  shed(t);
  const other = t.serve(() => json("{}"));
  t.write({
    "nails.barb": "#GET^{BASE}/v1/nails\n",
    "health.barb": "#GET^{BASE}/health?key=1\n",
    "other.barb": `#GET^${other.url}/v1/nails\n`,
  });
  const result = await t.barb(
    "--test nails.barb health.barb other.barb good.barb --openapi api.yaml",
  );
  assertResult(result, {
    code: 1,
    stdout: /^FAIL nails.*\nPASS health.*\nPASS other.*\nPASS good.*\n$/,
    stderr: /GET \/v1\/nails fits no operation[^]*not in api\.yaml: .*\/health, GET /,
  });
  assertResult(await t.barb("--test health.barb other.barb --openapi api.yaml"), {
    code: 1,
    stdout: /FAIL api\.yaml/,
    stderr: /no request of the run fits an operation of api\.yaml\n.*below \/v1 or \/v2/,
  });
});

scenario("a stray request fails the run if its origin is known only later", async (t) => {
  shed(t, { "/v1/nails": () => json(`{"next":"${t.env.BASE}/v1/tools/1"}`) });
  t.write({ "a.barb": "#GET^{BASE}/v1/nails\n#NEXT$.next\n", "b.barb": "#GET^{NEXT|raw}\n" });
  assertResult(await t.barb("--test a.barb b.barb --openapi api.yaml"), {
    code: 1,
    stdout: /^PASS a.*\nPASS b.*\nFAIL api\.yaml/,
    stderr: /GET \/v1\/nails fits no operation/,
  });
});

scenario("a broken schema fails only the requests that use it", async (t) => {
  shed(t);
  t.write({ "broken.barb": "#GET^{BASE}/v1/broken\n" });
  assertResult(await t.barb("--test broken.barb good.barb --openapi api.yaml"), {
    code: 1,
    stdout: /^FAIL broken.*\nPASS good/,
    stderr: /the description is broken: type must be one of .*\n *--> api\.yaml:22:/,
  });
  const faults = {
    "{ $ref: '#/nowhere' }": /\$ref leads nowhere: #\/nowhere/,
    "{ $ref: lost.yaml }": /cannot read lost\.yaml/,
    [`{ $ref: '${t.env.BASE}/v1/nails' }`]: /\$ref is not a local file/,
    "{ required: id }": /required must be a list of names/,
    "{ pattern: '(' }": /pattern is not a regular expression/,
    "{ allOf: [3] }": /an item of allOf must be a schema/,
    "{ $ref: '#/paths/~1broken/get/responses/200/content/application~1json/schema' }": /itself/,
  };
  for (const [schema, stderr] of Object.entries(faults)) {
    t.write({ "api.yaml": API.replace("{ type: strng }", schema) });
    const result = await t.barb("-b broken.barb --openapi api.yaml");
    assertResult(result, { code: 1, stdout: '"x"\n', stderr });
    assert.match(result.stderr, /--> api\.yaml:22:/);
  }
});

scenario("a description that cannot be read stops the run before it starts", async (t) => {
  const server = shed(t);
  const faults = {
    "openapi: 3.1.0\npaths: {\n  a: [\n": /not valid YAML.*\n *--> api\.yaml:\d/,
    '{\n"openapi": "3.1.0",\n"paths": {,}}': /not valid JSON\n *--> api\.yaml:3:11/,
    "type: object\n": /is not an OpenAPI description/,
    "openapi: 4.0.0\n": /is of version 4\.0\.0/,
    "openapi: 3.3.0\n": /is of version 3\.3\.0/,
    "openapi: 3.1.0\npaths: {}\n": /describes no operation/,
    "openapi: 3.1.0\npaths: [1]\n": /paths must be an object\n *--> api\.yaml:2:1/,
    "openapi: 3.1.0\npaths:\n  /a: { $ref: lost.yaml }\n":
      /cannot read lost\.yaml.*\n.*api\.yaml:3/,
    "": /api\.yaml/,
  };
  for (const [text, stderr] of Object.entries(faults)) {
    t.write({ "api.yaml": text });
    assertResult(await t.barb("good.barb --openapi api.yaml"), { code: 2, stderr });
  }
  assert.deepEqual(server.lines, []);
});

scenario("redirects, dependencies, clean-ups and rows are held to it too", async (t) => {
  const statuses = [301, 302];
  shed(t, { "/v1/old": () => moved(statuses.shift()!)() });
  t.write({
    "old.barb": "#GET^{BASE}/v1/old\n",
    "needs.barb": "#GET^{BASE}/v1/tools/1\n#@needs bad.barb\n",
    "undo.barb": "#DELETE^{BASE}/v1/tools/1\n",
    "owner.barb": "#GET^{BASE}/v1/tools/1\n#@cleanup undo.barb\n",
    "row.barb": "#GET^{BASE}/v{n}/tools/{n}\n",
    "rows.csv": "n,x\n1,a\n2,b\n1,c\n",
  });
  const stderrOf = async (words: string, code: number) => {
    const result = await t.barb(`-b ${words} --openapi api.yaml`);
    assert.equal(result.code, code, result.stderr);
    return result.stderr;
  };
  assert.equal(await stderrOf("old.barb", 0), "");
  assert.match(await stderrOf("old.barb", 1), /GET \/old: the status 302 Found is not described/);
  assert.match(await stderrOf("needs.barb", 1), TOO_LARGE);
  assert.match(await stderrOf("owner.barb", 1), /DELETE .*: the status 200 OK is not described/);
  assert.match(await stderrOf("row.barb --each rows.csv -j 3 --failed left.jsonl", 1), TOO_LARGE);
  assert.equal(t.read("left.jsonl"), '{"n":"2","x":"b"}\n');
});

scenario("an answer that is retried only warns", async (t) => {
  let count = 0;
  shed(t, { "/v1/tools/1": () => json('{"id":1}', count++ === 0 ? 503 : 200) });
  const flags = "--retry 1 --http-base-delay 1ms --openapi api.yaml";
  assertResult(await t.barb(`--test good.barb ${flags}`), {
    stdout: /^PASS/,
    stderr: /warning: GET .*: the status 503 Service Unavailable is not described/,
  });
});

scenario("a token request is only listed, even under the base", async (t) => {
  shed(t, { "/v1/token": '{"access_token":"tok-123456789","token_type":"bearer"}' });
  t.write({
    "a.barb": "#GET^{BASE}/v1/tools/1\n" +
      "#@auth oauth2 token-url={BASE}/v1/token client-id=a client-secret=sec-123456789\n",
  });
  assertResult(await t.barb("--test a.barb --openapi api.yaml"), {
    stdout: /^PASS a\.barb .*\n$/,
    stderr: /^not in api\.yaml: POST .*\/v1\/token\n/,
  });
});

scenario("a large body is checked whole, also when it is saved or unread", async (t) => {
  const body = `{"pad":"${"x".repeat(300_000)}","id":"last"}`;
  shed(t, { "/v1/tools/1": body });
  t.write({ "save.barb": "#GET^{BASE}/v1/tools/1\n#@save tool.json\n" });
  for (const words of ["save.barb", "-h good.barb", "--test good.barb"]) {
    const { code, stderr } = await t.barb(`${words} --openapi api.yaml`);
    assert.equal(code, 1);
    assert.match(stderr, /\$\.id does not fit type "integer": "last"\n --> parts\/tool\.yaml:4/);
  }
  const { code, stderr } = await t.barb("good.barb --max-body 1K --openapi api.yaml");
  assert.equal(code, 1);
  assert.match(stderr, /larger than 1 KiB, and was not checked/);
});

scenario("a secret is masked in a fault and in the list", async (t) => {
  shed(t, { "/v1/tools/1": '{"id":"hunter2hunter2"}' });
  t.write({ "key.barb": "#GET^{BASE}/keys/{API_KEY}\n" });
  const env = { API_KEY: "hunter2hunter2" };
  const { code, stderr } = await t.barb(
    "key.barb good.barb --no-fail --openapi api.yaml --report r.json",
    { env },
  );
  assert.equal(code, 1);
  assert.match(stderr, /"integer": "\*\*\*"[^]*\/keys\/\*\*\*/);
  assert.doesNotMatch(stderr + t.read("r.json"), /hunter2/);
});

scenario("it holds .http and .wapiq files", async (t) => {
  shed(t);
  t.write({
    "a.http": `GET ${t.env.BASE}/v2/tools/2\n`,
    "a.wapiq": `"Shed" API { path \`${t.env.BASE}\` };\n"Tool" GET { path \`/v2/tools/2\` };\n` +
      '"Id" MAP "Shed" { "Tool" { "id" `id` } };\n/Tool FOR Id;\n',
  });
  for (const file of ["a.http", "a.wapiq"]) {
    const { code, stderr } = await t.barb(`${file} --openapi api.yaml`);
    assert.equal(code, 1, stderr);
    assert.match(stderr, TOO_LARGE);
  }
});

scenario("it holds .query files", async (t) => {
  shed(t);
  t.write({ "a.query": `GET ${t.env.BASE}/v2/tools/2\n{ id -> ID }\n> echo went on\n` });
  assertResult(await t.barb("-b a.query --openapi api.yaml"), { code: 1, stderr: TOO_LARGE });
}, needing("python3"));

scenario("Swagger 2.0 has a base path, a body, fields and lists of its own", async (t) => {
  t.serve(({ path }) => path.includes("file") ? new Response("x") : json('{"n":null}'));
  t.write({
    "api.yaml": `swagger: 2.0
basePath: /api
produces: [application/json]
paths:
  /things:
    post:
      parameters:
        - { name: ids, in: query, type: array, items: { type: integer }, collectionFormat: pipes }
        - { name: thing, in: body, required: true, schema: { required: [a] } }
      responses:
        200: { schema: { properties: { n: { type: integer, x-nullable: true } } } }
  /file:
    post:
      produces: [text/plain]
      parameters:
        - { name: size, in: formData, type: integer, required: true }
        - { name: file, in: formData, type: file }
      responses: { 200: { schema: { type: file } } }
`,
    "1.barb": '#POST^{BASE}/api/things?ids=1|2\n\n{"a":1}',
    "2.barb": '#POST^{BASE}/api/things?ids=1,2\n\n{"b":1}',
    "3.barb": "#POST^{BASE}/api/file\n#@form size=3\n#@form file=@api.yaml\n",
    "4.barb": "#POST^{BASE}/api/file\n#@form file=@api.yaml\n",
  });
  assertResult(await t.barb("--test 1.barb 2.barb 3.barb 4.barb --openapi api.yaml"), {
    code: 1,
    stdout: /^PASS 1.*\nFAIL 2.*\nPASS 3.*\nFAIL 4.*\n$/,
    stderr: /ids\[0\] does not fit type "integer": "1,2"[^]*lacks "a"[^]*field size is missing/,
  });
});

scenario(
  "OpenAPI 3.2 has more methods, a whole query, anchors and a default mapping",
  async (t) => {
    t.serve(({ url }) => json(url.searchParams.get("answer")!));
    t.write({
      "api.yaml": `openapi: 3.2.0
paths:
  /a/{ids}:
    additionalOperations:
      LIST:
        parameters:
          - { name: ids, in: path, style: label, schema: { type: array, items: { type: integer } } }
          - name: all
            in: querystring
            content:
              application/x-www-form-urlencoded: { schema: { properties: { n: { const: 1 } } } }
        responses:
          200: { content: { application/*: { schema: { $ref: "#pet" } } } }
components:
  schemas:
    Pet:
      $anchor: pet
      oneOf: [{ $ref: "#/components/schemas/Cat" }, { $ref: "#/components/schemas/Other" }]
      discriminator: { propertyName: kind, defaultMapping: Other }
    Cat: { allOf: [{ $ref: "#pet" }], required: [lives] }
    Other: { required: [legs] }
`,
      "1.barb": '#LIST^{BASE}/a/.1,2?n=1&answer={"kind":"Cat","lives":9}\n',
      "2.barb": '#LIST^{BASE}/a/.1,x?n=2&answer={"kind":"Dog"}\n',
    });
    assertResult(await t.barb("--test 1.barb 2.barb --openapi api.yaml"), {
      code: 1,
      stdout: /^PASS 1.*\nFAIL 2.*\n$/,
      stderr: /ids\[1\] does not fit[^]*all\.n does not fit const 1: 2[^]*lacks "legs"/,
    });
  },
);

scenario("the library throws a fault, and gives the coverage", async (t) => {
  shed(t);
  let met = 0;
  const options = {
    variables: { BASE: t.env.BASE },
    openapi: t.path("api.yaml"),
    onCoverage: ({ operations }) => met = operations.filter((it) => it.isMet).length,
  };
  assert.equal((await Array.fromAsync(run(t.path("good.barb"), options))).length, 1);
  assert.equal(met, 1);
  await assert.rejects(Array.fromAsync(run(t.path("bad.barb"), options)), TOO_LARGE);
  const strict = { ...options, minCoverage: 50 };
  await assert.rejects(Array.fromAsync(run(t.path("good.barb"), strict)), /below 50%/);
});

scenario("an encoded comma in a list is data, or else a separator", async (t) => {
  t.serve(() => new Response(null, { status: 204 }));
  t.write({
    "api.yaml": `openapi: 3.1.0
paths:
  /:
    get:
      parameters:
        - { name: c, in: query, explode: false, schema: { items: { enum: ["a,b", c, d] } } }
`,
  });
  for (const [text, code] of [["a%2Cb,c", 0], ["c%2Cd", 0], ["a,b", 1]] as const) {
    assert.equal((await t.barb(`{BASE}/?c=${text} --openapi api.yaml`)).code, code, text);
  }
});
