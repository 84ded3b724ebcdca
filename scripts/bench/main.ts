// deno task bench [--quick] [--against PATH [--cpu]] [--rounds N] [WORK...]
// Times the built barb beside its peers, against nginx on loopback, and prints the tables of
// docs/performance.md. --quick leaves out the runs at ten times the size. --against puts
// another build of barb in the place of the peers, and with --cpu compares CPU time.
import { delimiter, join } from "node:path";
import { parseArgs } from "node:util";
import { commandFolder } from "../packaging/folder.ts";
import { fail, fromCaller, realPython, scratchFolder } from "../project.ts";
import { APPENDING } from "./appending.ts";
import { makeCertificates } from "./certificates.ts";
import { COLLECTION } from "./collection.ts";
import { CONTRACT } from "./contract.ts";
import { EDITOR, EDITOR_TABLE, measureEditor } from "./editor.ts";
import { FEW_REQUESTS } from "./few-requests.ts";
import { LARGE_ANSWERS } from "./large-answers.ts";
import { MANY_REQUESTS } from "./many-requests.ts";
import {
  agreeingTrials,
  cpuTime,
  isInstalled,
  median,
  medianRatio,
  timings,
  versionOf,
} from "./measure.ts";
import { MEMORY_WORKS, MOST_ROWS } from "./memory-works.ts";
import { duration, machine, MarkdownTable, memory, ratio } from "./report.ts";
import { measurePage, PAGE, PAGE_TABLE } from "./report-page.ts";
import { startCounter, startNginx } from "./servers.ts";
import type { Contender, MemoryWork, Stage, Work } from "./work.ts";

const WORKS = [
  ...FEW_REQUESTS,
  ...MANY_REQUESTS,
  ...LARGE_ANSWERS,
  APPENDING,
  CONTRACT,
  COLLECTION,
];
const MOST_GROWTH = 12;
/** What --against runs if no work is named. */
const COMPARED = [...WORKS.filter(({ id }) => id === "one" || id === "rows"), ...MOST_ROWS];
const MEMORY_ROUNDS = 3;
/** Older ones would flatter barb: jq 1.6 takes longer to start than curl takes for a request. */
const OLDEST_PEERS = { curl: "8.23", jq: "1.8.2" };
/** Further authorities add the same cost to barb and the floor, which would flatter the ratios. */
const AUTHORITY_VARIABLES = ["NODE_EXTRA_CA_CERTS", "DENO_CERT"];

const { values: { quick, against, cpu, rounds: givenRounds }, positionals } = parseArgs({
  options: {
    quick: { type: "boolean" },
    against: { type: "string" },
    cpu: { type: "boolean" },
    rounds: { type: "string" },
  },
  allowPositionals: true,
});
const ids = [...new Set([...WORKS, ...MEMORY_WORKS, PAGE, EDITOR].map(({ id }) => id))];
if (positionals.some((id) => !ids.includes(id))) fail(`WORK is one of ${ids.join(", ")}`);
if (!/^[1-9]\d*$/.test(givenRounds ?? "1")) fail("--rounds takes a whole number of 1 or more");
const runs = givenRounds === undefined ? undefined : Number(givenRounds);
const earlier = against === undefined ? undefined : fromCaller(against);
if (earlier && !(isInstalled(earlier) && Deno.statSync(earlier).isFile)) {
  fail(`${earlier} is not a program; --against takes the barb command of another build`);
}
if (cpu && !earlier) fail("--cpu works with --against");

const scratch = scratchFolder();
const callerEnv = Deno.env.toObject();
await setEnvironment();
Deno.mkdirSync(join(scratch, "files"));
const certificates = makeCertificates(scratch);
const nginx = await startNginx(scratch, certificates);
const counter = startCounter(certificates);

const times = new MarkdownTable("Time", ["Work", "Run by", "Median", "Memory", "barb over it"]);
const growth = new MarkdownTable("Ten times the size", ["Work", "Median", "Memory", "Growth"]);
const peaks = new MarkdownTable("Peak memory", ["Work", "Memory"]);
const changes = new MarkdownTable("Against an earlier build", ["Work", "Now", "Earlier", "Ratio"]);
const misses: string[] = [];

for (const work of WORKS.filter(isChosen)) await attempt(work, earlier ? timeBoth : time);
for (const work of MEMORY_WORKS.filter(isChosen)) await attempt(work, earlier ? weighBoth : weigh);
for (const count of isChosen(PAGE) ? [10_000, 50_000, 100_000] : []) {
  await attempt(PAGE, async () => void misses.push(...await measurePage(newStage(1), count, runs)));
}
if (isChosen(EDITOR)) {
  await attempt(EDITOR, async () => void misses.push(...await measureEditor(newStage(1), runs)));
}
console.log(machine());
for (const table of [times, growth, peaks, PAGE_TABLE, EDITOR_TABLE, changes]) table.print();
for (const miss of misses) console.error(`over its aim: ${miss}`);

function isChosen(work: Pick<Work, "id">): boolean {
  if (positionals.length > 0) return positionals.includes(work.id);
  return !earlier || COMPARED.some((it) => it === work);
}

