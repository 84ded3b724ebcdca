import assert from "node:assert/strict";
import { until } from "../support/process.ts";
import { assertResult, scenario } from "../support/scenario.ts";
import { json, routes } from "../support/server.ts";
import {
  idLines,
  idOf,
  LOGIN,
  NEEDS_LOGIN,
  range,
  serveWithLogin,
  USER,
  user,
} from "../support/users.ts";

scenario("each row is one request and one compact line, with no status lines", async (t) => {
  const server = t.serve(user);
  t.write({ "user.barb": USER, "rows.json": '[{"id": 3},\n {"id": 1}]' });
  assertResult(await t.barb("--each rows.json user.barb"), { stdout: idLines([3, 1]) });
  assert.deepEqual(server.lines, ["GET /users/3", "GET /users/1"]);
});

scenario("one barb feeds another through a pipe", async (t) => {
  t.serve((request) => request.path === "/users" ? json('[{"id":1},{"id":2}]') : user(request));
  t.write({ "user.barb": USER, "users.barb": "#GET^{BASE}/users\n" });
  const piped = await t.shell("barb -b users.barb | barb --each - -j 16 user.barb -f '$.id'");
  assertResult(piped, { stdout: "1\n2\n" });
});

scenario("ITEM is the whole row, and reaches nested fields with their digits", async (t) => {
  const server = t.serve(() => json("{}"));
  const row = '{"id":9007199254740993,"a":{"b":["x y",2.50]}}';
  t.write({ "a.barb": "#PUT^{BASE}/{id}?b={ITEM.a.b[0]}&c={ITEM.a.b.1}\n\n$<ITEM>\n" });
  assertResult(await t.barb("--each - a.barb", { stdin: row }), { stdout: "{}\n" });
  assert.deepEqual(server.lines, ["PUT /9007199254740993?b=x%20y&c=2.50"]);
  assert.equal(server.requests[0].body, row);
});

scenario("a field matches exactly first, then in any letter case", async (t) => {
  const server = t.serve(user);
  t.write({ "user.barb": USER });
  await t.barb("--each - user.barb", { stdin: '{"ID":1,"id":2} {"Id":3}' });
  assert.deepEqual(server.lines, ["GET /users/2", "GET /users/3"]);
});

scenario("a row's value stays text in the URL and in a JSON body", async (t) => {
  const server = t.serve(() => json("{}"));
  t.write({ "a.barb": '#POST^{BASE}/?q={ITEM}\n\n{"q": "$<ITEM>"}\n' });
  await t.barb("--each - a.barb", { stdin: 'a&b="{BASE}"\n' });
  assert.equal(server.requests[0].url.searchParams.get("q"), 'a&b="{BASE}"');
  assert.deepEqual(JSON.parse(server.requests[0].body), { q: 'a&b="{BASE}"' });
});

scenario("a row never overrides --var, the environment, .env or a capture", async (t) => {
  const { server } = serveWithLogin(t);
  t.write({
    "user.barb": USER,
    "dotenv/user.barb": USER,
    "dotenv/.env": "id=2\n",
    "login.barb": LOGIN,
    "private.barb": USER + NEEDS_LOGIN,
    "rows.json": '{"id":1,"TOKEN":"x"}',
  });
  const clash = { code: 2, stderr: /id is set both by the row and by --var[^]*\{ITEM\.id\}/ };
  assertResult(await t.barb("--each rows.json user.barb --var id=2"), clash);
  assertResult(await t.barb("--each rows.json user.barb", { env: { id: "2" } }), clash);
  assertResult(await t.barb("--each rows.json dotenv/user.barb"), clash);
  assertResult(await t.barb("--each rows.json private.barb"), {
    code: 2,
    stderr: /TOKEN is set both by the row and by a capture/,
  });
  assert.deepEqual(server.lines, []);
});

