import assert from "node:assert/strict";
import { until } from "../support/process.ts";
import { assertResult, scenario } from "../support/scenario.ts";
import { type Call, CHUNKED, JSON_TYPE, serveRaw } from "./raw-server.ts";
import { onBoth, QUICKLY, writeGets, writeRequests } from "./transports.ts";

const STATUSES = [400, 404, 408, 429, 500, 501, 502, 503, 504];
const PASSING = [408, 429, 500, 502, 503, 504];
const WARNINGS = /^(?:warning: .*\n)+$/;

function repeated(calls: Call[]) {
  const paths = calls.map(({ path }) => path);
  return paths.filter((path, at) => paths.indexOf(path) < at).map((it) => Number(it.slice(1)));
}

const CASES: [title: string, head: string, flags: string, retried: number[]][] = [
  ["nothing by default", "#GET^URL", "", []],
  ["a GET after each passing status", "#GET^URL", " --retry 1", PASSING],
  ["a PUT like a GET", "#PUT^URL", " --retry 1", PASSING],
  ["a POST only where it was turned away", "#POST^URL", " --retry 1", [429, 503]],
  ["a PATCH like a POST", "#PATCH^URL", " --http-retry-count 1", [429, 503]],
  ["a POST with an Idempotency-Key", "#POST^URL\n#Idempotency-Key: k1", " --retry 1", PASSING],
  ["a POST under --retry-unsafe", "#POST^URL", " --retry 1 --retry-unsafe", PASSING],
];

for (const [title, head, flags, retried] of CASES) {
  scenario(`barb retries ${title}`, async (t) => {
    const server = await serveRaw(t, (call) => call.answer(Number(call.path.slice(1))));
    const requests = STATUSES.map((status) => [status, head.replace("URL", `{BASE}/${status}`)]);
    const files = writeRequests(t, Object.fromEntries(requests));
    assert.equal((await t.barb(`--keep-going ${QUICKLY}${flags} ${files}`)).code, 1);
    assert.deepEqual(repeated(server.calls), retried);
  });
}

onBoth("only the attempt that succeeds is printed, and each sends the body", async (t, via) => {
  const server = await via.serve((call, index) => {
    if (index === 0) return call.answer(503, "busy");
    if (index === 3) return call.answer(200, "done");
    if (index === 1) call.begin(200, "Content-Length: 9");
    call.hangUp();
  });
  t.write({ "data.txt": "payload" });
  const file = writeRequests(t, { a: "#PUT^{BASE}/\n#@body data.txt" });
  assertResult(await via.barb(`--retry 3 ${QUICKLY} ${file}`), {
    stdout: "done\n",
    stderr: /503 Service Unavailable; retry 1 of 3.*\n.*cut off.*retry 2.*\n.*closed.*retry 3/,
  });
  assert.deepEqual(server.calls.map(({ body }) => body), Array(4).fill("payload"));
});

scenario("the wait doubles up to its limit, and the last answer stands", async (t) => {
  const { calls } = await serveRaw(t, (call, index) => call.answer(500, `try ${index}`));
  const waits = "--http-base-delay 40ms --http-max-delay 200ms";
  const result = await t.barb(`-b --retry 4 ${waits} ${writeGets(t, "/")}`);
  assertResult(result, { code: 1, stdout: "try 4\n", stderr: /answered 500/ });
  const announced = Array.from(result.stderr.matchAll(/ in (\d+) ms/g), (it) => Number(it[1]));
  [40, 80, 160, 200].forEach((least, at) => {
    assert.ok(announced[at] >= least && announced[at] <= Math.min(least * 1.1, 200), result.stderr);
    assert.ok(calls[at + 1].arrivedAt - calls[at].arrivedAt >= least - 2);
  });
});

