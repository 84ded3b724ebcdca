import assert from "node:assert/strict";
import { until } from "../support/process.ts";
import { assertResult, POSIX_ONLY, scenario } from "../support/scenario.ts";
import { json, routes } from "../support/server.ts";
import { idLines, idOf, USER, user } from "../support/users.ts";

const FILES = { "a.barb": "#GET^{BASE}/a\n", "b.barb": "#GET^{BASE}/b\n" };

scenario("-o gets what stdout would, without colour", async (t) => {
  t.serve(routes({ "/a": '{"a":2.50}', "/b": "2" }));
  t.write({ ...FILES, out: "old" });
  assertResult(await t.barb("-b a.barb b.barb -o out", { env: { FORCE_COLOR: "1" } }), {});
  assert.equal(t.read("out"), '{\n  "a": 2.50\n}\n2\n');
  assertResult(await t.barb("-b a.barb b.barb -o -"), { stdout: t.read("out") });
  assert.deepEqual(t.list(), ["a.barb", "b.barb", "out"]);
});

scenario("-o keeps a download's bytes", async (t) => {
  const bytes = Uint8Array.from({ length: 2 ** 21 }, (_, index) => index % 251);
  t.serve(() => new Response(bytes));
  t.write(FILES);
  assertResult(await t.barb("-b a.barb -o out"), {});
  assert.deepEqual(Deno.readFileSync(t.path("out")), bytes);
});

scenario("-o keeps the bytes of a type that is not text, though they read as JSON", async (t) => {
  const body = '{"a":  [1]}';
  t.serve(({ path }) => json(body, 200, { "content-type": path.slice(1) }));
  const saved = async (type: string, flags = "") => {
    assertResult(await t.barb(`-b {BASE}/${type} -o out${flags}`), {});
    return t.read("out");
  };
  assert.equal(await saved("application/octet-stream"), body);
  assert.equal(await saved("application/pdf"), body);
  assert.equal(await saved("text/plain"), '{\n  "a": [\n    1\n  ]\n}\n');
  assert.equal(await saved("application/octet-stream", " -c"), '{"a":[1]}\n');
  assert.equal(await saved("application/octet-stream", " -f $.a[0]"), "1\n");
  assert.match(await saved("application/octet-stream", " --format csv"), /^a\r?\n\[1\]\r?\n$/);
});

scenario("after a failure the old file stays, and stderr has the server's words", async (t) => {
  t.serve(routes({ "/a": "1" }));
  t.write({ ...FILES, out: "old" });
  assertResult(await t.barb("-b a.barb b.barb -o out"), { code: 1, stderr: /404[^]*not found/ });
  assert.deepEqual([t.read("out"), t.list()], ["old", ["a.barb", "b.barb", "out"]]);
});

scenario("the old file stays during the run and after Ctrl-C", async (t) => {
  const server = t.serve(routes({ "/a": "1", "/b": () => new Promise(() => {}) }));
  t.write({ ...FILES, out: "old" });
  const running = t.start("-b a.barb b.barb -o out");
  await until(() => server.requests.length === 2);
  assert.equal(t.read("out"), "old");
  running.kill("SIGINT");
  assertResult(await running.result, { code: 130 });
  assert.deepEqual([t.read("out"), t.list()], ["old", ["a.barb", "b.barb", "out"]]);
}, POSIX_ONLY);

scenario("-o keeps a file's mode and a link to it, and writes into a pipe", async (t) => {
  t.serve(() => json("1"));
  t.write({ ...FILES, out: "old" });
  Deno.chmodSync(t.path("out"), 0o600);
  Deno.symlinkSync("out", t.path("link"));
  assertResult(await t.barb("-b a.barb -o link"), {});
  assert.deepEqual([t.read("out"), Deno.statSync(t.path("out")).mode! & 0o777], ["1\n", 0o600]);
  assertResult(await t.shell("mkfifo p; cat p & barb -b a.barb -o p; wait"), { stdout: "1\n" });
}, POSIX_ONLY);

scenario("with --failed, the rows that passed are kept beside the old file", async (t) => {
  t.serve((request) => idOf(request) === 2 ? json("{}", 500) : user(request));
  t.write({ "user.barb": USER, out: "old" });
  const result = await t.barb("--each - user.barb -o out --failed f", {
    stdin: idLines([1, 2, 3]),
  });
  assertResult(result, { code: 1, stderr: /results are in out\.partial\n$/ });
  const texts = ["out", "out.partial", "f"].map((name) => t.read(name));
  assert.deepEqual(texts, ["old", idLines([1, 3]), idLines([2])]);

  const again = await t.barb("--each f user.barb -o out --failed g");
  assertResult(again, { code: 1, stderr: /1 row saved in g\n$/ });
  assert.equal(t.read("out.partial"), idLines([1, 3]));
});

scenario("an output that is unwritable, an input or another output sends nothing", async (t) => {
  const server = t.serve(user);
  t.write({ ...FILES, "rows.txt": "1\n", "folder/x": "" });
  const refusals: [string, number, RegExp][] = [
    ["-o none/out", 4, /none\/out/],
    ["-o folder", 4, /folder/],
    ["-o ./a.barb", 2, /also an input/],
    ["-o b.barb", 2, /b\.barb is a request file/],
    ["--each rows.txt --failed b.barb", 2, /b\.barb is a request file/],
    ["--each rows.txt --failed rows.txt", 2, /also an input/],
    ["-o r.json --report ./r.json", 2, /two outputs/],
    ["--each rows.txt --failed -", 2, /needs a file/],
  ];
  for (const [flags, code, stderr] of refusals) {
    assertResult(await t.barb(`a.barb ${flags}`), { code, stderr });
  }
  assert.deepEqual([server.lines, t.list()], [[], ["a.barb", "b.barb", "folder", "rows.txt"]]);
});
