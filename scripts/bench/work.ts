/** One way to do a piece of work. */
export interface Contender {
  readonly name: string;
  /** A command, or a line for `sh`. It runs in the work's folder. */
  readonly command: readonly string[] | string;
  /** The programs that it needs on PATH. */
  readonly needs?: readonly string[];
  /** A pipeline that brings its output to the form in which answers are compared. */
  readonly tidy?: string;
  /** barb may take at most this many times as long. */
  readonly atMost?: number;
  /** barb must be at least this many times as fast. */
  readonly fasterBy?: number;
}

/** What a piece of work is set up with. */
export interface Stage {
  /** The server's address. */
  readonly url: string;
  /** 1, or 10 for ten times the size. */
  readonly scale: number;
  /** Writes files into the work's folder. */
  write(files: Record<string, string>): void;
  /** Writes a file that the server offers under `/files/`, and gives its URL. */
  publish(name: string, text: string): string;
}

export interface Work {
  /** What `deno task bench` calls it. */
  readonly id: string;
  readonly title: string;
  /** How many timed runs each contender gets. */
  readonly runs: number;
  /** The most memory that barb may use, in MB. */
  readonly mostMemory?: number;
  /** barb, then its peers. The first peer's answer is the one that counts at ten times the size. */
  setUp(stage: Stage): readonly [Contender, Contender, ...Contender[]];
}

export function barb(...args: string[]): Contender {
  return { name: "barb", command: ["barb", ...args] };
}

/** A bare Deno script, run by the runtime that barb runs on. */
export function floor(stage: Stage, script: string, atMost: number): Contender {
  stage.write({ "floor.js": script });
  const command = [Deno.execPath(), "run", "--allow-all", "--no-config", "--no-lock", "floor.js"];
  return { name: "floor", command, atMost };
}

export function numbers(count: number): number[] {
  return Array.from({ length: count }, (_, index) => index + 1);
}
