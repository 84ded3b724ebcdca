import assert from "node:assert/strict";
import { assertResult, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";

const ROW = '{"name":"Some Name","password":"RowPassw0rdXY","pin_secret":"90817263"}';

for (
  const [lines, sent, isMasked] of [
    ['|"u:\\(.password)"|@base64', btoa("u:RowPassw0rdXY"), true],
    ["|.password|ascii_downcase", "rowpassw0rdxy", true],
    ['|.password + "-" + (.password|ascii_upcase)', "RowPassw0rdXY-ROWPASSW0RDXY", true],
    ["|[.[]][1]|ascii_upcase", "ROWPASSW0RDXY", true],
    ['|"\\(.pin_secret|tonumber + 1)"', "90817264", true],
    ["|$ENV.API_TOKEN|ascii_downcase", "envt0kenvalue", true],
    ["|{v:($API_TOKEN|ascii_downcase)}\n#@set A |$A.v", "envt0kenvalue", true],
    ["= x{API_TOKEN}\n#@set A |$A|ascii_downcase", "xenvt0kenvalue", true],
    ["= u:{password}\n#@set A = {A|base64}", btoa("u:RowPassw0rdXY"), true],
    ["|.name|ascii_downcase", "some name", false],
    ["|$ENV.PLAIN|ascii_upcase", "VISIBLE", false],
    ["|{p:(.password|@base64),n:(.name|ascii_upcase)}\n#@set A |$A.n", "SOME NAME", false],
    ['|if .password then "has one" else "has none" end', "has one", false],
  ] as const
) {
  scenario(`#@set A ${lines.split("\n")[0]} is ${isMasked ? "masked" : "shown"}`, async (t) => {
    let arrived: string | null = null;
    t.serve(({ headers }) => (arrived = headers.get("x-a"), json("1")));
    t.write({ "a.barb": `#GET^{BASE}/\n#@set A ${lines}\n#X-A: {A}` });
    const env = { API_TOKEN: "EnvT0kenValue", PLAIN: "visible" };
    const { code, stderr } = await t.barb("-v a.barb --each -", { stdin: ROW, env });
    const shown = /x-a: (.*)/i.exec(stderr)?.[1];
    assert.deepEqual([code, arrived, shown], [0, sent, isMasked ? "***" : sent]);
  });
}

scenario("what jq makes of a row that is a secret as a whole is masked", async (t) => {
  t.serve(() => json("1"));
  t.write({ "a.barb": "#GET^{BASE}/\n#@set A |ascii_downcase\n#X-A: {A}" });
  const { stderr } = await t.barb("-v a.barb --each - --secret ITEM", { stdin: "LineValueXY\n" });
  assert.match(stderr, /X-A: \*\*\*\n/);
});

scenario("a body of jq hides what it makes of a secret, and not the time", async (t) => {
  t.serve(() => json("1"));
  t.write({
    "a.barb": '#POST^{BASE}/\n#@body |{a:(.password|ascii_downcase),b:"\\(.name) \\(now)"}',
  });
  const { stderr } = await t.barb("-v a.barb --each -", { stdin: ROW });
  assert.match(stderr, /"a": ?"\*\*\*",[\s>]*"b": ?"Some Name \d+/);
});

scenario("a batch's filter is told to try map only if it takes no array", async (t) => {
  t.serve(() => json("1"));
  const run = (filter: string) => {
    t.write({ "a.barb": `#POST^{BASE}/\n#@body |${filter}` });
    return t.barb("-b a.barb --each - --batch 2", { stdin: ROW });
  };
  assertResult(await run("{name}"), { code: 2, stderr: /try map/ });
  for (const filter of ["map(.password|tonumber)", "[.[].name|tonumber]"]) {
    assertResult(await run(filter), { code: 2, stderr: /^(?![^]*try map)[^]*error/ });
  }
});
