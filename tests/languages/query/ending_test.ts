// Nothing that a script writes is lost when an item or the script ends.
import assert from "node:assert/strict";
import { gunzipSync } from "node:zlib";
import { until } from "../../support/process.ts";
import { assertResult, scenario } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";
import { inBothForms, lines, NEEDS_PYTHON_AND_POSIX, PYTHON, QUICK, runner } from "./runners.ts";
import { runTable } from "./table.ts";

const NEEDS = { python: true, posix: true };
const WARNINGS = ["--rate", "0", "--log-level", "warning"];

function numbers(count: number) {
  return Array.from({ length: count }, (_, index) => index);
}

inBothForms("files that are left open beside a function are saved", NEEDS, async (t, { run }) => {
  t.serve(() => json(JSON.stringify(numbers(2000))));
  t.write({ "helper.py": "import gzip\nLOG = gzip.open('helper.gz', 'wt')\ndef keep(): pass" });
  const result = await run(lines(
    "BASE =",
    "! w = csv.writer(open('rows', 'w', newline=''), lineterminator='\\n')",
    "! g = csv.writer(gzip.open('rows.gz', 'wt'), lineterminator='\\n')",
    "! p = {'file': pathlib.Path('path').open('wb')}",
    "! z = zipfile.ZipFile('a.zip', 'w'); z.writestr('inside', 'zipped')",
    "! def row(n): return [n]",
    "GET {BASE}",
    "[ -> N",
    "! w.writerow(row(N)); g.writerow(row(N)); p['file'].write(b'%d\\n' % N)",
    "! print(N, file=helper.LOG)",
    "]",
  ));
  assertResult(result, {});
  const expected = lines(...numbers(2000).map(String));
  const unzipped = (name: string) => String(gunzipSync(Deno.readFileSync(t.path(name))));
  for (const text of [t.read("rows"), t.read("path"), unzipped("rows.gz"), unzipped("helper.gz")]) {
    assert.equal(text, expected);
  }
  const reading = "! print(zipfile.ZipFile('a.zip').read('inside').decode())";
  assertResult(await run(reading), { stdout: "zipped\n" });
});

inBothForms("an item's files are saved when it ends", NEEDS, async (t, { run }) => {
  t.serve(() => json(JSON.stringify(numbers(150))));
  const script = lines(
    "BASE =",
    "! resource.setrlimit(resource.RLIMIT_NOFILE, (64, 64))",
    "GET {BASE}",
    "[ -> N",
    "! f = open(f'{N}.txt', 'w'); g = gzip.open(f'{N}.gz', 'wt'); show = lambda: f'{N}\\n'",
    "! f.write(show()); await asyncio.sleep(0); g.write(show())",
    "! if N % 50 == 0: gc.collect()",
    "]",
    "> cat *.txt | wc -l | tr -d ' '; cat *.gz | gzip -d | wc -l | tr -d ' '; rm *.txt *.gz",
  );
  for (const jobs of ["1", "4"]) {
    assertResult(await run(script, [...QUICK, "-j", jobs]), { stdout: "150\n150\n" });
  }
});

inBothForms("a file that a kept function uses stays open", NEEDS, async (t, { run }) => {
  t.serve(() => json("[1]"));
  const script = lines(
    "BASE =",
    "! LATER = []",
    "GET {BASE}",
    "[ -> N",
    "! f = open('out', 'w', encoding='utf-16'); f.write('a'); LATER.append(lambda: f.write('b'))",
    "]",
    "! LATER.pop()(); gc.collect(); print(open('out', encoding='utf-16').read())",
    "! open('out', 'w', newline='\\r\\n').write('c\\n'); print(open('out', 'rb').read())",
  );
  assertResult(await run(script), { stdout: "ab\nb'c\\r\\n'\n" });
});

inBothForms("a file that cannot be saved fails the run", NEEDS, async (t, { run }) => {
  t.serve(() => json("[1]"));
  const limit = "! resource.setrlimit(resource.RLIMIT_FSIZE, (2, 2))";
  for (
    const statements of [
      ["! f = open('out', 'w'); f.write('long')"],
      ["! w = csv.writer(pathlib.Path('out').open('w')); w.writerow('long'); f = lambda: 0"],
      ["! open('out', 'wb').write(b'long')", "> echo after"],
      ["! f = open('out', 'w'); f.write('long')", "! f = None", "> echo after"],
      ["GET {BASE}", "[ -> N", "! f = gzip.open('out', 'wt'); g = lambda: 0", "]", "> echo after"],
    ]
  ) {
    assertResult(await run(lines("BASE =", limit, ...statements)), {
      code: 4,
      stderr: /^error: OSError: cannot save out: File too large\n --> a.query:\d/,
    });
  }
});

