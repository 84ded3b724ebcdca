import assert from "node:assert/strict";
import { run } from "../../../src/mod.ts";
import { assertResult, scenario } from "../../support/scenario.ts";
import { assertMistakes, serveStore, suite, verdictsIn } from "./store.ts";

const get = (path, ...lines) => [`#GET^{BASE}/${path}`, ...lines].join("\n");
const CREATE = "#POST^{BASE}/things\n#ID$.id\n#@cleanup :remove";
const REMOVE = "#DELETE^{BASE}/things/{ID}";

for (const flags of ["--test", "--test -j 8", "-b"]) {
  scenario(`an independent failure skips only those that need it, with ${flags}`, async (t) => {
    const server = serveStore(t);
    t.write({
      "a.barb": suite({
        broken: get("fail", "#@independent", "#ID$.id"),
        uses: get("uses/{ID}"),
        needs: get("needs", "#@needs :broken"),
        locked: get("locked", "#@independent", "#@needs lib/down.barb", "#@needs lib/vain.barb"),
        free: get("free", "#@needs lib/up.barb"),
      }),
      "b.barb": get("b", "#@needs a.barb:free"),
      "lib/down.barb": get("fail/down"),
      "lib/vain.barb": get("vain"),
      "lib/up.barb": get("up"),
    });
    const { code, stdout } = await t.barb(`a.barb b.barb ${flags}`);
    assert.equal(code, 1);
    assert.deepEqual(
      server.lines,
      ["fail", "fail/down", "up", "free", "b"].map((it) => `GET /${it}`),
    );
    if (flags !== "-b") assert.match(stdout, /SKIP a.barb:uses \(it needs a.barb:broken, which/);
  });
}

scenario("shared, it keeps the file's made values; a plain failure still skips it", async (t) => {
  const server = serveStore(t);
  t.write({
    "a.barb": suite({ a: get("fail/{RUN}"), b: get("b/{RUN}") }, "#@independent\n#@set RUN uuid"),
    "b.barb": suite({ a: get("fail"), b: get("b", "#@independent"), c: get("c") }),
    "rows.txt": "1\n2\n",
  });
  assert.deepEqual(verdictsIn(await t.barb("a.barb b.barb --test")), [
    "FAIL a.barb:a",
    "PASS a.barb:b",
    "FAIL b.barb:a",
    "SKIP b.barb:b",
    "SKIP b.barb:c",
  ]);
  assert.equal(server.lines[0].replace("fail", "b"), server.lines[1]);
  assert.equal((await t.barb("a.barb --each rows.txt")).code, 1);
  assert.equal(server.lines.length, 7);
});

const TAGGED = {
  "t/a.barb": suite({
    create: `${CREATE}\n#@tag slow`,
    read: get("read/{ID}", "#@tag smoke", "#NEXT$"),
    middle: get("middle/{NEXT|base64}", "#LAST$"),
    last: get("last?of={LAST|base64}", "#@tag deep"),
    remove: REMOVE,
    ping: get("ping"),
  }, "#@tag api"),
  "t/b.barb": get("b", "#@tag smoke, slow", "#@needs login.barb"),
  "t/login.barb": get("login"),
};

scenario("tags choose requests, with what they need and their clean-ups", async (t) => {
  const server = serveStore(t);
  t.write(TAGGED);
  const sent = async (flags) => {
    const before = server.lines.length;
    assert.equal((await t.barb(`t --test ${flags}`)).code, 0);
    return server.lines.slice(before).map((it) => /^\w+ \/\w+/.exec(it)![0].replace("GET /", ""));
  };
  const [made, gone] = ["POST /things", "DELETE /things"];
  assert.deepEqual(await sent("--tags smoke"), [made, "read", "login", "b", gone]);
  assert.deepEqual(await sent("--tags smoke --exclude-tags slow"), [made, "read", gone]);
  assert.deepEqual(await sent("--tags slow,deep --exclude-tags smoke"), [
    made,
    "read",
    "middle",
    "last",
    gone,
  ]);
  t.write({ "t/a.barb": suite({ create: `${CREATE}\n#@tag slow`, remove: REMOVE, p: get("p") }) });
  assert.deepEqual(await sent("--exclude-tags slow"), ["p"]);
});

scenario("choosing nothing is exit 2, and --list and the library choose too", async (t) => {
  const server = serveStore(t);
  t.write(TAGGED);
  assertResult(await t.barb("t --tags smok"), {
    code: 2,
    stderr: /no request is chosen[^]*smoke\?/,
  });
  assertResult(await t.barb("t --tags ,"), { code: 2, stderr: /needs the name of a tag/ });
  assertResult(await t.barb("t --exclude-tags api,slow"), {
    code: 2,
    stderr: /the tags are api, /,
  });
  assertResult(await t.barb("t --list -v --tags deep"), {
    stdout: /^t.a.barb:last .*\n {2}tags api, deep\n/,
  });
  assert.deepEqual(server.lines, []);
  const options = { variables: { BASE: server.url }, tags: ["slow"], excludeTags: ["api"] };
  const results = await Array.fromAsync(run(t.path("t"), options));
  assert.deepEqual(results.map((it) => it.text()), ['"/b"']);
});

scenario("--with-earlier runs the requests above, once, and no clean-up out of turn", async (t) => {
  serveStore(t);
  t.write({
    "a.barb": suite({ a: get("a"), remove: REMOVE, b: get("b"), c: get("c"), create: CREATE }),
  });
  assert.deepEqual(verdictsIn(await t.barb("a.barb:b a.barb:a --with-earlier --test")), [
    "PASS a.barb:a",
    "PASS a.barb:b",
  ]);
});

scenario("mistakes in #@tag and #@independent have their place", (t) =>
  assertMistakes(t, [
    [get("a", "#@tag"), /expected a tag/],
    [get("a", "#@tag {NAME}"), /expected a tag/],
    [get("a", "#@independent yes"), /unexpected text/],
  ]));
