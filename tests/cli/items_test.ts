// What request items do beyond xh. tests/interop/items has what they share with it.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { Environment } from "../../src/base/environment.ts";
import { wholeSpan } from "../../src/base/source.ts";
import { readArguments } from "../../src/run/arguments.ts";
import { itemParts } from "../../src/run/items/item-lines.ts";
import { Session } from "../../src/session/session.ts";
import { parseTemplate } from "../../src/vars/template.ts";
import { assertResult, POSIX_ONLY, scenario } from "../support/scenario.ts";

const empty = () => new Response(null, { status: 204 });

scenario("items keep their digits, and take the placeholders of their place", async (t) => {
  const server = t.serve(empty);
  t.write({ "rows.csv": 'N,Full Name\n1.10,"a ""b"" & c"\n' });
  const items = [
    ...["big:=9007199254740993", "o:=[1.50, 1e400]", "o[]:=$<N>", 'p:={"q": "$<N>!"}'],
    ...["who=$<Full Name>", "text=\\$<N>", "q=={Full Name}", "X-N:{N}", "X-Text:\\{N}"],
  ];
  const rows = ["-b", "--each", "rows.csv", "--log-level", "warning"];
  assertResult(await t.barb([...rows, "{BASE}/a", ...items, "--keep", "a.barb"]), {});
  assertResult(await t.barb([...rows, "a.barb"]), {});
  const body = '{"big":9007199254740993,"o":[1.50,1e400,1.10],"p":{"q":"1.10!"},' +
    '"who":"a \\"b\\" & c","text":"$<N>"}';
  assert.deepEqual(
    server.requests.map((
      it,
    ) => [it.path, it.headers.get("x-n"), it.headers.get("x-text"), it.body]),
    new Array(2).fill(["/a?q=a%20%22b%22%20%26%20c", "1.10", "{N}", body]),
  );
  for (const form of [[], ["--form"]]) {
    assertResult(await t.barb(["-b", "{BASE}", ...form, "a={N}", "--var", "N=1"]), {
      stderr: /^warning: \{N\} is sent as it is: in a body, the placeholder is \$<N>/,
    });
  }
  assertResult(await t.barb("-b {BASE} --form a=$<N> --var N=&"), {});
  const bodies = server.requests.slice(2).map(({ body }) => body);
  assert.deepEqual(bodies, ['{"a":"{N}"}', "a=%7BN%7D", "a=%26"]);
});

scenario("a GET sends its fields too, and standard input is left alone", async (t) => {
  const barb = (args: string) => t.barb(`--dry-run GET :1 ${args}`, { stdin: "unread" });
  assertResult(await barb("a=1"), { stdout: /^GET [^]*\n\n\{"a":"1"\}\n/ });
  assertResult(await barb("--form a=1"), { stdout: /^GET [^]*\n\na=1\n/ });
});

scenario("--keep leaves out what a flag replaces, and reads a pipe once", async (t) => {
  const server = t.serve(empty);
  const flags = "-H A:2 --line 'B: 2' --line '@query q=2' -u me:pw --keep a.barb";
  const first = `barb -b $BASE A:1 B:1 r==1 q==1 a=@<(echo x) ${flags}`;
  assertResult(await t.shell(`${first} && barb -b a.barb`), {});
  const seen = server.requests.map(({ path, headers, body }) => [
    path,
    ...["a", "b", "authorization"].map((name) => headers.get(name)),
    body,
  ]);
  assert.deepEqual(
    seen,
    new Array(2).fill(["/?r=1&q=2", "2", "2", "Basic bWU6cHc=", '{"a":"x\\n"}']),
  );
}, POSIX_ONLY);

scenario("a file keeps its meaning, and a mistyped one its error", async (t) => {
  const server = t.serve(empty);
  t.write({
    "a=b": "#GET^{BASE}/file",
    "users.barb": "#@request read\n#GET^{BASE}/read",
    "localhost/x.barb": "#GET^{BASE}/folder",
  });
  assertResult(await t.barb("-b {BASE}/url c==d a=b users.barb:read localhost"), {});
  assert.deepEqual(server.lines, ["GET /url?c=d", "GET /file", "GET /read", "GET /folder"]);
  const errors = {
    "{BASE} usres.barb": /cannot read usres.barb[^]*did you mean users.barb/,
    "{BASE} usres.barb:read": /cannot read usres.barb:read/,
    "{BASE} users.brab:read": /cannot read users.brab:read/,
    "{BASE} users.barb:raed": /no request called raed/,
    "{BASE} api/users:read": /cannot read/,
    "{BASE} api/a=b.barb": /cannot read/,
    "{BASE} htp://localhost/": /cannot read htp/,
    "usres.barb:100": /cannot read/,
    "users:2": /cannot read/,
    "localhost/y": /cannot read/,
    "users.barb ID=hidden": /^error: ID=\.\.\. is neither.*\n.*--var NAME=VALUE\n$/,
    "{BASE} a=1 --data b": /--data gives the body too/,
    "users.barb --form": /works on the request items/,
    "-f POST {BASE} a=1": /pass --form/,
    "{BASE} -F a=1": /pass --form/,
    "{BASE} a[100001]=1": /an index cannot be above/,
    "{BASE} a=@users.barb -o users.barb": /would be lost|also an input/,
    "{BASE} Authorization:x -u a:b": /-u sets the login too/,
    "{BASE} q=={UNSET}": /UNSET is not set/,
    "{BASE} -H Authorization:y -u a:b": /both set the login/,
  };
  for (const [args, stderr] of Object.entries(errors)) {
    assertResult(await t.barb(`${args} --dry-run`), { code: 2, stderr });
  }
});

