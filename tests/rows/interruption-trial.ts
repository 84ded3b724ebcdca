// Ends a run of POSTs part of the way, runs its --failed file, and judges by the server's log.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import type { Limit } from "../support/limit.ts";
import { BARB, type Scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";
import { idLines, idOf, idsIn, never, range } from "../support/users.ts";

export const ENDINGS = ["SIGINT", "SIGTERM", "SIGHUP", "--max-time", "a full disk"] as const;

const CODES = { SIGINT: 130, SIGTERM: 143, SIGHUP: 129, "--max-time": 3, "a full disk": 4 };
const JOBS = 16;
const PADDING = "x".repeat(100);

/** Shell commands after which no file can grow past this size, not even the runtime's cache. */
export const limitFiles = (kibibytes: number) => `trap '' XFSZ; ulimit -f ${kibibytes}`;

/** Gives how many rows the server carried out twice. */
export async function interruptionTrial(
  t: Scenario,
  ending: typeof ENDINGS[number],
  count: number,
  seed: number,
  limit: Limit,
) {
  const [share, ...draws] = await fc.sample(fc.noBias(fc.nat(999)), { seed, numRuns: count + 1 });
  const moment = Math.floor(count * (0.25 + share / 2000));
  const carriedOut: number[] = [];
  let isFirstRun = true;
  const server = t.serve(async (request, index) => {
    const id = idOf(request);
    const draw = isFirstRun ? draws[id - 1] : Infinity;
    if (isFirstRun && index === moment && ending.startsWith("SIG")) {
      running.kill(ending as Deno.Signal);
    }
    if (draw < 100) return json("{}", 500);
    carriedOut.push(id);
    // Slow rows let answered ones pile up behind them.
    if (draw === 100) await new Promise((resolve) => setTimeout(resolve, 100));
    if (isFirstRun && id >= moment - 200 && !isStuck) {
      isStuck = true;
      return never();
    }
    return json(`{"id":${id},"padding":"${PADDING}"}`);
  });
  let isStuck = false;
  t.write({ "a.barb": `#POST^${server.url}/{id}\n`, "rows.json": idLines(range(count)) });

  const args = ["a.barb", "-j", `${JOBS}`, "--each", "rows.json", "-o", "out", "--failed", "f"];
  if (ending === "--max-time") args.push("--max-time", `${limit.seconds * (1 + share / 1000)}`);
  const kibibytes = Math.floor(moment * 0.9 * (PADDING.length + 24) / 1024);
  const running = ending === "a full disk"
    ? t.spawn("bash", ["-c", `${limitFiles(kibibytes)}; exec "$@"`, "-", BARB, ...args])
    : t.start(args);
  const { code, stderr } = await running.result;
  if (ending === "--max-time") limit.assume(server.requests.length > 0, "a row is sent");
  // The first failure decides the exit code, unless a signal ends the run.
  assert.ok(code === CODES[ending] || (code === 1 && CODES[ending] < 128), `${code}: ${stderr}`);
  assert.match(stderr, /stopped early/);
  if (ending === "a full disk") assert.match(stderr, /cannot write out: file too large/);

  const results = t.list().includes("out.partial") ? idsIn(t.read("out.partial")) : [];
  const saved = idsIn(t.read("f"));
  const sorted = (ids: number[]) => ids.toSorted((left, right) => left - right);
  assert.deepEqual([results, saved], [sorted(results), sorted(saved)]);
  assert.deepEqual(sorted([...results, ...saved]), range(count));
  assert.deepEqual(t.list().filter((name) => name.startsWith(".")), []);

  isFirstRun = false;
  assert.equal((await t.barb(`a.barb -j ${JOBS} --each f -o rest`)).code, 0);
  assert.deepEqual(sorted([...new Set(carriedOut)]), range(count));
  const twice = carriedOut.length - count;
  assert.ok(twice <= JOBS, `${twice} rows were carried out twice`);
  return twice;
}
