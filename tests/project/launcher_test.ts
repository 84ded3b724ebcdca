import assert from "node:assert/strict";
import { assertResult, BARB, POSIX_ONLY, type Scenario, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";

/** Each would stop Deno, make it print or write something, or be taken away by it. */
const MEANT_FOR_OTHERS = {
  COMPLETE: `a "b" $c\\ 'd' * e`,
  NODE_OPTIONS: "--require ./missing.cjs",
  NODE_CHANNEL_FD: "3",
  NODE_CHANNEL_SERIALIZATION_MODE: "other",
  DENO_AUDIT_PERMISSIONS: "audit.log",
  DENO_COVERAGE_DIR: "coverage",
  DENO_LOG: "debug",
  DENO_STARTUP_PHASES: "",
  DENO_NO_UPDATE_CHECK: "mine",
  DENO_TOKIO_EVENT_INTERVAL: "often",
  DENO_TOKIO_GLOBAL_QUEUE_INTERVAL: "0",
  DENO_TOKIO_MAX_IO_EVENTS_PER_TICK: "0",
  DENO_UNSTABLE_OTEL_DETERMINISTIC: "yes",
  GLIBC_TUNABLES: "glibc.malloc.hugetlb=0",
  barb_home: "mine",
  barb_name: "mine",
  OTEL_DENO_CONSOLE: "0",
  OTEL_PROPAGATORS: "b3,xray",
};

/** A compiled binary has no launcher, and its runtime takes fewer variables. */
const isLaunched = Deno.readFileSync(BARB)[0] === "#".charCodeAt(0);
const GIVEN = isLaunched ? MEANT_FOR_OTHERS : { COMPLETE: MEANT_FOR_OTHERS.COMPLETE };

/** What a `>` command finds in its environment, less what its own shell and barb's mark add. */
async function seenByChild(t: Scenario, env: Record<string, string>) {
  t.write({ "a.query": "> /usr/bin/env" });
  const result = await t.barb("a.query", { env });
  assertResult(result, { stdout: /^HOME=/m });
  const pairs = Array.from(result.stdout.matchAll(/^(\w+)=(.*)/gm), ([, ...pair]) => pair);
  return Object.fromEntries(
    pairs.filter(([name]) => !/^(?:PWD|SHLVL|_|__.*|BARB_RUN)$/.test(name)),
  );
}

scenario("variables that Deno would take are the user's placeholders", async (t) => {
  const server = t.serve(() => json("1"));
  const body = Object.keys(GIVEN).map((name) => `$<${name}>`).join("|");
  t.write({ "a.barb": `#POST^{BASE}/{COMPLETE}\n#Content-Type: text/plain\n\n${body}` });
  assertResult(await t.barb("-b a.barb", { env: GIVEN }), { stdout: "1\n" });
  assert.equal(decodeURIComponent(server.requests[0].path), `/${GIVEN.COMPLETE}`);
  assert.equal(server.requests[0].body, Object.values(GIVEN).join("|"));
  assert.deepEqual(t.list(), ["a.barb"]);
}, POSIX_ONLY);

scenario("a child gets the user's environment, and nothing of the launcher's", async (t) => {
  // With no Node on PATH, Deno would add a folder to it.
  const PATH = t.path("empty");
  assert.deepEqual(await seenByChild(t, { PATH }), { ...t.env, PATH });
  assert.deepEqual(await seenByChild(t, GIVEN), { ...t.env, ...GIVEN });
}, POSIX_ONLY);

scenario("the launcher's variables are no placeholders", async (t) => {
  const server = t.serve(() => json("1"));
  const names = ["DENO_NO_UPDATE_CHECK", "DENO_DISABLE_NODE_SHIM", "BARB_LAUNCHER_CHANGED"];
  t.write({ "a.barb": `#GET^{BASE}/${names.map((name) => `{${name}:-unset}`).join("/")}\n` });
  assertResult(await t.barb("-b a.barb"), { stdout: "1\n" });
  assert.deepEqual(server.lines, ["GET /unset/unset/unset"]);
});

scenario("npm's settings and a home that is no folder do not stop barb", async (t) => {
  const server = t.serve(() => json("1"));
  t.write({
    "a.barb": "#POST^{BASE}/\n#Content-Type: text/plain\n\n$<HOME> $<DENO_DIR:-unset>",
    "unset/.npmrc": "registry=${UNSET}\n",
    "binary/.npmrc": new Uint8Array([0xff, 0xfe]),
    "folder/.npmrc/a": "",
  });
  const homes = [...["unset", "binary", "folder", "missing"].map((it) => t.path(it)), "/dev/null"];
  for (const HOME of homes) {
    const script = "unset DENO_DIR XDG_CACHE_HOME; barb -b a.barb";
    assertResult(await t.shell(script, { env: { HOME } }), { stdout: "1\n" });
  }
  assert.deepEqual(server.requests.map(({ body }) => body), homes.map((it) => `${it} unset`));
}, POSIX_ONLY);

scenario(
  "with no HOME, a child gets none, and nothing is left in the working folder",
  async (t) => {
    t.write({ "a.query": '> echo "$(printenv HOME || echo none)"' });
    const script = "unset HOME DENO_DIR XDG_CACHE_HOME; barb a.query && HOME=here barb a.query";
    assertResult(await t.shell(script), { stdout: "none\nhere\n" });
    assert.deepEqual(t.list(), ["a.query"]);
  },
  POSIX_ONLY,
);

const LOG = "cache/v8_code_cache_v2-wal";

scenario("a run leaves the code cache with no long log for the next start to read", async (t) => {
  t.serve(() => json("1"));
  t.write({ "a.barb": "#GET^{BASE}/\n" });
  assertResult(await t.barb("-b a.barb", { env: { DENO_DIR: t.path("cache") } }), {
    stdout: "1\n",
  });
  assert.ok(Deno.statSync(t.path("cache/v8_code_cache_v2")).size > 500_000);
  assert.ok(Deno.statSync(t.path(LOG)).size < 64 * 1024);
}, { ignore: POSIX_ONLY.ignore || !isLaunched });

scenario("a log that cannot be merged fails no run", async (t) => {
  t.serve(() => json("1"));
  const env = { DENO_DIR: t.path("cache") };
  t.write({
    "a.barb": "#GET^{BASE}/\n",
    "other.js": `"${"x".repeat(500_000)}".at(0); setTimeout(() => Deno.exit(0), 0);`,
  });
  assertResult(await t.barb("-b a.barb", { env }), { stdout: "1\n" });
  await t.spawn(Deno.execPath(), ["run", "other.js"], { env }).result;
  assertResult(await t.shell("ulimit -f 1000; barb -b a.barb", { env }), { stdout: "1\n" });
  assert.ok(Deno.statSync(t.path(LOG)).size > 64 * 1024);
}, { ignore: POSIX_ONLY.ignore || !isLaunched });
