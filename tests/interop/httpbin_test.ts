// Needs Debian's python3-httpbin, which only Debian's own Python can import.
import assert from "node:assert/strict";
import { writeGets, writeRequests } from "../http/transports.ts";
import { assertResult, type Scenario, scenario } from "../support/scenario.ts";
import { freePort, startDaemon } from "./daemon.ts";

function withHttpbin(name: string, body: (t: Scenario) => unknown) {
  scenario(`httpbin: ${name}`, async (t) => {
    const port = freePort();
    const args = ["-m", "httpbin.core", "--host", "127.0.0.1", "--port", String(port)];
    await startDaemon(t, "/usr/bin/python3", args, port);
    t.env.BASE = `http://127.0.0.1:${port}`;
    await body(t);
  });
}

withHttpbin("it understands barb's bodies, forms and files", async (t) => {
  t.write({ "note.txt": "line\r\n", "large.txt": "0123456789".repeat(300_000) });
  t.env.WORD = 'a&b "é"';
  const files = writeRequests(t, {
    json: '#PATCH^{BASE}/patch?q={WORD}\n#|[.args.q, .json.word]\n\n{"word": "$<WORD>"}',
    form: "#POST^{BASE}/post\n#@form a={WORD}\n#@form a=2\n#|.form.a",
    upload: "#POST^{BASE}/post\n#@form a={WORD}\n#@form f=@note.txt\n#|[.form.a, .files.f]",
    large: "#PUT^{BASE}/put\n#@body large.txt\n#|[.data | length]",
    search: "#GET^{BASE}/anything\n#@body\n#|[.method, .data]\n\nfind",
  });
  const { WORD } = t.env;
  const results = [[WORD, WORD], [WORD, "2"], [WORD, "line\r\n"], [3_000_000], ["GET", "find"]];
  assertResult(await t.barb(`-bc ${files}`), {
    stdout: results.map((result) => `${JSON.stringify(result)}\n`).join(""),
  });
});

withHttpbin("logins, cookies, captures and redirects", async (t) => {
  const files = writeRequests(t, {
    auth: "#GET^{BASE}/basic-auth/me/pw\n#@auth basic me:pw\n#$.user",
    cookie: "#GET^{BASE}/cookies/set?s=1\n#$.cookies",
    head: "#HEAD^{BASE}/response-headers?X-Id=7\n#@capture ID header x-id",
    kept: "#POST^{BASE}/redirect-to?url=/anything&status_code=307\n#|[.method, .data]\n\n$<ID>x",
    ten: "#GET^{BASE}/redirect/10\n#$.headers.Cookie",
    eleven: "#GET^{BASE}/redirect/11",
  });
  assertResult(await t.barb(`-bc ${files}`), {
    code: 3,
    stdout: '"me"\n{"s":"1"}\n["POST","7x"]\n"s=1"\n',
    stderr: /too many redirects/,
  });
});

withHttpbin("compressed, streamed and binary answers", async (t) => {
  const packed = writeGets(t, "/gzip", "/deflate", "/brotli");
  assertResult(await t.barb(["-br", "--jq", ".method", ...packed.split(" ")]), {
    stdout: "GET\n".repeat(3),
  });
  const path = "/stream-bytes/50000?seed=1&chunk_size=999";
  const expected = await (await fetch(t.env.BASE + path)).bytes();
  assert.deepEqual((await t.barb(`-b ${writeGets(t, path)}`)).bytes, expected);
});

withHttpbin("failed statuses and slow answers", async (t) => {
  assertResult(await t.barb(`-b --retry 2 --http-base-delay 1ms ${writeGets(t, "/status/503")}`), {
    code: 1,
    stderr: /retry 1 of 2.*\n.*retry 2 of 2.*\nerror: .*answered 503/,
  });
  assertResult(await t.barb(`-b --timeout 300ms ${writeGets(t, "/delay/10")}`), {
    code: 3,
    stderr: /the server was silent/,
  });
});
