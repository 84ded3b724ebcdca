import assert from "node:assert/strict";
import type { ProcessOptions, Running } from "../../support/process.ts";
import { BARB, POSIX_ONLY, type Scenario, scenario } from "../../support/scenario.ts";

/** The Python to test with, by its real path; undefined where there is none that is new enough. */
export const PYTHON = findPython();
export const NEEDS_PYTHON = { ignore: POSIX_ONLY.ignore || PYTHON === undefined };

/** No waits and no request lines. */
export const QUICK = ["--rate", "0", "--http-base-delay", "0", "--log-level", "error"];

function findPython() {
  const code = "import sys; assert sys.version_info >= (3, 10); print(sys.executable)";
  try {
    const program = Deno.env.get("BARB_PYTHON") ?? "python3";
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
  if (PYTHON) t.env.BARB_PYTHON = PYTHON;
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
  return { command, start, run: async (...given) => await (await start(...given)).result };
}

/** One test for the interpreter and one for the compiled program. */
export function inBothForms(name: string, body: (t: Scenario, runner: Runner) => unknown) {
  for (const form of ["interpreted", "compiled"] as const) {
    scenario(`${name} (${form})`, (t) => body(t, runner(t, form)), NEEDS_PYTHON);
  }
}

export function lines(...texts: string[]) {
  return texts.map((text) => `${text}\n`).join("");
}
