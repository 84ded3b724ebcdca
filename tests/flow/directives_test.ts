import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { assertResult, POSIX_ONLY, type Scenario, scenario } from "../support/scenario.ts";
import { type Call, serveRaw } from "../http/raw-server.ts";
import { onBoth, writeRequests } from "../http/transports.ts";

/** Runs requests that must pass, and gives what arrived. */
async function arrivals(t: Scenario, ...texts: string[]) {
  const { calls } = await serveRaw(t, (call) => call.answer(204));
  assertResult(await t.barb(`-b ${writeRequests(t, Object.fromEntries(texts.entries()))}`), {});
  return calls;
}

const typeAndBody = (call: Call) => [call.header("content-type"), call.body];

/** Reads a form with the runtime's parser, which owes nothing to barb's writer. */
async function fieldsOf(call: Call) {
  const headers = { "content-type": call.header("content-type")! };
  const form = await new Response(new Uint8Array(call.bytes), { headers }).formData();
  return await Promise.all(Array.from(
    form,
    async ([name, value]) =>
      typeof value === "string"
        ? [name, value]
        : [name, value.name, value.type, await value.text()],
  ));
}

scenario("#@body sends the text with any method", async (t) => {
  const methods = ["GET", "DELETE", "OPTIONS", "HEAD"];
  const calls = await arrivals(t, ...methods.map((it) => `#${it}^{BASE}/\n#@body\n\n{"q": 1}`));
  assert.deepEqual(
    calls.map((call) => [call.method, ...typeAndBody(call)]),
    methods.map((method) => [method, "application/json", '{"q": 1}']),
  );
});

