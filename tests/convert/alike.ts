// Requests that an import must send as the original does. barb's direct run, newman and bru get them.
import { requestText } from "../../scripts/collections/compare.ts";
import { blocks, CONFIGURATION, request, requests } from "../languages/bruno/files.ts";
import { collection, folder, item, login, pairs } from "../languages/postman/collection.ts";
import type { Seen } from "../support/server.ts";

/** Without the headers that each tool adds by itself, and the layout of GraphQL's JSON. */
export function sentText(seen: Seen) {
  const headers = new Headers(seen.headers);
  for (const name of OWN_HEADERS) headers.delete(name);
  const body = seen.path === "/graphql" ? JSON.stringify(JSON.parse(seen.body)) : seen.body;
  return requestText({ ...seen, headers, body });
}

const OWN_HEADERS =
  "accept accept-encoding accept-language cache-control referer request-start-time"
    .split(" ");

export const raw = (text: string, language = "json") => ({
  mode: "raw",
  raw: text,
  options: { raw: { language } },
});
const FORM = pairs({ "Content-Type": "application/x-www-form-urlencoded" });
const set = (value: unknown) => `pm.variables.set("made", ${JSON.stringify(value)})`;
const upsert = (key: string) => `pm.request.headers.upsert({ key: "${key}", value: "mine" })`;
const post = (body: unknown, before?: string, header?: unknown) =>
  item("body", "POST /", { body, before, header });

export function postmanCollection(base: string) {
  const inHeader = login("apikey", { key: "X-Key", value: "k1" });
  const inQuery = login("apikey", { key: "k", value: "k1", in: "query" });
  const logins = [
    [login("bearer", { token: "t1" }), upsert("Authorization")],
    [login("basic", { username: "a", password: "b" }), upsert("authorization")],
    [login("oauth2", { accessToken: "t2" }), upsert("Authorization")],
    [{ type: "noauth" }, upsert("Authorization")],
    [inHeader, upsert("x-key")],
    [inHeader, 'pm.request.headers.remove("X-Key")'],
    [inQuery, 'pm.request.url.query.upsert({ key: "k", value: "mine" })'],
    [inQuery, 'pm.request.url = pm.variables.get("base") + "/other"'],
  ];
  const removals = [
    'pm.environment.unset("flag")',
    'pm.environment.set("flag", "2"); pm.environment.unset("flag")',
    'pm.variables.set("flag", "3"); pm.variables.unset("flag")',
    'pm.environment.set("flag", "4")',
    "pm.environment.clear()",
  ];
  const given = { ids: "1,2", member: '"a":1', line: "a\\nb", rest: "a?b=1", more: "a+b&c=d" };
  return collection(base, [
    ...logins.map(([auth, before]) => item("login", "GET /?a=1", { auth, before })),
    ...removals.map((before) => item("unset", "GET /?f={{flag}}", { before })),
    item("capture", "GET /", { after: 'pm.environment.set("flag", pm.response.json().method)' }),
    item("unset", "GET /?f={{flag}}", { before: removals[0] }),
    ...[301, 302, 307].flatMap((status) =>
      ["PUT", "DELETE"].map((method) =>
        item("moved", `${method} /redirect-to?url=/to&status_code=${status}`, { body: raw("{}") })
      )
    ),
    item("url", "GET /{{rest}}"),
    item("url", "GET /?q={{more}}"),
    post(raw('{"ids":[{{ids}}], {{member}}, "b": "{{line}}"}')),
    ...["1,2", [1, 2], "", 5].map((it) => post(raw('{"ids":[{{made}}]}'), set(it))),
    post(raw('{"a":1.{{made}}}'), set("05")),
    post(raw("<a>{{made}}</a>", "xml"), set("<b>&amp;</b>")),
    post(raw("a={{made}}", "text"), set("a%20b&c=d"), FORM),
    item("graphql", "POST /graphql", {
      before: set("id name"),
      body: {
        mode: "graphql",
        graphql: { query: "{ a(x: [{{ids}}]) { {{made}} } }", variables: '{"x":[{{ids}}]}' },
      },
    }),
    post(raw(""), 'pm.request.body.raw = "{}"'),
    post(raw("a=1", "text"), 'pm.request.body.raw += "&b=2"', FORM),
    post(raw("a", "text"), 'pm.request.headers.add({ key: "Content-Type", value: "a/b" })'),
    folder("forms", [
      post({ mode: "urlencoded", urlencoded: [] }, 'pm.request.body.urlencoded.add("c=d")'),
      post({ mode: "urlencoded", urlencoded: pairs({ own: "1" }) }),
    ], { before: 'pm.request.body.urlencoded.add({ key: "a", value: "b" })' }),
  ], { variable: pairs({ ...given, flag: "1" }) });
}

export function brunoCollection(base: string) {
  const before = (code: string) => ({ "script:pre-request": code });
  const bearer = (code: string) =>
    request("get /a none bearer", { "auth:bearer": "token: t1", ...before(code) });
  const all = [
    request("get /a", {
      headers: "x-over: own",
      ...before('req.setHeader("Y", req.getHeader("x-over"))'),
    }),
    request("get /a", before('req.setHeader("x-over", "mine"); req.setHeader("X-L", ["a", "b"])')),
    request("get /a", before('req.deleteHeader("x-over")')),
    bearer('req.setHeader("authorization", "mine")'),
    bearer('req.deleteHeader("Authorization")'),
    bearer('req.setHeader("X-Seen", req.getHeader("Authorization").slice(0, 6))'),
    request("get /a none basic", {
      "auth:basic": "username: a\npassword: b",
      ...before('req.setHeader("Authorization", "mine")'),
    }),
    request("get /a none apikey", {
      "auth:apikey": "key: X-Key\nvalue: k1\nplacement: header",
      ...before('req.setHeader("x-key", "mine")'),
    }),
    request("get /A(:id)/:x.json", { "params:path": "id: 5\nx: 2" }),
    request("get /a/:id//Items(':id')/:other/:a.b/?x=:id", { "params:path": "id: {{n}}\na.b: 1" }),
    request("get /a/:other"),
    request("get /a?q={{word}}"),
    request("get /a␣b/%41:?q={{word}}&p=%20|=+#part", { settings: "encodeUrl: true" }),
    request("post /a json", { "body:json": '{"ids":[{{ids}}],"u":{{user}},"n":"{{user.name}}"}' }),
    request("get /a/{{own.list[1]}}", { "vars:pre-request": '@object\nown: {"list":[1,2]}' }),
    request("post /a formUrlEncoded", before("req.setBody({ a: 1 })")),
    request("put /redirect-to?url=/to text", { "body:text": "x" }),
    request("get /a?n={{n}}", before('bru.setVar("n", 7); bru.deleteVar("n")')),
    request("get /a?n={{n}}", before('bru.deleteEnvVar("n")')),
    request("get /a?m={{m}}", { "vars:pre-request": "m: 1", ...before('bru.deleteVar("m")') }),
  ];
  return {
    "shop/bruno.json": CONFIGURATION,
    "shop/collection.bru": blocks({
      headers: "X-Over: top",
      "vars:pre-request": `base: ${base}\nword: a+b\nids: 1,2\nn: 5\n@object\nuser: {"name":"Al"}`,
    }),
    ...requests(Object.fromEntries(all.map((it, index) => [`r${index}`, it]))),
  };
}
