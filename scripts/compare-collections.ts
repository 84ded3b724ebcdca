// deno run -A scripts/compare-collections.ts [--show] FOLDER
// Runs each NAME.postman_collection.json under FOLDER with newman and with dist/barb, and prints
// how many requests and verdicts agree. It takes the NAME.postman_environment.json, _globals.json
// and _data.csv or _data.json beside it. Both run a copy whose addresses are a loopback server's,
// and whatever names another host still goes to a proxy that refuses it.
import { cpSync, existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { parseArgs } from "node:util";
import { readSource } from "../src/base/read-source.ts";
import { recordsOf } from "../src/json/fields.ts";
import { agreement, requestText, type Run, verdictsIn } from "./collections/compare.ts";
import { echo } from "./collections/echo.ts";
import { barbArguments, type Inputs, NEWMAN, RUN_NEWMAN } from "./collections/newman.ts";
import { rehost } from "./collections/rehost.ts";
import { decode, fail, fromCaller, ROOT, scratchFolder } from "./project.ts";

const ENDING = "collection.json";
const LOOPBACK = { hostname: "127.0.0.1", port: 0, onListen() {} };

const { values: { show }, positionals: [given] } = parseArgs({
  options: { show: { type: "boolean" } },
  allowPositionals: true,
});
if (!given) fail("name a folder of collections");
const copy = join(scratchFolder(), "copy");
cpSync(fromCaller(given), copy, { recursive: true });

let arrived: string[] = [];
let strays = 0;
const server = Deno.serve(LOOPBACK, async (request): Promise<Response> => {
  const { method, url } = request;
  const headers = new Headers(request.headers);
  const seen = {
    method,
    headers,
    path: url.replace(/^\w+:\/\/[^/]*/, ""),
    body: await request.text(),
  };
  arrived.push(requestText(seen));
  return echo(seen, origin);
});
const origin = `http://127.0.0.1:${server.addr.port}`;
if (!(await (await fetch(origin)).json()).url.startsWith(origin)) fail("the server is not up");
const guard = Deno.serve(LOOPBACK, () => {
  strays++;
  return new Response(null, { status: 502 });
});
const proxy = `http://127.0.0.1:${guard.addr.port}`;
const env = Object.fromEntries(
  Object.entries({ http_proxy: proxy, https_proxy: proxy, no_proxy: new URL(origin).host })
    .flatMap(([name, value]) => [[name, value], [name.toUpperCase(), value]]),
);
const found = await new Deno.Command("npx", {
  args: ["-y", "-p", NEWMAN, "-c", "command -v newman"],
})
  .output();
const newman = join(decode(found.stdout).trim(), "../../newman");

const totals = { requests: [0, 0], verdicts: [0, 0], passed: 0 };
const names = readdirSync(copy, { recursive: true, encoding: "utf8" });
for (const name of names.filter((it) => it.endsWith(`.postman_${ENDING}`)).sort()) {
  const inputs = prepare(join(copy, name).slice(0, -ENDING.length));
  const first = await runNewman(inputs);
  const own = await runBarb(inputs);
  const isSame = (["requests", "verdicts"] as const)
    .every((kind) => JSON.stringify(first[kind]) === JSON.stringify(own[kind]));
  const second = isSame ? first : await runNewman(inputs);
  totals.passed += first.verdicts.filter((it) => it.startsWith("passed")).length;
  const counts = (["requests", "verdicts"] as const).map((kind) => {
    const { agreed, total, differences } = agreement(first[kind], own[kind], second[kind]);
    totals[kind][0] += agreed;
    totals[kind][1] += total;
    if (show) { for (const text of differences) console.log(text.replaceAll("\n", "\n    ")); }
    return `${agreed} of ${total} ${kind}`;
  });
  console.log(`${name}: ${counts.join(", ")}`);
  if (show && !isSame) { for (const line of own.said) console.log(`  ${line}`); }
}
for (const kind of ["requests", "verdicts"] as const) {
  const [agreed, total] = totals[kind];
  console.log(`${kind}: ${agreed} of ${total} agree (${(100 * agreed / total).toFixed(1)}%)`);
}
console.log(`newman passed ${totals.passed} tests; the proxy refused ${strays} requests`);
await Promise.all([server.shutdown(), guard.shutdown()]);

/** Rewrites the files that start with `stem`. */
function prepare(stem: string): Inputs {
  const bases = new Set<string>();
  const read = (ending: string) => {
    if (!existsSync(stem + ending)) return { values: [] };
    const value = rehost(JSON.parse(readSource(stem + ending, () => {}).text), origin, bases);
    return Array.isArray(value) && ending !== "data.json" ? { values: value } : value;
  };
  const write = (ending: string, value: unknown): string => {
    Deno.writeTextFileSync(stem + ending, withoutChance(JSON.stringify(value, null, 1)));
    return stem + ending;
  };
  const [collection, environment, globals] = [ENDING, "environment.json", "globals.json"]
    .map(read) as { variable?: unknown; values: unknown[] }[];
  const known = recordsOf([globals.values, collection.variable, environment.values].flat());
  for (const key of bases) {
    const { value } = known.findLast((it) => it.key === key) ?? {};
    if (!String(value).startsWith(origin)) environment.values.push({ key, value: origin });
  }
  // A variable of that name stands in for a made-up value, so that both tools send the same.
  for (const [, key] of JSON.stringify([collection, environment]).matchAll(/\{\{(\$\w+)\}\}/g)) {
    globals.values.push({ key, value: "123" });
  }
  const table = `${stem}data.csv`;
  if (existsSync(table)) {
    Deno.writeTextFileSync(table, rehost(Deno.readTextFileSync(table), origin, bases) as string);
  }
  return {
    collection: write(ENDING, collection),
    environment: write("environment.json", environment),
    globals: write("globals.json", globals),
    iterationData: existsSync(`${stem}data.json`)
      ? write("data.json", read("data.json"))
      : [table].find(existsSync),
  };
}

/** Two runs of newman may draw the same side of a coin, which would then count as fixed. */
function withoutChance(text: string): string {
  return text.replaceAll("Math.random()", "(0.5625)").replaceAll("_.random(", "Math.max(")
    .replaceAll("_.sample(", "_.first(").replaceAll("_.shuffle(", "_.clone(");
}

function run(command: string, args: string[], { collection }: Inputs): Promise<Deno.CommandOutput> {
  arrived = [];
  return new Deno.Command(command, { args, env, cwd: dirname(collection) }).output();
}

async function runNewman(inputs: Inputs): Promise<Run> {
  const { stdout } = await run("node", ["-e", RUN_NEWMAN, newman, JSON.stringify(inputs)], inputs);
  return { requests: arrived, verdicts: JSON.parse(decode(stdout) || "[]") };
}

/** `said` has its warnings, and its errors other than failed tests. */
async function runBarb(inputs: Inputs): Promise<Run & { said: string[] }> {
  const report = join(copy, "report.json");
  const args = ["--test", "--report", report, ...barbArguments(inputs)];
  const { stderr } = await run(join(ROOT, "dist/barb"), args, inputs);
  const lines = decode(stderr).split("\n")
    .filter((it) => /warning: |barb (?:cannot|has no)|is not set|may not/.test(it));
  const verdicts = verdictsIn(Deno.readTextFileSync(report));
  Deno.removeSync(report);
  return { requests: arrived, verdicts, said: [...new Set(lines)] };
}
