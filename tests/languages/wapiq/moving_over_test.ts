// Files that WAPIQ runs, beyond what its manual shows.
import assert from "node:assert/strict";
import { assertResult, type Scenario, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";

const ROW = '"Row" MAP "Shop" { "go" { "id" `id` } };\n';
const ROWS = '{"0":[{"id":1}]}\n';

/** `BASE` in the text is written out, since WAPIQ has no variables. */
async function run(t: Scenario, text: string, flags = "") {
  const server = t.serve(() => json('{"id":1,"name":"awl"}'));
  t.write({ "a.wapiq": text.replaceAll("BASE", server.url) });
  return { ...await t.barb(`-bc a.wapiq ${flags}`.trim()), lines: server.lines };
}

function shop(action: string, base = "BASE/") {
  return `"Shop" API { path \`${base}\` };\n"go" GET { ${action} };\n${ROW}`;
}

const CASES: [text: string, request: string, warning?: RegExp][] = [
  [shop("query [`a`]") + "/go FOR Row WHERE a `1` b `2`;", "/?a=1", /no parameter b, so it is not/],
  [shop("query [`page[size]`]") + "/go FOR Row WHERE page\\[size\\] `5`;", "/?page%5Bsize%5D=5"],
  [shop("query [`a/b,c.d`]") + "/go FOR Row WHERE a/b,c\\.d `5`;", "/?a%2Fb%2Cc.d=5"],
  [shop("") + '"a/b" GET { path `x` };\n/a/b FOR Row;', "/x"],
  [shop("query [`tag` `n`]") + "/go FOR Row WHERE tag `` n `1`;", "/?n=1"],
  [shop("query [`tag`]") + "/go FOR Row WHERE tag `$<UNSET:->`;", "/"],
  [shop("path `:lookup`", "BASE/v1/accounts") + "/go FOR Row;", "/v1/accounts:lookup"],
  [shop("path `:1`", "BASE") + "/go FOR Row;", "/:1", /a \/ is put before/],
  [shop("path `.json`", "BASE/v1") + "/go FOR Row;", "/v1/.json", /a \/ is put before/],
  [shop("path `s`", "BASE/user") + "/go FOR Row;", "/user/s", /a \/ is put before/],
  [shop("path `users`", "BASE/api/v2") + "/go FOR Row;", "/api/v2/users"],
  [shop("path `.well-known/x`", "BASE") + "/go FOR Row;", "/.well-known/x"],
  [shop("path `{x}`", "BASE/v1") + "/go FOR Row WHERE x `:drop`;", "/v1/:drop"],
  [shop("path `BASE/whole`", "") + "/go FOR Row;", "/whole"],
  [shop("path `BASE/whole`").replace("path `BASE/`", "") + "/go FOR Row;", "/whole"],
  [shop("query [`q`]") + "/go FOR Row WHERE q `a%20b`;", "/?q=a%20b", /percent-encoded already/],
  [shop("query [`q`]") + "/go FOR Row WHERE q `100% +é`;", "/?q=100%25%20%2B%C3%A9"],
  [shop("type `text`") + "/go FOR Row;", "/", /this is read as JSON/],
  [shop("query [`a`]") + "/go FOR Row WHERE a `1` a `2`;", "/?a=2", /a is given twice/],
  [shop("query [`a` `a`]") + "/go FOR Row WHERE a `1`;", "/?a=1", /twice, and it is sent once/],
  [shop("query [`a`] query [`b`]") + "/go FOR Row WHERE a `1` b `2`;", "/?a=1&b=2", /both count/],
  [shop("path `a` path `b`") + "/go FOR Row;", "/b", /path is given twice, and the last/],
  [shop("").replace('"id" `id`', '"id" `name` "id" `id`') + "/go FOR Row;", "/", /id is given/],
  [
    shop("") + '"a" GET {}; "b" GET { path `b` };\n' +
    '"Two" MAP "Shop" { "go" { "id" `id` } "a" { "name" `name` } };\n/b FOR Two;',
    "/b",
    /no fields for b, so those for go are used/,
  ],
];

for (const [text, request, warning] of CASES) {
  scenario(`sends ${request} for ${JSON.stringify(text.slice(11).replace(ROW, ""))}`, async (t) => {
    const { lines, ...result } = await run(t, text);
    assertResult(result, { stdout: ROWS, stderr: warning ?? "" });
    assert.equal(result.stderr.match(/^warning: /gm)?.length, warning && 1);
    assert.deepEqual(lines, [`GET ${request}`]);
  });
}

scenario("a definition replaces one above it from there on", async (t) => {
  const text = shop("path `a`") + '/go FOR Row;\n"go" GET { path `b` };\n/go FOR Row;';
  const { lines, ...result } = await run(t, text);
  assertResult(result, { stdout: /"1":/, stderr: /the action go replaces the one at a.wapiq:2/ });
  assert.deepEqual(lines, ["GET /a", "GET /b"]);
});

scenario("a warning about a file that barb has always run fails no strict run", async (t) => {
  const text = shop("path `s` query [`q`]", "BASE/user") + "/go FOR Row WHERE q `%41`;";
  const { code, lines } = await run(t, text, "--strict");
  assert.deepEqual([code, lines], [0, ["GET /user/s?q=%41"]]);
  assert.equal((await t.barb("check --strict a.wapiq")).code, 0);
});

scenario("a warning does not show a key on its line", async (t) => {
  const query = "/go FOR Row WHERE access_token `hunter2` access_token `hunter3`;";
  const { code, stderr } = await run(t, shop("") + query);
  assert.equal(code, 0);
  assert.match(stderr, /given twice[^]*no parameter access_token/);
  assert.doesNotMatch(stderr, /hunter/);
});
