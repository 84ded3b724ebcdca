// No run writes over what it reads, or writes two things to one file.
import assert from "node:assert/strict";
import { assertResult, POSIX_ONLY, type Scenario, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";

const INPUTS = {
  ".env": "A=1\n",
  "body.json": "{}",
  "schema.json": '{"$ref": "part.json"}',
  "part.json": "{}",
  "shared.txt": "#X-A: 1\n",
  "rows.json": '{"id": 1}\n',
  "logins": "default login a password b\n",
  "after.js": "client.log('');",
  "text.json": "{}",
  "http-client.env.json": "{}",
};
const READS = "#POST^{BASE}/\n#@use shared.txt\n#@body body.json\n#@expect schema schema.json\n";

/** It answers with the path of the request, as `name`. */
function prepare(t: Scenario) {
  t.write(INPUTS);
  return t.serve(({ path }) => json(JSON.stringify({ name: path.slice(1) })));
}

function assertUntouched(t: Scenario) {
  assert.deepEqual(Object.keys(INPUTS).map((name) => t.read(name)), Object.values(INPUTS));
}

scenario("no flag and no save replaces an input, and nothing is sent", async (t) => {
  const server = prepare(t);
  t.write({
    "a.barb": READS,
    "a.http": "POST {{$processEnv BASE}}/\n\n<@ ./text.json\n\n> ./after.js\n",
  });
  const runs = [
    ["a.barb", "-o", ".env"],
    ["a.barb", "-o", "shared.txt"],
    ["a.barb", "--report", "body.json"],
    ["a.barb", "--report", "part.json"],
    ["a.barb", "--each", "rows.json", "--failed", "schema.json"],
    ["a.barb", "--netrc-file", "logins", "-o", "logins"],
    ["a.barb", "--cookies", ".env"],
    ["a.barb", "--line", "@save body.json"],
    ["a.barb", "--line", "@save schema.json"],
    ["a.barb", "--line", "@save rows.json", "--each", "rows.json"],
    ["a.http", "-o", "after.js"],
    ["a.http", "--report", "text.json"],
    ["a.http", "--report", "http-client.env.json"],
  ];
  for (const words of runs) {
    const result = await t.barb(words);
    assertResult(result, { code: 2, stderr: /^error: \S+ is also an input of this run/ });
    assertUntouched(t);
  }
  assert.deepEqual(server.lines, []);
});

scenario("a save and a flag cannot share a file, however it is spelled", async (t) => {
  const server = prepare(t);
  Deno.symlinkSync(".", t.path("here"));
  Deno.symlinkSync("new/data.json", t.path("ahead"));
  const pairs = [
    ["data.json", "-o data.json"],
    ["here/here/data.json", "--report ./data.json"],
    ["new/../data.json", `--cookies ${t.path("data.json")}`],
    ["ahead", "--report here/new/data.json"],
    ["out.partial", "--each rows.json -o out --failed f"],
  ];
  for (const [path, flags] of pairs) {
    t.write({ "a.barb": `#GET^{BASE}/\n#@save ${path}\n` });
    assertResult(await t.barb(`a.barb ${flags}`), { code: 2, stderr: /named for two outputs/ });
  }
  assert.deepEqual(server.lines, []);
}, POSIX_ONLY);

scenario("a name from an answer replaces no input, and makes no .env", async (t) => {
  prepare(t);
  Deno.symlinkSync("body.json", t.path("link"));
  t.write({
    "name.barb": "#GET^{BASE}/{SAID}\n#NAME$.name\n",
    "a.barb": "#GET^{BASE}/\n#@needs name.barb\n#@save {NAME}\n",
    "b.barb": READS,
  });
  for (const name of [".env", ".env.prod", "body.json", "link", "part.json", "name.barb"]) {
    assertResult(await t.barb(`-b a.barb b.barb --var SAID=${name}`), {
      code: 2,
      stderr: /is also an input|from which barb reads variables/,
    });
    assertUntouched(t);
  }
  assert.ok(!t.list().includes(".env.prod"));
  assertResult(await t.barb("-b a.barb --var SAID=sub/.env"), { stdout: "sub/.env\n" });
}, POSIX_ONLY);

scenario("a file that a row sends is spared, and the failed rows go elsewhere", async (t) => {
  const server = prepare(t);
  t.write({ "a.barb": "#POST^{BASE}/\n#@body {ITEM}\n", "list": "part.json\nbody.json\n" });
  const env = { TMPDIR: t.folder };
  assertResult(await t.barb("a.barb --each list --failed body.json", { env }), {
    code: 2,
    stdout: '{"name":""}\n',
    stderr: /row 2: body\.json is also an input[^]*1 row saved in \S+barb-failed-/,
  });
  assertResult(await t.barb("a.barb --each list --line @save\tsub/../{ITEM}"), {
    code: 2,
    stderr: /row 1: part\.json is also an input/,
  });
  assertUntouched(t);
  assert.equal(server.lines.length, 1);
}, POSIX_ONLY);

scenario("standard input counts as an input, except for --failed", async (t) => {
  prepare(t);
  t.write({ "a.barb": "#GET^{BASE}/{id}\n" });
  assertResult(await t.shell("barb a.barb --each - -o rows.json < rows.json"), {
    code: 2,
    stderr: /rows\.json is also an input/,
  });
  assertResult(await t.shell("barb a.barb --each - --failed rows.json < rows.json"), {
    stdout: '{"name":"1"}\n',
  });
}, { ignore: Deno.build.os !== "linux" });

scenario("a later request may send what an earlier one saved, in every run", async (t) => {
  const server = prepare(t);
  t.write({
    "get.barb": "#GET^{BASE}/{ITEM:-new}\n#@save {ITEM:-body}.json\n",
    "put.barb": "#PUT^{BASE}/\n#@body {ITEM:-body}.json\n",
    "list": "part\ntext\n",
  });
  assertResult(await t.barb("-b get.barb put.barb"), { stdout: /^body\.json/ });
  assertResult(await t.barb("get.barb put.barb --each list"), { stdout: /^part\.json/ });
  assert.deepEqual(
    server.requests.map(({ body }) => body).filter(Boolean),
    ["new", "part", "text"].map((name) => JSON.stringify({ name })),
  );
});

scenario("processes that save with >> at one time each get a file", async (t) => {
  const all = Promise.withResolvers<void>();
  const server = t.serve(async (_, index) => {
    if (index === 2) all.resolve();
    await all.promise;
    return json(String(index));
  });
  t.write({ "a.http": `GET ${server.url}/\n\n>> r.json\n` });
  const runs = await Promise.all([0, 1, 2].map(() => t.barb("-b a.http")));
  const names = ["r-1.json", "r-2.json", "r.json"];
  assert.deepEqual(runs.map(({ stdout }) => stdout.trim()).sort(), names);
  assert.deepEqual(names.map((name) => t.read(name)).sort(), ["0", "1", "2"]);
  assert.deepEqual(t.list(), ["a.http", ...names]);
});

scenario(">> leaves the name of -o to it", async (t) => {
  const server = prepare(t);
  t.write({ "a.http": `GET ${server.url}/x\n\n>> r.json\n` });
  assertResult(await t.barb("-b a.http -o r.json"), {});
  assert.deepEqual([t.read("r.json"), t.read("r-1.json")], ["r-1.json\n", '{"name":"x"}']);
});
