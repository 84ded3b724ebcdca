import assert from "node:assert/strict";
import { AUTHORITY, certify, SERVER } from "../http/certificates.ts";
import { assertResult, type Scenario, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";
import { NEEDS_LOGIN } from "../support/users.ts";
import { jsonLines } from "./support.ts";

const LOGIN = "#POST^{BASE}/login\n#@cache 50m\n#TOKEN$.token\n";
const ME = `#GET^{BASE}/me\n${NEEDS_LOGIN}#$.as`;

/** A login gets the token of the user in its body or cookie, and /me tells whose token came. */
function serveTokens(t: Scenario, options = {}) {
  const server = t.serve(({ url, body, headers }) => {
    if (url.pathname === "/start") return json("{}", 200, { "set-cookie": `sid=${body}` });
    const token = /alice|bobby/.exec(body + headers.get("cookie"))?.[0] ?? "nobody";
    if (url.pathname === "/login") return json(JSON.stringify({ token }));
    return json(JSON.stringify({ as: headers.get("authorization")?.replace("Bearer ", "") }));
  }, options);
  t.write({ "me.barb": ME });
  return () => server.lines.filter((line) => line === "POST /login").length;
}

async function assertRunsAs(t: Scenario, who: string, flags = "") {
  assertResult(await t.barb(`-br me.barb ${flags}`.trim()), { stdout: `${who}\n` });
}

for (
  const lines of [
    "#@body creds.json",
    "#@body {CREDS:-creds.json}",
    "#@form who=@creds.json",
    "#@part note=hi;type=text/plain\n#@form other=@other.txt\n#@form who=@creds.json",
  ]
) {
  scenario(`the key covers the content of ${lines.replaceAll("\n", ", ")}`, async (t) => {
    const logins = serveTokens(t);
    t.write({ "login.barb": LOGIN + lines, "other.txt": "x" });
    for (const who of ["alice", "alice", "bobby", "alice"]) {
      // Neither the size nor the time tells the files apart.
      t.write({ "creds.json": `{"user":"${who}"}` });
      Deno.utimeSync(t.path("creds.json"), 1e9, 1e9);
      await assertRunsAs(t, who);
    }
    assert.equal(logins(), 2);
  });
}

scenario("the key covers the end of a large file, and not the time of its writing", async (t) => {
  const logins = serveTokens(t);
  t.write({ "login.barb": `${LOGIN}#@body creds.txt` });
  for (const [index, who] of ["alice", "bobby", "bobby"].entries()) {
    t.write({ "creds.txt": " ".repeat(3_000_000) + who });
    Deno.utimeSync(t.path("creds.txt"), 1e9 + index, 1e9 + index);
    await assertRunsAs(t, who);
  }
  assert.equal(logins(), 2);
});

scenario("the key covers the files that a .barb file names by a row's field", async (t) => {
  const logins = serveTokens(t);
  t.write({ "login.barb": `${LOGIN}#@body users/{ITEM}.json`, rows: "a\nb\n" });
  t.write({ "users/a.json": '"alice"', "users/b.json": '"bobby"' });
  await assertRunsAs(t, "alice\nbobby", "--each rows");
  t.write({ "users/a.json": '"bobby"' });
  await assertRunsAs(t, "bobby\nbobby", "--each rows");
  assert.ok(logins() <= 3);
});

scenario("another certificate in the same --cert file is a miss", async (t) => {
  const logins = serveTokens(t, { cert: SERVER.cert, key: SERVER.key });
  t.write({ "login.barb": LOGIN, "ca.pem": AUTHORITY.cert });
  const [alice, bobby] = ["alice", "bobby"].map((name) => certify(name, { issuer: AUTHORITY }));
  const counts = [];
  for (const { key, cert } of [alice, alice, bobby, bobby]) {
    t.write({ "me.pem": key + cert });
    await assertRunsAs(t, "nobody", "--cacert ca.pem --cert me.pem");
    counts.push(logins());
  }
  assert.deepEqual(counts, [1, 1, 2, 2]);
});

for (const jobs of [1, 4]) {
  scenario(`a login by a dependency's cookie is kept for each user, at -j ${jobs}`, async (t) => {
    const logins = serveTokens(t);
    t.write({
      "start.barb": "#POST^{BASE}/start\n#Content-Type: text/plain\n\n$<WHO>",
      "between.barb": "#GET^{BASE}/between\n#@needs start.barb",
      "login.barb": `${LOGIN}#@needs between.barb`,
    });
    for (const who of ["alice", "bobby", "alice"]) {
      await assertRunsAs(t, who, `-j ${jobs} --var WHO=${who}`);
    }
    assert.equal(logins(), 2);
  });

  scenario(`and for the user of each row, at -j ${jobs}`, async (t) => {
    serveTokens(t);
    t.write({
      "start.barb": "#POST^{BASE}/start\n#Content-Type: text/plain\n\n$<who>",
      "login.barb": `${LOGIN}#@needs start.barb`,
      rows: jsonLines([{ who: "alice" }, { who: "bobby" }]),
    });
    await assertRunsAs(t, "alice\nbobby", `-j ${jobs} --each rows`);
    await assertRunsAs(t, "alice\nbobby", `-j ${jobs} --each rows`);
  });
}

scenario("a login by the cookie of a dependency beside it is kept for each user", async (t) => {
  const logins = serveTokens(t);
  t.write({
    "start.barb": "#POST^{BASE}/start\n#Content-Type: text/plain\n\n$<who>",
    "login.barb": LOGIN,
    "me.barb": `#@needs start.barb\n${ME}`,
  });
  for (const who of ["alice", "bobby", "alice"]) {
    await assertRunsAs(t, who, `--var who=${who}`);
  }
  assert.equal(logins(), 2);
});

scenario("a login by the cookie of an earlier file is kept for each user", async (t) => {
  const logins = serveTokens(t);
  t.write({
    "start.barb": "#POST^{BASE}/start\n#Content-Type: text/plain\n\n$<WHO>",
    "login.barb": LOGIN,
  });
  for (const who of ["alice", "bobby", "alice"]) {
    const result = await t.barb(`-br start.barb me.barb --var WHO=${who}`);
    assertResult(result, { stdout: `{}\n${who}\n` });
  }
  assert.equal(logins(), 2);
});

scenario("a login by the cookies of a file is not used with another file", async (t) => {
  const logins = serveTokens(t);
  const jar = (who) => `127.0.0.1\tFALSE\t/\tFALSE\t0\tsid\t${who}\n`;
  t.write({ "login.barb": LOGIN, "alice.txt": jar("alice"), "bobby.txt": jar("bobby") });
  for (const who of ["alice", "alice", "bobby"]) await assertRunsAs(t, who, `--cookies ${who}.txt`);
  assert.equal(logins(), 2);
});

scenario("a session cookie that is new in each run does not spoil the key", async (t) => {
  const server = t.serve(({ path }, index) =>
    path === "/start"
      ? json("{}", 200, { "set-cookie": `sid=session-${index}` })
      : json('{"token":"alice","as":"alice"}')
  );
  t.write({
    "start.barb": "#POST^{BASE}/start",
    "login.barb": `${LOGIN}#@needs start.barb`,
    "me.barb": ME,
  });
  await assertRunsAs(t, "alice");
  await assertRunsAs(t, "alice");
  assert.equal(server.lines.filter((line) => line === "POST /login").length, 1);
});

for (const capture of ['|.tokens["{User ID}"]', "$.tokens['{User ID}']", '|.tokens["{who}"]']) {
  scenario(`the key covers the column in the capture ${capture}`, async (t) => {
    t.serve(({ path, headers }) =>
      path === "/login"
        ? json('{"tokens":{"a":"alice","b":"bobby"}}')
        : json(JSON.stringify({ as: headers.get("authorization")?.replace("Bearer ", "") }))
    );
    t.write({
      "login.barb": `#POST^{BASE}/login\n#@cache 50m\n#TOKEN${capture}`,
      "me.barb": ME,
      "rows.csv": "User ID,who\na,a\nb,b\n",
    });
    await assertRunsAs(t, "alice\nbobby", "--each rows.csv");
    await assertRunsAs(t, "alice\nbobby", "--each rows.csv");
  });
}

for (const flags of ["-j 1", "-j 4", "-j 1 --each rows", "-j 4 --each rows"]) {
  scenario(`a renewed login's cookie reaches the second attempt, with ${flags}`, async (t) => {
    let session = 0;
    const server = t.serve(({ path, headers }) => {
      if (path === "/login") {
        return json(`{"token":"t${++session}"}`, 200, { "set-cookie": `sid=s${session}` });
      }
      const sent = `${headers.get("authorization")} ${headers.get("cookie")}`;
      return sent === `Bearer t${session} sid=s${session}` ? json('{"as":"ok"}') : json("{}", 401);
    });
    t.write({ "login.barb": LOGIN, "me.barb": ME, rows: "a\nb\nc\nd\ne\nf\n" });
    await assertRunsAs(t, "ok", "--cookies jar.txt");
    session++;
    const expected = Array(flags.includes("rows") ? 6 : 1).fill("ok").join("\n");
    await assertRunsAs(t, expected, `--cookies jar.txt ${flags}`);
    assert.equal(server.lines.filter((line) => line === "POST /login").length, 2);
    assert.match(t.read("jar.txt"), /\tsid\ts3$/m);
  });
}
