// One description, and a table of right and wrong exchanges. tests/interop gives Prism the same.
const ref = (name: string) => ({ $ref: `#/components/schemas/${name}` });
const ofJson = (schema: unknown) => ({ content: { "application/json": { schema } } });
const object = (properties: object, required: string[] = [], more = {}) => ({
  type: "object",
  properties,
  ...required.length > 0 && { required },
  ...more,
});
const answers = (schema: unknown, more = {}) => ({
  responses: { 200: { description: "", ...ofJson(schema), ...more } },
});
const query = (name: string, schema: unknown, more = {}) => ({
  name,
  in: "query",
  schema,
  ...more,
});
const [text, integer] = [{ type: "string" }, { type: "integer" }];
const FORMATS = "date-time date time duration email hostname ipv4 ipv6 uri uuid byte odd".split(
  " ",
);

export const DESCRIPTION = {
  openapi: "3.0.3",
  info: { title: "Shed", version: "1" },
  paths: {
    "/tools/{id}": {
      parameters: [{ name: "id", in: "path", required: true, schema: integer }],
      get: {
        responses: {
          200: { description: "", ...ofJson(ref("Tool")) },
          404: { description: "", ...ofJson(object({ error: text }, ["error"])) },
          "5XX": { description: "" },
        },
      },
      put: {
        requestBody: { required: true, ...ofJson(ref("Tool")) },
        responses: { 204: { description: "" }, 422: { description: "" } },
      },
    },
    "/tools/count": { get: answers(integer) },
    "/tools": {
      get: {
        parameters: [
          query("page", { ...integer, minimum: 1 }, { required: true }),
          query("ids", { type: "array", items: integer }, { explode: false }),
          query("tags", { type: "array", items: { enum: ["new", "old"] } }),
          query("where", object({ size: integer }), { style: "deepObject", explode: true }),
          query("sharp", { type: "boolean" }),
          { name: "X-Shelf", in: "header", schema: { ...text, pattern: "^[A-C]-\\d$" } },
        ],
        ...answers({ type: "array", items: ref("Tool") }, {
          headers: { "X-Total": { required: true, schema: integer } },
        }),
      },
    },
    "/orders": {
      post: {
        requestBody: {
          content: {
            "application/x-www-form-urlencoded": {
              schema: object({ count: integer, note: text }, ["count"]),
            },
          },
        },
        responses: { 204: { description: "" } },
      },
    },
    "/blades": { get: answers(ref("Blade")) },
    "/handles": { get: answers(ref("Handle")) },
    "/formats": {
      get: answers(object({
        ...Object.fromEntries(FORMATS.map((format) => [format, { ...text, format }])),
        int32: { ...integer, format: "int32" },
        int64: { ...integer, format: "int64" },
        price: { type: "number", multipleOf: 0.01, minimum: 0, exclusiveMinimum: true },
      })),
    },
  },
  components: {
    schemas: {
      Tool: object(
        {
          id: { ...integer, readOnly: true },
          name: text,
          maker: { ...text, nullable: true },
          shelf: { allOf: [ref("Shelf")], nullable: true },
          code: { ...text, writeOnly: true },
        },
        ["id", "name", "code"],
        { additionalProperties: false },
      ),
      Shelf: object({ row: integer }, ["row"]),
      Blade: {
        oneOf: [ref("Saw"), ref("Knife")],
        discriminator: { propertyName: "kind", mapping: { saw: ref("Saw").$ref } },
      },
      Saw: object({ kind: text, teeth: integer }),
      Knife: object({ kind: text, edge: text }),
      Handle: object({ kind: text }, ["kind"], { discriminator: { propertyName: "kind" } }),
      Wooden: { allOf: [ref("Handle"), object({ wood: text }, ["wood"])] },
    },
  },
};

export interface Case {
  name: string;
  path: string;
  method?: string;
  sent?: { type?: string; body?: string; headers?: Record<string, string> };
  status?: number;
  type?: string;
  headers?: Record<string, string>;
  body?: string;
  /** What barb says of it. Nothing for a right one. */
  fault?: string;
}

const AWL = '{"id":1,"name":"Awl"}';
const tool = (name: string, body: string, fault?: string, more = {}): Case => ({
  name,
  path: "/tools/1",
  body,
  fault,
  ...more,
});
const list = (name: string, search: string, fault?: string, more = {}): Case =>
  tool(name, "[]", fault, { path: `/tools${search}`, headers: { "x-total": "0" }, ...more });
const put = (name: string, body: string, fault?: string, more = {}): Case => ({
  ...tool(name, "", fault, { method: "PUT", status: 204 }),
  sent: { type: "application/json", body },
  ...more,
});
const order = (name: string, body: string, fault?: string): Case =>
  put(name, "", fault, {
    method: "POST",
    path: "/orders",
    sent: { type: "application/x-www-form-urlencoded", body },
  });
const at = (path: string) => (name: string, body: string, fault?: string) =>
  tool(name, body, fault, { path });
const [blade, handle, formats] = ["/blades", "/handles", "/formats"].map(at);
const format = (name: string, right: string, wrong: string) => [
  formats(`a right ${name}`, `{"${name}":${right}}`),
  formats(`a wrong ${name}`, `{"${name}":${wrong}}`, `does not fit format "${name}": ${wrong}`),
];

