import assert from "node:assert/strict";
import { delimiter, dirname, join, resolve } from "node:path";
import { isInstalled, type ProcessOptions, type Result, Running } from "./process.ts";
import { type Handler, serve } from "./server.ts";

export const ROOT = resolve(import.meta.dirname!, "../..");
export const BARB = resolve(Deno.env.get("BARB_BIN") ?? join(ROOT, "dist/barb"));

/** Only ends a hang. On a crowded machine, 10,000 requests in turn can take minutes. */
export const HANG_LIMIT = 600_000;

/** One test's world: a folder, its servers, and an environment that holds nothing of the user's. */
export class Scenario {
  readonly folder = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "barb-test-" }));
  readonly env: Record<string, string> = {
    PATH: dirname(BARB) + delimiter + Deno.env.get("PATH"),
    HOME: this.folder,
    XDG_CACHE_HOME: this.path(".cache"),
    // The runtime's own cache stays out of the folder that tests look at.
    DENO_DIR: Deno.env.get("BARB_TEST_DENO_DIR") ?? this.path(".cache/deno"),
    // Or a self-unpacking barb would unpack itself for each test.
    BARB_UNPACK_DIR: Deno.env.get("BARB_UNPACK_DIR") ?? this.path(".cache"),
    LANG: "C.UTF-8",
    ...(Deno.build.os === "windows" && { SystemRoot: Deno.env.get("SystemRoot")! }),
  };
  readonly #cleanUps: (() => unknown)[] = [];

  path(name: string) {
    return join(this.folder, name);
  }

  write(files: Record<string, string | Uint8Array>) {
    for (const [name, content] of Object.entries(files)) {
      Deno.mkdirSync(dirname(this.path(name)), { recursive: true });
      const bytes = typeof content === "string" ? new TextEncoder().encode(content) : content;
      Deno.writeFileSync(this.path(name), bytes);
    }
  }

  read(name: string) {
    return Deno.readTextFileSync(this.path(name));
  }

  /** The names in a folder, sorted. */
  list(name = ".") {
    const names = Array.from(Deno.readDirSync(this.path(name)), (entry) => entry.name);
    return names.filter((found) => found !== ".cache").sort();
  }

  /** Starts a server. The first one's address is the variable BASE. */
  serve(handler: Handler, options = {}) {
    const server = serve(handler, options);
    this.env.BASE ??= server.url;
    this.defer(() => server.close());
    return server;
  }

  /** Starts any program in the folder. */
  spawn(command: string, args: string[], options: ProcessOptions = {}) {
    const cwd = this.path(options.cwd ?? ".");
    const running = new Running(command, args, {
      ...options,
      cwd,
      env: { ...this.env, ...options.env },
    });
    const timer = setTimeout(() => running.kill("SIGKILL"), HANG_LIMIT);
    this.defer(() => {
      clearTimeout(timer);
      return running.close();
    });
    return running;
  }

  /** Starts barb. A string of arguments is split at its spaces. */
  start(args: string | string[], options?: ProcessOptions) {
    return this.spawn(BARB, typeof args === "string" ? args.split(" ") : args, options);
  }

  barb(args: string | string[], options?: ProcessOptions) {
    return this.start(args, options).result;
  }

  /** Runs a bash script that can call `barb`. */
  shell(script: string, options?: ProcessOptions) {
    return this.spawn("bash", ["-c", script], options).result;
  }

  defer(cleanUp: () => unknown) {
    this.#cleanUps.push(cleanUp);
  }

  async close() {
    for (const cleanUp of this.#cleanUps.reverse()) await cleanUp();
    await Deno.remove(this.folder, { recursive: true });
  }
}

export function scenario(name: string, body: (t: Scenario) => unknown, { ignore = false } = {}) {
  Deno.test(name, { ignore, sanitizeOps: true, sanitizeResources: true }, async () => {
    const t = new Scenario();
    try {
      await body(t);
    } finally {
      await t.close();
    }
  });
}

/** For tests of signals, modes, links and shells. */
export const POSIX_ONLY = { ignore: Deno.build.os === "windows" };

/** For a test that runs another program, on a POSIX system. */
export function needing(program: string) {
  return { ignore: POSIX_ONLY.ignore || !isInstalled(program) };
}

type Expected = { code?: number; stdout?: string | RegExp; stderr?: string | RegExp };

/** Checks all of a result. What is left out must be 0 or empty. */
export function assertResult(result: Result, { code = 0, stdout = "", stderr = "" }: Expected) {
  const fit = (text: string, expected: string | RegExp) =>
    expected instanceof RegExp && expected.test(text) ? expected : text;
  assert.deepEqual(
    { code: result.code, stdout: fit(result.stdout, stdout), stderr: fit(result.stderr, stderr) },
    { code, stdout, stderr },
  );
}
