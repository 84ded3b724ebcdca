/** One way to do a piece of work. */
export interface Contender {
  readonly name: string;
  /** A command, or a line for `sh`. It runs in the work's folder. */
  readonly command: readonly string[] | string;
  /** Variables to add to its environment. */
  readonly env?: Record<string, string>;
  /** The programs that it needs on PATH. */
  readonly needs?: readonly string[];
  /** A pipeline that brings its output to the form in which answers are compared. */
  readonly tidy?: string;
  /** The exit code that it should have, if not 0. */
  readonly exitCode?: number;
  /** barb's time over this one's should be at most this. */
  readonly atMost?: number;
}

/** The addresses of one server. */
export interface Origins {
  readonly http: string;
  /** HTTP/1.1 only. */
  readonly https: string;
}

/** What a piece of work is set up with. */
export interface Stage {
  readonly nginx: Origins & { readonly http2: string };
  /** A server that answers with the size of the body that it was sent. */
  readonly counter: Origins;
  /** The path of the test authority's certificate. */
  readonly authority: string;
  /** The path of the system's authorities together with the test one. */
  readonly authorities: string;
  /** 1, or 10 for ten times the size. */
  readonly scale: number;
  /** The work's folder. */
  readonly folder: string;
  /** The environment that the benchmark was started in, for downloads. */
  readonly callerEnv: Record<string, string>;
  /** Writes files into that folder. */
  write(files: Record<string, string>): void;
  /** Writes a file that nginx offers, and gives the path of its URL. */
  publish(name: string, text: string): string;
}

/** Work that is timed. */
export interface Work {
  /** What `deno task bench` calls it. */
  readonly id: string;
  readonly title: string;
  /** How many timed runs each contender gets. */
  readonly runs: number;
  /** It is also run at ten times the size. */
  readonly scales?: boolean;
  /** The most memory that barb should use, in MB. */
  readonly mostMemory?: number;
  /** barb, then its peers. The first peer's answer is the one that counts at ten times the size. */
  setUp(stage: Stage): readonly [Contender, Contender, ...Contender[]];
}

/** Work of which only the peak memory is taken. */
export interface MemoryWork {
  readonly id: string;
  readonly title: string;
  readonly mostMemory?: number;
  /** barb, and a line for `sh` that prints what barb should. */
  setUp(stage: Stage): readonly [barb: Contender, expected: string];
}

export const CURL_JQ = { name: "curl + jq", needs: ["curl", "jq"] };

export function barb(...args: string[]): Contender {
  return { name: "barb", command: ["barb", ...args] };
}

/** A bare Deno script, run by the runtime that barb runs on. */
export function floor(stage: Stage, script: string, atMost?: number): Contender {
  stage.write({ "floor.js": script });
  const command = [Deno.execPath(), "run", "--allow-all", "--no-config", "--no-lock", "floor.js"];
  // Runs with different V8 flags would replace each other's code in a shared cache.
  return { name: "floor", command, env: { DENO_DIR: `${stage.folder}/deno` }, atMost };
}

export function numbers(count: number): number[] {
  return Array.from({ length: count }, (_, index) => index + 1);
}
