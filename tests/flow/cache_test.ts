import assert from "node:assert/strict";
import { until } from "../support/process.ts";
import { assertResult, POSIX_ONLY, type Scenario, scenario } from "../support/scenario.ts";
import { json, routes } from "../support/server.ts";
import {
  CACHED_LOGIN,
  idLines,
  idOf,
  NEEDS_LOGIN,
  range,
  serveWithLogin,
  user,
} from "../support/users.ts";

const FOLDER = ".cache/barb";
const FILES = {
  "login.barb": CACHED_LOGIN,
  "me.barb": `#GET^{BASE}/users/{id:-1}\n${NEEDS_LOGIN}`,
};

async function runMe(t: Scenario, flags = "", env = {}) {
  assertResult(await t.barb(`-bc me.barb ${flags}`.trim(), { env }), { stdout: idLines([1]) });
}

function onlyEntry(t: Scenario) {
  assert.equal(t.list(FOLDER).length, 1);
  return `${FOLDER}/${t.list(FOLDER)[0]}`;
}

function storedToken(t: Scenario) {
  return JSON.parse(t.read(onlyEntry(t))).captures.TOKEN;
}

scenario("a second run uses the first one's login", async (t) => {
  const { server } = serveWithLogin(t);
  t.write(FILES);
  await runMe(t);
  await runMe(t);
  assert.deepEqual(server.lines, ["POST /login", "GET /users/1", "GET /users/1"]);
  assert.doesNotMatch(t.read(onlyEntry(t)), /first-guess/);
});

scenario("entries are private, in XDG_CACHE_HOME or else in ~/.cache", async (t) => {
  serveWithLogin(t);
  t.write(FILES);
  await runMe(t, "", { XDG_CACHE_HOME: "" });
  await runMe(t, "", { XDG_CACHE_HOME: t.path("other") });
  for (const folder of [FOLDER, "other/barb"]) {
    const paths = [folder, `${folder}/${t.list(folder)[0]}`];
    assert.deepEqual(paths.map((path) => Deno.statSync(t.path(path)).mode! & 0o777), [
      0o700,
      0o600,
    ]);
  }
}, POSIX_ONLY);

scenario("another password, host or capture is another entry", async (t) => {
  const [first, second] = [serveWithLogin(t), serveWithLogin(t)];
  t.write(FILES);
  await runMe(t);
  await runMe(t, "--var PASSWORD=other");
  await runMe(t, `--var BASE=${second.server.url}`);
  t.write({ "login.barb": CACHED_LOGIN.replace("TOKEN$.token", "TOKEN|.token") });
  await runMe(t);
  assert.deepEqual([first.logins(), second.logins(), t.list(FOLDER).length], [3, 1, 4]);
  assert.deepEqual(second.server.lines, ["POST /login", "GET /users/1"]);
});

scenario("a stored version 1 entry is found and used", async (t) => {
  // The address is part of the key, so it is fixed, and the server stands in as a proxy.
  const { server, valid } = serveWithLogin(t);
  valid.add("Bearer stored-token");
  const fixtures = new URL("fixtures/", import.meta.url);
  const [{ name }] = Deno.readDirSync(fixtures);
  t.write({
    ...FILES,
    "login.barb": CACHED_LOGIN.replace("50m", "1000000h"),
    [`${FOLDER}/${name}`]: Deno.readFileSync(new URL(name, fixtures)),
  });
  await runMe(t, `--var BASE=http://shop.test --proxy ${server.url}`);
  assert.deepEqual(server.lines, ["GET /users/1"]);
});

scenario("an old, damaged or unknown entry is a miss, and is replaced", async (t) => {
  const { server } = serveWithLogin(t);
  t.write(FILES);
  await runMe(t);
  const sound = t.read(onlyEntry(t));
  const changed = (change: object) => JSON.stringify({ ...JSON.parse(sound), ...change });
  const aged = (minutes: number) => changed({ storedAt: new Date(Date.now() - minutes * 60_000) });
  const misses = [
    ...["", "null", sound.slice(0, -9), aged(51), aged(-60), changed({ version: 2 })],
    ...[changed({ captures: {} }), changed({ captures: { TOKEN: 1 } })],
  ];
  for (const [index, text] of misses.entries()) {
    t.write({ [onlyEntry(t)]: text });
    await runMe(t);
    assert.equal(storedToken(t), `token-${index + 2}`);
  }
  t.write({ [onlyEntry(t)]: aged(45) });
  await runMe(t);
  assert.equal(server.requests.at(-1)!.headers.get("authorization"), "Bearer token-1");
});

