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
  /** Those of `client.global.headers`, which every later request of the file gets. */
  readonly setsHeaders: boolean;
  readonly unsupported?: BarbError;
}

/** The names that a script may mean where it computes them. */
export type Computed = Readonly<Record<"sets" | "reads", readonly string[]>>;

const STRING_OR_COMMENT =
  /("(?:[^"\\\n]|\\.)*"?|'(?:[^'\\\n]|\\.)*'?|`[^`]*`?)|\/\/.*|\/\*[^]*?(?:\*\/|$)/g;
const NAME_ARGUMENT = String.raw`\s*\(\s*(?:(["'${"`"}])([^"'${"`"}\\$\n]*)\1\s*[,)])?`;

const UNSUPPORTED: readonly (readonly [sign: RegExp, message: string, hint: string])[] = [
  [
    /^[ \t]*import\s+[\w{*"']/m,
    "barb cannot import a module: scripts have no files",
    "a request may have several scripts, but each stands alone",
  ],
  [
    /(?<=\.)onEach(?:Line|Message)(?=\s*\()/,
    "barb's scripts have no onEachLine or onEachMessage",
    "a script runs once the answer has ended, and response.body is all of it",
  ],
];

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
  return {
    code,
    sets: names(String.raw`\bglobal\s*\.\s*set`),
    setsOwn: names(String.raw`\b(?:variables|request|file)\s*\.\s*set`),
    reads: names(String.raw`\b(?:global|variables|request|file|environment)\s*\.\s*get`),
    hasTests: /\bclient\s*\.\s*(?:test|assert)\b/.test(text),
    setsHeaders: /\bglobal\s*\.\s*headers\b|\bheaders\s*\.\s*(?:set|clear)\b/.test(text),
    unsupported: unsupportedIn(text, code),
  };
}

/** `text` is the code without its comments. */
function unsupportedIn(text: string, code: Span): BarbError | undefined {
  for (const [sign, message, hint] of UNSUPPORTED) {
    const found = sign.exec(text);
    if (!found) continue;
    return inputError(message, within(code, found.index, found.index + found[0].length), hint);
  }
  return undefined;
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

function readFile(path: Span, log: Log): Span {
  return wholeSpan(readSource(besideFile(path.source.name, textOf(path)), log, path));
}