scenario("a later row cannot send the request to another server", async (t) => {
  const [server, other] = [t.serve(user), t.serve(user)];
  t.write({ "user.barb": USER });
  const stdin = `{"id":1}\n{"id":2,"BASE":"${other.url}"}\n{"id":3,"base":"${other.url}"}\n`;
  assertResult(await t.barb("--each - user.barb --keep-going", { stdin }), {
    code: 2,
    stdout: idLines([1, 3]),
    stderr: /row 2: BASE is set both/,
  });
  assert.deepEqual([server.lines.length, other.lines], [2, []]);
});

scenario("ITEM.name is the row's field whatever else is set", async (t) => {
  const server = t.serve(user);
  t.write({ "a.barb": "#GET^{BASE}/users/{ITEM.id}\n" });
  await t.barb("--each - a.barb --var id=9", { stdin: '{"id":1,"HOME":"unused"}' });
  assert.deepEqual(server.lines, ["GET /users/1"]);
});

scenario("a missing, null or empty field never shortens a path", async (t) => {
  const server = t.serve(user);
  t.write({ "a.barb": "#DELETE^{BASE}/users/{id}\n" });
  const stdin = '{"idd":1}\n{"id":null}\n{"id":""}\n{"id":".."}\n{"id":5}\n';
  assertResult(await t.barb("--each - a.barb --keep-going", { stdin }), {
    code: 2,
    stdout: idLines([5]),
    stderr:
      /row 1: the variable id is not set[^]*did you mean idd[^]*row 2: [^]*row 3: [^]*row 4: /,
  });
  assert.deepEqual(server.lines, ["DELETE /users/5"]);
});

scenario("a dependency runs once for all rows", async (t) => {
  const { logins } = serveWithLogin(t);
  t.write({ "login.barb": LOGIN, "user.barb": USER + NEEDS_LOGIN });
  const stdin = idLines(range(40));
  assertResult(await t.barb("--each - -j 16 user.barb", { stdin }), { stdout: stdin });
  assert.equal(logins(), 1);
});

scenario("a dependency that uses a row's field runs for each row", async (t) => {
  const server = t.serve(routes({
    "/login": ({ body }) => json(`{"token": "for-${JSON.parse(body).password}"}`),
    "/me": ({ headers }) => json(JSON.stringify(headers.get("authorization"))),
  }));
  t.write({ "login.barb": LOGIN, "me.barb": `#GET^{BASE}/me\n${NEEDS_LOGIN}` });
  const stdin = '{"PASSWORD":"a"}{"PASSWORD":"b"}';
  assertResult(await t.barb("--each - -j 2 me.barb", { stdin }), {
    stdout: '"Bearer for-a"\n"Bearer for-b"\n',
  });
  assert.equal(server.lines.length, 4);
});

scenario("a capture reaches the row's next file, and no other row", async (t) => {
  const server = t.serve((request) => request.path.includes("users") ? user(request) : json("0"));
  t.write({
    "a.barb": "#GET^{BASE}/users/{id}?last={SEEN:-none}\n#SEEN$.id\n",
    "b.barb": "#GET^{BASE}/posts/{SEEN}\n",
  });
  assertResult(await t.barb("--each - a.barb b.barb", { stdin: idLines([1, 2]) }), {
    stdout: '{"id":1}\n0\n{"id":2}\n0\n',
  });
  assert.deepEqual(server.requests.map(({ path }) => path), [
    "/users/1?last=none",
    "/posts/1",
    "/users/2?last=none",
    "/posts/2",
  ]);
});

for (const [input, header, row] of [["json", "", '{"id":#}\n'], ["csv", "id\n", "#\n"]]) {
  scenario(`a ${input} row is answered before the next has been written`, async (t) => {
    t.serve(user);
    t.write({ "user.barb": USER });
    const running = t.start(`--each - --input ${input} user.barb`);
    await running.send(header);
    for (const id of range(3)) {
      await running.send(row.replace("#", String(id)));
      await until(() => running.stdout === idLines(range(id)));
    }
    await running.endInput();
    assertResult(await running.result, { stdout: idLines(range(3)) });
  });
}

