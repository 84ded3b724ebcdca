// Odd names, long inputs and little memory.
import assert from "node:assert/strict";
import { assertResult, POSIX_ONLY, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";
import { range } from "../support/users.ts";

const POST = "#POST^{BASE}/a\n";

scenario("a backslash or a drive's letter is part of a file's name", async (t) => {
  const server = t.serve(() => json("1"));
  t.write({
    "d\\e/a\\b.barb": `${POST}#@body c:/in\\put\n#@expect schema s\\1.json\n#@save out\\put\n`,
    "d\\e/c:/in\\put": "meant",
    "d\\e/c:/in/put": "other",
    "d\\e/s\\1.json": '{"type":"number"}',
  });
  assertResult(await t.barb("-b d\\e -o re\\sult"), {});
  assert.deepEqual(server.requests.map(({ body }) => body), ["meant"]);
  assert.equal(Deno.readTextFileSync(t.path("d\\e/out\\put")), "1");
  assert.equal(Deno.readTextFileSync(t.path("re\\sult")), "d\\e/out\\put\n");
}, POSIX_ONLY);

scenario("a path written for Windows is found, but data cannot leave by one", async (t) => {
  const server = t.serve(() => json("1"));
  t.write({ "a.barb": `${POST}#@body ./{name}\n`, "in/put": "found" });
  const send = (name: string) => t.barb("-b a.barb --each -", { stdin: JSON.stringify({ name }) });
  assertResult(await send("in\\put"), { stdout: "1\n" });
  for (const name of [t.path("in/put").replaceAll("/", "\\"), "in\\..\\in\\put"]) {
    assert.notEqual((await send(name)).code, 0);
  }
  assert.deepEqual(server.requests.map(({ body }) => body), ["found"]);
}, POSIX_ONLY);

scenario("long runs of spaces and of #@query lines are read whole", async (t) => {
  const pairs = range(20_000).map((id) => `p${id}=1`);
  const lines = pairs.map((pair) => `#@query ${pair}\n`).join("");
  t.write({ "a.barb": `#GET^http://127.0.0.1:1/\n${lines}\n${" ".repeat(400_000)}x\n` });
  const { code, stdout, stderr } = await t.barb("--dry-run a.barb");
  assert.equal(code, 0);
  assert.ok(stdout.includes(`/?${pairs.join("&")}`));
  assert.match(stderr, /the body is left out/);
});

scenario("a response that does not fit in memory is no internal error", async (t) => {
  const chunk = new Uint8Array(2 ** 20).fill(0x20);
  const endless = () => new ReadableStream({ pull: (stream) => stream.enqueue(chunk) });
  t.serve(() => new Response(endless(), { headers: { "content-type": "application/json" } }));
  const { code, stderr } = await t.shell(`ulimit -d 1000000; barb -b "$BASE" -f '$.a'`);
  assert.match(stderr, code === 4 ? /^error: out of memory\n/ : /larger than the limit/);
}, { ignore: Deno.build.os !== "linux" });
