import { cpus, totalmem } from "node:os";
import { isInstalled, versionOf } from "./measure.ts";

const PROGRAMS = {
  curl: "curl",
  jq: "jq",
  http: "HTTPie",
  httpyac: "httpyac",
  bru: "Bruno",
  newman: "newman",
  python3: "Python",
  nginx: "nginx",
};

/** A table that prints as `deno fmt` would have it. */
export class MarkdownTable {
  readonly #rows: string[][] = [];

  constructor(private readonly title: string, private readonly columns: readonly string[]) {}

  add(...cells: string[]): void {
    this.#rows.push(this.columns.map((_, at) => cells[at] ?? ""));
    console.error(cells.join("  "));
  }

  print(): void {
    if (this.#rows.length === 0) return;
    const widths = this.columns.map(({ length }, at) =>
      Math.max(length, ...this.#rows.map((row) => row[at].length))
    );
    console.log(`\n### ${this.title}\n`);
    for (const row of [this.columns, widths.map((width) => "-".repeat(width)), ...this.#rows]) {
      console.log(`| ${row.map((cell, at) => cell.padEnd(widths[at])).join(" | ")} |`);
    }
  }
}

export function machine(): string {
  const programs = Object.entries(PROGRAMS).filter(([program]) => isInstalled(program));
  const versions = programs.map(([program, name]) => `${name} ${versionOf(program)}`);
  const cores = `${navigator.hardwareConcurrency} cores of ${cpus()[0].model}`;
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
  return `On ${cores} with ${memory} (${Deno.build.target}): the built folder on ` +
    `Deno ${Deno.version.deno}, ${versions.join(", ")}.`;
}

export function duration(milliseconds: number): string {
  return milliseconds < 1000
    ? `${milliseconds.toFixed(0)} ms`
    : `${(milliseconds / 1000).toFixed(2)} s`;
}

export function memory(megabytes: number): string {
  return `${megabytes.toFixed(0)} MB`;
}

export function ratio(value: number): string {
  return value < 0.1 ? `1/${(1 / value).toFixed(0)}` : value.toFixed(2);
}
