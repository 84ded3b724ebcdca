import assert from "node:assert/strict";
import { assertResult, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";
import { filesIn, importAndCheck, publicText } from "../imported.ts";

function entry(
  method: string,
  url: string,
  mimeType: string,
  headers = {},
  rest = {},
  status = 200,
) {
  const listed = Object.entries(headers).map(([name, value]) => ({ name, value }));
  return {
    request: { method, url, headers: listed, ...rest },
    response: { status, content: { mimeType } },
  };
}

function recording(origin: string) {
  const browser = {
    ":path": "/",
    "Host": "a.test",
    "sec-fetch-mode": "cors",
    "User-Agent": "Browser",
  };
  const postData = {
    mimeType: "application/json",
    text: '{"n":9007199254740993,"password":"a\\"b"}',
  };
  const entries = [
    entry("GET", `${origin}/`, "text/html"),
    entry("GET", `${origin}/app.js`, "text/plain"),
    entry("OPTIONS", `${origin}/login`, "", { "Access-Control-Request-Method": "POST" }),
    entry("POST", `${origin}/login`, "application/json", { ...browser, Cookie: "sid=c00kie" }, {
      postData,
    }, 302),
    entry(
      "GET",
      `${origin}/a/s3cret-t0ken?api_key=k%2B1&q={A}`,
      "application/json",
      {
        Authorization: "Bearer s3cret-t0ken",
      },
      {},
      404,
    ),
    entry("PUT", `${origin}/file`, "", { "Content-Length": "9" }),
    entry("GET", "wss://a.test/live", "", {}, {}, 101),
  ];
  return { log: { version: "1.2", entries } };
}

scenario("the API calls of a HAR are sent again, with their secrets in .env", async (t) => {
  const statuses = [302, 404, 200];
  const server = t.serve((_, index) => json("{}", statuses[index], { location: "/elsewhere" }));
  const said = await importAndCheck(t, recording(server.url));
  assert.match(said, /a.test: barb has no WebSocket\n.*body of 9 bytes[^]*Left out 3 requests/);
  assert.deepEqual(filesIn(t).slice(2), [
    "01-post-login.barb",
    "02-get-a.barb",
    "03-put-file.barb",
  ]);
  assert.doesNotMatch(publicText(t), /c00kie|s3cret|k%2B|a\\"b|127\.0|sec-fetch|Browser/);
  assertResult(await t.barb("-b out -o /dev/null"), { stderr: /UNCONVERTED body/ });
  assert.deepEqual(server.lines, [
    "POST /login",
    "GET /a/s3cret-t0ken?api_key=k%2B1&q=%7BA%7D",
    "PUT /file",
  ]);
  const [login, call] = server.requests;
  assert.equal(login.body, '{"n":9007199254740993,"password":"a\\"b"}');
  assert.equal(login.headers.get("cookie"), "sid=c00kie");
  assert.equal(call.headers.get("authorization"), "Bearer s3cret-t0ken");
});

scenario("--all keeps assets and the browser's headers, and --checks each status", async (t) => {
  await importAndCheck(t, recording("http://a.test"), "--all", "--checks");
  assert.equal(filesIn(t).length, 2 + 6);
  assert.equal(t.read("out/02-get-app-js.barb"), "#GET^{BASE_URL}/app.js\n#@expect status 200\n");
  assert.match(
    t.read("out/04-post-login.barb"),
    /^#POST.*\n#Cookie.*\n#sec-fetch-mode: cors\n#User-Agent: Browser\n/,
  );
});

scenario("a body in base64 is sent as the bytes that it stands for", async (t) => {
  const server = t.serve(() => json("{}"));
  const utf8 = (text: string) => new TextEncoder().encode(text);
  const part = 'Content-Disposition: form-data; name="f"; filename="a.txt"\r\n\r\nits content';
  const bodies: [type: string, bytes: Uint8Array][] = [
    ["application/json", utf8('{"name":"Zoë {A}","password":"hunter2-x"}')],
    ["application/x-www-form-urlencoded", utf8("a=1%2B1&b=")],
    ["application/x-protobuf", Uint8Array.from({ length: 256 }, (_, byte) => byte)],
    ["text/plain; charset=iso-8859-1", Uint8Array.of(0x5a, 0x6f, 0xeb)],
    ["text/csv", utf8("\ufeffa,b\r\n")],
    ["multipart/form-data; boundary=b", utf8(`--b\r\n${part}\r\n--b--\r\n`)],
  ];
  const entries = bodies.map(([mimeType, bytes]) =>
    entry("POST", server.url, "", { "Content-Length": String(bytes.length) }, {
      postData: { mimeType, encoding: "base64", text: bytes.toBase64().replace(/.{76}/g, "$&\n") },
    })
  );
  assert.doesNotMatch(await importAndCheck(t, { log: { entries } }), /not converted/);
  assert.doesNotMatch(publicText(t), /hunter2/);
  assertResult(await t.barb("-b out -o /dev/null"), {});
  assert.deepEqual(server.requests.map((it) => [it.headers.get("content-type"), it.bytes]), bodies);
});

scenario("a body that the HAR has lost or altered is marked", async (t) => {
  const post = (rest: object, headers = {}) => entry("POST", "http://a.test/", "", headers, rest);
  const entries = [
    post({ postData: { encoding: "base64", text: "not base64!" } }),
    post({ postData: { encoding: "hex", text: "abcd" } }),
    post({ postData: { text: "PK\ufffd" } }),
    post({ postData: { text: "{}" } }, { "Content-Encoding": "gzip" }),
    post({ bodySize: 12 }),
    post({ bodySize: -1 }),
    post({ bodySize: 400, postData: { text: "{}" } }),
  ];
  await importAndCheck(t, { log: { entries } });
  const marks = filesIn(t).slice(2).map((name) => t.read(`out/${name}`).includes("UNCONVERTED"));
  assert.deepEqual(marks, [true, true, true, true, true, false, false]);
});

scenario("a query and cookies that stand only in their lists are sent, and once", async (t) => {
  const server = t.serve(() => json("{}"));
  const lists = {
    queryString: [{ name: "q", value: "a b&c" }],
    cookies: [{ name: "sid", value: "c00kie" }, { name: "b", value: "2" }],
  };
  const entries = [
    entry("POST", `${server.url}/a`, "", {}, lists),
    entry("POST", `${server.url}/a?q=a%20b%26c`, "", { Cookie: "sid=c00kie; b=2" }, lists),
  ];
  await importAndCheck(t, { log: { entries } });
  assertResult(await t.barb("-b out -o /dev/null"), {});
  assert.deepEqual(
    server.requests.map(({ path, headers }) => [path, headers.get("cookie")]),
    Array(2).fill(["/a?q=a%20b%26c", "sid=c00kie; b=2"]),
  );
});
