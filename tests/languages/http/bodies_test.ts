import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { assertResult, scenario } from "../../support/scenario.ts";
import { json, type Seen } from "../../support/server.ts";
import { paths, sent, setUp } from "./running.ts";

const FORM = "application/x-www-form-urlencoded";
const MULTIPART = "multipart/form-data; boundary=B";

const post = (type: string, body: string) =>
  `POST {{BASE}}\n${type && `Content-Type: ${type}\n`}\n${body}\n###\n`;
const part = (name: string) => `--B\nContent-Disposition: form-data; name="${name}"\n`;
const crlf = (text: string) => text.replaceAll("\n", "\r\n");
const bodies = (requests: Seen[]) => requests.map(({ body }) => body);

scenario("a comment that cannot be content is dropped from a body", async (t) => {
  t.write({ "a.txt": "file" });
  const requests = await sent(
    t,
    post(
      MULTIPART,
      `# above\n${part("f")}# among the headers\n\n// note\n< ./a.txt\n\n# next
${part("t")}\ntext\n\n# --B\n# Content-Disposition: form-data; name="old"\n#\n# old
${part("j")}Content-Type: application/json\n\n{\n  // why\n}\n--B--`,
    ) +
      post("text/plain", "# note\n\n< a.txt\n// other\n<@ a.txt") +
      post("application/json", "// note\n\n< a.txt") +
      post("application/xml", '# note\n<?xml version="1.0"?>\n<a/>') +
      post("text/markdown", "# Title\n< a.txt") +
      post("application/yaml", "# note\na: 1") +
      post("application/json", '{\n/*\n"b": 2,\n*/\n"a": 1}\n\n/*\nnote\n*/') +
      post("application/json", "[]\n\nHTTP/1.1 200 OK\n\n{}") +
      post("text/plain", "#news\nend"),
  );
  assert.deepEqual(bodies(requests), [
    crlf(
      `${part("f")}\nfile\n${part("t")}\ntext\n${part("j")}Content-Type: application/json\n
{\n}\n--B--\n`,
    ),
    "file\nfile",
    "file",
    '<?xml version="1.0"?>\n<a/>',
    "# Title\nfile",
    "# note\na: 1",
    '{\n"a": 1}',
    "[]",
    "#news\nend",
  ]);
});

scenario("a body that may be a slip is sent, after a warning that fails no run", async (t) => {
  const doubtful = [
    ["application/xml", "<a>\n# note\n  # more\n</a>", /take it for a comment\n.*:5:1/],
    [MULTIPART, `${part("t")}\n// note\ntext\n--B--`, /take it for a comment\n.*:7:1/],
    [FORM, "a=1\nb=2", /part of the value above\n.*:5:1/],
    ["application/json", "<./a.json", /sent as text\n.*:4:1/],
    ["", "query { a }", /GraphQL query is sent as it is/],
    ["text/plain; charset=none", "é", /sent as UTF-8: barb does not know none/],
  ] as const;
  const server = t.serve(() => json("{}"));
  for (const [type, body, stderr] of doubtful) {
    t.write({ "a.http": post(type, body) });
    const result = await t.barb("a.http -b --strict");
    assertResult(result, { stdout: "{}\n", stderr });
    assert.equal(result.stderr.match(/^warning/gm)!.length, 1);
  }
  assertResult(await t.barb("check --strict a.http"), { stderr: /^warning/ });
  assert.deepEqual(bodies(server.requests), [
    doubtful[0][1],
    crlf(`${doubtful[1][1]}\n`),
    "a=1%0Ab=2",
    "<./a.json",
    "query { a }",
    "é",
  ]);
});

scenario("a form's value keeps its line breaks and spaces", async (t) => {
  const forms = [
    ["q=SELECT name\nFROM t\n\n  WHERE a = 1\n&n=2", "q=SELECT name\nFROM t\n\n  WHERE a = 1|n=2"],
    ["a = 1 &\n\n\tb =\n  2\n\n  & c = 3  ", "a=1|b=2|c=3"],
    ["a=x%&\ny z", "a=x&\ny z"],
    ["a=1\n{{more}}\n{{none}}\n&c={{none}}", "a=1|b=2|c="],
  ];
  const text = forms.map(([body]) => post(FORM, body)).join("");
  const requests = await sent(t, `@more = &b=2\n@none =\n${text}`);
  assert.deepEqual(
    bodies(requests).map((body) => body.split("&").map(decodeURIComponent).join("|")),
    forms.map(([, fields]) => fields),
  );
});

scenario("a bare GraphQL query under a JSON type is sent as JSON", async (t) => {
  const query = "query Find($id: ID) { item(id: $id) { name } }";
  t.write({ "q.graphql": query, "v.json": '{"id": 7}' });
  const requests = await sent(
    t,
    [
      `# note\n${query}\n\n{"id": 7}`,
      `${query}\n{"id": 7}`,
      `${query}\n\n< ./v.json`,
      `gql Find < ./q.graphql\n\n{"id": 7}`,
      "{ items { id } }",
      '{"query": "{ a }"}',
      "query",
    ].map((body) => post("application/json", body)).join("") + post("application/graphql", query),
  );
  assert.deepEqual(bodies(requests), [
    ...Array(4).fill(JSON.stringify({ query, operationName: "Find", variables: { id: 7 } })),
    '{"query":"{ items { id } }"}',
    '{"query": "{ a }"}',
    "query",
    query,
  ]);
});

