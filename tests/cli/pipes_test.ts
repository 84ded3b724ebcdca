// Paths that are pipes, devices or folders, and standard streams that are unusual.
import assert from "node:assert/strict";
import { until } from "../support/process.ts";
import { assertResult, needing, POSIX_ONLY, type Scenario, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";
import { idLines, idsIn, range, USER, user } from "../support/users.ts";

const GET = "#GET^{BASE}/a\n";
const POST = "#POST^{BASE}/a\n";
const TOO_LONG = /^error: timed out: the run took longer than --max-time/m;

/** Each reads the path `p`: the arguments, and the files beside it. */
const READERS: Record<string, [string, Record<string, string>?]> = {
  "a request file": ["p"],
  "a script": ["p.query"],
  "--env-file": ["a.barb --env-file p"],
  "--data": ["{BASE} --data @p"],
  "--use": ["a.barb --use p"],
  "--cookies": ["a.barb --cookies p"],
  "--netrc-file": ["a.barb --netrc-file p"],
  "--cacert": ["a.barb --cacert p"],
  "--cert": ["a.barb --cert p"],
  "--each": ["a.barb --each p"],
  "#@body": ["b.barb", { "b.barb": `${POST}#@body p\n` }],
  "#@part": ["b.barb", { "b.barb": `${POST}#@part f=@p\n` }],
  "#@use": ["b.barb", { "b.barb": `${GET}#@use p\n` }],
  "#@expect schema": ["b.barb", { "b.barb": `${GET}#@expect schema p\n` }],
  "< in .http": ["b.http", { "b.http": "POST {{BASE}}\n\n< ./p\n" }],
  "<@ in .http": ["b.http", { "b.http": "POST {{BASE}}\n\n<@ ./p\n" }],
};

async function makePipes(t: Scenario, ...names: string[]) {
  assertResult(await t.spawn("mkfifo", names).result, {});
}

for (const [name, [args, files]] of Object.entries(READERS)) {
  scenario(`${name} takes a pipe that stalls, an endless device and a folder`, async (t) => {
    const server = t.serve(() => json("1"));
    t.write({ "a.barb": GET, ...files });
    Deno.symlinkSync("p", t.path("p.query"));
    await makePipes(t, "p");
    const running = t.start(args);
    // It opens once barb is reading.
    using _writer = await Deno.open(t.path("p"), { write: true });
    running.kill("SIGTERM");
    assertResult(await running.result, { code: 143, stderr: /^(?:stopped early.*\n)?$/ });

    Deno.removeSync(t.path("p"));
    Deno.symlinkSync("/dev/zero", t.path("p"));
    assertResult(await t.barb(`${args} --max-body 1M`), {
      code: 2,
      stderr: /^error: .*(?:limit|NUL bytes)/,
    });
    Deno.removeSync(t.path("p"));
    Deno.mkdirSync(t.path("p"));
    assertResult(await t.barb(args), { code: 2, stderr: /is a directory|no \.\w+ file in p/ });
    assert.deepEqual(server.lines, []);
  }, POSIX_ONLY);
}

scenario("--max-time ends the wait for a pipe that nobody opens", async (t) => {
  const server = t.serve(() => json("1"));
  t.write({ "a.barb": GET, "found/a.barb": GET });
  await makePipes(t, "p", "p.xml", "found/.env");
  const all = [
    ...["--env-file p", "--cookies p", "-o p", "--report p.xml", "--each - --failed p"]
      .map((flags) => `a.barb ${flags}`),
    ...["found/a.barb", "{BASE} --data @p"],
  ];
  for (const args of all) {
    const { code, stderr } = await t.barb(`${args} --max-time 0.2`);
    assert.equal(code, 3, args);
    assert.match(stderr, TOO_LONG);
  }
  assert.deepEqual(server.lines, []);
}, POSIX_ONLY);

scenario("several pipes are each read once, and nothing is said twice", async (t) => {
  const server = t.serve(() => json("1"));
  t.write({ "a.barb": `${POST}#@use /dev/fd/7\n#@part a=@/dev/fd/8\n#@part b=@/dev/fd/9\n` });
  const script = `barb -b a.barb --env-file <(echo A=1) --env-file <(echo B=2) \\
    --cookies <(printf '127.0.0.1\\tFALSE\\t/\\tFALSE\\t0\\tc\\t3\\n') \\
    --netrc-file <(echo default login u password p) \\
    7< <(echo '#X-Both: {A}{B}') 8< <(echo first) 9< <(echo second)`;
  assertResult(await t.shell(script), { stdout: "1\n" });
  const [{ headers, body }] = server.requests;
  const names = ["x-both", "cookie", "authorization"];
  assert.deepEqual(names.map((name) => headers.get(name)), ["12", "c=3", "Basic dTpw"]);
  assert.match(body, /first\n[^]*second\n/);
}, POSIX_ONLY);

scenario("a row's pipe that stalls holds up no other row", async (t) => {
  const server = t.serve(({ body }) => json(body));
  t.write({ "a.barb": `${POST}#@body {name}\n`, rows: '{"name":"p"}\n{"name":"q"}\n' });
  await makePipes(t, "p", "q");
  const running = t.start("-b a.barb --each rows -j 2");
  await Deno.writeTextFile(t.path("q"), "2");
  await until(() => server.requests.length === 1);
  await Deno.writeTextFile(t.path("p"), "1");
  assertResult(await running.result, { stdout: "1\n2\n" });
}, POSIX_ONLY);

scenario(
  "a reader of -o or #@save that stalls is given up on, and the clean-up runs",
  async (t) => {
    const server = t.serve(({ path }) => new Response(path === "/a" ? "x".repeat(4e6) : ""));
    t.write({ "a.barb": `${GET}#@cleanup b.barb\n`, "b.barb": "#DELETE^{BASE}/b\n" });
    await makePipes(t, "p");
    for (const flags of [["-o", "p"], ["--line", "@save p"]]) {
      const running = t.start(["-b", "a.barb", ...flags]);
      using reader = await Deno.open(t.path("p"));
      await reader.read(new Uint8Array(1));
      running.kill("SIGTERM");
      assertResult(await running.result, { code: 143 });
      assert.deepEqual(server.requests.splice(0).map(({ path }) => path), ["/a", "/b"]);
    }
  },
  POSIX_ONLY,
);

scenario("every output reaches a pipe whole", async (t) => {
  const server = t.serve((request) => request.path === "/users/7" ? json("", 500) : user(request));
  t.write({ "a.barb": USER, "b.barb": "#GET^{BASE}/users/1\n#@save saved\n" });
  const names = ["out", "failed", "report.tap", "saved", "help"];
  await makePipes(t, ...names);
  const reading = Promise.all(names.map((name) => Deno.readTextFile(t.path(name))));
  const stdin = idLines(range(300));
  const flags = "--each - -j 8 -o out --failed failed --report report.tap";
  assert.equal((await t.barb(`-bc a.barb ${flags}`, { stdin })).code, 1);
  assertResult(await t.barb("-b b.barb"), { stdout: "saved\n" });
  assertResult(await t.barb("man -o help"), {});
  const [out, failed, report, saved, help] = await reading;
  assert.deepEqual(idsIn(out), range(300).filter((id) => id !== 7));
  assert.deepEqual([failed, saved], ['{"id":7}\n', '{"id": 1}']);
  assert.equal(report.match(/^(?:not )?ok /gm)?.length, 300);
  assert.equal(help, (await t.barb("man")).stdout);
  assert.equal(server.requests.length, 301);
}, POSIX_ONLY);

scenario("a reader of -o that goes away is an error", async (t) => {
  t.serve(() => new Response("x".repeat(4e6)));
  t.write({ "a.barb": GET });
  assertResult(await t.shell("barb -b a.barb -o >(head -c 1)"), {
    code: 4,
    stdout: "x",
    stderr: /^error: cannot write \/dev\/fd\/\d+: broken pipe\n$/,
  });
}, POSIX_ONLY);

/** Runs barb on a non-blocking pipe or socket that is already full, and reads it in small steps. */
const SLOW_READER = `
import os, socket, subprocess, sys, time
kind, *command = sys.argv[1:]
ours, theirs = [it.detach() for it in socket.socketpair()] if kind == "socket" else os.pipe()
os.set_blocking(theirs, False)
filler = 0
try:
    while True:
        filler += os.write(theirs, b"-" * 512)
except BlockingIOError:
    pass
child = subprocess.Popen(command, **{"stderr" if kind == "stderr" else "stdout": theirs})
os.close(theirs)
time.sleep(0.5)
taken = b""
while (kind != "closed" or len(taken) <= filler) and (part := os.read(ours, 3000)):
    taken += part
os.close(ours)
sys.stdout.buffer.write(taken[filler:])
sys.exit(child.wait())
`;

scenario("a non-blocking stream with a slow reader gets every byte once", async (t) => {
  const text = range(100_000).join("\n");
  t.serve(() => new Response(text));
  t.write({ "a.barb": GET });
  const run = (...args: string[]) => t.spawn("python3", ["-c", SLOW_READER, ...args]).result;
  for (const kind of ["pipe", "socket"]) {
    assertResult(await run(kind, "barb", "-b", "--raw", "a.barb"), { stdout: text });
  }
  assertResult(await run("stderr", "barb", "b.barb"), { code: 2, stdout: /^error: cannot read b/ });
  assertResult(await run("closed", "barb", "-b", "a.barb"), { stdout: /^1\n/ });
}, { ignore: needing("python3").ignore || Deno.build.os !== "linux" });

scenario("a folder as standard input is a mistake in the input", async (t) => {
  const server = t.serve(() => json("1"));
  t.write({ "a.barb": GET });
  for (const args of ["-", "a.barb --each -", '"$BASE" --data @-', "import -", "check -"]) {
    assertResult(await t.shell(`barb ${args} < .`), {
      code: 2,
      stderr: "error: cannot read standard input: is a directory\n",
    });
  }
  assert.deepEqual(server.lines, []);
}, POSIX_ONLY);

scenario("a huge cookie file is refused, and left as it is", async (t) => {
  t.write({ "a.barb": "#GET^http://127.0.0.1:1/\n", jar: "" });
  Deno.truncateSync(t.path("jar"), 600e6);
  assertResult(await t.barb("a.barb --cookies jar"), {
    code: 2,
    stderr: "error: jar is larger than the limit of 256 MiB\n",
  });
  assert.equal(Deno.statSync(t.path("jar")).size, 600e6);
}, POSIX_ONLY);

scenario("a file that takes both streams gets what a pipe does, in the same order", async (t) => {
  t.serve((request) => request.path === "/users/150" ? json("", 500) : user(request));
  t.write({ "a.barb": USER, rows: idLines(range(200)) });
  const command = "barb a.barb --each rows --keep-going";
  await t.shell(`${command} >direct 2>&1; ${command} 2>&1 | cat >piped`);
  assert.match(t.read("direct"), /149[^]*error: row 150[^]*151/);
  assert.equal(t.read("direct"), t.read("piped"));
}, POSIX_ONLY);