inBothForms("a signal saves a file that only a writer holds", NEEDS, async (t, { start }) => {
  const running = await start(lines(
    "! w = csv.writer(gzip.open('rows.gz', 'wt')); w.writerow('ab')",
    "! open('ready', 'w'); time.sleep(600)",
  ));
  await until(() => t.list().includes("ready"));
  running.kill("SIGTERM");
  assertResult(await running.result, { code: 143 });
  assert.equal(String(gunzipSync(Deno.readFileSync(t.path("rows.gz")))), "a,b\r\n");
});

const LATE_WORK = lines(
  "! f = open('out', 'w'); atexit.register(lambda: print('last', f.write('!')))",
  "! def work(seconds): time.sleep(seconds); f.write('done'); print('thread')",
);

inBothForms("threads are waited for, then exit handlers run", NEEDS, async (t, { run }) => {
  // Longer than Python gets once a run has been cut short.
  const script = LATE_WORK + lines(
    "! threading.Thread(target=work, args=[5.5]).start()",
    "! threading.Thread(target=work, args=[600], daemon=True).start()",
  );
  assertResult(await run(script, WARNINGS), { stdout: "thread\nlast 1\n" });
  assert.equal(t.read("out"), "done!");
});

inBothForms("a failed script's threads are waited for", NEEDS, async (t, { run }) => {
  const script = LATE_WORK +
    lines("! concurrent.futures.ThreadPoolExecutor().submit(work, 0.2)", "! await asyncio.nothing");
  assertResult(await run(script), { code: 4, stdout: "thread\nlast 1\n", stderr: /nothing/ });
  assert.equal(t.read("out"), "done!");
});

inBothForms("a signal ends the wait for a thread", NEEDS, async (t, { start }) => {
  const running = await start(lines(
    "! f = open('out', 'w'); f.write('kept')",
    "! def work(): threading.main_thread().join(); open('ready', 'w'); time.sleep(600)",
    "! threading.Thread(target=work).start()",
  ));
  await until(() => t.list().includes("ready"));
  running.kill("SIGINT");
  assertResult(await running.result, { code: 130 });
  assert.equal(t.read("out"), "kept");
});

inBothForms("a child gets the rest of its input, and can finish", NEEDS, async (t, { run }) => {
  const script = lines(
    "! p = subprocess.Popen('cat > out', shell=True, stdin=subprocess.PIPE); p.stdin.write(b'fed')",
    "! print(multiprocessing.get_context('spawn').Lock().acquire())",
  );
  assertResult(await run(script, WARNINGS), { stdout: "True\n" });
  assert.equal(t.read("out"), "fed");
});

inBothForms("a child that is stopped draws a warning", NEEDS, async (_, { run }) => {
  assertResult(await run("! subprocess.Popen(['sleep', '600'], env={})", WARNINGS), {
    stderr: /^warning: a process that the script started is still running/,
  });
});

inBothForms("a daemon that Python starts lives on", NEEDS, async (t, { run }) => {
  t.write({ "d.sh": "exec >/dev/null 2>&1; while [ -e d.sh ]; do sleep 0.05; : > alive; done" });
  const script = "! subprocess.Popen(['sh', 'd.sh'], start_new_session=True)";
  assertResult(await run(script, WARNINGS), {});
  await Deno.remove(t.path("alive")).catch(() => {});
  await until(() => t.list().includes("alive"));
  await Deno.rename(t.path("d.sh"), t.path("stop"));
  await new Promise((resolve) => setTimeout(resolve, 200));
});

scenario("-o has all that children, threads and exit handlers print", async (t) => {
  t.serve(() => json(JSON.stringify(numbers(300))));
  t.write({ "count.sh": "i=0; while [ $i -lt 20000 ]; do echo c$i; i=$((i + 1)); done" });
  const script = LATE_WORK + lines(
    "BASE =",
    "! child = subprocess.Popen(['sh', 'count.sh'])",
    "GET {BASE}",
    "[ -> N",
    "! os.write(1, b'p%d\\n' % N)",
    "]",
    "! child.wait(); os.system('echo reopened > /dev/stdout'); os.write(1, b'\\xff')",
    "! threading.Thread(target=work, args=[0.2]).start()",
  );
  const flags = [...QUICK, "-o", "all"];
  assertResult(await runner(t, "interpreted").run(script, flags), {});
  const printed = t.read("all").split("\n");
  const from = (letter: string) => printed.filter((line) => line.startsWith(letter));
  assert.deepEqual(from("c"), numbers(20000).map((it) => `c${it}`));
  assert.deepEqual(from("p"), numbers(300).map((it) => `p${it}`));
  assert.deepEqual(printed.slice(20300), ["reopened", "\ufffdthread", "last 1", ""]);
}, NEEDS_PYTHON_AND_POSIX);

