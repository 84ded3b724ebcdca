import assert from "node:assert/strict";
import { parseQuery } from "../../../src/languages/query/library.ts";
import { allStatements, pythonIn } from "../../../src/languages/query/syntax/walk.ts";
import { type Handler, json, routes, type Seen } from "../../support/server.ts";
import { inBothForms, lines, type Needs, QUICK } from "./runners.ts";

/** A script, and all that must come of it in the interpreter and in the compiled program. */
export interface Case {
  /** Its lines. `BASE =` comes before them, so the first is line 2. */
  script: string[];
  flags?: string[];
  env?: Record<string, string>;
  /** The server's answers by path. Left out, every answer is `{}`. */
  answers?: Record<string, string | Handler>;
  /** Each request as `METHOD /path`, then its X- and Authorization headers, type and body. */
  requests?: string[];
  stdout?: string[];
  /** The exit code, then each error's line and message, with BASE for the server's address. */
  fails?: [code: number, ...errors: [line: number, message: string][]];
}

function describe({ method, path, headers, body }: Seen) {
  const shown = [...headers].filter(([name]) => /^(?:x-|authorization|cookie)/.test(name))
    .map(([name, value]) => `${name}: ${value}`);
  const content = headers.has("content-type") ? [headers.get("content-type"), body] : [];
  return [`${method} ${path}`, ...shown, ...content].join(" | ");
}

function needsOf(script: string[]): Needs {
  const { statements } = parseQuery(lines(...script));
  return {
    python: pythonIn(statements).length > 0,
    posix: allStatements(statements).some(({ kind }) => kind === "shell"),
  };
}

export function runTable(cases: Record<string, Case>) {
  for (const [name, given] of Object.entries(cases)) {
    const { script, flags = [], env, answers, requests = [], stdout = [] } = given;
    const [code = 0, ...errors] = given.fails ?? [];
    inBothForms(name, needsOf(script), async (t, { run }) => {
      const server = t.serve(answers ? routes(answers) : () => json("{}"));
      const result = await run(lines("BASE =", ...script), [...QUICK, ...flags], { env });
      const reported = result.stderr.replaceAll(server.url, "BASE")
        .matchAll(/^error: (.*)\n +--> a\.query:(\d+)/gm);
      assert.deepEqual({
        code: result.code,
        stdout: result.stdout,
        errors: Array.from(reported, ([, message, line]) => [Number(line), message]),
        requests: server.requests.map(describe),
      }, { code, stdout: lines(...stdout), errors, requests });
      if (code === 0) assert.equal(result.stderr, "");
      assert.doesNotMatch(result.stderr, /Traceback/);
    });
  }
}
