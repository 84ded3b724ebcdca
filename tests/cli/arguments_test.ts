import assert from "node:assert/strict";
import { FLAGS } from "../../src/cli/flags/flags.ts";
import { assertResult, POSIX_ONLY, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";
import { getters } from "./answers.ts";

const sayPath = ({ path }: { path: string }) => json(JSON.stringify(path));

scenario("options may follow files, short ones combine, and -- ends them", async (t) => {
  t.serve(() => json('{"a":"x"}'));
  t.write({ "a.barb": "#GET^{BASE}/", "-h": "#GET^{BASE}/" });
  for (const args of ["a.barb -br -f $.a", "-brf$.a a.barb", "--filter=$.a -rb -- -h"]) {
    assertResult(await t.barb(args), { stdout: "x\n" });
  }
});

scenario("any extension but .query and .wapiq is a .barb file", async (t) => {
  t.serve(sayPath);
  t.write({ "one.txt": "#GET^{BASE}/1", two: "#GET^{BASE}/2", check: "#GET^{BASE}/3" });
  assertResult(await t.barb("-br one.txt two ./check -f $"), { stdout: "/1\n/2\n/3\n" });
  assertResult(await t.barb("check"), { code: 2, stderr: /barb check/ });
});

scenario("- reads a request from standard input, which is otherwise left alone", async (t) => {
  const server = t.serve(sayPath);
  t.write({ ...getters("a", "first"), ".env": "WHERE=in\n" });
  const stdin = "#GET^{BASE}/{WHERE}\n#>first.barb\n";
  assertResult(await t.barb("-b a.barb -", { stdin }), { stdout: '"/a"\n"/in"\n' });
  assert.deepEqual(server.lines, ["GET /a", "GET /first", "GET /in"]);
  assertResult(await t.barb("-", { stdin: "GET" }), { code: 2, stderr: /<stdin>:1:1/ });
});

scenario("a shell loop keeps its standard input", async (t) => {
  t.serve(sayPath);
  t.write({ "a.barb": "#GET^{BASE}/{N}" });
  const loop = "printf '1\\n2\\n' | while read n; do barb -b --var N=$n a.barb; done";
  assertResult(await t.shell(loop), { stdout: '"/1"\n"/2"\n' });
}, POSIX_ONLY);

scenario("a file may be a pipe, or a script with a #! line", async (t) => {
  t.serve(sayPath);
  t.write({ run: "#!/usr/bin/env barb\n#GET^{BASE}/script\n" });
  assertResult(await t.shell("chmod +x run; ./run -b <(echo '#GET^{BASE}/pipe')"), {
    stdout: '"/script"\n"/pipe"\n',
  });
}, POSIX_ONLY);

scenario("a folder stands for its .barb files in name order, less hidden ones", async (t) => {
  const server = t.serve(() => json(""));
  t.write({
    ...getters("api/c", "api/b/z", "api/a", "api/.old", "api/.git/x", "api/node_modules/y"),
    "api/notes.txt": "not a request",
  });
  assertResult(await t.barb("-b api/"), {});
  assert.deepEqual(server.lines, ["GET /api/a", "GET /api/b/z", "GET /api/c"]);
});

scenario("a link that leads back into a folder is followed once", async (t) => {
  t.serve(sayPath);
  t.write(getters("api/a"));
  Deno.symlinkSync(".", t.path("api/loop"));
  assertResult(await t.barb("-b api"), { stdout: '"/api/a"\n' });
}, POSIX_ONLY);

const MISTAKES: [args: string, message: string, hint?: string][] = [
  ["-b", "no file to run", "usage: barb [options] FILE...; see barb --help"],
  ["--no-colour a.barb", "unknown option --no-colour", "did you mean --no-color?"],
  ["-raw a.barb", "unknown option -raw", "did you mean --raw?"],
  ["-bz a.barb", "unknown option -z", "barb help flags lists the options"],
  ["--header x a.barb", "unknown option --header", "set a header with -H 'NAME: VALUE'"],
  ["a.barb -f", "-f needs a value", "write -f PATH"],
  ["--jq -b a.barb", "--jq needs a value", "write --jq FILTER"],
  ["--raw=yes a.barb", "--raw takes no value"],
  [
    "--var hunter2 a.barb",
    "not a valid value for --var",
    "write NAME=VALUE, where NAME has only letters, digits, _, - and .",
  ],
  [
    "--log-level loud a.barb",
    'not a valid value for --log-level: "loud"',
    "write one of debug, info, warning, error, fatal",
  ],
  [
    "a.barb \u2013b",
    "cannot read \u2013b: no such file or directory",
    "this has a typographic dash (U+2013); replace it with a plain hyphen",
  ],
  ["a.barb a.brab", "cannot read a.brab: no such file or directory", "did you mean a.barb?"],
  ["a.barb docs", "there is no .barb file in docs"],
  ["- -", "standard input can be read only once", "give - once"],
];

for (const [args, message, hint] of MISTAKES) {
  scenario(`barb ${args} says: ${message}`, async (t) => {
    const server = t.serve(sayPath);
    t.write({ ...getters("a"), "docs/notes.txt": "" });
    const stderr = `error: ${message}\n${hint ? `  = hint: ${hint}\n` : ""}`;
    assertResult(await t.barb(args), { code: 2, stderr });
    assert.deepEqual(server.lines, []);
  });
}

scenario("-V and --version print the version", async (t) => {
  for (const flag of ["-V", "--version"]) {
    assertResult(await t.barb(flag), { stdout: /^barb \d+\.\d+\.\d+\n$/ });
  }
});

scenario("--help starts with examples, and is short", async (t) => {
  const result = await t.barb("--help");
  assertResult(result, { stdout: /^Examples:\n {2}barb [^]* --hdr [^]*barb help flags/ });
  const lines = result.stdout.split("\n");
  assert.ok(lines.length <= 60, `${lines.length} lines`);
  assert.deepEqual(lines.filter((line) => line.length > 80), []);
  for (const topic of result.stdout.split("topics:")[1].trim().split(/,\s+/)) {
    assertResult(await t.barb(["help", topic]), { stdout: /^\S.*:\n {2}\S/ });
  }
});

scenario("help flags lists every flag, and has a screen a topic", async (t) => {
  const result = await t.barb("help flags");
  assertResult(result, { stdout: /^Output:\n/ });
  const words = new Set(result.stdout.split(/[\s,]+/));
  assert.deepEqual(FLAGS.flatMap(({ names }) => names).filter((name) => !words.has(name)), []);
  assert.deepEqual(result.stdout.split("\n").filter((line) => line.length > 80), []);
  const topics = result.stdout.split("\n\n");
  assert.deepEqual(topics.filter((topic) => topic.split("\n").length > 30), []);
  const output = topics.find((topic) => topic.startsWith("Output:"));
  assertResult(await t.barb("--help output"), { stdout: `${output}\n` });
  assertResult(await t.barb("help outptu"), { code: 2, stderr: /did you mean output\?/ });
});

scenario("--hdr replaces headers of its name in any case, and fills placeholders", async (t) => {
  const { requests } = t.serve(() => json(""));
  t.write({ "a.barb": "#GET^{BASE}/\n#X-One: {UNSET}\n#x-one: 2\n#X-Kept: 3\n" });
  const headers = ["X-ONE=a=b:c", "X-Two: d=e", "X-Three={WHO}", "X-Three=$<NONE:-f>", "X-Empty="];
  const args = ["-b", "a.barb", ...headers.flatMap((header) => ["--hdr", header])];
  assertResult(await t.barb(args, { env: { WHO: "me" } }), {});
  assert.deepEqual(
    ["one", "two", "three", "empty", "kept"].map((name) => requests[0].headers.get(`x-${name}`)),
    ["a=b:c", "d=e", "me, f", "", "3"],
  );
  assertResult(await t.barb("a.barb --hdr X-One"), { code: 2, stderr: /NAME=VALUE/ });
});

scenario("the project files of the working directory have no effect", async (t) => {
  t.serve(sayPath);
  t.write({
    ...getters("a"),
    "deno.json": "{ broken",
    "package.json": '{"type":',
    "deno.lock": "",
  });
  assertResult(await t.barb("-b a.barb --jq ."), { stdout: '"/a"\n' });
});