scenario("text goes out in the charset that its type declares", async (t) => {
  t.write({ "a.txt": "é", "rows.csv": "name\nZoë & co\n" });
  const latin = "charset=ISO-8859-1";
  const typed = `${part("l")}Content-Type: text/plain; ${latin}\n\n`;
  const cases: [string, string, Uint8Array][] = [
    [`text/plain; ${latin}`, "é {{name}}", Buffer.from("é Zoë & co", "latin1")],
    [`text/plain; ${latin}`, "<@ a.txt\n< a.txt", Buffer.of(0xe9, 10, 0xc3, 0xa9)],
    ['text/xml; charset="windows-1252"', "€", Buffer.of(0x80)],
    ["text/plain; charset=Shift_JIS", "日本ｱ", Buffer.of(0x93, 0xfa, 0x96, 0x7b, 0xb1)],
    ["text/plain; charset=gbk", "中", Buffer.of(0xd6, 0xd0)],
    ["text/plain; charset=UTF-16", "é", Buffer.of(0xfe, 0xff, 0, 0xe9)],
    ["text/plain; charset=UTF-16LE", "é", Buffer.of(0xe9, 0)],
    [`${FORM}; ${latin}`, "a=é%C3&b={{name}}", Buffer.from("a=%E9%C3&b=Zo%EB%20%26%20co")],
    [
      `application/json; ${latin}`,
      'query { a(b: "é") }',
      Buffer.from('{"query":"query { a(b: \\"é\\") }"}', "latin1"),
    ],
    [
      MULTIPART,
      `${part("u")}\né\n${typed}é\n--B--`,
      Buffer.from(crlf(`${part("u")}\nÃ©\n${typed}é\n--B--\n`), "latin1"),
    ],
  ];
  const text = cases.map(([type, body]) => post(type, body)).join("");
  const requests = await sent(t, text, ["--each", "rows.csv"]);
  assert.deepEqual(requests.map(({ bytes }) => bytes.toHex()), cases.map((it) => it[2].toHex()));
  t.write({ "a.http": post(`text/plain; ${latin}`, "5 €") });
  const stderr = /cannot write U\+20AC in ISO-8859-1.*\n.*:4:1/;
  assertResult(await t.barb("a.http"), { code: 2, stderr });
});

const SIGN = `< {%
  request.variables.set("own", 'a"é');
  const hash = (view) => crypto.sha256().updateWithText(view.tryGetSubstituted()).digest().toHex();
  request.variables.set("hashes", hash(request.body) + " " + hash(request.url));
%}\n`;

scenario("a script signs the bytes that are sent, whatever they are made of", async (t) => {
  t.write({ "event.json": '\uFEFF{"a": "{{own}}\0"}\r\n', "rows.csv": 'name\n"x ""y"" & z"\n' });
  const signed = [
    ["application/json", "< ./event.json"],
    ["application/json", "<@ ./event.json"],
    ["application/json", '{"name": "{{name}}", "own": "{{own}}", "t": "\\{\\{own\\}\\}"}'],
    ["application/json", 'query Q { a(b: "{{name}}") }\n\n{"id": "{{$uuid}}"}'],
    [FORM, 'a = é {{own}} &\nb = {{name}}&c={{$datetime "Z"}}'],
    [MULTIPART, `${part("f")}\n< event.json\n${part("t")}\n{{name}}\n--B--`],
  ].map(([type, body]) =>
    `${SIGN}POST {{BASE}}/?n={{name}}&z={{$datetime "Z"}}
Content-Type: ${type}\nX-Hashes: {{hashes}}\n\n${body}\n###\n`
  );
  const requests = await sent(t, signed.join(""), ["--each", "rows.csv"]);
  const hash = (data: Uint8Array | string) => createHash("sha256").update(data).digest("hex");
  assert.equal(requests.length, signed.length);
  for (const { headers, bytes, url, body } of requests) {
    assert.equal(headers.get("x-hashes"), `${hash(bytes)} ${hash(url.href)}`, body);
  }
});

scenario("a body that a script cannot have as text fails its request", async (t) => {
  t.write({ "a.bin": Uint8Array.of(0xff) });
  const server = setUp(t, `${SIGN}POST {{BASE}}\n\n< a.bin`);
  assertResult(await t.barb("a.http -b"), { code: 1, stderr: /body is not UTF-8 text/ });
  assert.equal(server.requests.length, 0);
});

scenario("a file is part of the body for getRaw, later scripts and later requests", async (t) => {
  t.write({ "a.json": '{"id": 7}' });
  const requests = await sent(
    t,
    `# @name first\n< {% client.global.set("raw", request.body.getRaw()) %}\nPOST {{BASE}}\n
< a.json\n\n> {% client.global.set("later", request.body()) %}\n###
POST {{BASE}}/{{first.request.body.$.id}}\n\n={{raw}}{{later}}`,
  );
  assert.deepEqual([paths(requests)[1], requests[1].body], ["/7", '={"id": 7}{"id": 7}']);
});
