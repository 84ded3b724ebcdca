// What the comparison asks of each kind of collection, and what it lends to them.
import { fail } from "../project.ts";
import type { Arrived, Run } from "./compare.ts";
import { otherHosts } from "./rehost.ts";

export interface Ran {
  readonly arrived: readonly (Arrived & { bytes: Uint8Array })[];
  readonly stdout: string;
  readonly stderr: string;
}

export interface Bench {
  /** A copy of the user's folder. */
  readonly copy: string;
  readonly origin: string;
  /** Runs a program behind the guard. */
  run(command: string, args: string[], cwd: string): Promise<Ran>;
  runBarb(args: string[], cwd: string): Promise<Ran & { report: string }>;
}

/** One collection, rewritten and ready to run. */
export interface Trial {
  readonly name: string;
  /** Differs between the two tools, so the server must not echo it. */
  readonly ownHeader?: string;
  original(): Promise<Run>;
  barb(): Promise<Run & { stderr: string }>;
  /**
   * After both have run: the files that barb refused since a person must log in, and how many of
   * them the original sent without that login.
   */
  needingPerson?(): { files: string[]; sent: number };
}

/** Ends the script, before anything has run, if `text` still names another host. */
export function writeRehosted(path: string, text: string, origin: string): void {
  const [other] = otherHosts(text, origin);
  if (other) fail(`${path} still names ${other}`);
  Deno.writeTextFileSync(path, withoutChance(text));
}

/** Two runs of a tool may draw the same side of a coin, which would then count as fixed. */
function withoutChance(text: string): string {
  return text.replaceAll("Math.random()", "(0.5625)").replaceAll("_.random(", "Math.max(")
    .replaceAll("_.sample(", "_.first(").replaceAll("_.shuffle(", "_.clone(");
}
