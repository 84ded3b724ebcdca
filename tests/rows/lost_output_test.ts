import assert from "node:assert/strict";
import { jsonLines, resultsOf, statesOf, suite } from "../core/support.ts";
import { limited } from "../support/limit.ts";
import { until } from "../support/process.ts";
import { assertResult, POSIX_ONLY, type Scenario, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";
import { idLines, idOf, idsIn, never, range, user } from "../support/users.ts";
import { limitFiles } from "./interruption-trial.ts";

const LINUX_ONLY = { ignore: Deno.build.os !== "linux" };
const POST = "#POST^{BASE}/{id}\n";
const padded = (id: number, size: number) => json(`{"id":${id},"p":"${"x".repeat(size)}"}`);

/** The rows that the warning names as answered. */
function answeredIn(stderr: string) {
  const list = /has answered rows? (.*), but no result/.exec(stderr)?.[1].split(", ") ?? [];
  return list.flatMap((part) => {
    const [first, last = first] = part.split(" to ").map(Number);
    return range(last - first + 1, first);
  });
}

/** Every second row fails with an long error, so that the report passes 1 MiB. */
function serveLongErrors(t: Scenario) {
  const server = t.serve((request) =>
    request.method === "POST" && idOf(request) % 2 === 0 ? json("{}") : user(request)
  );
  const checks = "#@expect $.id exists\n".repeat(150);
  t.write({
    "a.barb": suite({ make: `${POST}${checks}#@cleanup :undo`, undo: "#DELETE^{BASE}/{id}" }),
    rows: idLines(range(160)),
  });
  return () => {
    const failed = range(160).filter((id) => id % 2 === 0);
    assert.equal(t.read("f"), idLines(failed));
    assert.equal(t.read("out.partial"), idLines(failed.map((id) => id - 1)));
    assert.equal(server.lines.filter((line) => line.startsWith("DELETE")).length, 160);
  };
}

const WITH_REPORT = "a.barb -b --each rows -j 4 -o out --failed f --report r.json";

scenario("with no folder for temporary files, a long report and the rest are whole", async (t) => {
  const assertRest = serveLongErrors(t);
  t.env.TMPDIR = t.env.TMP = t.path("none");
  assert.equal((await t.barb(WITH_REPORT)).code, 1);
  assertRest();
  assert.ok(t.read("r.json").length > 1024 * 1024);
  assert.equal(resultsOf(t).length, 320);
});

scenario("a report that has no room costs no other output", async (t) => {
  const assertRest = serveLongErrors(t);
  const { code, stderr } = await t.shell(`${limitFiles(500)}; barb ${WITH_REPORT}`);
  assert.deepEqual([code, stderr.match(/cannot write.*/g)], [4, [
    "cannot write r.json: file too large",
  ]]);
  assertRest();
}, POSIX_ONLY);

scenario("one report that cannot be written does not cost the next", async (t) => {
  t.serve(user);
  t.write({ "a.barb": POST });
  Deno.symlinkSync("/dev/full", t.path("full.xml"));
  assertResult(await t.barb("-bc a.barb --var id=1 -o out --report full.xml --report r.json"), {
    code: 4,
    stderr: /^error: cannot write full.xml: no space left on device\n$/,
  });
  assert.deepEqual([statesOf(t), t.read("out")], [["a.barb passed"], idLines([1])]);
}, LINUX_ONLY);

scenario("a table with no temporary file keeps the result of each answered row", async (t) => {
  const server = t.serve((request) => padded(idOf(request), 50_000));
  t.write({ "a.barb": POST, rows: idLines(range(2000)) });
  t.env.TMPDIR = t.env.TMP = t.path("none");
  const { code, stdout } = await t.barb("-b a.barb --each rows -j 4 --format csv --failed f");
  const printed = stdout.match(/^\d+/gm)!.map(Number);
  assert.deepEqual([code, [...printed, ...idsIn(t.read("f"))].sort((a, b) => a - b)], [
    4,
    range(2000),
  ]);
  assert.ok(server.requests.length - printed.length <= 4);
});

scenario("when -o fails, the report still tells what was sent", async (t) => {
  const server = t.serve(async (request) => {
    if (idOf(request) === 1) await until(() => server.requests.length === 5);
    return idOf(request) > 3 && idOf(request) < 6 ? never() : user(request);
  });
  t.write({ "a.barb": POST, rows: idLines(range(7)) });
  const barb = "-b a.barb --each rows -j 3 -o /dev/full --failed f --report r.json";
  const { code, stderr } = await t.barb(barb);
  assert.deepEqual([code, answeredIn(stderr), t.read("f")], [4, [1, 2, 3], idLines(range(7))]);
  const states = resultsOf(t).filter(({ row }) => row).map(({ row, state }) => row + state[0]);
  assert.equal(states.join(" "), "1p 2p 3p 4f 5f 6s 7s");
}, LINUX_ONLY);

scenario("a --failed file that has no room costs neither stdout nor the report", async (t) => {
  t.serve((request) => idOf(request) === 2 ? json("{}", 500) : user(request));
  t.write({ "a.barb": POST, rows: idLines(range(4)) });
  t.env.TMPDIR = t.path("none");
  const { code, stdout } = await t.barb("-b a.barb --each rows --failed /dev/full --report r.json");
  assert.deepEqual([code, idsIn(stdout)[0]], [4, 1]);
  assert.deepEqual(resultsOf(t).flatMap(({ row }) => row ?? []), range(4));
}, LINUX_ONLY);

/** Rows 1 to 12 get 50 kB each, and all later ones no answer. */
function serveTwelve(t: Scenario, method = "POST") {
  t.write({ "a.barb": POST.replace("POST", method), rows: idLines(range(40)) });
  return t.serve((request) => idOf(request) > 12 ? never() : padded(idOf(request), 50_000));
}

const PIPED = "barb -b a.barb --each rows -j 16 --failed f --report r.json";
const readerAfter = (file: string) => `{ until [ -e ${file} ]; do sleep 0.05; done; cat; }`;

scenario(
  "behind a reader that never reads, the cut and the answered rows are named",
  limited(1, async (t, limit) => {
    const server = serveTwelve(t);
    const result = t.shell(
      `{ ${PIPED} & echo $! >pid; wait; : >ended; } | ${readerAfter("ended")}`,
    );
    // Nothing shows when barb has read the answers: behind a full pipe it starts no further row.
    await until(() => server.requests.length >= 16);
    await new Promise((resolve) => setTimeout(resolve, limit.seconds * 250));
    Deno.kill(Number(t.read("pid")), "SIGTERM");
    const { stdout, stderr } = await result;
    const written = idsIn(stdout.slice(0, stdout.lastIndexOf("\n") + 1));
    const passed = resultsOf(t).flatMap(({ row, state }) => state === "passed" ? row : []);
    assert.deepEqual([...written, ...answeredIn(stderr)], passed);
    assert.equal(/^warning: the output is cut off/.test(stderr), passed.length > written.length);
    limit.assume(passed.length > written.length, "more is answered than the pipe holds");
    assert.deepEqual(resultsOf(t).flatMap(({ row }) => row ?? []), range(40));
  }),
  POSIX_ONLY,
);

scenario(
  "after --max-time, a late reader still gets the results of POSTs",
  limited(2, async (t, limit) => {
    const server = serveTwelve(t);
    // The clean-up leaves when the time is up, and so tells the reader to begin.
    const other = t.serve(async ({ method }) => {
      if (method === "DELETE") {
        await new Promise((resolve) => setTimeout(resolve, 1000));
        t.write({ late: "" });
      }
      return json("{}");
    });
    t.write({
      "a.barb": `${POST}#@needs setup.barb`,
      "setup.barb": `#POST^${other.url}\n#@cleanup undo.barb`,
      "undo.barb": `#DELETE^${other.url}`,
    });
    const result = t.shell(
      `${PIPED} --max-time ${limit.seconds} | ${readerAfter("late")} | cut -c1-8`,
    );
    await limit.reach(() => server.requests.length >= 16);
    assertResult(await result, {
      stdout: /^(?:\{"id":.*\n){12}$/,
      stderr: /^error: timed out.*\nstopped early: 12 rows done, of which 0 failed; 28 rows saved/,
    });
  }),
  POSIX_ONLY,
);

scenario(
  "an answer that is cut off is said to be, with no rows too",
  limited(2, async (t, limit) => {
    const server = t.serve(() => padded(1, 2_000_000));
    const barb = `barb -b $BASE --max-time ${limit.seconds}; echo $? >ended`;
    const result = t.shell(`{ ${barb}; } | ${readerAfter("ended")} >/dev/null`);
    await limit.reach(() => server.requests.length > 0);
    assertResult(await result, {
      stderr: /^error: timed out.*\nwarning: the output is cut off/,
    });
    assert.equal(t.read("ended"), "3\n");
  }),
  POSIX_ONLY,
);

for (const [method, named] of [["POST", [1]], ["GET", []]] as const) {
  scenario(`a closed pipe names the ${method}s that --failed would repeat`, async (t) => {
    serveTwelve(t, method);
    const closed = "until [ -e closed ]; do sleep 0.05; done";
    const barb = "barb -b a.barb --each rows --failed f";
    const { stderr } = await t.shell(`{ ${closed}; ${barb}; } | { exec <&-; : >closed; }`);
    assert.deepEqual([answeredIn(stderr), t.read("f")], [named, idLines(range(40))]);
  }, POSIX_ONLY);
}

scenario("a row that is cut short after its POST has passed is named", async (t) => {
  const server = t.serve(({ path }) => path === "/made" ? json("{}") : never());
  t.write({
    "a.barb": suite({ make: "#POST^{BASE}/{to}", read: "#GET^{BASE}/read" }),
    rows: jsonLines([{ to: "hang" }, { to: "made" }]),
  });
  const running = t.start("-b a.barb --each rows -j 2 --failed f");
  await until(() => server.requests.length === 3);
  running.kill("SIGINT");
  assert.deepEqual(answeredIn((await running.result).stderr), [2]);
}, POSIX_ONLY);
