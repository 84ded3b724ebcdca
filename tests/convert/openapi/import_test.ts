import assert from "node:assert/strict";
import { assertResult, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";
import { filesIn, importAndCheck } from "../imported.ts";
import { garden, GARDEN_VALUES, older } from "./descriptions.ts";

const TOOL = '{"name":"long rake","code":"AB-123","sizes":[1,2],"made":null}';

function posting(schema: unknown, schemas: object = {}) {
  const content = { "application/json": { schema } };
  const post = { requestBody: { content }, responses: { 200: { content } } };
  return { openapi: "3.1.0", paths: { "/a": { post } }, components: { schemas } };
}

const reference = (name: string) => ({ $ref: `#/components/schemas/${name}` });

scenario("each operation is a file in its tag's folder", async (t) => {
  const server = t.serve(() => json(TOOL));
  const said = await importAndCheck(t, garden(server.url));
  assert.match(
    said,
    /6 requests in 6 files[^]*out\/.env to TOKEN, KEY, API_USER, API_PASSWORD, PHOTO_FILE\./,
  );
  assert.deepEqual(filesIn(t).slice(2), [
    "login-key.barb",
    "login-password.barb",
    "login-token.barb",
    "post-login.barb",
    "put-photos.barb",
    "tools/add-tool.barb",
    "tools/delete-tools-tool-id.barb",
    "tools/get-tool.barb",
    "tools/list-tools.barb",
  ]);
  assert.equal(
    t.read("out/tools/list-tools.barb"),
    "# List the tools\n#GET^{BASE_URL}/tools\n#@use ../login-token.barb\n#@query kind={kind:-hand}\n" +
      "# limit: How many.\n##@query limit={limit:-20}\n#X-Version: {X_Version:-2}\n",
  );
  t.write({ "photo.txt": "a photo" });
  Object.assign(t.env, GARDEN_VALUES);
  // An example may name a real record, so a request that changes something does not fall back on it.
  assertResult(await t.barb("out"), { code: 2, stderr: /the variable tool_id is not set/ });
  assertResult(await t.barb("-b out -o /dev/null --var tool_id=3"), {});
  assert.deepEqual(
    server.requests.map((it) => [it.method, it.path, it.headers.get("authorization")]),
    [
      ["POST", "/v1/login", `Basic ${btoa("ann:pw")}`],
      ["PUT", "/v1/photos", null],
      ["POST", "/v1/tools", "Bearer t0ken"],
      ["DELETE", "/v1/tools/3?key=k3y1", null],
      ["GET", "/v1/tools/3", "Bearer t0ken"],
      ["GET", "/v1/tools?kind=hand", "Bearer t0ken"],
    ],
  );
  const [form, parts, tool] = server.requests.map(({ body }) => body.replace(/\s+/g, ""));
  assert.equal(form, "days=3");
  assert.match(parts, /name="photo";filename="photo.txt".*aphoto.*name="title"string/);
  assert.match(
    tool,
    /^\{"name":"\w{8}","serial":9007199254740993,"code":"[A-Z]{2}-\d{3}","made":"2020-01-31","sizes":\[[\d.]+,[\d.]+\],"grip":"wood"\}$/,
  );
});

scenario("--checks holds an answer to its status and schema", async (t) => {
  const answers = [json(TOOL), json(TOOL, 201), json(TOOL.replace("[1,2]", "[0,2]"))];
  const server = t.serve((_, index) => answers[index]);
  await importAndCheck(t, garden(server.url), "--checks");
  const run = () => t.barb("-b out/tools/get-tool.barb --var TOKEN=t0ken -o /dev/null");
  assertResult(await run(), {});
  assertResult(await run(), { code: 1, stderr: /expected status 200/ });
  assertResult(await run(), { code: 1, stderr: /sizes/ });
});

scenario("version 2.0 gives the same kind of files", async (t) => {
  const server = t.serve(() => json("{}"));
  await importAndCheck(t, older(server.url));
  assertResult(await t.barb("-b out -o /dev/null --var API_KEY=k3y1"), {});
  assert.deepEqual(server.requests.map((it) => [it.path, it.headers.get("x-key"), it.body]), [
    ["/api/notes", "k3y1", '{\n  "by": "user@example.com"\n}'],
    ["/api/notes", "k3y1", "stars=1"],
  ]);
});

scenario("a reference to a URL or a file is named, and not read", async (t) => {
  const server = t.serve(() => json("{}"));
  t.write({ "other.json": '{"example":"from a file"}' });
  const properties = { a: { $ref: `${server.url}/a.json` }, b: { $ref: "other.json" } };
  const said = await importAndCheck(t, posting({ properties }), "--checks");
  assert.match(said, /post-a.barb:\d+: \$ref http.*not read\n.*\$ref other.json/);
  assert.doesNotMatch(t.read("out/post-a.barb"), /from a file/);
  assert.deepEqual(server.lines, []);
});

scenario("schemas that go in circles or multiply give a small example", async (t) => {
  const names = Array.from({ length: 30 }, (_, index) => `S${index}`);
  const schemas = Object.fromEntries(names.map((name, index) => {
    const next = reference(names[(index + 1) % names.length]);
    const properties = {
      ...Object.fromEntries(names.map((it) => [it, next])),
      list: { minItems: 1e9, items: { minItems: 1e9, items: next } },
      text: { type: "string", minLength: 1e9, pattern: "(a{999}){999999}" },
    };
    return [name, { required: Object.keys(properties), properties, allOf: [next, next, next] }];
  }));
  const schema = { properties: { a: reference("S0"), b: reference("Self") } };
  await importAndCheck(t, posting(schema, { ...schemas, Self: reference("Self") }));
  assert.ok(t.read("out/post-a.barb").length < 200_000);
});

scenario("aliases that multiply or go in circles are refused", async (t) => {
  const levels = Array.from(
    { length: 30 },
    (_, n) => `x${n + 1}: &x${n + 1} [*x${n}, *x${n}, *x${n}]`,
  );
  t.write({
    "wide.yaml": ["openapi: 3.1.0", "x0: &x0 [a]", ...levels].join("\n"),
    "round.yaml": "openapi: 3.1.0\nx: &x { y: *x }",
  });
  assertResult(await t.barb("import wide.yaml -o out"), {
    code: 2,
    stderr: /aliases of wide.yaml multiply/,
  });
  assertResult(await t.barb("import round.yaml -o out"), {
    code: 2,
    stderr: /nested more than|alias/,
  });
  assert.deepEqual(t.list(), ["round.yaml", "wide.yaml"]);
});
