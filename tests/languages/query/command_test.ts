import assert from "node:assert/strict";
import { assertResult, POSIX_ONLY, scenario } from "../../support/scenario.ts";
import { json, routes } from "../../support/server.ts";
import {
  inBothForms,
  lines,
  NEEDS_PYTHON,
  NEEDS_PYTHON_AND_POSIX,
  QUICK,
  runner,
} from "./runners.ts";

const PLAIN = lines("BASE =", "GET {BASE}/", "[ { n -> N }", "> echo {N}", "]");

scenario("plain fields need no Python", async (t) => {
  t.serve(() => json('[{"n":[1.0]},{"n":null}]'));
  t.write({ "a.query": PLAIN });
  const result = await t.barb("-b a.query", { env: { BARB_PYTHON: "no-such-python" } });
  assertResult(result, { stdout: "[1.0]\nNone\n" });
}, POSIX_ONLY);

scenario("a missing Python is reported before any file sends anything", async (t) => {
  const server = t.serve(() => json("[]"));
  t.write({ "a.query": PLAIN, "b.query": lines("A = 1", "B = {A * 2}") });
  const env = { BARB_PYTHON: "no-such-python" };
  assertResult(await t.barb("a.query b.query", { env }), {
    code: 4,
    stderr: lines(
      "error: this needs Python, but no-such-python was not found",
      " --> b.query:2:5",
      "2 | B = {A * 2}",
      "  |     ^^^^^^^",
      "  = hint: install Python 3.10 or later, or set BARB_PYTHON to its path",
    ),
  });
  assert.deepEqual(server.lines, []);
  assertResult(await t.barb("check b.query", { env }), { stderr: /^warning: .* not checked/ });
  assertResult(await t.barb("--compile-only b.query", { env }), {
    stdout: /Expression\("A \* 2"\)/,
  });
});

scenario("a Python that ends too soon is reported", async (t) => {
  const { run } = runner(t, "interpreted");
  assertResult(await run("! pass", QUICK, { env: { BARB_PYTHON: "false" } }), {
    code: 4,
    stderr:
      /^error: this needs Python, but false exited with status 1 as it started\n --> a.query:1:3/,
  });
  assertResult(await run(lines("! pass", "! os._exit(5)")), {
    code: 4,
    stderr: /^error: Python exited with status 5\n --> a.query:2:3/,
  });
}, NEEDS_PYTHON_AND_POSIX);

scenario("files share one Python, but not their variables", async (t) => {
  const { run } = runner(t, "interpreted");
  t.write({ "b.query": "! print(sys.mark, 'MINE' in globals())" });
  assertResult(await run("! MINE = sys.mark = 'same'", ["b.query"]), { stdout: "same False\n" });
}, NEEDS_PYTHON);

scenario("a module beside the script is found, and cannot replace a standard one", async (t) => {
  t.write({ "json.py": "raise SystemExit(9)", "helpers.py": "WORD = 'near'" });
  const result = await runner(t, "interpreted").run("! print(json.dumps(helpers.WORD))");
  assertResult(result, { stdout: '"near"\n' });
}, NEEDS_PYTHON);

scenario(
  "check lists the mistakes of the script and of its Python, and runs nothing",
  async (t) => {
    const script = lines("> touch ran", "! print 1", "> echo {NOPE}", "UNSET =");
    await runner(t, "interpreted").command(script);
    assertResult(await t.barb("check a.query"), {
      code: 2,
      stderr:
        /^error: SyntaxError: .*\n --> a.query:2:3\n[^]*error: the variable NOPE is not set\n --> a.query:3:8/,
    });
    assert.deepEqual(t.list(), ["a.query"]);
  },
  NEEDS_PYTHON,
);

scenario("--var, .env and --hdr apply", async (t) => {
  const server = t.serve(() => json("{}"));
  t.write({
    ".env": "A=file\nB=file\n",
    "a.query": lines("BASE =", "A =", "B =", "GET {BASE}/{A}/{B}", "- X-Mode: old"),
  });
  assertResult(await t.barb("-b a.query --var B=flag --hdr x-mode={A}"), {});
  assert.deepEqual(server.lines, ["GET /file/flag"]);
  assert.equal(server.requests[0].headers.get("x-mode"), "file");
});

scenario("a GET may have a body", async (t) => {
  const received = Promise.withResolvers<string>();
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  t.defer(() => listener.close());
  listener.accept().then(async (connection) => {
    let text = "";
    for await (const bytes of connection.readable) {
      text += new TextDecoder().decode(bytes);
      if (!text.endsWith("}")) continue;
      received.resolve(text);
      await connection.write(new TextEncoder().encode("HTTP/1.1 204 No Content\r\n\r\n"));
    }
  }).catch(() => {});
  t.write({ "a.query": lines(`GET http://127.0.0.1:${listener.addr.port}/find`, "- { size: 1 }") });
  assertResult(await t.barb("-b a.query"), {});
  assert.match(await received.promise, /^GET \/find [^]*\r\n\r\n\{"size":1\}$/);
});

scenario("-o takes the output of Python and commands, in order", async (t) => {
  const script = lines(
    "! print(0)",
    "! print(1)",
    "> echo 2; echo aside >&2",
    "! os.system('echo 3')",
    "> echo 4",
  );
  const result = await runner(t, "interpreted").run(script, ["-o", "out"]);
  assertResult(result, { stderr: "warning: aside\n" });
  assert.equal(t.read("out"), "0\n1\n2\n3\n4\n");
}, NEEDS_PYTHON_AND_POSIX);

