import assert from "node:assert/strict";
import { assertResult, POSIX_ONLY, type Scenario, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";

/**
 * Writes NAME.barb, which gets /NAME, with more lines. Each answer is `{"at":NAME}`, and a name
 * that starts with "bad" gets a 500.
 */
function project(t: Scenario, files: Record<string, string>) {
  for (const [name, lines] of Object.entries(files)) {
    t.write({ [`${name}.barb`]: `#GET^{BASE}/${name}\n${lines}` });
  }
  const { requests } = t.serve(({ path }) =>
    json(JSON.stringify({ at: path.slice(1) }), path.startsWith("/bad") ? 500 : 200)
  );
  return {
    sent: () => requests.map(({ path }) => path.slice(1)).join(" "),
    header: (name: string) => requests.map(({ headers }) => headers.get(name)),
  };
}

const printed = (...names: string[]) => names.map((name) => `{"at":"${name}"}\n`).join("");

scenario("a dependency runs first, once, and in silence", async (t) => {
  const user = "#>login.barb\n#X-Who: {WHO}";
  const { sent, header } = project(t, { login: "#WHO$$.at\n#$$.at", a: user, b: user });
  assertResult(await t.barb("-c a.barb b.barb"), {
    stdout: printed("a", "b"),
    stderr: `GET ${t.env.BASE}/a\n\n200 OK\n\nGET ${t.env.BASE}/b\n\n200 OK\n\n`,
  });
  assert.deepEqual([sent(), header("x-who")], ["login a b", [null, "login", "login"]]);
});

scenario("a path is relative to its file or absolute, and any spelling is one file", async (t) => {
  const { sent } = project(t, {
    "auth/login": "",
    "api/a": "#>../auth/login.barb",
    "api/b": `#>${t.path("auth/login.barb")}`,
    "api/c": "#@needs ./../link/login.barb",
    "api/d": "#@needs {WHERE}/login.barb",
  });
  Deno.symlinkSync("auth", t.path("link"));
  assertResult(await t.barb("-b api --var WHERE=../auth"), { stdout: /api\/d/ });
  assert.equal(sent(), "auth/login api/a api/b api/c api/d");
}, POSIX_ONLY);

scenario("only the last #> counts, and only in a named file", async (t) => {
  const { sent } = project(t, { a: "#>gone.barb\n#>b.barb", b: "#>c.barb", c: "" });
  assertResult(await t.barb("-bc a.barb"), {
    stdout: printed("a"),
    stderr:
      /^warning: .*last #>.*\n --> a.barb:2[^]*#@needs[^]*dependency\n --> b.barb:2[^]*#@needs/,
  });
  assert.equal(sent(), "b a");
});

scenario("#@needs counts any number of times and to any depth", async (t) => {
  const { sent, header } = project(t, {
    top: "#@needs left.barb\n#>last.barb\n#@needs right.barb\n#X-Root: {ROOT}",
    left: "#@needs root.barb",
    right: "#@needs root.barb",
    root: "#ROOT|.at",
    last: "",
  });
  assertResult(await t.barb("-bc top.barb"), { stdout: printed("top") });
  assert.deepEqual([sent(), header("x-root").at(-1)], ["root left last right top", "root"]);
});

scenario("a cycle is shown as its chain", async (t) => {
  const { sent } = project(t, { a: "#@needs b.barb", b: "#@needs c.barb", c: "#@needs b.barb" });
  assertResult(await t.barb("a.barb"), {
    code: 2,
    stderr: /cycle: b.barb -> c.barb -> b.barb\n --> c.barb:2:9/,
  });
  assert.equal(sent(), "");
});

scenario("a failed dependency is not sent again, and what needs it is not sent", async (t) => {
  const { sent } = project(t, {
    bad: "",
    a: "#>bad.barb",
    b: "#@needs a.barb",
    c: "#>bad.barb",
    d: "",
  });
  assertResult(await t.barb("-bc --keep-going a.barb b.barb c.barb d.barb"), {
    code: 1,
    stdout: printed("d"),
    stderr: /^error: bad.barb: .* 500 .*\n(warning: [abc].barb was not sent: .*\n){3}$/,
  });
  assert.equal(sent(), "bad d");
});

scenario("a file that is named and needed is sent once, printed, and given --hdr", async (t) => {
  const { sent, header } = project(t, {
    a: "#>login.barb\n#@needs quiet.barb",
    login: "",
    quiet: "",
  });
  assertResult(await t.barb("-bc a.barb login.barb --hdr X-Flag=1"), {
    stdout: printed("login", "a"),
  });
  assert.deepEqual([sent(), header("x-flag")], ["login quiet a", ["1", null, "1"]]);
});

scenario("a file that is named twice is sent twice", async (t) => {
  const { sent } = project(t, { a: "#>login.barb", login: "" });
  assertResult(await t.barb("-bc a.barb ./a.barb"), { stdout: printed("a", "a") });
  assert.equal(sent(), "login a a");
});

scenario("a needed file that was found through a folder stays silent", async (t) => {
  const { sent } = project(t, { "api/a": "", "api/login": "", "api/z": "#>login.barb" });
  assertResult(await t.barb("-bc api"), { stdout: printed("api/a", "api/z") });
  assert.equal(sent(), "api/a api/login api/z");
});

scenario("-f, --jq and -F leave a dependency's filters alone", async (t) => {
  const { header } = project(t, {
    login: "#WHO$$.at",
    a: "#>login.barb\n#X-Who: {WHO}",
    broken: "#WHO$$.absent",
    b: "#>broken.barb",
  });
  for (const flag of ["-f $", "--jq .", "-F"]) {
    assertResult(await t.barb(`-bc a.barb ${flag}`), { stdout: printed("a") });
    assert.equal(header("x-who").at(-1), "login");
  }
  assertResult(await t.barb("-bF b.barb"), { code: 1, stderr: /cannot capture WHO/ });
});

scenario("a file gets the capture of its own login, not that of a later one", async (t) => {
  const user = (login: string) => `#>${login}.barb\n#X-Who: {WHO}`;
  const { header } = project(t, {
    one: "#WHO$.at",
    two: "#WHO$.at",
    a: user("one"),
    b: user("two"),
  });
  assertResult(await t.barb("-bc a.barb b.barb a.barb"), { stdout: printed("a", "b", "a") });
  assert.deepEqual(header("x-who"), [null, "one", null, "two", "one"]);
});