scenario("without #@body a GET leaves its text out, and says so", async (t) => {
  const { calls } = await serveRaw(t, (call) => call.answer(204));
  const file = writeRequests(t, { a: "#GET^{BASE}/\n\ntext" });
  assertResult(await t.barb(`-b ${file}`), { stderr: /^warning: [^]*#@body/ });
  assert.deepEqual(typeAndBody(calls[0]), [undefined, ""]);
});

scenario("a body's type decides its line ends and how values are put in", async (t) => {
  t.env.V = 'a&b "c"';
  const post = (type: string, body: string) =>
    `#POST^{BASE}/${type && `\n#Content-Type: ${type}`}\n\n${body}`;
  const calls = await arrivals(
    t,
    post("", "{V} $<V> \\$<V>\r\nend\r"),
    post("", '{"v": "$<V>", "n": $<N:-2.50>}'),
    post("application/x-www-form-urlencoded", "v=$<V>"),
    post("application/x-ndjson", '{"v":"$<V>"}\n2\n\n'),
    post("multipart/mixed", "--b\n\n$<V>\n--b--"),
  );
  assert.deepEqual(calls.map(typeAndBody), [
    ["text/plain; charset=utf-8", '{V} a&b "c" $<V>\nend'],
    ["application/json", '{"v": "a&b \\"c\\"", "n": 2.50}'],
    ["application/x-www-form-urlencoded", "v=a%26b%20%22c%22"],
    ["application/x-ndjson", '{"v":"a&b \\"c\\""}\n2\n'],
    ["multipart/mixed; boundary=b", '--b\r\n\r\na&b "c"\r\n--b--'],
  ]);
});

onBoth("#@body sends a file's exact bytes with their length, again on a 307", async (t, via) => {
  const { calls } = await via.serve((call) =>
    call.path === "/first" ? call.answer(307, "", "Location: /second") : call.answer(204)
  );
  for (const size of [0, 300_000, 3 << 20]) {
    const bytes = randomBytes(size);
    t.write({ "api/data.png": bytes, "api/a.barb": "#POST^{BASE}/first\n#@body data.png\n" });
    assertResult(await via.barb("api/a.barb"), {});
    assert.deepEqual(
      calls.splice(0).map((it) =>
        [it.header("content-type"), it.header("content-length")]
          .concat(String(bytes.equals(it.bytes)))
      ),
      Array(2).fill(["image/png", String(size), "true"]),
    );
  }
});

scenario("a file is not filled or trimmed, and a written Content-Type wins", async (t) => {
  const text = '\ufeff{"a": "$<UNSET>"}\r\n';
  t.write({ "a b.json": text, "data": "x" });
  t.env.FILE = "data";
  const calls = await arrivals(
    t,
    "#PUT^{BASE}/\n#@body a b.json",
    "#PUT^{BASE}/\n#@body {FILE}",
    "#GET^{BASE}/\n#@body a b.json\n#Content-Type: text/x-mine",
  );
  assert.deepEqual(calls.map(typeAndBody), [
    ["application/json", text],
    ["application/octet-stream", "x"],
    ["text/x-mine", text],
  ]);
});

scenario("#@body can read a pipe, and a retry sends the same bytes", async (t) => {
  const { calls } = await serveRaw(t, (call, index) => call.answer(index === 0 ? 503 : 204));
  const file = writeRequests(t, { a: "#POST^{BASE}/\n#@body /dev/stdin" });
  const flags = "--log-level error --retry 1 --http-base-delay 0";
  assertResult(await t.shell(`printf piped | barb ${flags} ${file}`), {});
  assert.deepEqual(calls.map(({ body }) => body), ["piped", "piped"]);
}, POSIX_ONLY);

scenario("a file that shrinks under way is an error, not a short upload", async (t) => {
  const server = await serveRaw(t, (call) => {
    t.write({ data: "short" });
    call.answer(307, "", "Location: /again");
  });
  const file = writeRequests(t, { a: "#PUT^{BASE}/\n#@body data" });
  for (const size of [1000, 2 << 20]) {
    t.write({ data: new Uint8Array(size) });
    assertResult(await t.barb(`-b ${file}`), { code: 2, stderr: /data became shorter/ });
  }
  assert.deepEqual(server.lines, ["PUT /", "PUT /"]);
});

scenario("#@form encodes its fields, and an @ from a variable is text", async (t) => {
  t.write({ "private.txt": "private" });
  Object.assign(t.env, { WHO: "@private.txt", MIX: "a&b=c+d 100%25 é" });
  const fields = ["who={WHO}", "mix={MIX}", "a b=1+1=2&", "a b=", "at=\\@home"];
  const [call] = await arrivals(t, `#POST^{BASE}/\n#@form ${fields.join("\n#@form ")}`);
  assert.equal(call.header("content-type"), "application/x-www-form-urlencoded");
  assert.deepEqual(await fieldsOf(call), [
    ["who", "@private.txt"],
    ["mix", t.env.MIX],
    ["a b", "1+1=2&"],
    ["a b", ""],
    ["at", "@home"],
  ]);
});

onBoth("a file makes a form multipart", async (t, via) => {
  const { calls } = await via.serve((call) => call.answer(204));
  const large = "0123456789".repeat(200_000);
  t.write({ "in/é.csv": "a,b\r\n", "large": large });
  t.env.NOTE = "two\r\nlines";
  const small = "#POST^{BASE}/\n#@form note={NOTE}\n#@form sheet=@in/é.csv";
  const files = writeRequests(t, {
    a: small,
    b: `${small}\n#@form more=@large;type=text/x-digits;filename=n.txt`,
  });
  assertResult(await via.barb(files), {});
  const fields = [["note", "two\r\nlines"], ["sheet", "é.csv", "text/csv", "a,b\r\n"]];
  assert.deepEqual(await fieldsOf(calls[0]), fields);
  assert.deepEqual(await fieldsOf(calls[1]), [...fields, [
    "more",
    "n.txt",
    "text/x-digits",
    large,
  ]]);
});

scenario(
  "a written multipart type gets its boundary, and names stay in their quotes",
  async (t) => {
    t.env.NAME = 'x"; filename="y\r\nX-Extra: 1';
    const [call] = await arrivals(
      t,
      "#POST^{BASE}/\n#content-type: multipart/form-data\n#@form {NAME}=1",
    );
    assert.match(call.body, /; name="x%22; filename=%22y%0D%0AX-Extra: 1"\r\n\r\n1\r\n/);
    assert.equal((await fieldsOf(call)).length, 1);
  },
);

scenario("#@auth basic sends UTF-8, with colons in the password", async (t) => {
  t.env.PASSWORD = "pä:ss word";
  const [call] = await arrivals(t, "#GET^{BASE}/\n#@auth basic zoë:{PASSWORD}");
  const login = new TextEncoder().encode("zoë:pä:ss word").toBase64();
  assert.equal(call.header("authorization"), `Basic ${login}`);
});

onBoth("#@capture takes a header or the status, and reads no JSON", async (t, via) => {
  const server = await via.serve((call) => call.answer(201, "not JSON", "X-Made: Zoë 7"));
  writeRequests(t, {
    make: "#POST^{BASE}/\n#@capture MADE header x-made\n#@capture CODE status",
    a: "#GET^{BASE}/{CODE}?made={MADE}\n#>make.barb",
    b: "#GET^{BASE}/b\n#@capture GONE header X-Gone",
  });
  assertResult(await via.barb("a.barb b.barb"), {
    code: 1,
    stdout: "not JSON\nnot JSON\n",
    stderr: /GONE[^]*b\.barb:2/,
  });
  assert.deepEqual(server.lines, ["POST /", "GET /201?made=Zo%C3%AB%207", "GET /b"]);
});

scenario("a mistaken directive is shown at its line before anything is sent", async (t) => {
  const server = await serveRaw(t, (call) => call.answer(204));
  t.write({ "folder/x": "", "data": "x" });
  const mistakes = {
    "#@body missing.bin": /missing\.bin/,
    "#@body folder": /folder/,
    "#@form f=@missing.bin": /missing\.bin/,
    "#@form bare": /name=value/,
    "#@form a=1\n\ntext": /body/,
    "#@body data\n\ntext": /body/,
    "#@body data\n#@form a=1": /#@form/,
    "#@auth basic nocolon": /USER:PASSWORD/,
    "#@auth token x": /basic/,
    "#@capture X time": /status or header/,
  };
  for (const [lines, stderr] of Object.entries(mistakes)) {
    const files = writeRequests(t, { a: "#GET^{BASE}/", b: `#POST^{BASE}/\n${lines}` });
    const result = await t.barb(files);
    assertResult(result, { code: 2, stderr });
    assert.match(result.stderr, /b\.barb:[2-4]:/);
  }
  assert.deepEqual(server.lines, []);
});
