// What --curl makes of the options that are about logins and the wire, judged by curl itself.
import assert from "node:assert/strict";
import { assertResult, needing, type Scenario, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";

const curl = (t: Scenario, args: string) => t.shell(`eval "$(barb --curl ${args}) -sS"`);

scenario("curl reads and writes the file of --cookies, and sends each cookie once", async (t) => {
  const server = t.serve((_, index) => json("1", 200, { "set-cookie": `visit=${index}` }));
  t.write({ "first.barb": "#GET^{BASE}/", "a.barb": "#GET^{BASE}/\n#@needs first.barb" });
  for (const [index, jar] of ["jar.txt", "a=b.txt"].entries()) {
    assertResult(await curl(t, `--cookies ${jar} a.barb`), { stdout: "1" });
    assertResult(await t.barb(`-b --cookies ${jar} first.barb`), { stdout: /^1/ });
    const sent = server.requests.slice(-3).map(({ headers }) => headers.get("cookie"));
    assert.deepEqual(sent, [null, `visit=${index * 3}`, `visit=${index * 3 + 1}`]);
  }
}, needing("curl"));

scenario("curl leaves out what #@omit does, and keeps to --http1.1", async (t) => {
  const server = t.serve(() => json("1"));
  const names = ["User-Agent", "Accept", "Accept-Language", "Accept-Encoding", "Content-Type"];
  t.write({ "a.barb": `#POST^{BASE}/\n${names.map((it) => `#@omit ${it}\n`).join("")}\ntext` });
  assertResult(await t.barb("-b a.barb"), { stdout: /^1/ });
  assertResult(await curl(t, "a.barb"), { stdout: "1" });
  const [own, curls] = server.requests.map(({ headers }) => [...headers.keys()]);
  assert.deepEqual([own, curls], Array(2).fill(["content-length", "host"]));
  assertResult(await t.barb("--curl --http1.1 a.barb"), { stdout: / --http1\.1\b/ });
}, needing("curl"));

scenario("curl sends a part's type with its text", async (t) => {
  const server = t.serve(() => json("1"));
  t.env.TEXT = '@a;type=b "c" \\ ,';
  t.write({ "a.barb": "#POST^{BASE}/\n#@part note={TEXT};type=text/markdown" });
  assertResult(await curl(t, "a.barb"), { stdout: "1" });
  assert.ok(server.requests[0].body.includes(`text/markdown\r\n\r\n${t.env.TEXT}\r\n--`));
}, needing("curl"));
