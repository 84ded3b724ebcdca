// The script in front of the self-unpacking file. Behind it is a stand-in for barb, whose runtime is
// a link to this Deno, so that each test unpacks kilobytes. tests/interop/install runs the real file.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { packFolder } from "../../scripts/packaging/self-unpacking.ts";
import { isInstalled, until } from "../support/process.ts";
import { assertResult, needing, POSIX_ONLY, type Scenario, scenario } from "../support/scenario.ts";

const COPIES = `barb-unpacked-${Deno.uid()}`;
const IN_HOME = `home/.cache/${COPIES}`;
const IN_TEMPORARY = `tmp/${COPIES}`;
const LONG_AGO = new Date("2020-01-01");

/** Prints its version, arguments and input. The version is read late, as a chunk would be. */
const MAIN = `
  if (Deno.args[0] === "wait") console.error("started");
  const input = await new Response(Deno.stdin.readable).text();
  const { version } = await import(String("./late.js"));
  console.log([version, ...Deno.args, input].join("|"));`;

/** Writes the file `name`, and an environment with a home and a temporary folder of its own. */
async function pack(t: Scenario, name = "barb", version = "1") {
  t.write({
    [`${name}.folder/lib/deno`]: `#!/bin/sh\nexec '${Deno.execPath()}' "$@"\n`,
    [`${name}.folder/lib/main.js`]: MAIN,
    [`${name}.folder/lib/late.js`]: `export const version = "${version}";`,
    [`${name}.folder/lib/noise.wasm`]: randomBytes(400_000),
  });
  Deno.writeFileSync(t.path(name), await packFolder(t.path(`${name}.folder`)), { mode: 0o755 });
  for (const folder of ["home", "tmp"]) {
    Deno.mkdirSync(t.path(folder), { recursive: true, mode: 0o700 });
  }
  for (const unset of ["XDG_CACHE_HOME", "BARB_UNPACK_DIR", "DENO_DIR"]) delete t.env[unset];
  Object.assign(t.env, { HOME: t.path("home"), TMPDIR: t.path("tmp") });
}

function run(t: Scenario, name = "barb", env = {}) {
  return t.spawn(t.path(name), [], { env, stdin: "" }).result;
}

/** The one copy in a place. */
function copyIn(t: Scenario, place: string) {
  assert.match(t.list(place).join(), /^[0-9a-f]{32}$/);
  return `${place}/${t.list(place)[0]}`;
}

/** Makes a copy print something else, to tell whether it is run. */
function plant(t: Scenario, copy: string) {
  t.write({ [`${copy}/lib/late.js`]: 'export const version = "planted";' });
}

scenario("the first run unpacks into a private folder, and later runs use that", async (t) => {
  await pack(t);
  const script = `umask 0; echo in | ./barb 'a b' '' '*' && umask`;
  assertResult(await t.shell(script), { stdout: "1|a b||*|in\n\n0000\n" });
  const copy = copyIn(t, IN_HOME);
  for (const path of [IN_HOME, copy, `${copy}/lib/deno`, `${copy}/lib/main.js`]) {
    assert.equal(Deno.statSync(t.path(path)).mode! & 0o077, 0, path);
  }
  assert.ok(existsSync(t.path(`${copy}/cache`)));
  plant(t, copy);
  assertResult(await run(t), { stdout: "planted|\n" });
}, POSIX_ONLY);

scenario("it runs through links, from PATH, and under each shell", async (t) => {
  await pack(t);
  const shells = ["sh", "bash", "bash --posix", "busybox sh", "zsh --emulate sh"]
    .filter((shell) => isInstalled(shell.split(" ")[0]));
  const calls = ["'a b/link'", 'PATH="$PWD/a b" link', ...shells.map((it) => `${it} barb`)];
  await t.shell("mkdir 'a b' && ln -s ../hop 'a b/link' && ln -s barb hop");
  for (const call of calls) {
    const env = { XDG_CACHE_HOME: t.path("home/a [b]* $c") };
    const script = `rm -rf home/*; ${call} first && ${call} second`;
    assertResult(await t.shell(script, { env, stdin: "" }), { stdout: "1|first|\n1|second|\n" });
    copyIn(t, `home/a [b]* $c/${COPIES}`);
  }
}, POSIX_ONLY);

for (const hasLock of [true, false]) {
  scenario(`twenty first runs at once all work, with${hasLock ? "" : "out"} flock`, async (t) => {
    await pack(t);
    if (!hasLock) {
      const bytes = Deno.readFileSync(t.path("barb"));
      bytes.set(new TextEncoder().encode("false"), Buffer.from(bytes).indexOf("flock -w"));
      Deno.writeFileSync(t.path("barb"), bytes);
    }
    const results = await Promise.all(Array.from({ length: 20 }, () => run(t)));
    for (const result of results) assertResult(result, { stdout: "1|\n" });
    copyIn(t, IN_HOME);
    assert.deepEqual(t.list("tmp"), []);
  }, POSIX_ONLY);
}

scenario("a kill half-way leaves no copy, and the next run clears up", async (t) => {
  await pack(t);
  // The script takes its archive from $0, here a pipe that stalls.
  const script = `mkfifo stalls; exec 3<>stalls; head -c 300000 barb >&3 &
    exec setsid sh -c "$(sed '/^exec "/q' barb)" stalls`;
  const first = t.spawn("bash", ["-c", script]);
  try {
    await until(async () => (await t.shell(`ls ${IN_HOME}/.unpacking.*/*/lib/*`)).stdout);
  } finally {
    Deno.kill(-first.child.pid, "SIGKILL");
  }
  await first.result;
  assert.match(t.list(IN_HOME).join(), /^\.unpacking\.\w+$/);
  assertResult(await run(t), { stdout: "1|\n" });
  copyIn(t, IN_HOME);
}, needing("flock"));

