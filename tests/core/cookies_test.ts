import assert from "node:assert/strict";
import { assertResult, type Scenario, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";
import { range } from "../support/users.ts";
import { cookiesOf, jsonLines, pathsOf, serveSteered, suite } from "./support.ts";

const USERS = range(12).map((number) => `u${number}`);
const ROWS = jsonLines(USERS.map((who) => ({ who })));
const JAR = "# Netscape HTTP Cookie File\n127.0.0.1\tFALSE\t/\tFALSE\t0\tsaved\t1\n";

/** What each row must have sent to `/PATH/USER`. */
function perRow(path: string, cookies: (who: string) => string) {
  return Object.fromEntries(USERS.map((who) => [`/${path}/${who}`, cookies(who)]));
}

async function passes(t: Scenario, args: string) {
  assertResult(await t.barb(`-bc ${args}`), { stdout: /^(?:\{.*\}\n)+$/ });
}

function savedCookies(t: Scenario) {
  return t.read("jar.txt").split("\n").filter((line) => line.includes("\t"))
    .map((line) => line.split("\t").slice(-2).join("=")).sort();
}

const ROW_LOGINS = {
  "a dependency": (login) => ({
    "login.barb": `#POST^${login}`,
    "a.barb": "#GET^{BASE}/me/{who}\n#@needs login.barb",
  }),
  "a request of its suite": (login) => ({
    "a.barb": suite({ login: `#POST^${login}`, me: "#GET^{BASE}/me/{who}" }),
  }),
  "a request of its .http file": (login) => ({
    "a.http": `POST ${login}\n\n###\nGET {BASE}/me/{who}\n`.replace(/\{\w+\}/g, "{$&}"),
  }),
};

for (const [place, filesFor] of Object.entries(ROW_LOGINS)) {
  for (const how of ["set", "offer"]) {
    const when = how === "set" ? "always" : "only if none came";
    scenario(`a row stays the user of ${place}, with a cookie set ${when}`, async (t) => {
      const server = serveSteered(t);
      const files = filesFor(`{BASE}/login/{who}?gather=4&${how}=sid:{who}`);
      t.write({ ...files, rows: ROWS });
      assertResult(await t.barb(`-bc --each rows -j 4 ${Object.keys(files).at(-1)}`), {
        stdout: /"me\/u1"[^]*"me\/u12"/,
      });
      assert.deepEqual(cookiesOf(server), {
        ...perRow("login", () => ""),
        ...perRow("me", (who) => `sid=${who}`),
      });
    });
  }
}

scenario("a row's jar passes through all its files, and to its clean-up", async (t) => {
  const server = serveSteered(t);
  t.write({
    "in.barb": "#POST^{BASE}/in/{who}?gather=4&set=sid:{who}\n#@cleanup out.barb",
    "me.barb": "#GET^{BASE}/me/{who}?set=seen:{who}",
    "out.barb": "#DELETE^{BASE}/out/{who}",
    rows: ROWS,
  });
  await passes(t, "--each rows -j 4 in.barb me.barb");
  assert.deepEqual(cookiesOf(server), {
    ...perRow("in", () => ""),
    ...perRow("me", (who) => `sid=${who}`),
    ...perRow("out", (who) => `seen=${who} sid=${who}`),
  });
});

scenario("a row starts from the --cookies file and its shared dependencies", async (t) => {
  const server = serveSteered(t);
  t.write({
    "start.barb": "#GET^{BASE}/start?set=csrf:1",
    "login.barb": "#POST^{BASE}/login?set=sid:shared\n#@needs start.barb\n#@cleanup out.barb",
    "out.barb": "#DELETE^{BASE}/out",
    "a.barb": suite({
      first: "#GET^{BASE}/first/{who}?set=sid:{who}",
      second: "#GET^{BASE}/second/{who}",
    }, "#@needs login.barb"),
    "jar.txt": JAR,
    rows: ROWS,
  });
  await passes(t, "--each rows -j 4 a.barb --cookies jar.txt");
  assert.deepEqual(cookiesOf(server), {
    "/start": "saved=1",
    "/login": "csrf=1 saved=1",
    ...perRow("first", () => "csrf=1 saved=1 sid=shared"),
    ...perRow("second", (who) => `csrf=1 saved=1 sid=${who}`),
    "/out": "csrf=1 saved=1 sid=shared",
  });
  assert.equal(server.requests.length, 3 + 2 * USERS.length);
});

scenario("at -j 1 one jar passes from row to row and from file to file", async (t) => {
  const server = serveSteered(t);
  t.write({
    "row.barb": "#GET^{BASE}/row/{ITEM}?set=sid:{ITEM}",
    "a.barb": suite({ one: "#GET^{BASE}/a?set=a:1" }),
    "b.barb": "#GET^{BASE}/b?set=b:1",
    "c.query": "BASE =\n\nGET {BASE}/c?set=c:1\n",
    "d.http": "GET {{BASE}}/d\n",
  });
  assert.equal((await t.barb("--each - row.barb", { stdin: "x\ny\nz\n" })).code, 0);
  await passes(t, "-j 1 --rate 0 a.barb b.barb c.query d.http");
  assert.deepEqual(cookiesOf(server), {
    "/row/x": "",
    "/row/y": "sid=x",
    "/row/z": "sid=y",
    "/a": "",
    "/b": "a=1",
    "/c": "a=1 b=1",
    "/d": "a=1 b=1 c=1",
  });
});

scenario("suites side by side each keep their own user, also in clean-ups", async (t) => {
  const server = serveSteered(t);
  const visit = (who, other) =>
    suite({
      login: `#POST^{BASE}/login/${who}?set=sid:${who}\n#@cleanup :out`,
      wait: `#GET^{BASE}/wait/${who}?after=/wait/${other}`,
      me: `#GET^{BASE}/me/${who}`,
      out: `#DELETE^{BASE}/out/${who}`,
    });
  t.write({ "a.barb": visit("ann", "bob"), "b.barb": visit("bob", "ann") });
  await passes(t, "-j 4 a.barb b.barb");
  assert.deepEqual(cookiesOf(server, /^\/(?:me|out)/), {
    "/me/ann": "sid=ann",
    "/me/bob": "sid=bob",
    "/out/ann": "sid=ann",
    "/out/bob": "sid=bob",
  });
});

scenario(".http files side by side each keep their own user", async (t) => {
  const server = serveSteered(t);
  const visit = (who, other) =>
    [`login/${who}?set=sid:${who}`, `wait/${who}?after=/wait/${other}`, `me/${who}`]
      .map((path) => `###\nGET {{BASE}}/${path}\n`).join("\n");
  t.write({ "a.http": visit("ann", "bob"), "b.http": visit("bob", "ann") });
  await passes(t, "-j 4 a.http b.http");
  assert.deepEqual(cookiesOf(server, /^\/me/), { "/me/ann": "sid=ann", "/me/bob": "sid=bob" });
});

scenario("files side by side have the cookies of the login that each needs", async (t) => {
  const server = serveSteered(t);
  t.write({
    "ann.barb": "#POST^{BASE}/ann?set=sid:ann",
    "bob.barb": "#POST^{BASE}/bob?set=sid:bob&after=/a",
    "wait.barb": "#GET^{BASE}/wait?after=/b",
    "a.barb": "#GET^{BASE}/a\n#@needs ann.barb",
    "b.barb": "#GET^{BASE}/b\n#@needs bob.barb",
    "c.barb": "#GET^{BASE}/c\n#@needs ann.barb\n#@needs wait.barb",
    "d.barb": "#GET^{BASE}/d\n#@needs wait.barb",
  });
  await passes(t, "-j 8 a.barb b.barb c.barb d.barb");
  assert.deepEqual(cookiesOf(server, /^\/.$/), {
    "/a": "sid=ann",
    "/b": "sid=bob",
    "/c": "sid=ann",
    "/d": "",
  });
});

scenario("cookies come with captures and needs at any depth", async (t) => {
  const server = serveSteered(t);
  t.write({
    "start.barb": "#GET^{BASE}/start?set=start:1",
    "a.barb": "#GET^{BASE}/a?set=a:1\n#@needs start.barb\n#A$.id",
    "b.barb": "#GET^{BASE}/b?set=b:1&with={A}\n#B$.id",
    "c.barb": "#GET^{BASE}/c?with={B}",
    "jar.txt": JAR,
  });
  await passes(t, "-j 4 a.barb b.barb c.barb --cookies jar.txt");
  assert.deepEqual(cookiesOf(server), {
    "/start": "saved=1",
    "/a": "saved=1 start=1",
    "/b": "a=1 saved=1 start=1",
    "/c": "a=1 b=1 saved=1 start=1",
  });
});

scenario("of two cookies of one name, the later in the plan wins, not in time", async (t) => {
  const server = serveSteered(t);
  t.write({
    "a.barb": "#GET^{BASE}/a?set=sid:a&after=/c\n#A$.id",
    "b.barb": "#GET^{BASE}/b?set=sid:b\n#B$.id",
    "c.barb": "#GET^{BASE}/c?with={B}",
    "d.barb": "#GET^{BASE}/d?with={B}{A}",
  });
  await passes(t, "-j 4 a.barb b.barb c.barb d.barb");
  assert.equal(cookiesOf(server)["/d"], "sid=b");
});

scenario("a cookie that a dependency takes back stays gone", async (t) => {
  const server = serveSteered(t);
  t.write({
    "in.barb": "#GET^{BASE}/in?set=sid:1&set=kept:1",
    "out.barb": "#GET^{BASE}/out?set=sid:%3BMax-Age=0&set=saved:%3BMax-Age=0\n#@needs in.barb",
    "a.barb": "#GET^{BASE}/a\n#@needs out.barb",
    "jar.txt": JAR,
  });
  await passes(t, "-j 4 a.barb --cookies jar.txt");
  assert.deepEqual([cookiesOf(server)["/a"], savedCookies(t)], ["kept=1", ["kept=1"]]);
});

scenario("a cookie that a dependency gets on a redirect is passed on", async (t) => {
  const server = t.serve(({ path }) =>
    path === "/in" ? json("{}", 303, { location: "/home", "set-cookie": "sid=1" }) : json("{}")
  );
  t.write({ "in.barb": "#POST^{BASE}/in", "a.barb": "#GET^{BASE}/a\n#@needs in.barb" });
  await passes(t, "-j 4 a.barb");
  assert.deepEqual(cookiesOf(server), { "/in": "", "/home": "sid=1", "/a": "sid=1" });
});

scenario("a dependency of several suites is sent with the cookies of neither", async (t) => {
  const server = serveSteered(t);
  const visit = (who) =>
    suite({
      login: `#POST^{BASE}/login/${who}?set=sid:${who}&gather=2`,
      me: `#GET^{BASE}/me/${who}\n#@needs both.barb`,
    });
  t.write({
    "a.barb": visit("ann"),
    "b.barb": visit("bob"),
    "both.barb": "#GET^{BASE}/both?set=both:1",
  });
  await passes(t, "-j 4 a.barb b.barb");
  assert.deepEqual(cookiesOf(server, /^\/(?:me|both)/), {
    "/both": "",
    "/me/ann": "both=1 sid=ann",
    "/me/bob": "both=1 sid=bob",
  });
});

scenario("the clean-up of a dependency has its owner's jar", async (t) => {
  const server = serveSteered(t);
  t.write({
    "make.barb": "#POST^{BASE}/make?set=sid:maker\n#@cleanup drop.barb",
    "drop.barb": "#DELETE^{BASE}/drop",
    "a.barb": "#GET^{BASE}/a?set=sid:other\n#@needs make.barb",
  });
  await passes(t, "-j 4 a.barb");
  assert.deepEqual(cookiesOf(server), { "/make": "", "/a": "sid=maker", "/drop": "sid=maker" });
});

scenario(".query and .wapiq files beside others have their own jars", async (t) => {
  const server = serveSteered(t);
  t.write({
    "a.barb": suite({ in: "#GET^{BASE}/a1?set=a:1", next: "#GET^{BASE}/a2" }),
    "b.query": "BASE =\n\nGET {BASE}/b1?set=b:1\n\nGET {BASE}/b2\n",
    "c.wapiq": `"Api" API { path \`$<BASE>\` };
      "in" GET { path \`c1\` query [\`set\`] };
      "Thing" MAP "Api" { "in" { "id" \`id\` } };
      /in FOR Thing WHERE set \`c:1\`;`,
    "d.barb": "#GET^{BASE}/d",
    "jar.txt": JAR,
  });
  await passes(t, "-j 2 --rate 0 a.barb b.query c.wapiq d.barb --cookies jar.txt");
  assert.deepEqual(cookiesOf(server, /^\/(?:a2|b1|c1|d)/), {
    "/a2": "a=1 saved=1",
    "/b1": "saved=1",
    "/c1": "saved=1",
    "/d": "saved=1",
  });
  assert.doesNotMatch(cookiesOf(server)["/b2"], /[ac]=/);
  assert.deepEqual(savedCookies(t), ["a=1", "b=1", "c=1", "saved=1"]);
});

scenario("the --cookies file gets the cookies of all rows, failed ones too", async (t) => {
  serveSteered(t);
  t.write({
    "in.barb": "#GET^{BASE}/in?set=in:1",
    "a.barb": "#GET^{BASE}/a?set=c{ITEM}:1&status={ITEM}\n#@needs in.barb",
    "jar.txt": JAR,
  });
  const args = "--each - --input lines -j 4 a.barb --keep-going --cookies jar.txt";
  assert.equal((await t.barb(args, { stdin: "200\n500\n201\n" })).code, 1);
  assert.deepEqual(savedCookies(t), ["c200=1", "c201=1", "c500=1", "in=1", "saved=1"]);
});

scenario("a file that leaves a saved cookie alone does not undo another's change", async (t) => {
  const server = serveSteered(t);
  t.write({
    "a.barb": suite({ change: "#GET^{BASE}/change?set=saved:2", next: "#GET^{BASE}/next" }),
    "b.barb": "#GET^{BASE}/b?after=/next&set=b:1",
    "jar.txt": JAR,
  });
  await passes(t, "-j 4 a.barb b.barb --cookies jar.txt");
  assert.deepEqual([pathsOf(server).length, savedCookies(t)], [3, ["b=1", "saved=2"]]);
});
