import assert from "node:assert/strict";
import { formatDate, shifted } from "../../../src/languages/http/variables/dates.ts";
import { assertResult, scenario } from "../../support/scenario.ts";
import { json, routes } from "../../support/server.ts";
import { paths, sent, setUp } from "./running.ts";

scenario("definitions apply in order, and a use above them all sees the last", async (t) => {
  const requests = await sent(
    t,
    `GET {{BASE}}/{{v}}\n###\n@v = one\n@w={{v}}\nGET {{BASE}}/{{ v }}\n\n@v = {{v}}-two\n###
GET {{BASE}}/{{v}}/{{w}}\n###\n@v = last\n`,
  );
  assert.deepEqual(paths(requests), ["/last", "/one", "/one-two/one"]);
});

scenario("the sources of a variable, strongest first", async (t) => {
  const set = (names: string, value: string) =>
    Object.fromEntries([...names].map((name) => [name, value]));
  t.write({
    "http-client.env.json.user": JSON.stringify({ dev: set("abcd", "user") }),
    "http-client.private.env.json": JSON.stringify({ dev: set("abcde", "private") }),
    "http-client.env.json": JSON.stringify({
      $shared: set("abcdefg", "shared"),
      dev: set("abcdef", "public"),
    }),
    ".env": [..."abcdefghi"].map((name) => `${name}=dotenv\n`).join(""),
  });
  Object.assign(t.env, set("abcdefgh", "process"));
  const requests = await sent(
    t,
    `@a=file\n@b=file\n@c=file\nGET {{BASE}}\n
> {% client.global.set("a", "script"); client.global.set("b", "script") %}\n###
GET {{BASE}}/{{a}}/{{b}}/{{c}}/{{d}}/{{e}}/{{f}}/{{g}}/{{h}}/{{i}}\n###
GET {{BASE}}/{{$dotenv c}}/{{$processEnv c}}/{{$env.c}}/{{$shared c}}`,
    ["--var", "a=flag"],
  );
  assert.deepEqual(paths(requests).slice(1), [
    "/flag/script/file/user/private/public/shared/process/dotenv",
    "/dotenv/process/process/shared",
  ]);
});

scenario("-e picks among the environments of the nearest file", async (t) => {
  const server = t.serve(() => json("{}"));
  t.write({
    "http-client.env.json": '{"dev": {"v": "far"}}',
    "api/http-client.env.json":
      `{ /* two */ "dev": {"v": "a//b", "db": {"ids": [9007199254740993]},},
      "live": {"v": "{{w}}", "w": "live", "db": {"ids": [2]}} }`,
    "api/deep/a.http": "GET {{BASE}}/{{v}}/{{db.ids[0]}}",
  });
  for (const name of ["dev", "live"]) {
    assertResult(await t.barb(`api -b -e ${name}`), { stdout: "{}\n" });
  }
  assertResult(await t.barb("api"), { code: 2, stderr: /v is not set[^]*-e dev, -e live/ });
  assertResult(await t.barb("api -e liv"), {
    code: 2,
    stderr: /no environment called liv\n.*live/,
  });
  t.write({ ".env.own": "v=own\n" });
  assertResult(await t.barb("api -b -e own --var db.ids[0]=3"), { stdout: "{}\n" });
  assert.deepEqual(paths(server.requests), ["/a//b/9007199254740993", "/live/2", "/own/3"]);
  t.write({ "api/http-client.env.json": '{\n"dev": {\n"a": 1\n"b": 2}}' });
  assertResult(await t.barb("api"), { code: 2, stderr: /JSON object\n.*env.json:4:1/ });
});

scenario("VS Code's settings give environments too", async (t) => {
  t.env.CHOSEN = "indirect";
  const environments = { $shared: { s: "x" }, local: { v: "{{$shared s}}", key: "CHOSEN" } };
  t.write({
    ".vscode/settings.json": JSON.stringify({ "rest-client.environmentVariables": environments }),
  });
  assert.deepEqual(paths(await sent(t, "{{BASE}}/{{v}}/{{$processEnv %key}}")), ["/x/indirect"]);
});