export const CASES: Case[] = [
  tool("a right answer", AWL),
  tool("a wrong type", '{"id":"1","name":"Awl"}', `answer's $.id does not fit type "integer": "1"`),
  tool("a missing member", '{"id":1}', `answer's body lacks "name"`),
  tool("an unknown member", '{"id":1,"name":"Awl","x":1}', "answer's $.x is not allowed"),
  tool("nullable", '{"id":1,"name":"Awl","maker":null}'),
  tool("nullable beside allOf", '{"id":1,"name":"Awl","shelf":null}'),
  tool("a fault below nullable", '{"id":1,"name":"Awl","shelf":{}}', '$.shelf lacks "row"'),
  tool("null elsewhere", '{"id":1,"name":null}', '$.name does not fit type "string": null'),
  tool("writeOnly given back", '{"id":1,"name":"Awl","code":"7"}', "$.code is writeOnly"),
  tool("a body that is not JSON", "{", "the answer is not JSON: {"),
  tool("an empty body", "", "the answer has no body"),
  tool("another type", "<p>", "the answer's type text/html is not described", {
    type: "text/html",
  }),
  tool("a charset", AWL, undefined, { type: "Application/JSON; charset=utf-8" }),
  tool("another status", AWL, "the status 201 Created is not described", { status: 201 }),
  tool("a described error", '{"error":"no"}', undefined, { status: 404 }),
  tool("an error's wrong body", "{}", 'lacks "error"', { status: 404 }),
  tool("a range of statuses", "{}", undefined, { status: 503 }),
  tool("a fixed segment", "3", undefined, { path: "/tools/count" }),
  tool("a wrong path parameter", AWL, 'path parameter id does not fit type "integer": "awl"', {
    path: "/tools/awl",
  }),
  tool("an unknown path", AWL, "GET /nails fits no operation", { path: "/nails" }),
  tool("an unknown method", AWL, "DELETE /tools/1 fits no operation", { method: "DELETE" }),
  list("right parameters", "?page=1&ids=1,2&tags=new&tags=old&where[size]=3&sharp=true&other=1"),
  list("a missing parameter", "", "query parameter page is missing"),
  list("a parameter out of range", "?page=0", "page does not fit minimum 1: 0"),
  list("a repeated parameter", "?page=1&page=2", 'page does not fit type "integer": [1,2]'),
  list("a wrong item", "?page=1&ids=1,x", 'ids[1] does not fit type "integer": "x"'),
  list("a wrong exploded item", "?page=1&tags=new&tags=x", "tags[1] does not fit enum"),
  list("a wrong deep member", "?page=1&where[size]=x", 'where.size does not fit type "integer"'),
  list("a wrong flag", "?page=1&sharp=yes", 'sharp does not fit type "boolean": "yes"'),
  list("a right header", "?page=1", undefined, { sent: { headers: { "x-shelf": "B-2" } } }),
  list("a wrong header", "?page=1", "header parameter X-Shelf does not fit pattern", {
    sent: { headers: { "x-shelf": "Z-2" } },
  }),
  list("a missing answer header", "?page=1", "header X-Total is missing", { headers: {} }),
  list("a wrong answer header", "?page=1", 'header X-Total does not fit type "integer"', {
    headers: { "x-total": "many" },
  }),
  put("a request without readOnly", '{"name":"Awl","code":"7"}'),
  put("a request with readOnly", '{"id":1,"name":"Awl","code":"7"}'),
  put("a request without writeOnly", '{"name":"Awl"}', `request's body lacks "code"`),
  put("a negative test", '{"name":7}', undefined, { status: 422 }),
  put("a request with no body", "", "the request has no body", { sent: {} }),
  put("a request of another type", "", "the request's type text/csv is not described", {
    sent: { type: "text/csv", body: "a,b" },
  }),
  order("a right form", "count=2&note=5"),
  order("a wrong form", "count=two", `request's $.count does not fit type "integer": "two"`),
  blade("a mapped kind that fits both", '{"kind":"saw"}'),
  blade("a kind by its schema's name", '{"kind":"Knife","edge":"fine"}'),
  blade("a kind that fits only the other", '{"kind":"saw","teeth":"x"}', "$.teeth does not fit"),
  blade("an unknown kind", '{"kind":"axe","edge":1}', '$.kind does not fit enum ["saw","Knife"]'),
  handle("an heir", '{"kind":"Wooden","wood":"ash"}'),
  handle("a wrong heir", '{"kind":"Wooden"}', 'lacks "wood"'),
  ...format("date-time", '"2024-02-29T10:00:00+01:00"', '"2024-02-29T10:00:00"'),
  ...format("date", '"2024-02-29"', '"2023-02-29"'),
  ...format("time", '"10:00:00Z"', '"25:00:00Z"'),
  ...format("duration", '"P1DT2H"', '"1 day"'),
  ...format("email", '"shed@example.com"', '"shed"'),
  ...format("hostname", '"shed.example"', '"shed example"'),
  ...format("ipv4", '"192.0.2.1"', '"192.0.2.256"'),
  ...format("ipv6", '"2001:db8::1"', '"2001:db8"'),
  ...format("uri", '"https://shed.example/a"', '"/a"'),
  ...format("uuid", '"0f8fad5b-d9cb-469f-a165-70867728950e"', '"0f8fad5b"'),
  ...format("byte", '"QXds"', '"Aw!l"'),
  ...format("int32", "2147483647", "2147483648"),
  ...format("int64", "9223372036854775807", "9223372036854775808"),
  formats("an unknown format", '{"odd":"anything"}'),
  formats("an exact multiple", '{"price":1234567890.12}'),
  formats("no multiple", '{"price":0.125}', "$.price does not fit multipleOf 0.01: 0.125"),
  formats("an excluded bound", '{"price":0}', "$.price does not fit exclusiveMinimum 0: 0"),
];

/** Answers the case whose number the request has in X-Case. */
export function answerCase({ headers }: { headers: Headers }) {
  const found = CASES[Number(headers.get("x-case"))];
  const { status = 200, type = "application/json", body } = found;
  if (status === 204 || status === 422) return new Response(null, { status });
  return new Response(body, { status, headers: { "content-type": type, ...found.headers } });
}
