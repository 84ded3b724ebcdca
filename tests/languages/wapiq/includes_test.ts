import assert from "node:assert/strict";
import { assertResult, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";
import { BY_ID, queriesFor } from "./shop.ts";

const ONE_ROW = '{"0":[{"id":1}]}\n';

scenario("included definitions are visible, and included queries are not run", async (t) => {
  const server = t.serve(() => json('{"id":1}'));
  t.write({
    "api/main.wapiq": '# shared\n^Common\n^"sub dir/Deep";\n' + queriesFor("main"),
    "api/Common.wapiq": "^main\n^../api/Common.wapiq\n^sub/Base" + "\n" + queriesFor("included"),
    "api/sub dir/Deep.wapiq": "^../sub/Base",
    "api/sub/Base.wapiq": BY_ID,
    "Common.wapiq": "the one beside the including file comes first",
  });
  assertResult(await t.barb("-bc api/main.wapiq"), { stdout: ONE_ROW });
  assert.deepEqual(server.lines, ["GET /main"]);
});

scenario("an include falls back to the working directory, also from -q", async (t) => {
  t.serve(() => json('{"id":1}'));
  t.write({ "api/a.wapiq": "^Base\n" + queriesFor(1), "api/b.wapiq": "", "Base.wapiq": BY_ID });
  assertResult(await t.barb("-bc api/a.wapiq"), { stdout: ONE_ROW });
  const query = `^Base ${queriesFor(1)}`;
  assertResult(await t.barb(["-bc", "api/b.wapiq", "-q", query]), { stdout: ONE_ROW });
});

scenario("an included file reads its own .env, then the main file's", async (t) => {
  const server = t.serve(() => json('{"id":1}'));
  t.write({
    "lib/.env": "A=lib\n",
    "lib/Base.wapiq": BY_ID.replace("$<BASE>", "$<BASE>/$<A>/$<B>"),
    "app/.env": "A=app\nB=app\n",
    "app/a.wapiq": "^../lib/Base\n" + queriesFor("$<A>"),
  });
  assertResult(await t.barb("-bc app/a.wapiq"), { stdout: ONE_ROW });
  assert.deepEqual(server.lines, ["GET /lib/app/app"]);
});

scenario("a file's definition replaces an included one, with a warning", async (t) => {
  const server = t.serve(() => json('{"id":1}'));
  t.write({
    "Base.wapiq": BY_ID,
    "a.wapiq": 'Shop API { path "$<BASE>/own" };\n^Base\n' + queriesFor(1),
  });
  assertResult(await t.barb("-bc a.wapiq"), {
    stdout: ONE_ROW,
    stderr: /^warning: the API Shop replaces the one at Base.wapiq:1\n --> a.wapiq:1:1\n/,
  });
  assert.deepEqual(server.lines, ["GET /own/1"]);
});

scenario("a missing include is the one error, with a suggestion", async (t) => {
  t.write({ "Common.wapiq": BY_ID, "a.wapiq": "\n^Comon\n" + queriesFor(1) });
  const stderr = "error: cannot read Comon.wapiq: no such file or directory\n" +
    " --> a.wapiq:2:2\n2 | ^Comon\n  |  ^^^^^\n  = hint: did you mean Common.wapiq?\n";
  assertResult(await t.barb("a.wapiq"), { code: 2, stderr });
  const checked = await t.barb("check a.wapiq");
  assert.equal(checked.stderr.match(/^error:/gm)?.length, 1);
});

scenario("a chain of includes may be 200 long, and no longer", async (t) => {
  t.serve(() => json('{"id":1}'));
  for (let link = 0; link < 201; link++) t.write({ [`${link}.wapiq`]: `^${link + 1}\n` });
  t.write({ "201.wapiq": BY_ID });
  assertResult(await t.barb(["-bc", "1.wapiq", "-q", queriesFor(1)]), { stdout: ONE_ROW });
  assertResult(await t.barb("0.wapiq"), { code: 2, stderr: /limit of 200\n --> 200.wapiq:1:2/ });
});
