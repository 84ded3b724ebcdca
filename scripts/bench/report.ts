import { cpus, totalmem } from "node:os";
import { decode } from "../project.ts";
import { isInstalled } from "./measure.ts";
import type { Contender } from "./work.ts";

const PROGRAMS = ["barb", "curl", "jq", "http", "httpyac", "bru", "python3", "nginx"];

export function printHead(): void {
  const versions = PROGRAMS.filter(isInstalled).map((program) => {
    const args = [program === "nginx" ? "-v" : "--version"];
    const { stdout, stderr } = new Deno.Command(program, { args }).outputSync();
    return `${program} ${/\d+(?:\.\d+)+/.exec(decode(stdout) + decode(stderr))}`;
  });
  const memory = Math.round(totalmem() / 2 ** 30);
  console.log(`Deno ${Deno.version.deno}, ${versions.join(", ")}`);
  console.log(`${navigator.hardwareConcurrency} cores of ${cpus()[0].model}, ${memory} GiB\n`);
  printRow("Work", "Run by", "Median", "Peak memory", "barb is", "Target");
  printRow(...Array(6).fill("---"));
}

export function printRow(...cells: string[]): void {
  const widths = [32, 15, 8, 11, 20, 0];
  console.log(`| ${widths.map((width, at) => (cells[at] ?? "").padEnd(width)).join(" | ")} |`);
}

export function duration(milliseconds: number): string {
  return milliseconds < 1000
    ? `${milliseconds.toFixed(0)} ms`
    : `${(milliseconds / 1000).toFixed(2)} s`;
}

export function verdict(target: string, isMet: boolean): string {
  return `${target}: ${isMet ? "met" : "MISSED"}`;
}

/** The last two cells of a peer's row. `ratio` is barb's time over the peer's. */
export function comparison({ atMost, fasterBy }: Contender, ratio: number): string[] {
  const speed = 1 / ratio;
  const words = ratio > 1 || atMost
    ? `${ratio.toFixed(2)} x as long`
    : `${speed.toFixed(1)} x as fast`;
  if (atMost) return [words, verdict(`at most ${atMost}`, ratio <= atMost)];
  return fasterBy ? [words, verdict(`at least ${fasterBy}`, speed >= fasterBy)] : [words];
}
