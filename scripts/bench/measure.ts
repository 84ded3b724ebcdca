import { join } from "node:path";
import { decode, fail } from "../project.ts";
import type { Contender } from "./work.ts";

/** A slow peer gets no more runs once it has had this long, and three runs. */
const MILLISECONDS_EACH = 15_000;

export interface Trial {
  /** A checksum of the tidied output. */
  readonly answer: string;
  /** The peak resident memory of the largest process. */
  readonly megabytes: number;
}

export function isInstalled(program: string): boolean {
  return new Deno.Command("sh", { args: ["-c", 'command -v "$0"', program] }).outputSync().success;
}

function wordsOf({ command }: Contender): readonly string[] {
  return typeof command === "string" ? ["sh", "-c", command] : command;
}

/** An untimed run, which also warms every cache. */
export async function trial(contender: Contender, cwd: string): Promise<Trial> {
  const script = `set -o pipefail
    command time -f %M -o memory.txt "$@" 2>errors.txt | ${contender.tidy ?? "cat"} | cksum`;
  const args = ["-c", script, "bash", ...wordsOf(contender)];
  const { success, stdout } = await new Deno.Command("bash", { args, cwd }).output();
  const read = (name: string): string => Deno.readTextFileSync(join(cwd, name));
  const answer = decode(stdout).trim();
  if (!success || answer.endsWith(" 0")) fail(`${contender.name} failed:\n${read("errors.txt")}`);
  return { answer, megabytes: Number(read("memory.txt")) * 1024 / 1e6 };
}

/** Each contender's milliseconds by round. They take turns, so that drift falls on all alike. */
export function timings(contenders: readonly Contender[], cwd: string, runs: number): number[][] {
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

function time(contender: Contender, cwd: string): number {
  const [program, ...args] = wordsOf(contender);
  const command = new Deno.Command(program, { args, cwd, stdout: "null", stderr: "null" });
  const start = performance.now();
  if (!command.outputSync().success) fail(`${contender.name} failed in a timed run`);
  return performance.now() - start;
}