scenario("a folder that cannot be written is a miss", async (t) => {
  const { logins } = serveWithLogin(t);
  t.write({ ...FILES, [FOLDER]: "a file in the folder's place" });
  await runMe(t);
  await runMe(t);
  assert.equal(logins(), 2);
});

scenario("--no-cache neither reads nor writes, and a named login is always sent", async (t) => {
  const { logins } = serveWithLogin(t);
  t.write(FILES);
  await runMe(t);
  await runMe(t, "--no-cache");
  assertResult(await t.barb("-bc login.barb"), { stdout: '{"token":"token-3"}\n' });
  assert.deepEqual([logins(), storedToken(t)], [3, "token-3"]);
});

scenario("barb cache clear removes the entries and nothing else", async (t) => {
  serveWithLogin(t);
  assertResult(await t.barb("cache clear"), { stderr: "removed 0 cached logins\n" });
  t.write({ ...FILES, [`${FOLDER}/notes.json`]: "mine" });
  await runMe(t);
  assertResult(await t.barb("cache clear"), { stderr: "removed 1 cached login\n" });
  assert.deepEqual(t.list(FOLDER), ["notes.json"]);
});

scenario("after a 401 the login runs again, and only the second answer is shown", async (t) => {
  const { server, valid } = serveWithLogin(t);
  t.write({ ...FILES, "post.barb": `#POST^{BASE}/users/1\n${NEEDS_LOGIN}\n{"t":"$<TOKEN>"}` });
  await runMe(t);
  valid.clear();
  assertResult(await t.barb("-c post.barb"), {
    stdout: idLines([1]),
    stderr: `POST ${server.url}/users/1\n\n200 OK\n\n`,
  });
  assert.deepEqual(server.lines.slice(2), ["POST /users/1", "POST /login", "POST /users/1"]);
  assert.deepEqual([server.requests[4].body, storedToken(t)], ['{"t":"token-2"}', "token-2"]);
});

scenario("sixteen requests that meet a 401 together share one new login", async (t) => {
  const server = t.serve(async (request, index) => {
    if (request.path === "/login") return json(`{"token":"${index === 0 ? "old" : "new"}"}`);
    if (index === 1 || request.headers.get("authorization") === "Bearer new") return user(request);
    await until(() => server.requests.length >= 18);
    // The last refusal comes when the new login is already in use.
    if (idOf(request) === 16) await until(() => server.requests.length >= 25);
    return json("{}", 401);
  });
  t.write(FILES);
  await runMe(t);
  const stdin = idLines(range(40));
  assertResult(await t.barb("--each - -j 16 me.barb", { stdin }), { stdout: stdin });
  assert.equal(server.lines.filter((line) => line === "POST /login").length, 2);
  assert.equal(server.lines.length, 2 + 16 + 1 + 40);
});

scenario("a token that runs out during a run is renewed each time", async (t) => {
  const { valid, logins } = serveWithLogin(t, (request) => {
    if (idOf(request) % 3 === 0) valid.clear();
    return user(request);
  });
  t.write(FILES);
  const stdin = idLines(range(7));
  assertResult(await t.barb("--each - me.barb", { stdin }), { stdout: stdin });
  assert.equal(logins(), 3);
});

scenario("a 401 that a new login does not cure is a failure, with no more logins", async (t) => {
  const { server } = serveWithLogin(t, () => json("{}", 401));
  t.write(FILES);
  const sent = async () => {
    const result = await t.barb("--each - me.barb --keep-going", { stdin: idLines([1, 2]) });
    assertResult(result, { code: 1, stderr: /row 1: .*401[^]*row 2: .*401/ });
    return server.requests.splice(0).map(({ path }) => path);
  };
  assert.deepEqual(await sent(), ["/login", "/users/1", "/users/2"]);
  assert.deepEqual(await sent(), ["/users/1", "/login", "/users/1", "/users/2"]);
});

