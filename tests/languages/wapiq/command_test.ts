import assert from "node:assert/strict";
import { until } from "../../support/process.ts";
import { assertResult, POSIX_ONLY, scenario } from "../../support/scenario.ts";
import { json, type Seen } from "../../support/server.ts";
import { BY_ID, queriesFor } from "./shop.ts";

function echoId({ path }: Seen) {
  return path === "/bad" ? json('{"id":"none"}', 404) : json(`{"id":${path.slice(1)}}`);
}

scenario("the result is indented, and status lines go to stderr", async (t) => {
  const { url } = t.serve(echoId);
  t.write({ "a.wapiq": BY_ID + queriesFor(1) });
  assertResult(await t.barb("a.wapiq"), {
    stdout: '{\n  "0": [\n    {\n      "id": 1\n    }\n  ]\n}\n',
    stderr: `GET ${url}/1\n\n200 OK\n\n`,
  });
});

scenario("-q queries follow the file's own, in either form of the command", async (t) => {
  t.serve(echoId);
  t.write({ "a.wapiq": BY_ID + queriesFor(1) });
  const stdout = '{"0":[{"id":1}],"1":[{"id":2}],"2":[{"id":3}],"3":[{"id":4}]}\n';
  const [two, last] = [queriesFor(2, 3), '/get FOR Row WHERE id "4"'];
  assertResult(await t.barb(["-bc", "a.wapiq", "-q", two, "-q", last]), { stdout });
  assertResult(await t.barb(["wapiq", "-bc", "-f", "a.wapiq", `-q=${two}${last}`]), { stdout });
  assertResult(await t.barb(["wapiq", "-q", two + last, "-f=a.wapiq", "-bc"]), { stdout });
});

scenario("a file with no queries says so", async (t) => {
  t.write({ "a.wapiq": BY_ID });
  assertResult(await t.barb("a.wapiq"), { stdout: "{}\n", stderr: /has no queries\n.*-q/ });
});

scenario("filters and --format apply to the result", async (t) => {
  t.serve(echoId);
  t.write({ "a.wapiq": BY_ID + queriesFor(1, "2.50") });
  assertResult(await t.barb("-bc a.wapiq -f $.*[*].id"), { stdout: "[1,2.50]\n" });
  assertResult(await t.barb('-bc a.wapiq --jq .["0"][],length'), { stdout: '{"id":1}\n2\n' });
  assertResult(await t.barb("-b a.wapiq --format csv"), { stdout: /^id\r?\n1\r?\n2.50\r?\n$/ });
  assertResult(await t.barb("-b a.wapiq -f $.nope"), { code: 1, stderr: /nothing at \$.nope/ });
  assertResult(await t.barb("-h a.wapiq"), {
    stdout: /^(200 OK\n[^{]*){2}$/,
    stderr: /^GET \S+\/1\n\nGET \S+\/2\.50\n\n$/,
  });
});

scenario("a failed query stops the rest, unless a flag says otherwise", async (t) => {
  const server = t.serve(echoId);
  t.write({ "a.wapiq": BY_ID + queriesFor(1, "bad", 3) });
  const stderr = /^error: GET \S+\/bad answered 404 Not Found: \{"id":"none"\}\n --> a.wapiq:5:1\n/;
  assertResult(await t.barb("-bc a.wapiq"), { code: 1, stderr });
  assert.deepEqual(server.lines, ["GET /1", "GET /bad"]);
  assertResult(await t.barb("-bc a.wapiq --keep-going"), {
    code: 1,
    stdout: '{"0":[{"id":1}],"2":[{"id":3}]}\n',
    stderr,
  });
  assertResult(await t.barb("-bc a.wapiq --no-fail"), {
    stdout: '{"0":[{"id":1}],"1":[{"id":"none"}],"2":[{"id":3}]}\n',
  });
});

scenario("an answer that cannot be mapped is a located failure", async (t) => {
  const server = t.serve(() => new Response("<html>\nmaintenance"));
  t.write({ "a.wapiq": BY_ID + queriesFor(1) });
  assertResult(await t.barb("-b a.wapiq"), { code: 1, stderr: /not JSON: <html>\n --> a.wapiq:4/ });
  assertResult(await t.barb("-b a.wapiq --max-body 10"), { code: 1, stderr: /limit of 10 bytes/ });
  server.close();
  assertResult(await t.barb("-b a.wapiq"), { code: 3, stderr: /refused.*\n --> a.wapiq:4:1/ });
});

scenario("a query is retried like any request", async (t) => {
  t.serve((request, index) => index === 0 ? json("{}", 503) : echoId(request));
  t.write({ "a.wapiq": BY_ID + queriesFor(1) });
  assertResult(await t.barb("-bc a.wapiq --retry 1 --http-base-delay 1ms"), {
    stdout: '{"0":[{"id":1}]}\n',
    stderr: /503 Service Unavailable; retry 1 of 1/,
  });
});

scenario("-j sends queries side by side, and reports them in order", async (t) => {
  let [running, most] = [0, 0];
  const server = t.serve(async (request) => {
    most = Math.max(most, ++running);
    // The first answer comes last.
    if (request.path === "/1") await until(() => server.requests.length === 4);
    else await until(() => most === 2);
    running--;
    return echoId(request);
  });
  t.write({ "a.wapiq": BY_ID + queriesFor(1, 2, 3, 4) });
  assertResult(await t.barb("-c -j 2 a.wapiq"), {
    stdout: '{"0":[{"id":1}],"1":[{"id":2}],"2":[{"id":3}],"3":[{"id":4}]}\n',
    stderr: [1, 2, 3, 4].map((id) => `GET ${server.url}/${id}\n\n200 OK\n\n`).join(""),
  });
  assert.equal(most, 2);
});

scenario("Ctrl-C ends the run, and sends nothing more", async (t) => {
  const server = t.serve(() => new Promise(() => {}));
  t.write({ "a.wapiq": BY_ID + queriesFor(1, 2) });
  const running = t.start("-b --keep-going a.wapiq");
  await until(() => server.requests.length > 0);
  running.kill("SIGINT");
  assertResult(await running.result, { code: 130 });
  assert.deepEqual(server.lines, ["GET /1"]);
}, POSIX_ONLY);

scenario("a file gives the same result however it was saved", async (t) => {
  const server = t.serve(() => json('{"id":1}'));
  const text = `\ufeff\n${BY_ID}${queriesFor("é")}`.replaceAll("\n", "  \r\n");
  const utf16 = new Uint16Array(Array.from(text, (character) => character.charCodeAt(0)));
  t.write({ "a.wapiq": text, "b.wapiq": new Uint8Array(utf16.buffer) });
  assertResult(await t.barb("-bc a.wapiq b.wapiq"), { stdout: '{"0":[{"id":1}]}\n'.repeat(2) });
  assert.deepEqual(server.lines, ["GET /%C3%A9", "GET /%C3%A9"]);
});
