import assert from "node:assert/strict";
import { parseBarb, run } from "../../src/mod.ts";
import { assertResult, type Scenario, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";

const ROWS = "User ID,Größe,e-mail,Price ($),2024,a|b\n7 1,42,a@b.test,2.50,yes,piped\n";

function serving(t: Scenario, lines: string, rows = ROWS, name = "rows.csv") {
  t.write({ "a.barb": lines, [name]: rows });
  return t.serve(() => json(""));
}

scenario("a column's name is a placeholder in the URL, a header and the body", async (t) => {
  const { requests } = serving(
    t,
    "#POST^{BASE}/users/{User ID}/${größe}?m={e-mail}&y={2024}&p={a|b}\n" +
      "#X-Id: {User ID|base64} {No Such:-none} \\{User ID} \\d{2024}\n" +
      "#@auth basic {e-mail}:{User ID}\n\n" +
      '{"size": $<Größe>, "price": $<Price ($)>, "id": "$<User ID>"}',
  );
  assertResult(await t.barb("--each rows.csv a.barb"), {});
  const [{ path, headers, body }] = requests;
  assert.equal(path, "/users/7%201/42?m=a%40b.test&y=yes&p=piped");
  assert.equal(headers.get("x-id"), "NyAx none {User ID} \\d{2024}");
  assert.equal(headers.get("authorization"), `Basic ${btoa("a@b.test:7 1")}`);
  assert.equal(headers.get("content-type"), "application/json");
  assert.equal(body, '{"size": 42, "price": 2.50, "id": "7 1"}');
});

scenario("it is one in forms, paths, filters, checks and --hdr", async (t) => {
  const { requests } = t.serve(() => json('{"7 1":42}'));
  t.write({
    "rows.csv": ROWS,
    "up/7 1.txt": "scan",
    "a.barb": "#POST^{BASE}/\n#@form {e-mail}={Größe}\n#@form f=@up/{User ID}.txt\n" +
      '#@expect $["{User ID}"] == {Größe}\n#|{id: "{User ID}", size: (.["$<User ID>"] + $<Größe>)}',
  });
  assertResult(await t.barb(["--each", "rows.csv", "a.barb", "--hdr", "X-Id={User ID}"]), {
    stdout: '{"id":"7 1","size":84}\n',
  });
  assert.match(requests[0].body, /name="a@b\.test"\r\n\r\n42\r\n[^]*"7 1\.txt"[^]*\r\nscan\r\n/);
  assert.equal(requests[0].headers.get("x-id"), "7 1");
});

scenario("it can be the address, and barb check allows for that", async (t) => {
  const server = t.serve(() => json(""));
  t.write({ "a.barb": "#GET^{Base URL}/a", "rows.csv": `Base URL,n\n${server.url},1\n` });
  assertResult(await t.barb("--each rows.csv a.barb"), {});
  assertResult(await t.barb("check a.barb"), {});
  assert.deepEqual(server.lines, ["GET /a"]);
});

scenario("the library fills columns, and its tree keeps them as text", async (t) => {
  const server = serving(t, "#GET^{BASE}/{User ID}/$<Gro\u0308ße>");
  const options = { each: t.path("rows.csv"), variables: { BASE: server.url } };
  await Array.fromAsync(run(t.path("a.barb"), options));
  assert.deepEqual(server.lines, ["GET /7%201/42"]);
  assert.deepEqual(parseBarb("#GET^/{User ID}/$<Größe>").url.parts, ["/{User ID}/$<Größe>"]);
});

scenario("a dependency that uses a column runs for each row", async (t) => {
  const server = serving(t, "#GET^{BASE}/a\n#@needs b.barb", "User ID,n\n1,a\n2,b\n");
  t.write({ "b.barb": "#GET^{BASE}/b/{User ID}" });
  assertResult(await t.barb("--each rows.csv a.barb"), {});
  assert.deepEqual(server.lines, ["GET /b/1", "GET /a", "GET /b/2", "GET /a"]);
});

scenario("such a name finds the header under a title", async (t) => {
  const server = serving(t, "#GET^{BASE}/{User ID}", "Staff\nUser ID\n1\n");
  assertResult(await t.barb("-b --each rows.csv a.barb"), {});
  assert.deepEqual(server.lines, ["GET /1"]);
});

for (const url of ["/{Customer ID}", "/{2024}/{User-ID}", "/{2024}/$<Grösse>"]) {
  scenario(`${url} names no column, and is refused`, async (t) => {
    const server = serving(t, `#DELETE^{BASE}${url}`);
    assertResult(await t.barb("--each rows.csv a.barb"), {
      code: 2,
      stderr: /is not set[^]*the row has the fields User ID, Größe/,
    });
    assert.deepEqual(server.lines, []);
  });
}

scenario("a JSON row that lacks the field fails", async (t) => {
  const rows = '{"n":1,"User ID":5}\n{"n":2}\n';
  const server = serving(t, "#GET^{BASE}/{n}/{User ID}", rows, "rows.jsonl");
  const { code, stderr } = await t.barb("--each rows.jsonl a.barb");
  assert.notEqual(code, 0);
  assert.match(stderr, /row 2: the variable User ID is not set/);
  assert.deepEqual(server.lines, ["GET /1/5"]);
});

scenario(
  "braces that name no column stay, with one warning if they look like a name",
  async (t) => {
    const server = serving(t, '#GET^{BASE}/{n}?a={x y}&b={job="x"}&c={0}', "n,m\n1,a\n2,b\n");
    const { code, stderr } = await t.barb("--each rows.csv a.barb");
    assert.deepEqual([code, stderr.match(/warning: .*/g)], [0, [
      "warning: {x y} is not a placeholder, and is sent as it is",
    ]]);
    assert.equal(server.lines[1], "GET /2?a={x%20y}&b={job=%22x%22}&c={0}");
  },
);

scenario("without rows a column's name is sent, with a warning", async (t) => {
  const server = serving(t, "#POST^{BASE}/{User ID}\n\n$<Größe>");
  assertResult(await t.barb("-b a.barb"), {
    stderr: /^warning: \{User ID\} is not a [^]*warning: \$<Größe> is not a [^]*--each\n$/,
  });
  assert.deepEqual(server.lines, ["POST /%7BUser%20ID%7D"]);
});

const USERS = '{"user":"ann","id":1}\n{"user":"bob","id":2}\n';
const AS_ADMIN = { env: { USER: "admin" } };

scenario(
  "{USER} from the environment is refused if it is all that rows could change",
  async (t) => {
    const server = serving(t, "#DELETE^{BASE}/users/{USER}", USERS, "rows.jsonl");
    assertResult(await t.barb("--each rows.jsonl a.barb", AS_ADMIN), {
      code: 2,
      stderr: /^error: USER comes from .* not from the row's field user\n[^]*\{ITEM\.user\}/,
    });
    const options = { each: t.path("rows.jsonl"), variables: { BASE: server.url, USER: "admin" } };
    await assert.rejects(Array.fromAsync(run(t.path("a.barb"), options)), /USER comes from/);
    assert.deepEqual(server.lines, []);
  },
);

scenario("beside another field it gets one warning, and beside its own none", async (t) => {
  const server = serving(t, "#GET^{BASE}/{USER}/{id}", USERS, "rows.jsonl");
  const { code, stderr } = await t.barb("--each rows.jsonl a.barb", AS_ADMIN);
  assert.deepEqual([code, stderr.match(/^warning: USER comes from/gm)?.length], [0, 1]);
  t.write({ "a.barb": "#GET^{BASE}/{USER}/{user}" });
  assertResult(await t.barb("--each rows.jsonl a.barb", AS_ADMIN), {});
  assert.deepEqual(server.requests.map(({ path }) => path), [
    "/admin/1",
    "/admin/2",
    "/admin/ann",
    "/admin/bob",
  ]);
});
