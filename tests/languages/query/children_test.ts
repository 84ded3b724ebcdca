import assert from "node:assert/strict";
import { until } from "../../support/process.ts";
import { assertResult, POSIX_ONLY, type Scenario, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";
import { inBothForms, lines, NEEDS_PYTHON, PYTHON, QUICK, runner } from "./runners.ts";

/** Notes its process number, then waits. The second one is deaf to SIGINT and SIGTERM. */
const FILES = {
  "wait.sh": "echo $$ >> pids; exec sleep 600 >/dev/null 2>&1",
  "deaf.sh": "trap '' INT TERM; . ./wait.sh",
};

function noted(t: Scenario) {
  return t.list().includes("pids") ? t.read("pids").trim().split("\n").filter(Boolean) : [];
}

async function assertAllEnded(t: Scenario) {
  assert.notDeepEqual(noted(t), []);
  for (const pid of noted(t)) await until(() => hasEnded(t, String(pid)));
}

/** A zombie has ended, though nobody may be left to collect it. A bare Linux has no `ps`. */
async function hasEnded(t: Scenario, pid: string) {
  if (Deno.build.os === "linux") {
    const status = await Deno.readTextFile(`/proc/${pid}/status`).catch(() => "State: Z");
    return /^State:\s*Z/m.test(status);
  }
  const { stdout, stderr } = await t.spawn("ps", ["-o", "state=", "-p", pid]).result;
  assert.equal(stderr, "");
  return !/^\s*[^Z\s]/m.test(stdout);
}

const NEEDS = { python: true, posix: true };
const NOTE_PYTHON = "! print(os.getpid(), file=open('pids', 'a'), flush=True)";

for (const [signal, code] of [["SIGINT", 130], ["SIGTERM", 143]] as const) {
  inBothForms(`${signal} ends a command and what it started`, NEEDS, async (t, { start }) => {
    t.write(FILES);
    const running = await start(
      lines(NOTE_PYTHON, "> sh wait.sh | sh deaf.sh; echo on", "> echo after"),
    );
    await until(() => noted(t).length === 3);
    running.kill(signal);
    assertResult(await running.result, { code });
    await assertAllEnded(t);
  });

  inBothForms(
    `after ${signal}, no shell goes on to its next command`,
    { posix: true },
    async (t, { start }) => {
      // In so long a chain, any order but the right one has some child before its parent.
      t.write({
        ...FILES,
        "nest.sh":
          'if [ $1 = 0 ]; then sh wait.sh; else sh nest.sh $(($1 - 1)); fi; echo "went on"',
      });
      const running = await start("> sh nest.sh 40");
      await until(() => noted(t).length === 1);
      running.kill(signal);
      assertResult(await running.result, { code });
      await assertAllEnded(t);
    },
  );

  inBothForms(`${signal} ends a busy Python and saves its files`, NEEDS, async (t, { start }) => {
    t.write(FILES);
    const running = await start(lines(
      "! LOG = open('log', 'w'); LOG.write('kept')",
      NOTE_PYTHON,
      "! subprocess.run(['sh', 'deaf.sh']); time.sleep(600)",
    ));
    await until(() => noted(t).length === 2);
    running.kill(signal);
    assertResult(await running.result, { code });
    await assertAllEnded(t);
    assert.equal(t.read("log"), "kept");
  });
}

inBothForms("what is left in the background ends with the run", NEEDS, async (t, { run }) => {
  t.write({ ...FILES, pids: "" });
  const result = await run(lines(
    "> sh wait.sh &",
    "! CHILD = subprocess.Popen(['sh', 'wait.sh']); LOG = open('log', 'w'); LOG.write('kept')",
    "! while len(pathlib.Path('pids').read_text().split()) < 2: time.sleep(0.01)",
    NOTE_PYTHON,
  ));
  assertResult(result, {});
  await assertAllEnded(t);
  assert.equal(t.read("log"), "kept");
});

scenario("a process whose parent has ended still ends with the run", async (t) => {
  t.write({ pids: "", "leave.sh": "sleep 600 >/dev/null 2>&1 &\necho $! >> pids\n" });
  const script = lines("> sh leave.sh", "! os.system('sh leave.sh')");
  assertResult(await runner(t, "interpreted").run(script, QUICK), {});
  assert.match(t.read("pids"), /^\d+\n\d+\n$/);
  await assertAllEnded(t);
}, { ignore: NEEDS_PYTHON.ignore || Deno.build.os !== "linux" });

scenario("collected output does not wait for a background process", async (t) => {
  t.write({ pids: "" });
  const script = lines(
    "> echo first; sleep 600 & echo $! >> pids",
    "> (while echo beside >&2; do sleep 0.05; done) & echo $! >> pids",
    "> echo last",
  );
  assertResult(await runner(t, "interpreted").run(script, [...QUICK, "-o", "out"]), {});
  assert.equal(t.read("out"), "first\nlast\n");
  await assertAllEnded(t);
}, POSIX_ONLY);

inBothForms(
  "Ctrl-C at a password prompt leaves the terminal's echo on",
  NEEDS,
  async (t, { command }) => {
    const driver = `import os, pty, sys, termios
child, terminal = pty.fork()
if child == 0:
    # The session's leader stays, or the terminal would be hung up before it is examined.
    os.execv("/bin/sh", ["sh", "-c", 'trap : INT; "$@"; echo "ended $?"; read _', "sh", *sys.argv[1:]])
def wait_for(text):
    seen = b""
    while text not in seen: seen += os.read(terminal, 1000)
wait_for(b"Password")
os.write(terminal, b"\\x03")
wait_for(b"ended 130")
print(bool(termios.tcgetattr(terminal)[3] & termios.ECHO))`;
    const words = await command("! WORD = getpass.getpass()");
    assertResult(await t.spawn(PYTHON!, ["-c", driver, ...words]).result, { stdout: "True\n" });
  },
);

for (const statement of ["> yes", "! while True: print('y')"]) {
  const needs = { python: statement.startsWith("!"), posix: true };
  inBothForms(
    `a closed pipe ends "${statement}" and the run quietly`,
    needs,
    async (t, { command }) => {
      const server = t.serve(() => json("{}"));
      const words = [...await command(lines("BASE =", statement, "GET {BASE}/")), ...QUICK];
      const pipeline = '"$@" | head -n 1; exit "${PIPESTATUS[0]}"';
      const result = await t.spawn("bash", ["-c", pipeline, "bash", ...words]).result;
      assertResult(result, { code: 141, stdout: "y\n" });
      assert.deepEqual(server.lines, []);
    },
  );
}
