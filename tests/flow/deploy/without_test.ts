import assert from "node:assert/strict";
import { run } from "../../../src/mod.ts";
import { pathsOf, serveSteered, suite } from "../../core/support.ts";
import { assertResult, scenario } from "../../support/scenario.ts";

const FILES = {
  "csrf.barb": "#GET^{BASE}/csrf\n#CSRF$.id",
  "login.barb":
    "#POST^{BASE}/login/{PASSWORD}/{CSRF}\n#@needs csrf.barb\n#TOKEN$.id\n#@cleanup logout.barb",
  "logout.barb": "#POST^{BASE}/logout\n#X-Key: {TOKEN}",
  "smoke.barb": "#GET^{BASE}/smoke\n#@needs login.barb\n#X-Key: {TOKEN}",
  "a.barb": suite({
    folder: "#POST^{BASE}/folder\n#FOLDER$.id",
    create: "#POST^{BASE}/new?in={FOLDER}\n#ID$.id\n#@cleanup :remove",
    read: "#GET^{BASE}/read/{ID}",
    remove: "#DELETE^{BASE}/remove/{ID}",
  }),
};
const QUIET = "-b -o /dev/null";

scenario("a login is left out with its needs and clean-ups, for --hdr or a variable", async (t) => {
  const server = serveSteered(t);
  t.write(FILES);
  const command = `${QUIET} smoke.barb --without ./login.barb`;
  assertResult(await t.barb(`${command} --hdr X-Key=one`), {});
  assertResult(await t.barb(`${command} --var TOKEN=two`), {});
  assertResult(await t.barb(`${command} --each -`, { env: { TOKEN: "three" }, stdin: "1" }), {});
  const variables = { BASE: server.url, TOKEN: "four" };
  await Array.fromAsync(run(t.path("smoke.barb"), { variables, without: [t.path("login.barb")] }));
  assert.deepEqual(
    server.requests.map(({ path, headers }) => `${path} ${headers.get("x-key")}`),
    ["/smoke one", "/smoke two", "/smoke three", "/smoke four"],
  );
});

scenario("what another request needs is still sent, and its TOKEN stays its own", async (t) => {
  const server = serveSteered(t);
  t.write({
    ...FILES,
    "other.barb": "#GET^{BASE}/other/{TOKEN}\n#@needs csrf.barb\n#@needs second.barb",
    "second.barb": "#POST^{BASE}/second\n#TOKEN$.id",
  });
  assertResult(
    await t.barb(`${QUIET} other.barb smoke.barb --without login.barb --var TOKEN=ci`),
    {},
  );
  assert.deepEqual(pathsOf(server), ["/csrf", "/second", "/other/second", "/smoke"]);
  assert.equal(server.requests[3].headers.get("x-key"), "ci");
});

scenario("the hints lead to the flag, and from it to --var", async (t) => {
  const server = serveSteered(t);
  t.write(FILES);
  for (const rows of ["", " --each - --input csv"]) {
    assertResult(await t.barb(`smoke.barb --hdr X-Key=one${rows}`, { stdin: "name,city\nx,y\n" }), {
      code: 2,
      stderr: /PASSWORD is not set[^]*hint: .*--without login.barb/,
    });
  }
  assertResult(await t.barb("smoke.barb --without login.barb"), {
    code: 2,
    stderr: /TOKEN is not set[^]*hint: --without leaves out login.barb.*--var TOKEN=/,
  });
  assert.deepEqual(server.lines, []);
});

scenario("a capture that replaces a --var draws a warning, which fails no test", async (t) => {
  const server = serveSteered(t);
  t.write(FILES);
  assertResult(await t.barb("--test a.barb:remove --var ID=7"), {
    stdout: /^PASS/,
    stderr:
      /^warning: --var ID has no effect: a.barb:create captures ID[^]*--without a.barb:create/,
  });
  server.requests.length = 0;
  assertResult(await t.barb(`${QUIET} a.barb:remove --var ID=7 --without a.barb:create`), {});
  assertResult(await t.barb(`${QUIET} a.barb:read --var ID=8 --without :create`), {});
  assert.deepEqual(pathsOf(server), ["/remove/7", "/read/8"]);
});

scenario("a --var that is used before its capture draws none", async (t) => {
  serveSteered(t);
  t.write({ "b.barb": suite({ one: "#GET^{BASE}/{AT}\n#AT$.id", two: "#GET^{BASE}/{AT}" }) });
  assertResult(await t.barb(`${QUIET} b.barb --var AT=0`), {});
});

scenario("in a whole file, the clean-up of a request that is left out stays unsent", async (t) => {
  const server = serveSteered(t);
  t.write(FILES);
  assertResult(await t.barb(`${QUIET} a.barb --var ID=7 --without a.barb:create`), {});
  assertResult(await t.barb(`${QUIET} a.barb --without a.barb:remove`), {});
  assert.deepEqual(pathsOf(server), ["/folder", "/read/7", "/folder", "/new", "/read/new"]);
});

scenario("a wrong --without sends nothing, and a needless one warns", async (t) => {
  const server = serveSteered(t);
  t.write(FILES);
  const mistakes = {
    "logni.barb": /cannot read logni.barb[^]*did you mean login.barb/,
    "a.barb:craete": /no request called craete[^]*did you mean create/,
    ":nobody": /no file of this run has a request of that name/,
    "a.barb": /leaves nothing to run/,
    ".": /is a folder/,
  };
  for (const [name, stderr] of Object.entries(mistakes)) {
    assertResult(await t.barb(`a.barb --without ${name}`), { code: 2, stderr });
  }
  assert.deepEqual(server.lines, []);
  assertResult(await t.barb(`${QUIET} csrf.barb --strict --without login.barb`), {
    stderr: /^warning: --without login.barb has no effect/,
  });
});
