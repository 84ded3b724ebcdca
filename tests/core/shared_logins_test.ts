// Shared lines that need a login of several steps do not apply to those steps.
import assert from "node:assert/strict";
import { assertResult, scenario } from "../support/scenario.ts";
import { serveSteered, suite } from "./support.ts";

const START = "#POST^{BASE}/start\n#NONCE$.id";
const TOKEN = "#POST^{BASE}/token-{NONCE}\n#TOKEN$.id";
const BEARER = "#Authorization: Bearer {TOKEN}";
const LOGGED_IN = ["/start null", "/token-start null"];

const sentTo = (server) =>
  server.requests.map(({ path, headers }) => `${path} ${headers.get("authorization")}`);

const LOGINS = {
  "two files": {
    "auth.barb": `#@needs token.barb\n${BEARER}`,
    "token.barb": `${TOKEN}\n#@needs start.barb`,
    "start.barb": START,
  },
  "two requests, joined by #@needs": {
    "auth.barb": `#@needs login.barb:token\n${BEARER}`,
    "login.barb": suite({ start: START, token: `${TOKEN}\n#@needs :start` }),
  },
  "two requests, joined by a capture": {
    "auth.barb": `#@needs login.barb:token\n${BEARER}`,
    "login.barb": suite({ start: START, token: TOKEN }),
  },
  "a whole file of two requests": {
    "auth.barb": `#@needs login.barb\n${BEARER}`,
    "login.barb": suite({ start: START, token: TOKEN }),
  },
  "two files, behind a second used file": {
    "auth.barb": "#@use inner.barb",
    "inner.barb": `#@needs token.barb\n${BEARER}`,
    "token.barb": `${TOKEN}\n#@needs start.barb`,
    "start.barb": START,
  },
};

for (const [steps, files] of Object.entries(LOGINS)) {
  scenario(`--use runs a login of ${steps}`, async (t) => {
    const server = serveSteered(t);
    t.write({
      ...files,
      "other.barb": "#GET^{BASE}/other",
      "a.barb": "#GET^{BASE}/a\n#@needs other.barb",
    });
    for (const flags of ["-j 1", "-j 4"]) {
      assertResult(await t.barb(`-bc --use auth.barb a.barb ${flags}`), { stdout: '{"id":"a"}\n' });
      assert.deepEqual(sentTo(server), [
        ...LOGGED_IN,
        "/other Bearer token-start",
        "/a Bearer token-start",
      ]);
      server.requests.length = 0;
    }
  });
}

scenario("--use logs in once for all rows of a request without a file", async (t) => {
  const server = serveSteered(t);
  t.write({ ...LOGINS["two files"], rows: "x\ny\n" });
  assertResult(await t.barb("{BASE}/{ITEM} --use auth.barb --each rows"), {
    stdout: '{"id":"x"}\n{"id":"y"}\n',
  });
  assert.deepEqual(sentTo(server), [
    ...LOGGED_IN,
    "/x Bearer token-start",
    "/y Bearer token-start",
  ]);
});

for (const argument of ["a.barb", "a.barb:me"]) {
  scenario(`a shared #@needs :token, where token needs :start, runs as ${argument}`, async (t) => {
    const server = serveSteered(t);
    t.write({
      "a.barb": suite(
        { start: START, token: `${TOKEN}\n#@needs :start`, me: `#GET^{BASE}/me\n${BEARER}` },
        "#@needs :token",
      ),
    });
    assertResult(await t.barb(`-bc ${argument}`), { stdout: /\{"id":"me"\}\n$/ });
    assert.deepEqual(sentTo(server), [...LOGGED_IN, "/me Bearer token-start"]);
  });
}

scenario("a real cycle among the steps of a login is still an error", async (t) => {
  const server = serveSteered(t);
  t.write({
    ...LOGINS["two files"],
    "start.barb": `${START}\n#@needs token.barb`,
    "a.barb": "#GET^{BASE}/a",
    "b.barb": suite(
      { start: `${START}\n#@needs :token`, token: `${TOKEN}\n#@needs :start`, me: "#GET^{BASE}/" },
      "#@needs :token",
    ),
  });
  assertResult(await t.barb("--use auth.barb a.barb"), { code: 2, stderr: /cycle/ });
  assertResult(await t.barb("b.barb"), { code: 2, stderr: /cycle/ });
  assert.deepEqual(server.lines, []);
});
