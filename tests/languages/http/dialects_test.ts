// What the editors read in their own way: tags, headers, placeholders, paths and checks.
import assert from "node:assert/strict";
import { assertResult, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";
import { paths, sent, setUp } from "./running.ts";

const TOOLS = `{"name": "shop", "tools": [
  {"id": 1, "on": false, "code": "7", "tags": [], "mail": "a@root.test", "note": null},
  {"id": 9007199254740993, "on": true, "code": "8", "tags": ["x"], "mail": "it's (b)]", "parts": [{"on": 0}]},
  {"id": 3, "on": 1, "tags": ["y", "z"], "note": "n", "parts": [{"on": 1}], "size": {"length": 5}}
]}`;
const LIST = "# @name list\nGET {{BASE}}/list\n###\n";
const tools = () => json(TOOLS);

scenario("a variable that is commented out is no tag", async (t) => {
  const lines = ["timeout = PT5M", "timeout=1ms", "proxy = x", "disabled = true", "ref := main"];
  const text = `# @name real\n${lines.map((it) => `# @${it}\n`).join("")}// @name = Ann\n`;
  const requests = await sent(t, `${text}GET {{BASE}}/a\n###\nGET {{BASE}}/b`);
  assert.deepEqual(paths(requests), ["/a", "/b"]);
  assertResult(await t.barb("a.http --list"), { stdout: "a.http:real\na.http:2\n" });
});

scenario("a header's value goes on in indented lines", async (t) => {
  const [{ headers }] = await sent(
    t,
    `@token = t\n@whole = X-Whole: w\nGET {{BASE}}\nX-List: a,\n  b,\n  # c,\n\turn:d
X-Link:\n  https://a.test/\nAuthorization: Bearer\n  {{token}}\nX-One: 1\n  X-Two: 2\n   {{whole}}`,
  );
  assert.deepEqual([...headers].filter(([name]) => /^x-|^auth|^http/.test(name)), [
    ["authorization", "Bearer t"],
    ["x-link", "https://a.test/"],
    ["x-list", "a, b, urn:d"],
    ["x-one", "1"],
    ["x-two", "2"],
    ["x-whole", "w"],
  ]);
  t.write({ "a.http": 'POST {{BASE}}\nContent-Type: application/json\n  {"a": 1}' });
  assertResult(await t.barb("a.http"), { code: 2, stderr: /expected a header/ });
});

scenario("a Host header may name the scheme, and * is no URL", async (t) => {
  const [{ headers, url }] = await sent(t, "GET /a HTTP/1.1 // note\nHost: {{BASE}}");
  assert.deepEqual([url.pathname, /^127[\d.]+:\d+$/.test(headers.get("host")!)], ["/a", true]);
  t.write({ "a.http": "OPTIONS * HTTP/1.1\nHost: {{BASE}}" });
  assertResult(await t.barb("check a.http"), { code: 2, stderr: /for the whole server/ });
});

scenario("a login is split before it is filled", async (t) => {
  t.write({ "rows.csv": 'who,secret\nBo Li," p w "\n' });
  const logins = [
    ["Basic {{user}}:{{word}}", "Ann Lee:a b:c"],
    ["Basic {{user}} {{word}}", "Ann Lee:a b:c"],
    ["Basic {{user}} {{none}}", "Ann Lee:"],
    ["Basic {{user}}:{{none}}", "Ann Lee:"],
    ["Basic {{none}} {{word}}", ":a b:c"],
    ["Basic {{pair}}", "Ann Lee:a b:c"],
    ["{{whole}}", "Ann Lee:"],
    ["{{scheme}} {{user}}:{{word}}", "Ann Lee:a b:c"],
    ["Basic {{who}} {{secret}}", "Bo Li: p w "],
    ["Basic cn=ann:pw", "cn=ann:pw"],
  ];
  const requests = await sent(
    t,
    `@user = Ann Lee\n@word = a b:c\n@none =\n@pair = {{user}}:{{word}}\n@scheme = Basic
@whole = Basic {{user}} {{none}}\n` +
      logins.map(([login]) => `GET {{BASE}}\nAuthorization: ${login}\n###\n`).join(""),
    ["--each", "rows.csv"],
  );
  assert.deepEqual(
    requests.map(({ headers }) => headers.get("authorization")),
    logins.map(([, login]) => `Basic ${btoa(login)}`),
  );
});

scenario("placeholders are filled from the inside out", async (t) => {
  t.write({ ".env": "STAGE=dev\n" });
  const requests = await sent(
    t,
    `@n = 2\n@host_dev = h\n@key = n\n@id = {{list.response.body.$.tools[{{ {{key}} }}].id}}\n${LIST}
POST {{BASE}}/{{id}}/{{list.response.body.$.tools[?(@.code == '{{code}}')].id}}/{{host_{{STAGE}}}}

{"a":{"b":{{$randomInt {{n}} 3}}}} {{{n}}} {{#if {{n}}}} \\{\\{a.{{n}}\\}\\}`,
    ["--var", "code=7"],
    tools,
  );
  assert.deepEqual(paths(requests), ["/list", "/3/1/h"]);
  assert.equal(requests[1].body, '{"a":{"b":2}} {2} {{#if 2}} {{a.2}}');
});

scenario("a placeholder whose name only the run could tell is refused", async (t) => {
  const server = t.serve(tools);
  t.write({ "rows.csv": "n\n1\n" });
  const get = (inner: string) => `GET {{BASE}}/{{list.response.body.$.tools[{{${inner}}}].id}}`;
  const late = /cannot fill the inside of a placeholder/;
  for (
    const [text, flags, stderr] of [
      [get("n"), "", /the variable n is not set/],
      [get("n"), " --each rows.csv", late],
      [get("list.tools[0].id"), "", late],
      [get("$randomInt 0 1"), "", late],
      [`@n = 0\n< {% request.variables.set("n", 1) %}\n${get("n")}`, "", late],
    ] as const
  ) {
    t.write({ "a.http": LIST + text });
    const result = await t.barb(`a.http:2 -b${flags}`);
    assertResult(result, { code: 2, stderr });
  }
  assert.deepEqual(paths(server.requests).filter((path) => path !== "/list"), []);
  t.write({ "a.http": LIST + get("n") });
  assertResult(await t.barb("check a.http"), {});
});

scenario("a made value arrives as it was made", async (t) => {
  const server = setUp(
    t,
    `@zone = {{$localDatetime "Z"}}
POST {{BASE}}/{{zone}}?since={{$localDatetime iso8601}}&a={{zone}}&b={{%zone}}&c={{$datetime "[&#]"}}
X-Zone: {{zone}}\nContent-Type: application/x-www-form-urlencoded\n\na={{zone}}&b=1+2\n###
POST {{BASE}}\n\n{"a": "{{$datetime '["]'}}", "b": {{$randomInt 1 2}}}`,
  );
  assertResult(await t.barb("a.http -b", { env: { TZ: "Asia/Tokyo" } }), { stdout: "{}\n{}\n" });
  const [{ path, headers, body }, second] = server.requests;
  assert.match(path, /^\/\+09:00\?since=[\d:T-]+%2B09:00&a=%2B09:00&b=%2B09%3A00&c=%26%23$/);
  assert.deepEqual([headers.get("x-zone"), body], ["+09:00", "a=%2B09:00&b=1+2"]);
  assert.deepEqual(JSON.parse(second.body), { a: '"', b: 1 });
});

scenario("a local date moves by the local calendar", async (t) => {
  // One of these crosses a change of the clocks, on whatever day the test runs.
  const hours = [0, 90, 180, 270].map((days) => `{{$localDatetime "HH" ${days} d}}`);
  const server = setUp(t, `POST {{BASE}}\n\n${hours.join(" ")} {{$localDatetime "HH"}}`);
  assertResult(await t.barb("a.http -b", { env: { TZ: "Europe/Berlin" } }), { stdout: "{}\n" });
  const [first, ...others] = server.requests[0].body.split(" ");
  // The hour may have turned meanwhile, and 02:00 is missing on one day of the year.
  if (first === others.pop() && first !== "02") assert.deepEqual(others, [first, first, first]);
});

scenario("$projectRoot is the folder with .idea, or else with .git", async (t) => {
  const server = t.serve(() => json("{}"));
  t.write({
    "p/.git/HEAD": "",
    "p/body.txt": "outer",
    "p/q/body.txt": "inner",
    "p/after.js": "client.log('ran')",
    "p/q/after.js": "",
    "p/q/r/a.http": `POST {{BASE}}\n\n< {{$projectRoot}}/body.txt\n
> {{$projectRoot}}/after.js\n>>! {{$historyFolder}}/out.json`,
  });
  assertResult(await t.barb("p/q/r/a.http"), { stdout: /out\.json/, stderr: /ran/ });
  t.write({ "p/q/.idea/misc.xml": "" });
  assertResult(await t.barb("p/q/r/a.http -b"), { stdout: /out\.json/ });
  assert.deepEqual(server.requests.map(({ body }) => body), ["outer", "inner"]);
  for (const root of ["p", "p/q"]) {
    assert.equal(t.read(`${root}/.idea/httpRequests/out.json`), "{}");
  }
});

scenario("a condition in parentheses is JavaScript, as in VS Code", async (t) => {
  const long = "9007199254740993";
  const picks = [
    ["$.tools[?(@.on)].id", long],
    ["$..[?(@.on)].id", long],
    ["$.tools[?(!@.on)].id", "1"],
    ["$.tools[?(@.note)].id", "3"],
    ["$.tools[?(@['on'] && (@.id < 5 || @.id == 1))].id", "3"],
    ["$.tools[?(@.code == 8)].id", long],
    ["$.tools[?(@.code === '7')].id", "1"],
    ["$.tools[?(@.note != null)].id", "3"],
    ["$.tools[?(@.tags.length > 1)].id", "3"],
    ["$.tools[?(@.parts[?(@.on)])].id", "3"],
    ["$.tools[?(@.mail == 'a@root.test')].id", "1"],
    [String.raw`$.tools[?(@.mail == 'it\'s (b)]')].id`, long],
    [`$.tools[?(@.id == ${long})].code`, "8"],
    ["$.tools[?(@.on)].tags[?(@=='z')]", "z"],
    ["$.tools[?(@.id == 3)].tags[-1]", "z"],
    ["$.tools[?(@.id == 3)].tags.length", "2"],
    ["$.tools.length", "3"],
    ["$.name['length']", "4"],
    ["$.tools[2].size.length", "5"],
    ["asJson.$.name", "shop"],
    // These only RFC 9535 has.
    ["$.tools[?@.on].id", "1"],
    ["$.tools[?(length(@.tags) == 2)].id", "3"],
    ["$.tools[?(@.id == $.tools[2].id)].note", "n"],
    ["$.tools[?(@.tags[-1] == 'z')].id", "3"],
    ["$.tools[?(@.id == 3) || (@.id == 4)]['note', 'id']", "n"],
  ];
  const lines = picks.map(([path]) => `= {{list.response.body.${path}}}`);
  const [, { body }] = await sent(t, `${LIST}POST {{BASE}}\n\n${lines.join("\n")}`, [], tools);
  assert.deepEqual(body.split("\n").map((line, index) => [picks[index][0], line.slice(2)]), picks);
});

scenario("?? reads its value by the type of what it checks", async (t) => {
  const holding = [
    ...["status == 201 Created", "status ==201", "duration < 600000ms", "duration < 10 m"],
    ...["body tools.length == 3", "body name.length > 3", "body tools[0].on == False"],
    ...["body tools includes root.test", "body $.tools[?(@.on)].code == 8"],
  ];
  const failing = ["status != 201 Created", "body tools.length == 2", "body name == shop keeper"];
  const lines = [...holding, ...failing].map((check) => `?? ${check}\n`).join("");
  const server = setUp(t, `GET {{BASE}}/\n??status < 300\n${lines}`, () => json(TOOLS, 201));
  const result = await t.barb("a.http -b --jq .name");
  assertResult(result, { code: 1, stdout: '"shop"\n', stderr: /^error/ });
  assert.deepEqual(result.stderr.match(/(?<=^\d+ \| \?\? ).*/gm), failing);
  assert.doesNotMatch(result.stderr, /warning/);
  assert.deepEqual(server.lines, ["GET /"]);
});
