import assert from "node:assert/strict";
import { until } from "../../support/process.ts";
import { assertResult } from "../../support/scenario.ts";
import { json } from "../../support/server.ts";
import { inBothForms, lines, QUICK } from "./runners.ts";

function numbers(count: number) {
  return Array.from({ length: count }, (_, index) => index);
}

inBothForms(
  "--max-concurrent items run at once, and start in order",
  { posix: true },
  async (t, { start }) => {
    const held: (() => void)[] = [];
    const server = t.serve(async ({ path }) => {
      if (path !== "/") await new Promise<void>((resolve) => held.push(resolve));
      return json(JSON.stringify(numbers(6)));
    });
    const script = lines("BASE =", "GET {BASE}/", "[ -> N", "GET {BASE}/{N}", "]", "> echo end");
    const running = await start(script, [...QUICK, "--max-concurrent", "3"]);
    await until(() => held.length >= 3);
    assert.deepEqual(server.lines.slice(1).sort(), ["GET /0", "GET /1", "GET /2"]);
    for (const next of [3, 4, 5]) {
      held.shift()!();
      await until(() => held.length >= 3);
      assert.deepEqual(server.lines.slice(next + 1), [`GET /${next}`]);
    }
    assert.equal(running.stdout, "");
    held.forEach((release) => release());
    assertResult(await running.result, { stdout: "end\n" });
  },
);

inBothForms(
  "nested loops share the limit, reach it and never deadlock",
  { python: true },
  async (t, { run }) => {
    t.serve(() => json(JSON.stringify(numbers(3))));
    const script = lines(
      "BASE =",
      "! NOW, COUNTS, FULL = [], [], asyncio.Event()",
      ...["A", "B", "C"].flatMap((name) => ["GET {BASE}/", `[ -> ${name}`]),
      "! NOW.append(1); COUNTS.append(len(NOW)); len(NOW) == 5 and FULL.set(); await FULL.wait()",
      "! NOW.pop()",
      "]]]",
      "! print(len(COUNTS), max(COUNTS))",
    );
    assertResult(await run(script, [...QUICK, "-j", "5"]), { stdout: "27 5\n" });
  },
);

inBothForms(
  "items that run side by side keep their own variables",
  { python: true },
  async (t, { run }) => {
    t.serve(({ path }) => json(path === "/" ? JSON.stringify(numbers(200)) : `{"at":"${path}"}`));
    const script = lines(
      "BASE =",
      "! PAIRS = {}",
      "GET {BASE}/",
      "[ -> N",
      "! TWICE = N * 2; await asyncio.sleep(0)",
      "GET {BASE}/{TWICE}",
      "{ at -> AT }",
      "! PAIRS[N] = AT",
      "]",
      "! print(*[PAIRS[it] for it in range(200)])",
    );
    const stdout = lines(numbers(200).map((number) => `/${number * 2}`).join(" "));
    assertResult(await run(script, [...QUICK, "-j", "4"]), { stdout });
  },
);

// A slow machine can only make the wait longer.
inBothForms("the default is one request a second", { python: true }, async (t, { run }) => {
  t.serve(() => json("{}"));
  const script = lines(
    "BASE =",
    "! START = time.monotonic()",
    "GET {BASE}/",
    "GET {BASE}/",
    "! print(time.monotonic() - START > 0.8)",
  );
  assertResult(await run(script, ["--log-level", "warning"]), { stdout: "True\n" });
});
