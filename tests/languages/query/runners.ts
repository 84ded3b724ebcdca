import assert from "node:assert/strict";
import type { ProcessOptions, Running } from "../../support/process.ts";
import { BARB, POSIX_ONLY, type Scenario, scenario } from "../../support/scenario.ts";

const IS_WINDOWS = Deno.build.os === "windows";

/** The Python to test with, by its real path; undefined where there is none that is new enough. */
export const PYTHON = findPython();
export const NEEDS_PYTHON = { ignore: PYTHON === undefined };
export const NEEDS_PYTHON_AND_POSIX = { ignore: NEEDS_PYTHON.ignore || POSIX_ONLY.ignore };

/** No waits and no request lines. */
export const QUICK = ["--rate", "0", "--http-base-delay", "0", "--log-level", "error"];

function findPython() {
  const code = "import sys; assert sys.version_info >= (3, 10); print(sys.executable)";
  try {
    const program = Deno.env.get("BARB_PYTHON") ?? (IS_WINDOWS ? "python" : "python3");
    const { stdout } = new Deno.Command(program, { args: ["-c", code] }).outputSync();
    return new TextDecoder().decode(stdout).trim() || undefined;
  } catch {
    return undefined;
  }
}

export interface Runner {
  /** Writes the script as a.query, and gives the command line that runs it. */
  command(script: string): Promise<string[]>;
  start(script: string, flags?: string[], options?: ProcessOptions): Promise<Running>;
  run(script: string, flags?: string[], options?: ProcessOptions): Running["result"];
}

export function runner(t: Scenario, form: "interpreted" | "compiled"): Runner {
  if (PYTHON) t.env.BARB_PYTHON ??= PYTHON;
  // There, Python writes to a pipe in the system's code page, and with CRLF.
  if (IS_WINDOWS) t.env.PYTHONUTF8 = "1";
  const command = async (script: string) => {
    t.write({ "a.query": script });
    if (form === "interpreted") return [BARB, "a.query"];
    const { code, stdout, stderr } = await t.barb("--compile-only a.query");
    assert.deepEqual({ code, stderr }, { code: 0, stderr: "" });
    t.write({ "a.py": stdout });
    // -S leaves only the standard library.
    return [PYTHON!, "-S", "a.py"];
  };
  const start: Runner["start"] = async (script, flags = QUICK, options) => {
    const [program, ...words] = await command(script);
    return t.spawn(program, [...words, ...flags], options);
  };
  const run: Runner["run"] = async (...given) => {
    const result = await (await start(...given)).result;
    if (!IS_WINDOWS) return result;
    const [stdout, stderr] = [result.stdout, result.stderr].map((it) =>
      it.replaceAll("\r\n", "\n")
    );
    return { ...result, stdout, stderr };
  };
  return { command, start, run };
}

/** What a test needs besides barb. `posix` is for `>` commands, signals and terminals. */
export interface Needs {
  python?: boolean;
  posix?: boolean;
}

/** One test for the interpreter, and one for the compiled program, which always needs Python. */
export function inBothForms(
  name: string,
  { python = false, posix = false }: Needs,
  body: (t: Scenario, runner: Runner) => unknown,
) {
  for (const form of ["interpreted", "compiled"] as const) {
    const usesPython = python || form === "compiled";
    const ignore = (usesPython && !PYTHON) || (posix && IS_WINDOWS);
    scenario(`${name} (${form})`, (t) => {
      if (!usesPython) t.env.BARB_PYTHON = "no-such-python";
      return body(t, runner(t, form));
    }, { ignore });
  }
}

export function lines(...texts: string[]) {
  return texts.map((text) => `${text}\n`).join("");
}
