import { join } from "node:path";
import { decode } from "../project.ts";
import type { Contender } from "./work.ts";

/** A slow peer gets no more runs once it has had this long, and three runs. */
const MILLISECONDS_EACH = 6000;

interface Trial {
  /** A checksum of the tidied output. */
  readonly answer: string;
  /** The peak resident memory of the largest process. */
  readonly megabytes: number;
}

/** Runs a contender once, and gives its milliseconds. */
type Clock = (contender: Contender, cwd: string) => number;

export function isInstalled(program: string): boolean {
  return new Deno.Command("sh", { args: ["-c", 'command -v "$0"', program] }).outputSync().success;
}

export function versionOf(program: string): string {
  const args = [program === "nginx" ? "-v" : "--version"];
  const { stdout, stderr } = new Deno.Command(program, { args }).outputSync();
  return /\d+(?:\.\d+)+/.exec(decode(stdout) + decode(stderr))?.[0] ?? "0";
}

function wordsOf({ command }: Contender): readonly string[] {
  return typeof command === "string" ? ["sh", "-c", command] : command;
}

/** Gives each contender's peak memory in MB. Throws unless all print what the first does. */
export async function agreeingTrials(
  contenders: readonly Contender[],
  cwd: string,
): Promise<number[]> {
  const trials: Trial[] = [];
  for (const contender of contenders) {
    trials.push(await trial(contender, cwd));
    const [ours, theirs] = [trials[0].answer, trials.at(-1)!.answer];
    if (ours !== theirs) {
      throw new Error(`barb and ${contender.name} disagree: cksum ${ours}, ${theirs}`);
    }
  }
  return trials.map(({ megabytes }) => megabytes);
}

/** An untimed run, which also warms every cache. */
async function trial(contender: Contender, cwd: string): Promise<Trial> {
  const { name, env, tidy = "cat", exitCode = 0 } = contender;
  const script = `set -o pipefail
    command time -q -f %M -o memory.txt "$@" 2>errors.txt | ${tidy} | cksum`;
  const args = ["-c", script, "bash", ...wordsOf(contender)];
  const { code, stdout } = await new Deno.Command("bash", { args, cwd, env }).output();
  const read = (file: string): string => Deno.readTextFileSync(join(cwd, file));
  const answer = decode(stdout).trim();
  if (code !== exitCode || answer.endsWith(" 0")) {
    throw new Error(`${name} failed:\n${read("errors.txt").slice(0, 2000)}`);
  }
  return { answer, megabytes: Number(read("memory.txt")) * 1024 / 1e6 };
}

/** Each contender's milliseconds by round. They take turns, so that drift falls on all alike. */
export function timings(
  contenders: readonly Contender[],
  cwd: string,
  runs: number,
  time: Clock = wallTime,
): number[][] {
  const times = contenders.map((): number[] => []);
  for (let run = 0; run < runs; run++) {
    // A run is slower just after a heavy one, so nobody always has the same neighbour.
    const turns = [...contenders.entries()];
    for (const [index, contender] of run % 2 === 0 ? turns : turns.reverse()) {
      const spent = times[index].reduce((sum, time) => sum + time, 0);
      if (run < 3 || spent < MILLISECONDS_EACH) times[index].push(time(contender, cwd));
    }
  }
  return times;
}

export function median(values: readonly number[]): number {
  return values.toSorted((left, right) => left - right)[values.length >> 1];
}

/** Taken round by round, since a machine's speed changes more between rounds than within one. */
export function medianRatio(ours: readonly number[], theirs: readonly number[]): number {
  return median(theirs.slice(0, ours.length).map((time, round) => ours[round] / time));
}

function wallTime(contender: Contender, cwd: string): number {
  const [program, ...args] = wordsOf(contender);
  const { env, exitCode = 0 } = contender;
  const command = new Deno.Command(program, { args, cwd, env, stdout: "null", stderr: "null" });
  const start = performance.now();
  const { code } = command.outputSync();
  if (code !== exitCode) throw new Error(`${contender.name} failed in a timed run`);
  return performance.now() - start;
}

/** User and system time, children included. Other work on the machine changes it far less. */
export function cpuTime(contender: Contender, cwd: string): number {
  const { env, exitCode = 0 } = contender;
  const script = `"$@" >/dev/null 2>&1; [ $? = ${exitCode} ] && LC_ALL=C times`;
  const args = ["-c", script, "bash", ...wordsOf(contender)];
  const { success, stdout } = new Deno.Command("bash", { args, cwd, env }).outputSync();
  if (!success) throw new Error(`${contender.name} failed in a timed run`);
  const ofChildren = [...decode(stdout).matchAll(/(\d+)m([\d.]+)s/g)].slice(2);
  return ofChildren.reduce((sum, [, minutes, seconds]) => sum + 6e4 * +minutes + 1e3 * +seconds, 0);
}