scenario("-j keeps that many in flight, and prints in input order", async (t) => {
  const waiting: (() => void)[] = [];
  let most = 0;
  t.serve(async (request) => {
    await new Promise<void>((release) => {
      most = Math.max(most, waiting.push(release));
      // The pause lets a fifth request show itself. The answers then go out last first.
      if (waiting.length === 4) setTimeout(() => waiting.splice(0).reverse().map((it) => it()), 30);
    });
    return user(request);
  });
  t.write({ "user.barb": USER });
  const stdin = idLines(range(12));
  assertResult(await t.barb("--each - -j 4 user.barb", { stdin }), { stdout: stdin });
  assert.equal(most, 4);
});

scenario("rows run only a bounded way ahead of a slow one", async (t) => {
  const slow = Promise.withResolvers<void>();
  const server = t.serve(async (request) => {
    if (idOf(request) === 1) await slow.promise;
    return user(request);
  });
  t.write({ "user.barb": USER, "rows.json": idLines(range(2000)) });
  const running = t.start("--each rows.json -j 16 user.barb");
  await until(() => server.requests.length > 1000);
  for (let seen = 0; seen < (seen = server.requests.length);) {
    await new Promise((resolve) => setTimeout(resolve, 200));
  }
  assert.ok(server.requests.length < 1100);
  assert.equal(running.stdout, "");
  slow.resolve();
  assertResult(await running.result, { stdout: idLines(range(2000)) });
});

scenario("no rows send nothing, not even the login", async (t) => {
  const { server } = serveWithLogin(t);
  t.write({ "login.barb": LOGIN, "user.barb": USER + NEEDS_LOGIN, "rows.csv": "id\n" });
  for (const stdin of ["", "[]"]) assertResult(await t.barb("--each - user.barb", { stdin }), {});
  assertResult(await t.barb("--each rows.csv user.barb"), {});
  assert.deepEqual(server.lines, []);
});

scenario("-j runs files side by side, and prints in command-line order", async (t) => {
  const second = Promise.withResolvers<void>();
  const { server } = serveWithLogin(t, async (request) => {
    if (idOf(request) === 1) await second.promise;
    else second.resolve();
    return user(request);
  });
  const file = (id: number) => `#GET^{BASE}/users/${id}\n${NEEDS_LOGIN}`;
  t.write({ "login.barb": LOGIN, "a.barb": file(1), "b.barb": file(2) });
  assertResult(await t.barb("-bc -j 4 a.barb b.barb"), { stdout: idLines([1, 2]) });
  assert.equal(server.lines.length, 3);
});

scenario("under -j a file waits for the capture that it uses", async (t) => {
  const third = Promise.withResolvers<void>();
  const server = t.serve(async (request) => {
    if (idOf(request) === 7) await third.promise;
    else third.resolve();
    return user(request);
  });
  t.write({
    "a.barb": "#GET^{BASE}/a/7\n#ID$.id\n",
    "b.barb": "#GET^{BASE}/b/{ID:-0}\n",
    "c.barb": "#GET^{BASE}/c/3\n",
  });
  assertResult(await t.barb("-bc -j 3 a.barb b.barb c.barb"), { stdout: idLines([7, 7, 3]) });
  assert.equal(server.lines.at(-1), "GET /b/7");
});

scenario("row options are refused where they mean nothing", async (t) => {
  t.write({ "a.barb": USER, "a.query": "x = 1\n", "rows.txt": "1\n" });
  const refusals = {
    "a.barb --failed f": /--failed works on rows/,
    "a.barb --input csv": /--input works on rows/,
    "a.barb --each none.csv --var BASE=http://127.0.0.1:1": /none\.csv/,
    "a.query --each rows.txt": /--each works on \.barb and \.http files/,
    "- --each -": /standard input/,
  };
  for (const [args, stderr] of Object.entries(refusals)) {
    assertResult(await t.barb(args, { stdin: USER }), { code: 2, stderr });
  }
});
