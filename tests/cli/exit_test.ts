import assert from "node:assert/strict";
import { until } from "../support/process.ts";
import { assertResult, POSIX_ONLY, scenario } from "../support/scenario.ts";
import { json, routes } from "../support/server.ts";
import { getters, openResponse } from "./answers.ts";

const never = () => new Promise<Response>(() => {});
const LONG = JSON.stringify(new Array(200_000).fill(0));

/** An address at which a server hangs up on every request. */
function rudeAddress() {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  (async () => {
    for await (const connection of listener) connection.close();
  })().catch(() => {});
  return { url: `http://127.0.0.1:${listener.addr.port}`, close: () => listener.close() };
}

scenario("a status of 400 or more prints its body unfiltered, exits 1 and stops", async (t) => {
  const server = t.serve(routes({ "/a": () => json('{"why":"no"}', 400), "/b": "2" }));
  t.write({ ...getters("b"), "a.barb": "#GET^{BASE}/a\n#$$.why\n" });
  assertResult(await t.barb("-bc a.barb b.barb"), {
    code: 1,
    stdout: '{"why":"no"}\n',
    stderr: /^error: .*400 Bad Request/,
  });
  assert.deepEqual(server.lines, ["GET /a"]);
  assertResult(await t.barb("-bc --no-fail a.barb b.barb"), { stdout: '"no"\n2\n' });
});

scenario("--keep-going goes on, and exits with the code of the first failure", async (t) => {
  const rude = rudeAddress();
  t.defer(rude.close);
  t.serve(routes({ "/bad": () => json("1", 500), "/good": "2" }));
  t.write({ ...getters("bad", "good"), "rude.barb": `#GET^${rude.url}/` });
  const expected = { stdout: "1\n2\n", stderr: /^error: [^]*^error: /m };
  const run = (files: string) => t.barb(`-b --keep-going ${files} good.barb`);
  assertResult(await run("bad.barb rude.barb"), { code: 1, ...expected });
  assertResult(await run("rude.barb bad.barb"), { code: 3, ...expected });
});

for (
  const [what, last] of Object.entries({
    "syntax": "#GOT^{BASE}/",
    "an unset variable": "#GET^{BASE}/\n#X: {UNSET}",
    "a missing dependency": "#GET^{BASE}/\n#>gone.barb",
    "a dependency's variable": "#GET^{BASE}/\n#@needs unset.barb",
    "a JSONPath": "#GET^{BASE}/\n#$$.a[",
    "a jq filter": "#GET^{BASE}/\n#|.a |",
    "a URL": "#GET^nowhere",
  })
) {
  scenario(`nothing is sent if the last file has a fault in ${what}`, async (t) => {
    const server = t.serve(() => json("1"));
    t.write({ ...getters("a"), "last.barb": last, "unset.barb": "#GET^{UNSET}" });
    assertResult(await t.barb("--keep-going a.barb last.barb"), {
      code: 2,
      stderr: /^error: .*\n --> (last|unset)\.barb:\d:\d+\n.*\n.*\^\n {2}= hint: .*\n$/,
    });
    assert.deepEqual(server.lines, []);
  });
}

scenario("output that cannot be written exits 4", async (t) => {
  t.serve(() => json("1"));
  t.write(getters("a"));
  assertResult(await t.shell("barb -b a.barb > /dev/full"), {
    code: 4,
    stderr: "error: cannot write to standard output: no space left on device\n",
  });
}, { ignore: Deno.build.os !== "linux" });

for (const [signal, code] of [["SIGINT", 130], ["SIGTERM", 143]] as const) {
  scenario(`${signal} ends a run quietly with ${code}, and leaves no file`, async (t) => {
    const server = t.serve(routes({ "/a": "1", "/b": never }));
    t.write(getters("a", "b"));
    const running = t.start("-b a.barb b.barb a.barb -o out.json");
    await until(() => server.requests.length === 2);
    running.kill(signal);
    assertResult(await running.result, { code });
    assert.deepEqual([server.requests.length, t.list()], [2, ["a.barb", "b.barb"]]);
  }, POSIX_ONLY);
}

scenario("a closed pipe is quiet: 141 with requests unsent, else the run's code", async (t) => {
  const server = t.serve(routes({ "/a": LONG, "/bad": () => json(LONG, 500) }));
  t.write(getters("a", "bad"));
  const run = (files: string) => t.shell(`barb -b ${files} | head -n 1; exit \${PIPESTATUS[0]}`);
  assertResult(await run("a.barb a.barb"), { code: 141, stdout: "[\n" });
  assert.equal(server.requests.length, 1);
  assertResult(await run("a.barb"), { stdout: "[\n" });
  assertResult(await run("bad.barb"), { code: 1, stdout: "[\n" });
}, POSIX_ONLY);

scenario("a closed pipe ends a response that would never end", async (t) => {
  const stream = openResponse("text/plain");
  t.serve(() => stream.response);
  t.write(getters("a"));
  stream.write("line\n".repeat(500_000));
  assertResult(await t.shell("set -o pipefail; barb -b a.barb | head -n 1"), { stdout: "line\n" });
}, POSIX_ONLY);

scenario("Ctrl-C ends a jq filter that would never end", async (t) => {
  const server = t.serve(() => json("1"));
  t.write({ "a.barb": "#GET^{BASE}/\n#|until(false; .)" });
  const running = t.start("-b a.barb");
  await until(() => server.requests.length === 1);
  // The signal must work at any moment; the pause makes it likely that jq has begun.
  await new Promise((resolve) => setTimeout(resolve, 300));
  running.kill("SIGINT");
  assertResult(await running.result, { code: 130 });
}, POSIX_ONLY);

scenario("Ctrl-C ends the wait for standard input", async (t) => {
  const running = t.start("-");
  // More than a pipe holds, so barb is reading once it has been taken.
  await running.send("# a comment\n".repeat(100_000));
  running.kill("SIGINT");
  assertResult(await running.result, { code: 130 });
}, POSIX_ONLY);
