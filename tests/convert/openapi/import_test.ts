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

scenario(
  "--checks takes a schema for any type as JSON's, and names what it leaves out",
  async (t) => {
    const server = t.serve(() => json("{}"));
    const answering = (type: string, schema: object, status: string = "200") => ({
      get: { responses: { [status]: { content: { [type]: { schema } } } } },
    });
    const paths = {
      "/any": answering("*/*", { required: ["id"] }),
      "/text": answering("*/*", { type: "string" }),
      "/xml": answering("application/xml", { type: "object" }),
      "/part": answering("application/json", { items: reference("Part") }),
      "/none": answering("application/json", {}, "default"),
    };
    const schemas = { Part: { properties: { a: { $ref: "a.json" } }, dependencies: { a: ["b"] } } };
    const document = {
      openapi: "3.1.0",
      servers: [{ url: server.url }],
      paths,
      components: { schemas },
    };
    const said = await importAndCheck(t, document, "--checks");
    assert.deepEqual(said.match(/(?<=not converted: out\/).*/g), [
      "get-xml.barb:3: schema: only JSON is checked, and this is application/xml",
      "get-part.barb:4: schema: the keyword dependencies",
      "get-part.barb:5: schema: $ref a.json, which is not in the description",
    ]);
    assert.match(said, /No checks, for want of a 2xx response, in get-none.barb\./);
    assertResult(await t.barb("-b out/get-any.barb -o /dev/null"), { code: 1, stderr: /\bid\b/ });
  },
);

scenario("an example keeps its text where the schema wants a string", async (t) => {
  await importAndCheck(
    t,
    `openapi: 3.0.3
x-keys: { 1.0: a, 007: b }
paths:
  /a:
    post:
      requestBody:
        content:
          application/json:
            schema: &schema
              properties:
                zip: { type: string, example: 01234 }
                version: { type: string, enum: [1.10] }
                id: { type: string, example: 5 }
                count: { type: integer, example: 007 }
                price: { type: number, example: 1.50 }
    put:
      requestBody:
        content:
          application/json: { schema: *schema, example: { zip: 01234, id: 5, count: 007 } }
`,
  );
  const body = (name: string) => JSON.parse(t.read(`out/${name}-a.barb`).split("\n\n")[1]);
  assert.deepEqual(body("post"), { zip: "01234", version: "1.10", id: "5", count: 7, price: 1.5 });
  assert.deepEqual(body("put"), { zip: "01234", id: "5", count: 7 });
});

scenario("lists and objects in parameters are sent in their style", async (t) => {
  const server = t.serve(() => json("{}"));
  const [list, object] = [{ type: "array" }, { type: "object" }];
  const parameters = [
    { name: "at", in: "path", style: "matrix", schema: list, example: [1, 2] },
    { name: "ids", explode: false, schema: list, example: [1, 2] },
    { name: "tag", schema: list, example: ["a", "b"] },
    { name: "filter", style: "deepObject", schema: object, example: { x: 1, y: 2 } },
    { name: "page", schema: object, example: { size: 3 } },
    { name: "point", explode: false, schema: object, example: { x: 1 } },
    { name: "or", style: "pipeDelimited", schema: list, example: [1, 2] },
    { name: "free", style: "deepObject", schema: object },
    { name: "X-Ids", in: "header", schema: list, example: [1, 2] },
  ].map((it) => ({ in: "query", required: true, ...it }));
  const paths = { "/a{at}": { get: { operationId: "a", parameters } } };
  const said = await importAndCheck(t, { openapi: "3.1.0", servers: [{ url: server.url }], paths });
  assert.match(said, /parameter free: write a line such as #@query free\[KEY\]=VALUE[^]*; 1 thing/);
  assert.match(t.read("out/a.barb"), /# or: Items are joined by "\|".\n#@query or=\{or\}\n/);
  assertResult(await t.barb("-b out -o /dev/null --var or=5"), { stderr: /UNCONVERTED/ });
  const [{ path, headers }] = server.requests;
  assert.deepEqual([decodeURIComponent(path), headers.get("x-ids")], [
    "/a;at=1,2?ids=1,2&tag=a&tag=b&filter[x]=1&filter[y]=2&size=3&point=x,1&or=5",
    "1,2",
  ]);
});

scenario("version 2.0 joins a list by commas, unless it says multi", async (t) => {
  const list = { in: "query", required: true, type: "array", items: {}, default: [1, 2] };
  const parameters = [{ ...list, name: "a" }, { ...list, name: "b", collectionFormat: "multi" }];
  await importAndCheck(t, { swagger: "2.0", paths: { "/a": { get: { parameters } } } });
  assert.match(
    t.read("out/get-a.barb"),
    /a=\{a:-1,2\}\n#@query b=\{b:-1\}\n#@query b=\{b_2:-2\}\n/,
  );
});