scenario("an unset variable is an error before anything is sent", async (t) => {
  const server = setUp(t, "@token = 1\nGET {{BASE}}\n###\nGET {{BASE}}\nX: {{tokn}}\n");
  assertResult(await t.barb("a.http"), {
    code: 2,
    stderr: /the variable tokn is not set\n.*a.http:5:4\n[^]*did you mean token/,
  });
  assertResult(await t.barb("check a.http"), {});
  t.write({ "a.http": "GET {{BASE}}\n###\n@a={{b}}\n@b={{a}}\nGET {{BASE}}/{{a}}" });
  assertResult(await t.barb("a.http"), { code: 2, stderr: /the variable a is not set/ });
  const doubling = Array.from({ length: 60 }, (_, it) => `@v${it + 1}={{v${it}}}{{v${it}}}\n`);
  t.write({ "a.http": `@v0=x\n${doubling.join("")}GET {{BASE}}/{{v60}}` });
  assertResult(await t.barb("a.http"), { code: 2, stderr: /grow past barb's limits/ });
  assert.deepEqual(server.lines, []);
});

scenario("what the user wrote is pasted, and what a server said is encoded", async (t) => {
  const hostile = 'a"&b=/?';
  const requests = await sent(
    t,
    `@query = x=1&y=2\n@pair = "k": [1]\n@got = {{first.response.body.v}}
# @name first\nGET {{BASE}}\n###
POST {{BASE}}/p?{{query}}&e={{%query}}&g={{got}}\n\n{ {{pair}}, "in": "{{got}}", "out": {{got}} }
###\nPOST {{BASE}}\nContent-Type: application/x-www-form-urlencoded\n\n{{query}}&g={{got}}`,
    [],
    () => json(JSON.stringify({ v: hostile })),
  );
  const encoded = encodeURIComponent(hostile);
  assert.equal(requests[1].path, `/p?x=1&y=2&e=x%3D1%26y%3D2&g=${encoded}`);
  assert.deepEqual(JSON.parse(requests[1].body), { k: [1], in: hostile, out: hostile });
  assert.equal(requests[2].body, `x=1&y=2&g=${encoded}`);
});

const CHAIN = `### use
POST {{BASE}}/{{login.response.body.$.id}}/{{login.response.body.list[1].n}}/{{login.id}}
X-Cookie: {{login.response.cookies.sid.value}}
X-From: {{login.response.headers.X-Next}} {{login.request.body.user}} {{feed.response.body.//b/@c}}

{{login.response.body.*}}
###
# @name login
POST {{BASE}}/login

{"user": "ann"}
### feed
GET {{BASE}}/feed
### lacking
GET {{BASE}}/{{login.response.body.$.none}}
`;
const LOGIN = '{"id":9007199254740993,"list":[{},{"n":"two"}]}';
const CHAIN_ROUTES = routes({
  "/login": () => json(LOGIN, 200, { "x-next": "n", "set-cookie": "sid=s1; Path=/" }),
  "/feed": () => new Response('<a><b c="d"/></a>', { headers: { "content-type": "text/xml" } }),
  "/9007199254740993/two/9007199254740993": "1",
});

scenario("a request that another refers to runs first, and once", async (t) => {
  const server = setUp(t, CHAIN, CHAIN_ROUTES);
  assertResult(await t.barb("a.http:use -b"), { stdout: "1\n" });
  assert.equal(server.requests[2].headers.get("x-from"), "n ann d");
  assert.equal(server.requests[2].headers.get("x-cookie"), "s1");
  assert.equal(server.requests[2].body, LOGIN);
  assertResult(await t.barb("a.http -b"), {
    code: 1,
    stdout: /^\{\n +"id": 9007199254740993,[^]*\n\}\n<a><b c="d"\/><\/a>\n1\n$/,
    stderr: /a.http:lacking: the response of login has nothing at \$.none\n.*a.http:15:14/,
  });
  assert.deepEqual(paths(server.requests).slice(3), paths(server.requests).slice(0, 3));
});

scenario("one file's answer never stands in for that of another's namesake", async (t) => {
  const file = (path: string) =>
    `# @name login\nGET {{BASE}}/${path}\n###\nGET {{BASE}}/use/{{login.response.body.t}}`;
  t.write({ "b.http": file("b") });
  const server = setUp(t, file("a"), ({ path }) => json(path === "/a" ? '{"t":1}' : "{}"));
  assertResult(await t.barb("a.http b.http -b"), {
    code: 1,
    stdout: '{\n  "t": 1\n}\n{}\n{}\n',
    stderr: /nothing at t/,
  });
  assert.deepEqual(paths(server.requests), ["/a", "/use/1", "/b"]);
});

scenario("made values are new for each request, and the same when it is retried", async (t) => {
  t.env.TZ = "Asia/Kolkata";
  const values = "{{id}} {{id}} {{$uuid}}|{{$randomInt 5 6}} {{$random.hexadecimal(4)}}|" +
    "{{$timestamp -1 d}}|{{$isoTimestamp}}|{{$datetime rfc1123}}|{{$localDatetime iso8601}}";
  const request = `PUT {{BASE}}\n\n${values}\n###\n`;
  const server = setUp(
    t,
    `@id={{$guid}}\n${request}${request}`,
    (_, it) => json("{}", it ? 200 : 503),
  );
  assertResult(await t.barb("a.http --retry 1 --log-level error"), { stdout: "{}\n{}\n" });
  const [first, again, next] = server.requests.map(({ body }) => body);
  assert.equal(again, first);
  const [ids, random, seconds, ...dates] = first.split("|");
  assert.match(ids, /^([\da-f-]{36}) \1 (?!\1)[\da-f-]{36}$/);
  assert.ok(!next.includes(ids.slice(0, 36)));
  assert.match(random, /^5 [\da-f]{4}$/);
  assert.match(dates[2], /\+05:30$/);
  for (const time of [(Number(seconds) + 86_400) * 1000, ...dates.map(Date.parse)]) {
    assert.ok(Math.abs(time - Date.now()) < 600_000, first);
  }
});

Deno.test("dates are written in the formats of Day.js and of .NET", () => {
  const date = new Date("2024-01-31T15:04:05.067Z");
  for (
    const [format, text] of [
      ["YYYY-MM-DDTHH:mm:ss.SSSZ", "2024-01-31T11:34:05.067-03:30"],
      ["dddd D MMM YY [at] h A, d", "Wednesday 31 Jan 24 at 11 AM, 3"],
      ["yyyy-MM-dd'T'HH:mm:ss.fffffffzzz", "2024-01-31T11:34:05.0670000-03:30"],
      ["ddd d MMMM yy hh tt z", "Wed 31 January 24 11 AM -3"],
      ["dd/MM", "31/01"],
    ]
  ) assert.equal(formatDate(date, format, -210), text);
  assert.equal(shifted(date, 1, "M").toISOString(), "2024-02-29T15:04:05.067Z");
  assert.equal(shifted(date, -2, "y").toISOString(), "2022-01-31T15:04:05.067Z");
});

scenario("a date format of one letter is .NET's, or is refused", async (t) => {
  const date = new Date("2024-01-31T15:04:05.067Z");
  assert.deepEqual([..."orsu"].map((letter) => formatDate(date, letter, 60)), [
    "2024-01-31T16:04:05.0670000+01:00",
    "Wed, 31 Jan 2024 15:04:05 GMT",
    "2024-01-31T16:04:05",
    "2024-01-31 15:04:05Z",
  ]);
  const [{ body }] = await sent(t, 'POST {{BASE}}\n\n{{$datetime "o"}}');
  assert.match(body, /^\d{4}-\d\d-\d\dT[\d:]{8}\.\d{7}Z$/);
  t.write({ "a.http": 'POST {{BASE}}\n\n{{$datetime "G"}}' });
  assertResult(await t.barb("a.http -b"), { code: 2, stderr: /a date in the format "G"/ });
});

scenario("a JSONPath with one match names a variable", async (t) => {
  t.write({ "http-client.env.json": '{"dev": {"all": [{"id": 1}], "a.b": "c"}}' });
  const requests = await sent(t, `GET {{BASE}}/{{$.all[0].id}}/{{['a.b']}}/{{$["all"][0]['id']}}`);
  assert.deepEqual(paths(requests), ["/1/c/1"]);
  for (const path of ["$.all[*].id", "$..id", "all..id"]) {
    t.write({ "a.http": `GET {{BASE}}/{{${path}}}` });
    assertResult(await t.barb("a.http -b"), { code: 2, stderr: /cannot repeat a request/ });
  }
});

scenario("private values are masked, but not addresses and plain words", async (t) => {
  const open = { at: "api.example.com", site: "https://example.com/a", mode: "request", n: "12" };
  const hidden = { cs: "CLIENTSEC77", pw: "sesame", word: "swordfish", tenant: "Tenant 42" };
  const Security = { Auth: { main: { "Client Secret": "{{word}}" } } };
  const { tenant, ...others } = hidden;
  t.write({
    "http-client.env.json": JSON.stringify({ dev: { Security, plain: "PUBLIC77" } }),
    "http-client.private.env.json": JSON.stringify({ dev: { ...open, ...others } }),
    "http-client.env.json.user": JSON.stringify({ dev: { tenant } }),
  });
  const names = Object.keys({ ...open, plain: "", ...hidden });
  const values = names.map((name) => `request.environment.get("${name}")`);
  setUp(t, `< {% client.log(${values}) %}\nGET {{BASE}}`);
  const { stderr } = await t.barb("a.http");
  assert.equal(
    /^info: (.*)/m.exec(stderr)?.[1],
    `${Object.values(open).join(" ")} PUBLIC77 *** *** *** ***`,
  );
});

scenario("an environment's SSLConfiguration draws a warning", async (t) => {
  t.write({ "http-client.env.json": '{"dev": {"SSLConfiguration": {"clientCertificate": "a"}}}' });
  setUp(t, "GET {{BASE}}");
  assert.match((await t.barb("a.http")).stderr, /does not follow the SSLConfiguration/);
});
