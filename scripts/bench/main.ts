// deno task bench [--quick] [WORK...]
// Times the built barb beside its peers, against nginx on loopback. --quick leaves out the runs at
// ten times the size.
import { delimiter, join } from "node:path";
import { parseArgs } from "node:util";
import { commandFolder } from "../packaging/folder.ts";
import { decode, fail, scratchFolder } from "../project.ts";
import { LARGE_ANSWERS } from "./large-answers.ts";
import { isInstalled, median, medianRatio, timings, type Trial, trial } from "./measure.ts";
import { startNginx } from "./nginx.ts";
import { comparison, duration, printHead, printRow, verdict } from "./report.ts";
import { SMALL_ANSWERS } from "./small-answers.ts";
import type { Contender, Work } from "./work.ts";

const WORKS = [...SMALL_ANSWERS, ...LARGE_ANSWERS];
const MOST_GROWTH = 12;

const { values: { quick }, positionals } = parseArgs({
  options: { quick: { type: "boolean" } },
  allowPositionals: true,
});
const ids = WORKS.map(({ id }) => id);
if (positionals.some((id) => !ids.includes(id))) fail(`WORK is one of ${ids.join(", ")}`);

const scratch = scratchFolder();
const path = [await commandFolder(scratch), Deno.env.get("PATH"), "/usr/sbin"];
Deno.env.set("PATH", path.join(delimiter));
for (const name of ["NO_PROXY", "no_proxy"]) Deno.env.set(name, "127.0.0.1");
// It adds the same cost to barb and the floor, which would flatter the ratios.
Deno.env.delete("NODE_EXTRA_CA_CERTS");
// HTTPie would look for a newer version of itself.
Deno.env.set("HTTPIE_CONFIG_DIR", scratch);
Deno.writeTextFileSync(join(scratch, "config.json"), '{"disable_update_warnings":true}');
if (!isInstalled("nginx") || !isInstalled("time")) fail("install nginx and GNU time first");
if (isInstalled("python3")) {
  // A version manager's shim in front of Python can take longer than all the work.
  const args = ["-c", "import sys; print(sys.executable, end='')"];
  Deno.env.set("BARB_PYTHON", decode(new Deno.Command("python3", { args }).outputSync().stdout));
}
Deno.mkdirSync(join(scratch, "files"));
const url = await startNginx(scratch);

printHead();
for (const work of WORKS) {
  if (positionals.length === 0 || positionals.includes(work.id)) await bench(work);
}

async function bench(work: Work): Promise<void> {
  const [folder, all] = stage(work, 1);
  const present = all.filter(({ needs = [] }) => needs.every(isInstalled));
  if (present[0] !== all[0]) return printRow(work.title, "barb", "skipped");
  const trials = await agreeingTrials(present, folder);
  const rounds = timings(present, folder, work.runs);
  const times = rounds.map(median);
  const memory = ({ megabytes }: Trial): string => `${megabytes.toFixed(0)} MB`;
  const { mostMemory } = work;
  const target = mostMemory && verdict(`under ${mostMemory} MB`, trials[0].megabytes < mostMemory);
  printRow(work.title, "barb", duration(times[0]), memory(trials[0]), "", target || "");
  for (const peer of all.slice(1)) {
    const at = present.indexOf(peer);
    if (at < 0) printRow("", peer.name, "skipped", "", "", "not installed");
    else {
      const compared = comparison(peer, medianRatio(rounds[0], rounds[at]));
      printRow("", peer.name, duration(times[at]), memory(trials[at]), ...compared);
    }
  }
  if (quick) return;

  const [largeFolder, [barb, peer]] = stage(work, 10);
  const checked = present.includes(all[1]) ? [barb, peer] : [barb];
  const [large] = await agreeingTrials(checked, largeFolder);
  const time = median(timings([barb], largeFolder, Math.ceil(work.runs / 4))[0]);
  const growth = time / times[0];
  const limit = verdict(`at most ${MOST_GROWTH}`, growth <= MOST_GROWTH);
  const words = `${growth.toFixed(1)} x as long`;
  printRow("", "barb, 10 x size", duration(time), memory(large), words, limit);
}

function stage(work: Work, scale: number): [folder: string, contenders: readonly Contender[]] {
  const folder = Deno.makeTempDirSync({ dir: scratch });
  const contenders = work.setUp({
    url,
    scale,
    write(files) {
      for (const [name, text] of Object.entries(files)) {
        Deno.writeTextFileSync(join(folder, name), text);
      }
    },
    publish(name, text) {
      Deno.writeTextFileSync(join(scratch, "files", name), text);
      return `${url}/files/${name}`;
    },
  });
  return [folder, contenders];
}

async function agreeingTrials(contenders: readonly Contender[], folder: string): Promise<Trial[]> {
  const trials: Trial[] = [];
  for (const contender of contenders) {
    trials.push(await trial(contender, folder));
    const [ours, theirs] = [trials[0].answer, trials.at(-1)!.answer];
    if (ours !== theirs) fail(`barb and ${contender.name} disagree: cksum ${ours}, ${theirs}`);
  }
  return trials;
}
