import assert from "node:assert/strict";
import { limited } from "../support/limit.ts";
import { until } from "../support/process.ts";
import { assertResult, POSIX_ONLY, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";
import { idLines, never, range } from "../support/users.ts";
import { pathsOf, serveSteered, suite } from "./support.ts";

const MAKE = suite({
  make: "#POST^{BASE}/make\n#@cleanup :undo",
  undo: "#DELETE^{BASE}/undo",
});
const HANGS = suite({
  make: "#POST^{BASE}/make/{id}\n#@cleanup :undo",
  wait: "#GET^{BASE}/hang/{id}",
  undo: "#DELETE^{BASE}/undo/{id}",
});

scenario("requests that a signal cancels give their turns to the clean-ups", async (t) => {
  const server = serveSteered(t);
  t.write({ "a.barb": HANGS, rows: idLines(range(64)) });
  const running = t.start("-b a.barb --each rows -j 64 --rate 2");
  await until(() => pathsOf(server).includes("/hang/1"));
  running.kill("SIGTERM");
  const { code, stderr } = await running.result;
  const idsUnder = (name: string) =>
    pathsOf(server).join().match(RegExp(`(?<=${name}/)\\d+`, "g"))!;
  const named = stderr.match(/(?<=row )\d+(?=: a.barb:make got no answer)/g) ?? [];
  assert.equal(code, 143);
  assert.ok(idsUnder("undo").includes("1") && named.length <= 1, stderr);
  assert.deepEqual(idsUnder("make").filter((id) => !named.includes(id)), idsUnder("undo"));
}, POSIX_ONLY);

scenario("under --rate, a row with a clean-up ends before many others begin", async (t) => {
  const server = serveSteered(t);
  t.write({ "a.barb": HANGS.replace("hang", "read"), rows: idLines(range(32)) });
  const running = t.start("-b a.barb --each rows -j 32 --rate 2");
  await until(() => pathsOf(server).includes("/undo/1"));
  running.kill("SIGKILL");
  await running.result;
  assert.ok(!pathsOf(server).includes("/make/32"));
}, POSIX_ONLY);

scenario(
  "rows that wait for --rate at --max-time draw no warning",
  limited(2, async (t, limit) => {
    const server = serveSteered(t);
    t.write({ "a.barb": HANGS, rows: idLines(range(16)) });
    // The second turn comes just after the limit, and so falls to the clean-up.
    const flags = `--rate ${0.95 / limit.seconds} --max-time ${limit.seconds}`;
    const running = t.start(`-b a.barb --each rows -j 16 ${flags}`);
    await limit.reach(() => server.requests.length > 0);
    const { code, stderr } = await running.result;
    assert.deepEqual([code, pathsOf(server)], [3, ["/make/1", "/undo/1"]]);
    assert.doesNotMatch(stderr, /warning/);
  }),
);

const LEFT = (what: string) => `warning: a.barb:make ${what}, so it was not cleaned up`;
const ENDINGS: [first: number, next: number | "refused", outcome: string][] = [
  [303, 500, "undone"],
  [303, 404, "undone"],
  [303, "refused", "undone"],
  [302, 200, "undone"],
  [302, 500, LEFT("got only a 302")],
  [301, "refused", LEFT("got only a 301")],
  [504, 200, LEFT("got only a 504")],
  [307, 502, LEFT("got only a 502")],
  [307, 500, "nothing"],
  [308, "refused", "nothing"],
  [409, 200, "nothing"],
];

for (const [first, next, outcome] of ENDINGS) {
  scenario(`the clean-up of a POST that gets ${first}, and then ${next}`, async (t) => {
    const server = t.serve(({ path }) => {
      if (path === "/make") return json("{}", first, { location });
      return json("{}", path === "/next" ? next as number : 200);
    });
    const closed = t.serve(never);
    await closed.close();
    const location = next === "refused" ? closed.url : "/next";
    t.write({ "a.barb": MAKE });
    const { stderr } = await t.barb("-b a.barb");
    assert.deepEqual(
      [
        ...server.lines.includes("DELETE /undo") ? ["undone"] : [],
        ...stderr.match(/^warning.*/gm) ?? [],
      ],
      outcome === "nothing" ? [] : [outcome],
    );
  });
}

scenario(
  "a try that got no answer counts, though the next is refused",
  limited(0.5, async (t, limit) => {
    const server = t.serve((_, index) => index === 0 ? never() : json("{}", 409));
    t.write({ "a.barb": MAKE.replace("POST", "PUT") });
    const result = await t.barb(`-b a.barb --timeout ${limit.seconds} --retry 1`);
    limit.assume(server.requests.length > 1 && result.code !== 3, "the second try is answered");
    assertResult(result, {
      code: 1,
      stdout: "{}\n",
      stderr: RegExp(LEFT("got no answer")),
    });
  }),
);

scenario("an owner that waits to retry after a 429 has made nothing", async (t) => {
  const server = t.serve(() => json("{}", 429, { "retry-after": "200" }));
  t.write({ "a.barb": MAKE });
  const running = t.start("-b a.barb --retry 1");
  await until(() => running.stderr.includes("retry 1 of 1"));
  running.kill("SIGINT");
  assertResult(await running.result, { code: 130, stderr: /^.*retry 1 of 1.*\n$/ });
  assert.deepEqual(server.lines, ["POST /make"]);
}, POSIX_ONLY);
