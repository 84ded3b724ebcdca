// What holds for every import that writes a folder.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { assertResult, POSIX_ONLY, scenario } from "../support/scenario.ts";
import { filesIn, importAndCheck } from "./imported.ts";

function description(...names: [tag: string, id: string][]) {
  const paths = names.map((
    [tag, operationId],
    index,
  ) => [`/${index}`, { get: { tags: [tag], operationId } }]);
  return JSON.stringify({ openapi: "3.1.0", paths: Object.fromEntries(paths) }, null, 1);
}

scenario("no name leaves the folder or meets another", async (t) => {
  await importAndCheck(
    t,
    description(
      ["../..", "../../x"],
      ["/etc", ".env"],
      ["Größe", "a"],
      ["GRÖSSE", "A"],
      ["Größe", "A"],
      ["con", "nul"],
      ["files", "日".repeat(300)],
    ),
  );
  assert.deepEqual(filesIn(t).slice(2), [
    "con-tag/nul-get-5.barb",
    "etc/env.barb",
    `files-2/${"日".repeat(48)}.barb`,
    "grösse-2/a.barb",
    "größe/a-2.barb",
    "größe/a.barb",
    "tag/x.barb",
  ]);
  assert.deepEqual(t.list(), ["input", "out"]);
});

scenario("nothing is overwritten, and no link is followed", async (t) => {
  t.write({ "a.json": description(["tools", "a"]), "env/.ENV": "mine", "other/notes.txt": "mine" });
  Deno.mkdirSync(t.path("linked"));
  Deno.symlinkSync(t.path("other"), t.path("linked/tools"));
  for (const [folder, name] of [["env", ".ENV"], ["linked", "tools"]]) {
    const stderr = new RegExp(`^error: ${folder} already has ${name}\n`);
    assertResult(await t.barb(`import a.json -o ${folder}`), { code: 2, stderr });
    assert.deepEqual(t.list(folder), [name]);
  }
  assertResult(await t.barb("import a.json -o a.json"), { code: 2, stderr: /is not a folder/ });
  assertResult(await t.barb("import a.json -o other"), { stderr: /^Imported/ });
  assert.deepEqual(t.list("other"), [".env", ".gitignore", "notes.txt", "tools"]);
}, POSIX_ONLY);

scenario("the format is found from the content, however it was saved", async (t) => {
  const text = `\ufeff${description(["é", "a"]).replaceAll("\n", "\r\n")}`;
  t.write({ "wide.txt": Buffer.from(text, "utf16le"), "call.txt": "curl a.test" });
  assertResult(await t.barb("import wide.txt -o a"), { stderr: /^Imported an OpenAPI/ });
  assertResult(await t.barb("import - -o b --all", { stdin: text }), {
    stderr: /^warning: --all does nothing/,
  });
  assert.equal(t.read("a/é/a.barb"), t.read("b/é/a.barb"));
  assertResult(await t.barb("import call.txt"), { stdout: "#GET^http://a.test\n" });
});

scenario("input that cannot be imported is named, and nothing is written", async (t) => {
  const cases: [text: string, stderr: RegExp][] = [
    ['{"item": [\n{"name" 1}]}', /not valid JSON.*\n --> input:2:9/],
    ['{"item": [', /not valid JSON: it ends too soon/],
    ["openapi: 3.0.0\npaths: [", /not valid YAML.*\n --> input:2/],
    ["openapi: 4.0.0", /is of version 4.0.0/],
    ['{"values": []}', /a Postman environment/],
    ['{"requests": []}', /Postman 1.0/],
    ["", /it is empty/],
    ['// A note\n{"item": []}', /none of these/],
    ["[]", /none of these/],
    ['{"item": []}', /has no request/],
    [`{"item":${"[".repeat(100_000)}${"]".repeat(100_000)}}`, /nested more than 256 deep/],
  ];
  for (const [input, stderr] of cases) {
    t.write({ input });
    assertResult(await t.barb("import input -o out"), { code: 2, stderr });
  }
  t.write({ input: description(["a", "b"]) });
  assertResult(await t.barb("import input"), { code: 2, stderr: /-o FOLDER/ });
  assertResult(await t.barb("import gone.json -o out"), {
    code: 2,
    stderr: /cannot read gone.json/,
  });
  assert.deepEqual(t.list(), ["input"]);
});
