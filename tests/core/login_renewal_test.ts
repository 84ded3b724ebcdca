import assert from "node:assert/strict";
import { until } from "../support/process.ts";
import { assertResult, POSIX_ONLY, type Scenario, scenario } from "../support/scenario.ts";
import { type Handler, json } from "../support/server.ts";
import {
  CACHED_LOGIN,
  idLines,
  idOf,
  idsIn,
  NEEDS_LOGIN,
  never,
  range,
  user,
} from "../support/users.ts";
import { suite } from "./support.ts";

type Fault = (login: number) => Response | Promise<Response> | undefined;

/** Only the latest token is valid, until `expire`. `fault` may answer in place of a login. */
function serveLogins(t: Scenario, handler: Handler, fault: Fault = () => undefined) {
  let logins = 0;
  let valid: string | undefined;
  const server = t.serve((request, index) => {
    if (request.path !== "/login") {
      const isKnown = request.headers.get("authorization") === valid;
      return isKnown ? handler(request, index) : json("{}", 401);
    }
    const failure = fault(++logins);
    if (!failure) valid = `Bearer token-${logins}`;
    return failure ?? json(`{"token": "token-${logins}"}`);
  });
  t.write({ "login.barb": CACHED_LOGIN });
  return { server, logins: () => logins, expire: () => valid = undefined };
}

const SUITE = suite({
  make: "#POST^{BASE}/make\n#@cleanup :undo",
  wait: "#GET^{BASE}/wait",
  undo: "#DELETE^{BASE}/undo",
}, NEEDS_LOGIN);

const AT_SIGNAL: Record<string, [fault: Fault, waitsForLogin: boolean, logins: number]> = {
  "a token that has run out": [() => undefined, false, 2],
  "a renewal that the signal cut off": [(login) => login === 2 ? never() : undefined, true, 3],
  "a renewal that gets a 503": [(login) => login === 2 ? json("{}", 503) : undefined, false, 3],
};

for (const [title, [fault, waitsForLogin, count]] of Object.entries(AT_SIGNAL)) {
  scenario(`after a signal, a clean-up logs in again past ${title}`, async (t) => {
    let isUndone = false;
    const { server, logins, expire } = serveLogins(t, ({ path }) => {
      isUndone ||= path === "/undo";
      if (path !== "/wait") return json("{}");
      expire();
      return waitsForLogin ? json("{}", 401) : never();
    }, fault);
    t.write({ "a.barb": SUITE });
    const running = t.start("-bc a.barb");
    await until(() => waitsForLogin ? logins() === 2 : server.lines.includes("GET /wait"));
    running.kill("SIGTERM");
    assertResult(await running.result, { code: 143, stdout: "{}\n" });
    assert.deepEqual([isUndone, logins()], [true, count]);
  }, POSIX_ONLY);
}

scenario("a login that only a clean-up uses is renewed before it has ever worked", async (t) => {
  const { server, expire } = serveLogins(t, user);
  const other = t.serve(() => (expire(), json("{}")));
  t.write({
    "a.barb": `#POST^${other.url}/make\n#@cleanup undo.barb`,
    "undo.barb": `#DELETE^{BASE}/undo/1\n${NEEDS_LOGIN}`,
  });
  assertResult(await t.barb("-bc a.barb"), { stdout: "{}\n" });
  assert.equal(server.lines.join(), "POST /login,DELETE /undo/1,POST /login,DELETE /undo/1");
});

scenario("a login that a clean-up renews gets its own clean-up", async (t) => {
  const { server, expire } = serveLogins(t, (request) => {
    if (request.path === "/make") expire();
    return json("{}");
  });
  const other = t.serve(() => json("{}"));
  t.write({
    "login.barb": `#@cleanup out.barb\n${CACHED_LOGIN}`,
    "out.barb": `#POST^${other.url}/out/{TOKEN}`,
    "me.barb": `#GET^{BASE}/me\n${NEEDS_LOGIN}`,
    "setup.barb": `#POST^{BASE}/make\n#@cleanup undo.barb\n${NEEDS_LOGIN}`,
    "undo.barb": `#DELETE^{BASE}/undo\n${NEEDS_LOGIN}`,
    "a.barb": `#GET^${other.url}/a\n#@needs setup.barb`,
  });
  await t.barb("me.barb");
  assertResult(await t.barb("-bc a.barb"), { stdout: "{}\n" });
  assert.equal(server.lines.at(-1), "DELETE /undo");
  assert.deepEqual(other.lines, ["POST /out/token-1", "GET /a", "POST /out/token-2"]);
});