scenario("a full disk is an error that leaves nothing, and the next run works", async (t) => {
  await pack(t);
  const env = { BARB_UNPACK_DIR: t.path("tmp") };
  // As on a full disk, a write takes part of a file and then fails.
  assertResult(await t.shell("trap '' XFSZ; ulimit -f 20; ./barb", { env }), {
    code: 4,
    stderr: /^error: barb cannot unpack itself\n {2}\/.*tmp\/barb-.*: tar: .*\n.*BARB_UNPACK_DIR/,
  });
  assert.deepEqual(t.list(IN_TEMPORARY), []);
  assertResult(await run(t, "barb", env), { stdout: "1|\n" });
}, POSIX_ONLY);

scenario("a file that was cut short or altered is an error, and leaves nothing", async (t) => {
  await pack(t);
  const whole = Deno.readFileSync(t.path("barb"));
  const altered = whole.with(-20_000, ~whole.at(-20_000)!);
  for (const bytes of [whole.subarray(0, -20_000), altered]) {
    Deno.writeFileSync(t.path("barb"), bytes);
    const result = await run(t, "barb", { BARB_UNPACK_DIR: t.path("tmp") });
    assertResult(result, { code: 4, stderr: /^error: barb cannot unpack itself\n.*: (gzip|tar)/ });
    assert.deepEqual(t.list(IN_TEMPORARY), []);
  }
}, POSIX_ONLY);

scenario("with no usable home it unpacks into the temporary folder", async (t) => {
  await pack(t);
  // Root may write anywhere, so for it a file stands in the way.
  if (Deno.uid() === 0) t.write({ "home/.cache": "" });
  Deno.chmodSync(t.path("home"), 0o500);
  t.defer(() => Deno.chmodSync(t.path("home"), 0o700));
  for (const home of ['HOME="$HOME"', 'HOME="$PWD/missing"', "HOME=/dev/null", "HOME=here", ""]) {
    const script = `rm -rf tmp/*; env -i ${home} TMPDIR="$TMPDIR" ./barb`;
    assertResult(await t.shell(script, { stdin: "" }), { stdout: "1|\n" });
    copyIn(t, IN_TEMPORARY);
  }
  assert.deepEqual(t.list(), ["barb", "barb.folder", "home", "tmp"]);
}, POSIX_ONLY);

scenario("a copy that another user could have changed is not run", async (t) => {
  await pack(t);
  await run(t);
  const copy = copyIn(t, IN_HOME);
  plant(t, copy);
  const changes = [
    ["chmod o+w home", "chmod o-w home"],
    ["chmod g+w home/.cache", "chmod g-w home/.cache"],
    [`chmod o+w ${IN_HOME}`, `chmod o-w ${IN_HOME}`],
    [`mv ${IN_HOME} far && ln -s "$PWD/far" ${IN_HOME}`, `rm ${IN_HOME} && mv far ${IN_HOME}`],
    // Only root can give a folder away.
    ...["home/.cache", IN_HOME].filter(() => Deno.uid() === 0)
      .map((path) => [`chown 12345 ${path}`, `chown 0 ${path}`]),
  ];
  for (const [change, undo] of changes) {
    const result = await t.shell(`${change} && ./barb && ${undo} && ./barb`, { stdin: "" });
    assertResult(result, { stdout: "1|\nplanted|\n" });
  }
  // Where only the copy itself is open to others, it is replaced.
  assertResult(await t.shell(`chmod 1777 ${copy} && ./barb`, { stdin: "" }), { stdout: "1|\n" });
  Deno.chmodSync(t.path("tmp"), 0o777);
  assertResult(await run(t, "barb", { BARB_UNPACK_DIR: "tmp" }), {
    code: 4,
    stderr: /\n {2}tmp\/barb-unpacked-\d+: other users can change it/,
  });
  Deno.chmodSync(t.path("tmp"), 0o1777);
  assertResult(await run(t, "barb", { BARB_UNPACK_DIR: "tmp" }), { stdout: "1|\n" });
}, POSIX_ONLY);

scenario("a copy that has lost a file is unpacked again", async (t) => {
  await pack(t);
  await run(t);
  for (const name of ["late.js", "noise.wasm", "deno"]) {
    const path = t.path(`${copyIn(t, IN_HOME)}/lib/${name}`);
    Deno.removeSync(path);
    assertResult(await run(t), { stdout: "1|\n" });
    assert.ok(existsSync(path), name);
  }
}, POSIX_ONLY);

scenario("an old copy is removed once it is neither running nor lately used", async (t) => {
  await pack(t, "old", "1");
  await pack(t, "new", "2");
  const running = t.spawn(t.path("old"), ["wait"]);
  await until(() => running.stderr);
  const old = copyIn(t, IN_HOME);
  const age = () => Deno.utimeSync(t.path(`${old}/used`), LONG_AGO, LONG_AGO);
  age();
  assertResult(await run(t, "new"), { stdout: "2|\n" });
  await running.endInput();
  assertResult(await running.result, { stdout: "1|wait|\n", stderr: "started\n" });

  await run(t, "old");
  await run(t, "new");
  assert.equal(t.list(IN_HOME).length, 2);
  age();
  t.write({ [`${IN_HOME}/.removing.a/lib/deno`]: "" });
  Deno.utimeSync(t.path(`${IN_HOME}/.removing.a`), LONG_AGO, LONG_AGO);
  assertResult(await run(t, "new"), { stdout: "2|\n" });
  assert.notEqual(copyIn(t, IN_HOME), old);
  assertResult(await run(t, "old"), { stdout: "1|\n" });
}, POSIX_ONLY);
