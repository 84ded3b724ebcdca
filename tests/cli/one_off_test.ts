import assert from "node:assert/strict";
import * as directives from "../../src/languages/barb/directives/table.ts";
import { assertResult, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";
scenario("a URL is a request, with a method, a body and every flag", async (t) => {
  const server = t.serve(({ path }) => json(`{"at":${JSON.stringify(path)}}`));
  t.write({ "data.xml": "<a/>\r\n", "rows": "1\n2\n" });
  const at = (...paths) => ({ stdout: paths.map((path) => `"${path}"\n`).join("") });
  const barb = (...args) =>
    t.barb(["-b", "-f", "$.at", ...args], { stdin: Uint8Array.of(0, 255, 10) });
  assertResult(await barb(`${server.url}/a`, "delete", `:${server.port}/b`), at("/a", "/b"));
  assertResult(
    await barb("{BASE}/{ITEM}", "--each", "rows", "--data", '{"n": $<ITEM>}'),
    at("/1", "/2"),
  );
  assertResult(await barb("PUT", "{BASE}/c", "--data", "@data.xml"), at("/c"));
  assertResult(await barb("GET", "{BASE}/d", "--data", "@-", "--dry-run"), {
    stdout: /octet-stream/,
  });
  assertResult(await barb("{BASE}/e", "--data", "@-"), at("/e"));
  assert.deepEqual(
    server.requests.map(({ method, headers, body }) => [method, headers.get("content-type"), body]),
    [
      ["GET", null, ""],
      ["DELETE", null, ""],
      ["POST", "application/json", '{"n": 1}'],
      ["POST", "application/json", '{"n": 2}'],
      ["PUT", "application/xml", "<a/>\r\n"],
      ["POST", "application/octet-stream", "\0\ufffd\n"],
    ],
  );
  assert.deepEqual([...server.requests[5].bytes], [0, 255, 10]);
});

scenario("--keep writes a file that sends the same, and overwrites nothing", async (t) => {
  const server = t.serve(() => json('{"a":1}'));
  t.write({ "body.json": "[1]", "api/.keep": "" });
  const args = [
    "-b",
    "{BASE}/x",
    "--data",
    "@body.json",
    "--hdr",
    "X-A={A}",
    "--line",
    "@query q=1",
    "--jq",
    ".a",
  ];
  const options = { env: { A: "a" } };
  assertResult(await t.barb([...args, "--keep", "api/x.barb"], options), { stdout: "1\n" });
  assert.equal(
    t.read("api/x.barb"),
    "#POST^{BASE}/x\n#X-A: {A}\n#@query q=1\n#|.a\n#@body ../body.json\n",
  );
  assertResult(await t.barb("-b api/x.barb", options), { stdout: "1\n" });
  assertResult(await t.barb([...args, "--keep", "api/.keep"], options), {
    code: 2,
    stderr: /overwrites nothing/,
  });
  const seen = server.requests.map(({ path, headers, body }) => [path, headers.get("x-a"), body]);
  assert.deepEqual(seen, new Array(2).fill(["/x?q=1", "a", "[1]"]));
});

scenario("the habits of other tools get barb's way", async (t) => {
  const server = t.serve(() => json("1"));
  t.write({ "a.barb": "#GET^{BASE}/" });
  const hints = {
    "-k {BASE}": /--insecure/,
    "-i {BASE}": /-a prints/,
    "--auth a:b {BASE}": /-u USER/,
    "-X PUT {BASE}": /barb PUT URL/,
    "-d x {BASE}": /--data TEXT/,
    "name=x {BASE}": /right after the URL/,
    "shop.test/x --dry-run": /starts with http/,
    "a.barb --data x": /works on one URL/,
  };
  for (const [args, stderr] of Object.entries(hints)) {
    assertResult(await t.barb(args), { code: 2, stderr });
  }
  assert.deepEqual(server.lines, []);
  assertResult(await t.barb("-b a.barb -o {ID}.json"), { stderr: /#@save/ });
});

scenario("--envelope makes a link checker", async (t) => {
  const server = t.serve(({ path }) => {
    if (path === "/old") return new Response(null, { status: 301, headers: { location: "/json" } });
    if (path === "/json") return json('{"n":9007199254740993}', 200, { "x-a": "b" });
    return path === "/text"
      ? new Response("007", { status: 404 })
      : new Response(Uint8Array.of(0, 1));
  });
  t.write({ "rows.csv": "page\nold\ntext\nbinary\n" });
  const args = ["{BASE}/{page}", "--each", "rows.csv", "--envelope", "--no-fail"];
  assertResult(await t.barb([...args, "--xpath", "//a"]), { code: 2, stderr: /together/ });
  assertResult(await t.barb([...args, "--jq", "[.row.page, .status, .body]"]), {
    stdout: '["old",200,{"n":9007199254740993}]\n["text",404,"007"]\n["binary",200,null]\n',
  });
  t.write({ "a.barb": "#@request one\n#GET^{BASE}/old\n#@expect $.n > 1\n#$.n" });
  const { milliseconds, headers, body: _, ...facts } = JSON.parse(
    (await t.barb("a.barb --envelope")).stdout,
  );
  assert.deepEqual(facts, {
    file: "a.barb",
    request: "one",
    row: null,
    method: "GET",
    url: `${server.url}/json`,
    status: 200,
  });
  assert.deepEqual([typeof milliseconds, headers["x-a"]], ["number", "b"]);
  assertResult(await t.barb("-b {BASE}/text --envelope -f $.status"), {
    code: 1,
    stdout: "404\n",
    stderr: /404/,
  });
});

scenario(
  "--test prints a line for each request, and explains a failure without its secrets",
  async (t) => {
    t.serve(({ path }) => json(path === "/b" ? '{"n":2,"access_token":"hidden-1"}' : "{}"));
    t.write({
      "a.barb": ["a", "b", "c"].map((name) => `#@request ${name}\n#GET^{BASE}/${name}\n`).join("")
        .replace("/b\n", "/b\n#@expect $.n == 1\n"),
      "d.barb": "#GET^{BASE}/d",
    });
    assertResult(await t.barb("--test a.barb d.barb --report out/junit.xml"), {
      code: 1,
      stdout:
        /^PASS a.barb:a \(.*s\)\nFAIL a.barb:b \(.*s\)\nSKIP a.barb:c \(.*\)\nPASS d.barb \(.*s\)\n$/,
      stderr:
        /^error: a.barb:b: expected \$.n == 1, but got 2\n[^]*\/b\n[^]* {2}< 200 OK\n[^]* {2}< \{"n":2,"access_token":"\*\*\*"\}\n2 passed, 1 failed, 1 skipped\n$/,
    });
    assert.match(
      t.read("out/junit.xml"),
      /<testsuites (?![^>]*skipped)[^]*classname="a.barb" name="a.barb:b"[^]*200 OK\n[^]*&lt; \{"n":2,"access_token":"\*\*\*"/,
    );
  },
);

scenario("--strict and --test refuse a file with a warning before anything is sent", async (t) => {
  const server = t.serve(() => json("{}"));
  t.write({
    "a.barb": "#GET^{BASE}/\n\n#@expect status 404",
    "b.barb": "#GET^{BASE}/\n# UNCONVERTED pm.test()",
  });
  for (const args of ["--strict a.barb", "check --strict a.barb", "check --strict b.barb"]) {
    assertResult(await t.barb(args), {
      code: 2,
      stderr: /^error: .*strict\)\n --> [ab].barb:[23]/,
    });
  }
  assertResult(await t.barb("--test a.barb"), { code: 2, stderr: /^error: .*strict/ });
  assertResult(await t.barb("check b.barb"), { stderr: /^warning: an import could not convert/ });
  assert.deepEqual(server.lines, []);
});

scenario(
  "barb help explains each directive and command, and each example is a valid file",
  async (t) => {
    assertResult(await t.barb("help format"), { stdout: /\$<NAME>/ });
    const { stdout } = await t.barb("help directives");
    t.write({ "login.barb": "#GET^{A}", "signed-in.barb": "#A: b" });
    t.write({ "sign.js": "1", "check.js": "1", "cases.csv": "id,status\n1,200\n" });
    for (const { name, example } of Object.values(directives)) {
      assert.ok(stdout.includes(`  #@${name} `), name);
      t.write({ [`${name}.barb`]: example });
    }
    assertResult(await t.barb("check --strict ."), {});
    assertResult(await t.barb("help until"), { stdout: /^#@until:\n[^]*Example:\n {2}#GET/ });
    assertResult(await t.barb("help cache"), { stdout: /barb cache clear[^]*#@cache 50m/ });
    assertResult(await t.barb("help untill"), { code: 2, stderr: /did you mean until/ });
  },
);

scenario("a subcommand keeps request files, and warns of a flag that it ignores", async (t) => {
  t.write({ "keep.barb": "#GET^{A}" });
  assertResult(await t.barb("man -o keep.barb"), { code: 2, stderr: /would be lost/ });
  assert.equal(t.read("keep.barb"), "#GET^{A}");
  assertResult(await t.barb("check keep.barb -o out"), {
    stderr: "warning: barb check ignores --output\n",
  });
});