/** The first token runs out with the answer to row 3. */
async function runRows(t: Scenario, jobs: number, fault: Fault) {
  const { logins, expire } = serveLogins(t, (request) => {
    if (idOf(request) === 3 && logins() === 1) expire();
    return user(request);
  }, (login) => login > 1 ? fault(login) : undefined);
  t.write({ "a.barb": `#GET^{BASE}/users/{id}\n${NEEDS_LOGIN}`, rows: idLines(range(100)) });
  const { code, stdout, stderr } = await t.barb(`-b a.barb --each rows -j ${jobs} --failed f`);
  const failed = idsIn(t.read("f"));
  assert.deepEqual([code, idsIn(stdout)], [1, range(100).filter((id) => !failed.includes(id))]);
  assert.equal(stderr.match(/login.barb failed when it ran again/g)!.length, failed.length);
  return { failed, logins: logins() };
}

for (const jobs of [1, 8]) {
  scenario(`a later row renews a login that got a 503, at -j ${jobs}`, async (t) => {
    const fault: Fault = (login) => login === 2 ? json("{}", 503) : undefined;
    const { failed, logins } = await runRows(t, jobs, fault);
    assert.deepEqual([failed.length <= jobs, logins], [true, 3]);
  });
}

scenario("a later row renews a login whose 403 was a rate limit", async (t) => {
  const limit = json("{}", 403, { "retry-after": "0" });
  const { failed, logins } = await runRows(t, 1, (login) => login === 2 ? limit : undefined);
  assert.deepEqual([failed.length, logins], [1, 3]);
});

const LASTING: [string, () => Response, most: number][] = [
  ["stays down is tried a few times", () => json("{}", 503), 12],
  ["asks for a long pause gets it", () => json("{}", 429, { "retry-after": "600" }), 2],
  ["is refused is not tried again", () => json("{}", 403), 2],
];

for (const [title, fault, most] of LASTING) {
  scenario(`a login that ${title}`, async (t) => {
    const { failed, logins } = await runRows(t, 1, fault);
    assert.deepEqual(failed, range(97, 4));
    assert.ok(logins <= most, `${logins} logins`);
  });
}

scenario("an awaited 404 shows that a login has worked", async (t) => {
  const { logins, expire } = serveLogins(t, () => (expire(), json("{}", 404)));
  t.write({
    "a.barb": `#GET^{BASE}/users/{id}\n#@expect status 404\n${NEEDS_LOGIN}`,
    rows: idLines([1, 2]),
  });
  assertResult(await t.barb("-b a.barb --each rows"), { stdout: "{}\n{}\n" });
  assert.equal(logins(), 2);
});

for (const [status, last] of [[303, 1], [302, 2]]) {
  scenario(`a POST is not repeated when the token runs out after its ${status}`, async (t) => {
    const { server, expire } = serveLogins(t, (request) => {
      if (request.method === "GET") return user(request);
      if (idOf(request) === last) expire();
      return json("{}", status, { location: `/made/${idOf(request)}` });
    });
    t.write({ "a.barb": `#POST^{BASE}/{id}\n${NEEDS_LOGIN}`, rows: idLines(range(3)) });
    t.write({ "me.barb": `#GET^{BASE}/0\n${NEEDS_LOGIN}` });
    await t.barb("me.barb");
    assertResult(await t.barb("-b a.barb --each rows --keep-going"), {
      code: 1,
      stdout: idLines(range(3).filter((id) => id !== last)),
      stderr: RegExp(`^error: row ${last}: GET .* answered 401`),
    });
    const posts = server.lines.filter((line) => /^POST .\d/.test(line));
    assert.equal(posts.join(), "POST /1,POST /2,POST /3");
  });
}

scenario("it is repeated when an old token is redirected to a login page", async (t) => {
  let valid = "";
  const server = t.serve(({ path, headers }, index) => {
    if (path === "/login") return json(`{"token": "${valid = `token-${index}`}"}`);
    if (path === "/sign-in") return json("{}", 401);
    const isKnown = headers.get("authorization") === `Bearer ${valid}`;
    return isKnown ? json("{}") : json("{}", 302, { location: "/sign-in" });
  });
  t.write({ "login.barb": CACHED_LOGIN, "a.barb": `#POST^{BASE}/a\n${NEEDS_LOGIN}` });
  await t.barb("a.barb");
  valid = "none";
  assertResult(await t.barb("-b a.barb"), { stdout: "{}\n" });
  assert.equal(server.lines.slice(2).join(), "POST /a,GET /sign-in,POST /login,POST /a");
});