scenario("a 401 that the file expects needs no new login", async (t) => {
  const { valid, logins } = serveWithLogin(t);
  t.write({ ...FILES, "gone.barb": `${FILES["me.barb"]}#@expect status 401\n` });
  await runMe(t);
  valid.clear();
  assertResult(await t.barb("-bc gone.barb"), { stdout: '{"error":"log in"}\n' });
  assert.equal(logins(), 1);
});

scenario("when the new login fails, the refused entry is gone and stays secret", async (t) => {
  t.serve((request, index) =>
    [json('{"token":"old-value"}'), user(request)][index] ?? json('"not old-value"', 401)
  );
  t.write(FILES);
  await runMe(t);
  assertResult(await t.barb("-b me.barb"), {
    code: 1,
    stderr: /login\.barb failed when it ran again after a 401[^]*not \*\*\*/,
  });
  assert.deepEqual(t.list(FOLDER), []);
});

scenario("twenty processes that write one entry together never damage it", async (t) => {
  const server = t.serve(routes({
    "/login": async (_, index) => {
      await until(() => server.requests.length >= 20);
      // Of different lengths, so that writes which were mixed would show.
      return Response.json({ token: `token-${index}`, filler: "x".repeat(index * 20_000) });
    },
    "/users/1": user,
  }));
  t.write({ ...FILES, "login.barb": `#FILLER$.filler\n${CACHED_LOGIN}` });
  let isRunning = true;
  const runs = Promise.all(range(20).map(() => runMe(t))).finally(() => isRunning = false);
  Deno.mkdirSync(t.path(FOLDER), { recursive: true });
  await until(() => {
    for (const name of t.list(FOLDER).filter((name) => name.endsWith(".json"))) {
      const { TOKEN, FILLER } = JSON.parse(t.read(`${FOLDER}/${name}`)).captures;
      assert.equal(TOKEN, `token-${FILLER.length / 20_000}`);
    }
    return !isRunning;
  });
  await runs;
  await runMe(t);
  assert.equal(server.requests.length, 41);
  assert.equal(server.requests[40].headers.get("authorization"), `Bearer ${storedToken(t)}`);
});

scenario("a process that is killed in the middle of a write leaves the old entry", async (t) => {
  let filler = "";
  t.serve(routes({ "/login": () => Response.json({ token: "abcd", filler }), "/users/1": user }));
  t.write({ ...FILES, "login.barb": `#FILLER$.filler\n${CACHED_LOGIN.replace("50m", "1ms")}` });
  await runMe(t);
  const entry = onlyEntry(t);
  const old = t.read(entry);
  filler = "x".repeat(8 * 2 ** 20);
  // The system kills a process at the moment that its file passes this size.
  const { code } = await t.shell("ulimit -c 0 -f 4096; barb me.barb; exit $?");
  assert.ok(code > 128);
  assert.equal(t.read(entry), old);
  assert.equal(t.list(FOLDER).length, 2);
  await t.barb("cache clear");
  assert.deepEqual(t.list(FOLDER), []);
}, POSIX_ONLY);

scenario("a cached login that set several cookies sends each of them", async (t) => {
  const headers = [["Set-Cookie", "csrf=1; HttpOnly"], ["Set-Cookie", "session=2"]];
  const { requests } = t.serve(() => new Response("", { headers }));
  t.write({
    "login.barb": "#POST^{BASE}/login\n#@capture JAR header Set-Cookie\n#@cache 5m",
    "me.barb": "#GET^{BASE}/me\n#@needs login.barb\n#Cookie: {JAR}",
  });
  for (const _ of ["fresh", "cached"]) assertResult(await t.barb("-b me.barb"), {});
  const sent = requests.slice(1).map(({ headers }) => headers.get("cookie"));
  assert.deepEqual(sent, Array(2).fill("csrf=1; HttpOnly; session=2"));
});