async function setEnvironment(): Promise<void> {
  const path = [await commandFolder(scratch), Deno.env.get("PATH"), "/usr/sbin"];
  Deno.env.set("PATH", path.join(delimiter));
  Deno.env.set("DENO_DIR", join(scratch, "deno"));
  Deno.env.set("BARB_UNPACK_DIR", scratch);
  for (const name of ["NO_PROXY", "no_proxy"]) Deno.env.set(name, "127.0.0.1");
  for (const name of AUTHORITY_VARIABLES) Deno.env.delete(name);
  // HTTPie would look for a newer version of itself.
  Deno.env.set("HTTPIE_CONFIG_DIR", scratch);
  Deno.writeTextFileSync(join(scratch, "config.json"), '{"disable_update_warnings":true}');
  const needed = ["nginx", "openssl", "time", "curl", "jq"];
  if (!needed.every(isInstalled)) fail("install nginx, openssl, GNU time, curl and jq first");
  for (const [program, oldest] of earlier ? [] : Object.entries(OLDEST_PEERS)) {
    const version = versionOf(program);
    if (version.localeCompare(oldest, "en", { numeric: true }) >= 0) continue;
    fail(`${program} ${version} is too old: put ${oldest} or later on PATH, as from conda-forge`);
  }
  const python = realPython();
  if (python) Deno.env.set("BARB_PYTHON", python);
}

/** Work that fails gets no figure and fails the benchmark, but the rest still runs. */
async function attempt<Kind extends Pick<Work, "id">>(
  work: Kind,
  measure: (work: Kind) => Promise<void>,
): Promise<void> {
  try {
    await measure(work);
  } catch (thrown) {
    console.error(`error: ${work.id}: ${(thrown as Error).message}`);
    Deno.exitCode = 1;
  }
}

async function time(work: Work): Promise<void> {
  const stage = newStage(1);
  const all = work.setUp(stage);
  const present = all.filter(({ needs = [] }) => needs.every(isInstalled));
  if (present[0] !== all[0]) return times.add(work.title, "barb", "skipped");
  const trials = await agreeingTrials(present, stage.folder);
  const rounds = timings(present, stage.folder, runs ?? work.runs);
  const figures = (at: number): string[] => [duration(median(rounds[at])), memory(trials[at])];
  times.add(work.title, "barb", ...figures(0));
  holdTo(work.mostMemory, trials[0], `${work.id}, in MB`);
  for (const peer of all.slice(1)) {
    const at = present.indexOf(peer);
    if (at < 0) {
      times.add("", peer.name, "skipped");
      continue;
    }
    const over = medianRatio(rounds[0], rounds[at]);
    times.add("", peer.name, ...figures(at), ratio(over));
    holdTo(peer.atMost, over, `${work.id}, over ${peer.name}`);
  }
  if (work.scales && !quick) await timeLarger(work, median(rounds[0]));
}

async function timeLarger(work: Work, usual: number): Promise<void> {
  const stage = newStage(10);
  const [barb, peer] = work.setUp(stage);
  const [megabytes] = await agreeingTrials([barb, peer], stage.folder);
  const larger = median(timings([barb], stage.folder, usual < 500 ? 3 : 1)[0]);
  growth.add(work.title, duration(larger), memory(megabytes), (larger / usual).toFixed(1));
  holdTo(MOST_GROWTH, larger / usual, `${work.id}, at ten times the size`);
}

async function weigh(work: MemoryWork): Promise<void> {
  const stage = newStage(1);
  const [barb, command] = work.setUp(stage);
  const expected: Contender = { name: "the expected output", command };
  const [megabytes] = await agreeingTrials([barb, expected], stage.folder);
  peaks.add(work.title, memory(megabytes));
  holdTo(work.mostMemory, megabytes, `${work.id}, in MB`);
}

async function timeBoth(work: Work): Promise<void> {
  const stage = newStage(1);
  const [barb] = work.setUp(stage);
  if (barb.needs?.every(isInstalled) === false) return changes.add(work.title, "skipped");
  const builds = [barb, byEarlierBuild(barb)];
  await agreeingTrials(builds, stage.folder);
  const rounds = timings(builds, stage.folder, runs ?? work.runs, cpu ? cpuTime : undefined);
  addChange(cpu ? `${work.title}, CPU time` : work.title, rounds, duration);
}

async function weighBoth(work: MemoryWork): Promise<void> {
  const stage = newStage(1);
  const [barb] = work.setUp(stage);
  const rounds: number[][] = [];
  while (rounds.length < (runs ?? MEMORY_ROUNDS)) {
    rounds.push(await agreeingTrials([barb, byEarlierBuild(barb)], stage.folder));
  }
  addChange(work.title, [0, 1].map((at) => rounds.map((round) => round[at])), memory);
}

function byEarlierBuild(barb: Contender): Contender {
  const command = [earlier!, ...barb.command.slice(1)];
  // The builds may differ in their V8 flags, so they share no code cache.
  const env = { ...barb.env, DENO_DIR: join(scratch, "earlier-deno") };
  return { ...barb, name: "the earlier build", command, env };
}

function addChange(title: string, [now, before]: number[][], show: (it: number) => string): void {
  changes.add(title, show(median(now)), show(median(before)), ratio(medianRatio(now, before)));
}

function holdTo(most: number | undefined, value: number, what: string): void {
  if (most !== undefined && value > most) misses.push(`${what}: ${ratio(value)} > ${ratio(most)}`);
}

function newStage(scale: number): Stage {
  const folder = Deno.makeTempDirSync({ dir: scratch });
  const { authority, authorities } = certificates;
  return {
    ...{ nginx, counter, authority, authorities, scale, folder, callerEnv },
    write(files): void {
      for (const [name, text] of Object.entries(files)) {
        Deno.writeTextFileSync(join(folder, name), text);
      }
    },
    publish(name, text): string {
      Deno.writeTextFileSync(join(scratch, "files", name), text);
      return `/files/${name}`;
    },
  };
}
