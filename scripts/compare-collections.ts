// deno run -A scripts/compare-collections.ts [--show] FOLDER
// Runs each Postman or Bruno collection under FOLDER with newman or bru, and with dist/barb, and
// prints how many requests and verdicts agree. Both run a copy whose addresses are a loopback
// server's, and whatever names another host still goes to a proxy that refuses it.
import { cpSync, existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { brunoTrials } from "./collections/bruno-trials.ts";
import { agreement } from "./collections/compare.ts";
import { echo } from "./collections/echo.ts";
import { postmanTrials } from "./collections/postman-trials.ts";
import type { Bench, Ran } from "./collections/trial.ts";
import { decode, fail, fromCaller, ROOT, scratchFolder } from "./project.ts";

const KINDS = ["requests", "verdicts"] as const;
/** barb's warnings, and its errors other than failed tests. */
const SAID = /warning: |barb (?:cannot|has no)|is not set|may not/;
const LOOPBACK = { hostname: "127.0.0.1", port: 0, onListen() {} };

const { values: { show }, positionals: [given] } = parseArgs({
  options: { show: { type: "boolean" } },
  allowPositionals: true,
});
if (!given) fail("name a folder of collections");
const copy = join(scratchFolder(), "copy");
cpSync(fromCaller(given), copy, { recursive: true, dereference: true });

let arrived: Ran["arrived"][number][] = [];
let ownHeader: string | undefined;
let strays = 0;
const server = Deno.serve(LOOPBACK, async (request): Promise<Response> => {
  const { method, url } = request;
  const headers = new Headers(request.headers);
  const bytes = await request.bytes();
  const seen = {
    method,
    headers,
    path: url.replace(/^\w+:\/\/[^/]*/, ""),
    body: decode(bytes),
    bytes,
  };
  arrived.push(seen);
  const shown = new Headers([...headers].filter(([name]) => name !== ownHeader));
  return echo({ ...seen, headers: shown }, origin);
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

const bench: Bench = {
  copy,
  origin,
  async run(command, args, cwd) {
    arrived = [];
    const { stdout, stderr } = await new Deno.Command(command, { args, env, cwd }).output();
    return { arrived, stdout: decode(stdout), stderr: decode(stderr) };
  },
  async runBarb(args, cwd) {
    const path = join(copy, "../report.json");
    const ran = await this.run(join(ROOT, "dist/barb"), ["--test", "--report", path, ...args], cwd);
    if (!existsSync(path)) fail(`barb wrote no report:\n${ran.stderr}`);
    const report = Deno.readTextFileSync(path);
    Deno.removeSync(path);
    return { ...ran, report };
  },
};
const paths = readdirSync(copy, { recursive: true, encoding: "utf8" }).sort();
const trials = [...await postmanTrials(paths, bench), ...brunoTrials(paths, bench)];

const totals = { requests: [0, 0], verdicts: [0, 0] };
const rest = structuredClone(totals);
let passed = 0;
for (const trial of trials) {
  ownHeader = trial.ownHeader;
  const first = await trial.original();
  const own = await trial.barb();
  const isSame = KINDS.every((kind) => JSON.stringify(first[kind]) === JSON.stringify(own[kind]));
  const second = isSame ? first : await trial.original();
  passed += first.verdicts.filter((it) => /^passed| > .*: passed$/s.test(it)).length;
  const { files, sent } = trial.needingPerson?.() ?? { files: [], sent: 0 };
  const [theirs, ours, again] = [first, own, second].map(({ verdicts }) =>
    verdicts.filter((it) =>
      !files.some((file) => it.startsWith(`${file}: `) || it.startsWith(`${file} > `))
    )
  );
  add(rest.verdicts, agreement(theirs, ours, again));
  const counts = KINDS.map((kind) => {
    const { agreed, total, differences } = agreement(first[kind], own[kind], second[kind]);
    add(totals[kind], { agreed, total });
    if (kind === "requests") {
      add(rest.requests, {
        agreed,
        total: Math.max(first.requests.length - sent, own.requests.length),
      });
    }
    if (show) { for (const text of differences) console.log(text.replaceAll("\n", "\n    ")); }
    return `${agreed} of ${total} ${kind}`;
  });
  console.log(`${trial.name}: ${counts.join(", ")}`);
  const said = new Set(own.stderr.split("\n").filter((it) => SAID.test(it)));
  if (show && !isSame) { for (const line of said) console.log(`  ${line}`); }
}
print("", totals);
if (JSON.stringify(rest) !== JSON.stringify(totals)) print(" without a person's login", rest);
console.log(`the original passed ${passed} tests; the proxy refused ${strays} requests`);
await Promise.all([server.shutdown(), guard.shutdown()]);

function add(sums: number[], { agreed, total }: { agreed: number; total: number }): void {
  sums[0] += agreed;
  sums[1] += total;
}

function print(label: string, sums: typeof totals): void {
  for (const kind of KINDS) {
    const [agreed, total] = sums[kind];
    console.log(
      `${kind}${label}: ${agreed} of ${total} agree (${(100 * agreed / total).toFixed(1)}%)`,
    );
  }
}