onBoth("a POST that found no connection is retried", async (t, via) => {
  (await via.serve(() => {})).close();
  assertResult(await via.barb(`--retry 1 ${QUICKLY} ${writeRequests(t, { a: "#POST^{BASE}/" })}`), {
    code: 3,
    stderr: /connection refused; retry 1 of 1.*\nerror: .*connection refused\n$/,
  });
});

onBoth("a POST that may have been carried out is not retried", async (t, via) => {
  const server = await via.serve((call) => {
    if (call.path === "/cut") call.begin(200, "Content-Length: 9");
    call.hangUp();
  });
  const files = writeRequests(t, { a: "#POST^{BASE}/quit\n\npay", b: "#POST^{BASE}/cut\n\npay" });
  assertResult(await via.barb(`--keep-going --retry 3 ${QUICKLY} ${files}`), {
    code: 3,
    stderr: /^(?:error: POST .*\n {2}= hint: not retried, .*--retry-unsafe\n){2}$/,
  });
  assert.deepEqual(server.lines, ["POST /quit", "POST /cut"]);
});

onBoth("a POST or PATCH is not sent again when a reused connection closes", async (t, via) => {
  const server = await via.serve((call) => call.path === "/ok" ? call.answer(204) : call.hangUp());
  writeRequests(t, {
    ok: "#GET^{BASE}/ok",
    bare: "#POST^{BASE}/ok",
    a: "#POST^{BASE}/pay\n\n{}",
    b: "#POST^{BASE}/empty",
    c: "#PATCH^{BASE}/pay\n\n{}",
  });
  const files = "ok.barb a.barb ok.barb bare.barb b.barb ok.barb c.barb";
  assertResult(await via.barb(`--keep-going ${files}`), {
    code: 3,
    stderr: /^(?:error: .*closed the connection without an answer\n){3}$/,
  });
  assert.deepEqual(server.lines.filter((line) => !line.endsWith("/ok")), [
    "POST /pay",
    "POST /empty",
    "PATCH /pay",
  ]);
});

onBoth("a GET outlives a reused connection that closes, with no --retry", async (t, via) => {
  const used = new Set<number>();
  await via.serve((call) => {
    if (used.has(call.connection)) return call.hangUp();
    used.add(call.connection);
    call.answer(200, call.path);
  });
  assertResult(await via.barb(writeGets(t, "/a", "/b", "/c")), { stdout: "/a\n/b\n/c\n" });
});

scenario("a redirected POST is not repeated when the next step fails", async (t) => {
  const server = await serveRaw(
    t,
    (call, index) => call.answer([303, 500, 200][index], "", "Location: /receipt"),
  );
  const file = writeRequests(t, { a: "#POST^{BASE}/pay" });
  assertResult(await t.barb(`-b --retry 1 ${QUICKLY} ${file}`), { stderr: WARNINGS });
  assert.deepEqual(server.lines, ["POST /pay", "GET /receipt", "GET /receipt"]);
});

onBoth("nothing is retried once part of its body is out", async (t, via) => {
  const server = await via.serve((call) => {
    call.begin(200, CHUNKED);
    call.chunk("first part\n");
  });
  const run = via.start(`--retry 3 ${QUICKLY} ${writeGets(t, "/")}`);
  await until(() => run.stdout);
  server.calls[0].hangUp();
  assertResult(await run.result, { code: 3, stdout: "first part\n", stderr: /^error: .*cut off/ });
  assert.equal(server.calls.length, 1);
});

scenario("a GET is polled until its check holds, and a POST is not", async (t) => {
  const server = await serveRaw(t, (call, index) => call.answer(200, `{"n":${index}}`, JSON_TYPE));
  const check = "{BASE}/\n#@expect $.n == 2";
  const files = writeRequests(t, { a: `#GET^${check}`, b: `#POST^${check}` });
  assertResult(await t.barb(`-bc --retry 5 ${QUICKLY} ${files}`), {
    code: 1,
    stdout: '{"n":2}\n{"n":3}\n',
    stderr: /^warning: .*retry 1 of 5.*\nwarning: .*retry 2 of 5.*\nerror: /,
  });
  assert.deepEqual(server.lines, ["GET /", "GET /", "GET /", "POST /"]);
});

