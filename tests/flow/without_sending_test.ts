import assert from "node:assert/strict";
import { assertResult, scenario } from "../support/scenario.ts";
import { CACHED_LOGIN, idLines, NEEDS_LOGIN, USER, user } from "../support/users.ts";

scenario("--dry-run prints the requests in order, with captures as placeholders", async (t) => {
  const server = t.serve(user);
  t.write({
    "login.barb": CACHED_LOGIN,
    "a.barb": `#PUT^{BASE}/{TOKEN}?q={Q}\n${NEEDS_LOGIN}\n{"t": $<TOKEN>}\n`,
    "b.barb": "#POST^{BASE}/b\n#Content-Type: image/png\n#@body photo.png\n",
    "photo.png": "12345",
  });
  assertResult(await t.barb("--dry-run a.barb b.barb --var Q=a&b --hdr X-Env=ci"), {
    stdout: `POST ${server.url}/login\nContent-Type: application/json\n\n` +
      '{"password": "first-guess"}\n\n' +
      `PUT ${server.url}/{TOKEN}?q=a%26b\nAuthorization: Bearer {TOKEN}\nX-Env: ci\n` +
      'Content-Type: application/json\n\n{"t": $<TOKEN>}\n\n' +
      `POST ${server.url}/b\nContent-Type: image/png\nX-Env: ci\n\n<photo.png, 5 bytes>\n\n`,
  });
  assert.deepEqual(server.lines, []);
});

scenario("--dry-run shows a shared dependency once, and then each row", async (t) => {
  const server = t.serve(user);
  t.write({ "login.barb": CACHED_LOGIN, "user.barb": USER + NEEDS_LOGIN });
  const { code, stdout } = await t.barb("--dry-run --each - -j 8 user.barb", {
    stdin: idLines([1, 2]),
  });
  assert.deepEqual([code, stdout.match(/\/login|\/users\/\d/g), server.lines], [
    0,
    ["/login", "/users/1", "/users/2"],
    [],
  ]);
});

scenario("--dry-run is refused with what would have to send or save", async (t) => {
  t.write({ "a.barb": USER, "a.query": "x = 1\n" });
  for (const flags of ["--curl", "--format csv", "--report r.xml", "--each - --failed f"]) {
    const result = await t.barb(`--dry-run a.barb ${flags}`);
    assertResult(result, { code: 2, stderr: /cannot be used together/ });
  }
  assertResult(await t.barb("--dry-run a.query"), { code: 2, stderr: /not on a\.query/ });
});

scenario("barb check passes sound files silently, with no variable set", async (t) => {
  const server = t.serve(user);
  t.write({
    "api/login.barb": CACHED_LOGIN,
    "api/user.barb": `${USER}${NEEDS_LOGIN}#|.a[$<N>]\n#@expect $.id == {id}\n#@next link\n`,
    "api/a.query": "> touch ran\n",
    "api/a.wapiq": '"A" API { path `$<OTHER>` };\n',
  });
  assertResult(await t.barb("check api"), {});
  assert.deepEqual([server.lines, t.list()], [[], ["api"]]);
});

scenario("barb check reports every error of every file and language", async (t) => {
  t.write({
    "a.barb":
      "#GET^{BASE}\n#@expcet status 200\n#|.a |\n#$.a[\n#@needs none.barb\n#@needs b.barb\n",
    "b.barb": "#GET^{BASE}\n#@cache soon\n#@needs a.barb\n",
    "c.query": "GET\n",
    "d.wapiq": '"M" MAP "Nowhere" { };\n',
  });
  const { code, stdout, stderr } = await t.barb("check a.barb c.query d.wapiq gone.barb");
  assert.deepEqual([code, stdout], [2, ""]);
  assert.deepEqual(stderr.match(/(?<=--> )\w+\.\w+:\d+/g)!.sort(), [
    ...["a.barb:2", "a.barb:3", "a.barb:4", "a.barb:5"],
    ...["b.barb:2", "b.barb:3", "c.query:1", "d.wapiq:1"],
  ]);
  assert.match(stderr, /gone\.barb/);
});
