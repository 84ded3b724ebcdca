// A script, and what its text shows before it runs.
import { besideFile } from "../../../base/paths.ts";
import { type Span, wholeSpan } from "../../../base/source.ts";
import type { Session } from "../../../session/session.ts";
import type { Template } from "../../../vars/template.ts";
import { parseText } from "../syntax/text.ts";
import type { WrittenScript } from "../syntax/tree.ts";
import type { ScriptOutline } from "./outline.ts";

export interface Script extends ScriptOutline {
  readonly code: Span;
}

/** The names that a script may mean where it computes them. */
export type Computed = Readonly<Record<"sets" | "reads", readonly string[]>>;

/** `known` fills the variables in a file's path. */
export async function readScript(
  written: WrittenScript,
  known: (template: Template) => string,
  session: Session,
): Promise<Script> {
  const code = "code" in written
    ? written.code
    : readFile(known(parseText(written.path)), written.path, session);
  return { code, ...(await import("./outline.ts")).outlineOf(code) };
}

export function namesIn(
  scripts: readonly Script[],
  use: "sets" | "setsOwn" | "reads",
  all: Computed,
): string[] {
  const names = scripts.flatMap((
    it,
  ) => [...it[use].written, ...it[use].isOpen ? all[use === "reads" ? use : "sets"] : []]);
  return [...new Set(names)];
}

export function setsHeaders(scripts: readonly Script[]): boolean {
  return scripts.some((script) => script.setsHeaders);
}

function readFile(path: string, at: Span, { files, log }: Session): Span {
  return wholeSpan(files.readSource(besideFile(at.source.name, path), log, at));
}