onBoth("Retry-After is obeyed as seconds and as a date", async (t, via) => {
  let date = 0;
  let isPastDate = false;
  const { calls } = await via.serve((call, index) => {
    if (index === 0) return call.answer(429, "", "Retry-After: 1");
    if (index === 1) date = Math.ceil(Date.now() / 1000 + 0.3) * 1000;
    isPastDate = Date.now() >= date - 5;
    call.answer(index === 1 ? 503 : 200, "", `Retry-After: ${new Date(date).toUTCString()}`);
  });
  assertResult(await via.barb(`--retry 2 ${QUICKLY} ${writeGets(t, "/")}`), { stderr: WARNINGS });
  assert.ok(calls[1].arrivedAt - calls[0].arrivedAt >= 995);
  assert.ok(isPastDate);
});

scenario("Retry-After holds back the next request to that origin", async (t) => {
  const { calls } = await serveRaw(t, (call, index) => {
    if (index === 0) call.answer(500, "", "Retry-After: 1");
    else call.answer(204);
  });
  const files = writeRequests(t, { a: "#POST^{BASE}/a", b: "#GET^{BASE}/b" });
  assertResult(await t.barb(`-b --keep-going --retry 1 ${files}`), { code: 1, stderr: /500/ });
  assert.equal(calls[1].path, "/b");
  assert.ok(calls[1].arrivedAt - calls[0].arrivedAt >= 995);
});

scenario("a Retry-After that is too long ends the retries at once", async (t) => {
  const server = await serveRaw(t, (it) => it.answer(429, "", `Retry-After: ${it.path.slice(1)}`));
  assertResult(await t.barb(`-b --retry 3 ${writeGets(t, "/301")}`), {
    code: 1,
    stderr: /giving up: Retry-After asks for .*, which is over five minutes\nerror: .*429/,
  });
  assertResult(await t.barb(`-b --retry 3 --max-time 200 ${writeGets(t, "/250")}`), {
    code: 1,
    stderr: /giving up: Retry-After asks for .*, which is past --max-time\nerror: .*429/,
  });
  assert.deepEqual(server.lines, ["GET /301", "GET /250"]);
});

scenario("a Retry-After that means nothing leaves the usual wait", async (t) => {
  const values = ["soon", "-5", "Sunday 1"];
  await serveRaw(
    t,
    (call, at) => call.answer(at < 3 ? 429 : 204, "", `Retry-After: ${values[at]}`),
  );
  assertResult(await t.barb(`-b --retry 3 --http-max-delay 7ms ${writeGets(t, "/")}`), {
    stderr: /^(?:warning: .* in 7 ms\n){3}$/,
  });
});

scenario("a Retry-After that asks for no wait leaves the usual back-off", async (t) => {
  const values = ["0", "Sun, 06 Nov 1994 08:49:37 GMT", "0.001"];
  const server = await serveRaw(
    t,
    (call, at) => call.answer(at < 3 ? 429 : 204, "", `Retry-After: ${values[at]}`),
  );
  const delays = ["--http-base-delay", "40ms", "--http-max-delay", "40ms"];
  assertResult(await t.barb(["-b", server.url, "--retry", "3", ...delays]), {
    stderr: /^(?:warning: .* in 40 ?ms\n){3}$/,
  });
});

scenario("a Retry-After date is read by the server's clock", async (t) => {
  const fields =
    "Date: Sun, 06 Nov 1994 08:00:00 GMT\r\nRetry-After: Sun, 06 Nov 1994 08:10:00 GMT";
  const server = await serveRaw(t, (call) => call.answer(503, "", fields));
  const result = await t.barb(["-b", server.url, "--retry", "1"]);
  assertResult(result, { code: 1, stderr: /which is over five minutes/ });
});