Deno.test("a host with a port, and localhost, need no scheme", () => {
  const read = (line: string) =>
    readArguments(line.split(" ")).map((it) =>
      typeof it === "string" ? it : [it.method, it.url, ...it.items].join(" ").trim()
    );
  for (const url of ["localhost", "localhost/a", "db:81/a", "a.test:8080", "[::1]:5/a?b=c"]) {
    assert.deepEqual(read(`put ${url} a=1`), [`put http://${url} a=1`]);
  }
  assert.deepEqual(read(":/a :81/b"), ["http://localhost/a", "http://localhost:81/b"]);
  assert.deepEqual(read("db:81/a N:100 db:81/b"), ["http://db:81/a N:100", "http://db:81/b"]);
  assert.deepEqual(read(":81 a=1 GET db:82/b"), ["http://localhost:81 a=1", "GET http://db:82/b"]);
});

scenario("-u logs in for each language, and no message shows a credential", async (t) => {
  const server = t.serve(() => Response.json({}));
  t.write({
    "login.barb": "#GET^{BASE}/login",
    "a.barb": "#GET^{BASE}/a\n#@needs login.barb\n#@auth bearer {UNSET}",
    "b.http": "GET {{BASE}}/b\nAuthorization: old",
    "c.query": `GET ${server.url}/c`,
  });
  const { code } = await t.barb("a.barb b.http c.query -u me:{PW} --var PW=pw");
  assert.deepEqual(
    [code, ...server.requests.map(({ headers }) => headers.get("authorization"))],
    [0, null, ...new Array(3).fill("Basic bWU6cHc=")],
  );
  const leaks = ["-u me:hush{X}", "-u hush1", "token==hush12", "X-Token:hush{X}"];
  for (const args of [...leaks, "password=hush$<X>", "password:=hush", "token==hush{X|ulr}"]) {
    assert.doesNotMatch((await t.barb(`{BASE} ${args}`)).stderr, /^$|hush/, args);
  }
});

Deno.test("any text of an item comes back from the body that is written for it", async () => {
  const session = new Session({ environment: new Environment(new Map()) });
  const pieces = [...'\\"[]{}=@:;\n é>', "$<", "$<A>", "$<A:-", "{A}"];
  const text = fc.array(fc.constantFrom(...pieces), { maxLength: 8 }).map((it) => it.join(""));
  const property = fc.property(text, text, (key, written) => {
    // In a name, even a placeholder is text.
    const value = written.replaceAll("$<", "<");
    const escaped = (it: string, marks: RegExp) => it.replace(marks, "\\$&");
    const word = `k${escaped(key, /[=@:;[\]\\]/g)}=${escaped(value, /[=@\\]/g)}`;
    const body = itemParts([word, "z=>"], session, String).text!;
    const { parts } = parseTemplate(wholeSpan({ name: "", text: body }), "angle");
    assert.deepEqual(JSON.parse(parts.join("")), { [`k${key}`]: value, z: ">" });
  });
  await fc.assert(property, { seed: 23, numRuns: 1000 });
  await session.lifetime.close();
});

scenario("two backslashes before a placeholder are one, and leave it filled", async (t) => {
  const server = t.serve(empty);
  t.write({ "x\\dir": "content" });
  const run = (...words: string[]) => t.barb(["-b", "{BASE}/", ...words, "--var", "V=dir"]);
  const items = String.raw`a=C:\\$<V> b=\\\$<V> d=\\\\$<V> e:="\\\\$<V>" c==C:\\{V} X-A:C:\\{V}`;
  assertResult(await run(...items.split(" "), "--keep", "k.barb"), {});
  assertResult(await t.barb("-b k.barb --var V=dir"), {});
  assertResult(await run("--form", "a=C:\\\\$<V>"), {});
  assertResult(await run("@x\\\\{V}"), {});
  assertResult(await run("c=={A:-C:\\\\{V}}"), { code: 2, stderr: /a default cannot have/ });
  const [typed, kept, form, file] = server.requests;
  for (const { path, headers, body } of [typed, kept]) {
    assert.deepEqual(
      [path, headers.get("x-a"), JSON.parse(body)],
      ["/?c=C%3A%5Cdir", "C:\\dir", { a: "C:\\dir", b: "\\$<V>", d: "\\\\dir", e: "\\dir" }],
    );
  }
  assert.ok(typed.body.startsWith(String.raw`{"a":"C:\\dir",`));
  assert.deepEqual([form.body, file.body], ["a=C%3A%5Cdir", "content"]);
}, POSIX_ONLY);

scenario("--keep refuses a carriage return, which a file would lose", async (t) => {
  const server = t.serve(empty);
  const result = await t.barb(["{BASE}/", "--data", "a  \r\nb\n\n", "--keep", "k.barb"]);
  assertResult(result, { code: 2, stderr: /cannot keep a carriage return/ });
  assert.deepEqual([server.requests.length, t.list()], [0, []]);
  assertResult(await t.barb(["-b", "{BASE}/", "--data", " a  \nb\n\n", "--keep", "k.barb"]), {});
  assertResult(await t.barb("-b k.barb"), {});
  assert.equal(server.requests[1].body, server.requests[0].body);
});
