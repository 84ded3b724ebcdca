import assert from "node:assert/strict";
import * as fc from "fast-check";
import { pathsOf, serveSteered, suite } from "../../core/support.ts";
import { isInstalled, until } from "../../support/process.ts";
import { assertResult, POSIX_ONLY, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";

const FILES = {
  "login.barb": "#POST^{BASE}/login\n#TOKEN$.id",
  "a.barb": suite({
    make: "#POST^{BASE}/make\n#@needs login.barb\n#@set RUN uuid\n#ID$.id\n#TAGS$.tags",
    last: "#GET^{BASE}/{LAST:-last}?status={STATUS:-200}\n#DONE$.id",
  }),
};
const ANSWERS = { "/make": '{"id": 9007199254740993, "tags": ["a", 2.50]}' };
const EARLY = `TOKEN='login'\nID='9007199254740993'\nTAGS='["a",2.50]'\n`;

scenario("--export replaces its file with one that only its owner can read", async (t) => {
  serveSteered(t, ANSWERS);
  t.write({ ...FILES, "out.env": "OLD=1\n" });
  assertResult(await t.barb("-bc a.barb --export out.env"), { stdout: /9007199254740993/ });
  assert.equal(t.read("out.env"), `${EARLY}DONE='last'\n`);
  assert.equal(Deno.statSync(t.path("out.env")).mode! & 0o777, 0o600);
  await t.barb("a.barb --export out.json --test -j 4");
  assert.equal(
    t.read("out.json").replace(/\s/g, ""),
    '{"TOKEN":"login","ID":9007199254740993,"TAGS":["a",2.50],"DONE":"last"}',
  );
}, POSIX_ONLY);

scenario("--export - prints the lines alone, also after a failure or a signal", async (t) => {
  const server = serveSteered(t, ANSWERS);
  t.write({ ...FILES, "noisy.query": "> echo noise\n" });
  assertResult(await t.barb("-b a.barb --export - --var STATUS=500"), {
    code: 1,
    stdout: EARLY,
    stderr: /500 .*\{"id":"last"\}/,
  });
  assertResult(await t.barb("-b a.barb:make noisy.query --export -"), { stdout: EARLY });
  assertResult(await t.barb("-b a.barb:make --export - -o out"), { stdout: EARLY });
  assert.match(t.read("out"), /2\.50/);
  const running = t.start("-b a.barb --export - --var LAST=hang");
  await until(() => pathsOf(server).includes("/hang"));
  running.kill("SIGTERM");
  assertResult(await running.result, { code: 143, stdout: EARLY });
}, POSIX_ONLY);

scenario("a login that was renewed is exported with its new token", async (t) => {
  let logins = 0;
  t.serve(({ path }) =>
    path === "/login"
      ? json(`{"id":"token-${++logins}"}`)
      : json("1", path === "/token-2" ? 200 : 401)
  );
  t.write({
    "login.barb": `${FILES["login.barb"]}\n#@cache 1h`,
    "a.barb": "#GET^{BASE}/{TOKEN}\n#@needs login.barb",
  });
  await t.barb("login.barb");
  assertResult(await t.barb("-b a.barb --export -"), { stdout: "TOKEN='token-2'\n" });
});

scenario(
  "a wrong --export sends nothing, and a run that never starts keeps the file",
  async (t) => {
    const server = serveSteered(t);
    t.write({ ...FILES, "old.env": "OLD=1\n", "bad.barb": "#GET^{UNSET}" });
    const mistakes: [string, number, RegExp][] = [
      ["a.barb --export none/out.env", 4, /cannot write/],
      ["a.barb --export login.barb", 2, /would be lost/],
      ["a.barb --export old.env --env-file old.env", 2, /also an input/],
      ["a.barb --export old.env -o old.env", 2, /two outputs/],
      ["a.barb --export old.env --each -", 2, /cannot be used together/],
      ["bad.barb --export old.env", 2, /UNSET/],
    ];
    for (const [command, code, stderr] of mistakes) {
      assertResult(await t.barb(command), {
        code,
        stderr,
      });
    }
    assert.deepEqual([server.lines, t.read("old.env")], [[], "OLD=1\n"]);
    assert.deepEqual(t.list(), ["a.barb", "bad.barb", "login.barb", "old.env"]);
  },
);

scenario("what a shell cannot hold is an error, and costs no other value", async (t) => {
  serveSteered(t, { "/a": String.raw`{"a": "x\u0000y", "b": "\ud800", "c": "fine"}` });
  t.write({
    "a.barb": "#GET^{BASE}/a\n#A$.a\n#B$.b\n#C$.c",
    "b.http": 'GET {{BASE}}/a\n\n> {% client.global.set("x;touch made;y", 1) %}\n',
  });
  assertResult(await t.barb("-b a.barb b.http --export -"), {
    code: 4,
    stdout: "C='fine'\n",
    stderr: /cannot export A and B/,
  });
  await t.barb("a.barb --export out.json");
  assert.deepEqual(JSON.parse(t.read("out.json")), { A: "x\0y", B: "\ud800", C: "fine" });
});

const AWKWARD = [
  ..."'\"\\$`#=!~*;&|<>(){} \t\n\r\x01\x1a\x7f\x81\u00a0\u2028\ufeff“",
  ...["\r\n", "'\\''", "$(touch made)", "`touch made`", "${HOME}", "$HOME", "\nX='", "\\\n", "\\n"],
  String.raw`'"$(printf '\r')"'`,
];
const TEXT = fc.array(
  fc.oneof(
    { weight: 4, arbitrary: fc.constantFrom(...AWKWARD) },
    fc.string({ unit: "binary", maxLength: 3 }).filter((text) => !text.includes("\0")),
  ),
).map((parts) => parts.join(""));

scenario("any text reads back exactly in sh, dash, bash and --env-file", async (t) => {
  const values = ["", ...AWKWARD, ...await fc.sample(TEXT, { seed: 23, numRuns: 600 })];
  const names = values.map((_, index) => `V${index}`);
  const server = serveSteered(t, { "/values": JSON.stringify(values) });
  t.write({
    "get.barb": `#GET^{BASE}/values\n${names.map((name, at) => `#${name}$[${at}]\n`).join("")}`,
    "put.barb": `#POST^{BASE}/back\n\n[${names.map((name) => `"$<${name}>"`)}]`,
  });
  assertResult(await t.barb("-b get.barb --export out.env -o /dev/null"), {});
  const print = `printf '%s\\0' ${names.map((name) => `"$${name}"`).join(" ")}`;
  for (const shell of ["sh", "dash", "bash"].filter(isInstalled)) {
    for (const load of [". ./out.env", 'eval "$(barb -b get.barb --export -)"']) {
      const { stdout, stderr } = await t.spawn(shell, ["-c", `${load}; ${print}`]).result;
      assert.deepEqual([stderr, ...stdout.split("\0")], ["", ...values, ""], `${shell}: ${load}`);
    }
  }
  assertResult(await t.barb("-b put.barb --env-file out.env -o /dev/null"), {});
  assert.deepEqual(JSON.parse(server.requests.at(-1)!.body), values);
  assert.ok(!t.list().includes("made"));
}, POSIX_ONLY);