scenario("a closed pipe with nothing unsent is a success", async (t) => {
  t.write({ "a.query": "> yes" });
  assertResult(await t.shell('barb a.query | head -n 1; exit "${PIPESTATUS[0]}"'), {
    stdout: "y\n",
  });
}, POSIX_ONLY);

scenario("--max-time ends a command", async (t) => {
  t.write({ "a.query": "> sleep 600" });
  assertResult(await t.barb("a.query --max-time 1"), { code: 3, stderr: /--max-time/ });
}, POSIX_ONLY);

inBothForms(
  "request lines go to stderr, in order with the output",
  { python: true, posix: true },
  async (t, { command }) => {
    const { url } = t.serve(routes({ "/": "[1,2]", "/1": "{}", "/2": "{}" }));
    const script = lines("BASE =", "GET {BASE}/", "[ -> N", "GET {BASE}/{N}", "! print(N)", "]");
    const words = [...await command(script), "--http-rate-limit", "0"];
    const told = (path: string) => `GET ${url}${path}\n\n200 OK\n\n`;
    assertResult(await t.spawn("sh", ["-c", '"$@" 2>&1', "sh", ...words]).result, {
      stdout: `${told("/")}${told("/1")}1\n${told("/2")}2\n`,
    });
    assertResult(await t.spawn(words[0], words.slice(1)).result, {
      stdout: "1\n2\n",
      stderr: told("/") + told("/1") + told("/2"),
    });
  },
);

inBothForms("credentials do not follow a redirect to another origin", {}, async (t, { run }) => {
  t.serve(() => Response.redirect(other.url));
  const other = t.serve(() => json("{}"));
  const headers = ["- Authorization: Bearer abcd", "- X-Who: {PASSWORD}", "- X-Plain: kept"];
  assertResult(await run(lines("BASE =", "PASSWORD = efgh", "GET {BASE}/", ...headers)), {});
  const names = ["authorization", "x-who", "x-plain"];
  assert.deepEqual(names.map((name) => other.requests[0].headers.get(name)), [null, null, "kept"]);
});

inBothForms("a refused connection exits with 3", {}, async (_, { run }) => {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const url = `http://127.0.0.1:${listener.addr.port}/`;
  listener.close();
  assertResult(await run(`\nGET ${url}`), {
    code: 3,
    stderr: new RegExp(`^error: GET ${url}: connection refused\n --> a.query:2`),
  });
});

scenario("a compiled program holds no secret, and takes the flags as its defaults", async (t) => {
  const server = t.serve(() => json("", 503));
  const [python] = await runner(t, "compiled").command(
    lines("BASE =", "API_KEY =", "GET {BASE}/{API_KEY}"),
  );
  const flags = "--compile-only a.query --retry 2 --rate 0 --http-base-delay 0 --hdr X-A=1";
  const compiled = await t.barb(flags, { env: { API_KEY: "at-compile-time" } });
  assert.equal(compiled.stderr, "warning: --hdr has no effect on a compiled program\n");
  assert.doesNotMatch(compiled.stdout, /at-compile-time/);
  t.write({ "a.py": compiled.stdout });
  const result = await t.spawn(python, ["a.py"], { env: { API_KEY: "at-run-time" } }).result;
  assertResult(result, { code: 1, stderr: /\/\*\*\*: 503 Service Unavailable; retry 2 of 2/ });
  assert.deepEqual(server.lines, Array(3).fill("GET /at-run-time"));
}, NEEDS_PYTHON);

inBothForms("secrets that only Python handles are masked", { python: true }, async (t, { run }) => {
  const server = t.serve(() => json("", 403));
  const script = lines(
    "BASE =",
    "! TOKEN = 'made in ' + 'python'",
    "GET {BASE}/?k={os.environ['API_KEY']}&u={TOKEN.strip()}",
  );
  const result = await run(script, ["--rate", "0"], { env: { API_KEY: "from-outside" } });
  assertResult(result, { code: 1, stderr: /\?k=\*\*\*&u=\*\*\* answered 403/ });
  assert.doesNotMatch(result.stderr, /outside|python/);
  assert.deepEqual(server.lines, ["GET /?k=from-outside&u=made%20in%20python"]);
});

scenario("--compile-only names each flag that the program will not heed", async (t) => {
  t.write({ "a.query": "> true\n", "logins": "" });
  const flags = ["--verbose", "--raw", "--max-pages 2", "--state s.json", "--timing", "--user a:b"];
  flags.push("--netrc-file logins", "--cookies jar");
  const { code, stdout, stderr } = await t.barb(
    `--compile-only a.query --strict ${flags.join(" ")}`,
  );
  const warnings = flags.map((it) =>
    `warning: ${it.split(" ")[0]} has no effect on a compiled program`
  );
  assert.deepEqual({ code, stderr }, { code: 0, stderr: lines(...warnings) });
  assert.equal(stdout, (await t.barb("--compile-only a.query -v")).stdout);
  assert.deepEqual(t.list(), ["a.query", "logins"]);
  assertResult(await t.barb("--compile-only a.query --strict --hdr A=1"), {
    code: 2,
    stderr: /--hdr/,
  });
});