scenario("the next file sees an earlier one's files, and takes over its output", async (t) => {
  t.write({ "b.query": lines("! print(open('rows').read()); sys.go.set()") });
  const script = lines(
    "! w = csv.writer(open('rows', 'w'), lineterminator=''); w.writerow('ab')",
    "! sys.go = threading.Event()",
    "! threading.Thread(target=lambda: sys.go.wait() and print('late')).start()",
  );
  assertResult(await runner(t, "interpreted").run(script, ["b.query", "-o", "all"]), {});
  assert.equal(t.read("all"), "a,b\nlate\n");
}, NEEDS_PYTHON_AND_POSIX);

const LONG = "1700000000.123456789";
const ANSWERS = { "/": `{"t":${LONG},"all":[${LONG},2.50,1e999]}`, "/next": "{}" };

runTable({
  "a number that a float would round keeps its digits in a field": {
    script: ["GET {BASE}/", "{ t -> T, all -> ALL }", "GET {BASE}/next?t={T}", "- X-All: {ALL}"],
    answers: ANSWERS,
    requests: ["GET /", `GET /next?t=${LONG} | x-all: [${LONG}, 2.5, 1e999]`],
  },
  "and in Python": {
    script: [
      "GET {BASE}/",
      "{ t -> T, all -> ALL }",
      "! print(T, f'{T} {T:.8f} {T:>21} {T:.2e}', json.dumps(ALL), copy.deepcopy(T), T // 1)",
      "! csv.writer(sys.stdout, lineterminator='\\n').writerow(ALL); U = T",
      "GET {BASE}/next?t={U}",
    ],
    answers: ANSWERS,
    requests: ["GET /", `GET /next?t=${LONG}`],
    stdout: [
      `${LONG} ${LONG} 1700000000.12345679  ${LONG} 1.70e+09 [${LONG}, 2.5, 1e999] ${LONG} ` +
      "1700000000.0",
      `${LONG},2.5,1e999`,
    ],
  },
});

inBothForms(
  "a forked process ends by itself, and the script goes on",
  NEEDS,
  async (t, { run }) => {
    const status = "! print(os.waitstatus_to_exitcode(os.wait()[1]))";
    const result = await run(lines(
      "! log = open('log', 'w'); log.write('before ')",
      "! if os.fork() == 0: print('child'); log.write('child '); sys.exit(0)",
      status,
      "! if os.fork() == 0: own = gzip.open('own.gz', 'wt'); own.write('own'); sys.exit(3)",
      status,
      "! if os.fork() == 0: raise ValueError('no')",
      status,
      "! log.write('after')",
      "> echo once",
    ));
    assertResult(result, {
      stdout: lines("child", "0", "3", "1", "once"),
      stderr: "ValueError: no\n",
    });
    assert.equal(t.read("log"), "before child after");
    assert.equal(String(gunzipSync(Deno.readFileSync(t.path("own.gz")))), "own");
  },
);

scenario("the interpreter ends a fork that outlasts its statement, and says so", async (t) => {
  const script = lines("! if os.fork(): os.wait()", "> echo once");
  assertResult(await runner(t, "interpreted").run(script), {
    stdout: "once\n",
    stderr: /^error: a forked process cannot go on to the next statement/,
  });
}, NEEDS_PYTHON_AND_POSIX);

inBothForms("an answer's numbers can be pickled for another Python", NEEDS, async (t, { run }) => {
  t.serve(() => json("[2.50, 1700000000.123456789]"));
  const result = await run(lines(
    "BASE =",
    "GET {BASE}",
    "[ -> P, -> LONG ]",
    "! with multiprocessing.get_context('spawn').Pool(1) as pool: print(pool.map(str, [P]))",
    "! with open('kept', 'wb') as file: pickle.dump([P, LONG], file)",
    "! print(copy.copy(LONG), copy.deepcopy([LONG]))",
  ));
  assertResult(result, { stdout: lines("['2.5']", "1700000000.123456789 [1700000000.123456789]") });
  const load = "import pickle; print(pickle.load(open('kept', 'rb')))";
  assertResult(await t.spawn(PYTHON!, ["-c", load]).result, {
    stdout: "[2.5, 1700000000.1234567]\n",
  });
});
