// A script, and what its text shows before it runs.
import { type BarbError, inputError } from "../../../base/error.ts";
import type { Log } from "../../../base/log.ts";
import { besideFile } from "../../../base/paths.ts";
import { readSource } from "../../../base/read-source.ts";
import { type Span, textOf, wholeSpan } from "../../../base/source.ts";
import { within } from "../syntax/text.ts";
import type { WrittenScript } from "../syntax/tree.ts";

/** The variables that a script names, and whether it computes the names of others. */
interface Names {
  readonly written: readonly string[];
  readonly isOpen: boolean;
}

export interface Script {
  readonly code: Span;
  /** For later requests. */
  readonly sets: Names;
  /** For this request only. */
  readonly setsOwn: Names;
  readonly reads: Names;
  readonly hasTests: boolean;
  readonly unsupported?: BarbError;
}

/** The names that a script may mean where it computes them. */
export type Computed = Readonly<Record<"sets" | "reads", readonly string[]>>;

const STRING_OR_COMMENT =
  /("(?:[^"\\\n]|\\.)*"?|'(?:[^'\\\n]|\\.)*'?|`[^`]*`?)|\/\/.*|\/\*[^]*?(?:\*\/|$)/g;
const NAME_ARGUMENT = String.raw`\s*\(\s*(?:(["'${"`"}])([^"'${"`"}\\$\n]*)\1\s*[,)])?`;

export function readScript(written: WrittenScript, log: Log): Script {
  const code = "code" in written ? written.code : readFile(written.path, log);
  const text = textOf(code)
    .replace(STRING_OR_COMMENT, (whole, string) => string ?? " ".repeat(whole.length));
  // As in `const vars = client.global`, after which anything may be done with it.
  const isPassedOn = /\.\s*global\b(?!\s*\.)|\}\s*=\s*client\b/.test(text);
  const names = (call: string): Names => {
    const found = Array.from(text.matchAll(new RegExp(call + NAME_ARGUMENT, "g")), (it) => it[2]);
    const written = found.filter((name) => name !== undefined);
    return { written, isOpen: isPassedOn || written.length < found.length };
  };
  const imported = /^[ \t]*import\s+[\w{*"']/m.exec(text);
  return {
    code,
    sets: names(String.raw`\bglobal\s*\.\s*set`),
    setsOwn: names(String.raw`\b(?:variables|request|file)\s*\.\s*set`),
    reads: names(String.raw`\b(?:global|variables|request|file|environment)\s*\.\s*get`),
    hasTests: /\bclient\s*\.\s*(?:test|assert)\b/.test(text),
    unsupported: imported
      ? inputError(
        "barb cannot import a module: scripts have no files",
        within(code, imported.index, imported.index + imported[0].length),
        "a request may have several scripts, but each stands alone",
      )
      : undefined,
  };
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

function readFile(path: Span, log: Log): Span {
  return wholeSpan(readSource(besideFile(path.source.name, textOf(path)), log, path));
}
