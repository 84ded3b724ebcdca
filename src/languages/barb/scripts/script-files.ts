// Reads the files of `#@before` and `#@after`, each once in a run, and makes hooks of them.
import { BarbError, inputError } from "../../../base/error.ts";
import { besideFile } from "../../../base/paths.ts";
import type { Source, Span } from "../../../base/source.ts";
import type { AttachedDialects } from "../../../collection/attached.ts";
import type { ReadContext, RequestSpec } from "../../../flow/request-spec.ts";
import { type Outline, outlineOf } from "../../../script/common/outline.ts";
import { syntaxErrorOf } from "../../../script/common/script.ts";
import type { Session } from "../../../session/session.ts";
import { fillText } from "../../../vars/fill-text.ts";
import { resolve } from "../../../vars/resolve.ts";
import type { Addition, Draft } from "../draft.ts";
import { afterHook, beforeHook, type ScriptFile } from "./hooks.ts";
import { dialectOf, notesOf } from "./notes.ts";

type ScriptText = Omit<ScriptFile, "configuration">;

class ScriptFiles {
  readonly byPath = new Map<string, Promise<ScriptText>>();
}

/** What cannot be read goes to `errors`, once. */
export async function withScripts(
  draft: Draft,
  { session, configuration }: ReadContext,
  dialects: AttachedDialects,
  errors: BarbError[],
): Promise<Draft> {
  const { byPath } = session.state.get(ScriptFiles);
  const additions: Addition[] = [];
  for (const addition of draft.additions) {
    const { script: line } = addition;
    if (!line) {
      additions.push(addition);
      continue;
    }
    try {
      const { span } = line.path;
      const path = besideFile(span.source.name, fillText(resolve(line.path, configuration)));
      const text = await byPath.getOrInsertComputed(
        path,
        () => read(path, span, session, dialects),
      );
      const file = { ...text, configuration };
      const judges = (spec: RequestSpec): RequestSpec => ({ ...spec, judgesStatus: true });
      additions.push(
        line.isBefore
          ? { hook: beforeHook(file, line) }
          : { hook: afterHook(file, line), apply: file.judgesStatus ? judges : undefined },
      );
    } catch (thrown) {
      if (!(thrown instanceof BarbError)) throw thrown;
      if (!errors.includes(thrown)) errors.push(thrown);
    }
  }
  return { ...draft, additions };
}

async function read(
  path: string,
  at: Span,
  session: Session,
  dialects: AttachedDialects,
): Promise<ScriptText> {
  const source = session.files.readSource(path, session.log, at);
  const script = { code: source.text, spanOf: (line = 1) => lineOf(source, line) };
  const notes = notesOf(source.text);
  const blocks = notes.filter(({ kind }) => kind === "vars" || kind === "assert");
  const dialect = dialectOf(path);
  const outline = outlineOf(source.text, dialect);
  if (!outline) {
    throw await syntaxErrorOf(script, session) ??
      inputError("this script does not parse", script.spanOf());
  }
  if (blocks.length > 0 && dialect !== "bruno") {
    const message = `only a .bru.js script can have @${blocks[0].kind}`;
    throw inputError(message, script.spanOf(blocks[0].line));
  }
  const ofBlocks = blocks.filter(({ kind }) => kind === "vars")
    .map(({ name }): Outline["accesses"][number] => ({
      name,
      verb: "set",
      layer: "",
      start: 0,
      end: 0,
    }));
  return {
    script,
    source,
    blocks,
    dialect: await dialects[dialect](),
    // Each variable is a name in a block's expressions.
    outline: {
      ...outline,
      accesses: [...outline.accesses, ...ofBlocks],
      readsAny: outline.readsAny || blocks.length > 0,
    },
    aliases: new Map(
      notes.flatMap((it) => it.kind === "variable" ? [[it.name, it.text.trim()]] : []),
    ),
    homes: new Map(
      notes.filter(({ kind }) => kind === "scope")
        .flatMap(({ name, text }) => text.trim().split(/\s+/).map((it) => [it, name] as const)),
    ),
    bodyMode: notes.filter(({ kind }) => kind === "body")
      .map(({ name, text }) => ({ mode: name, language: text.trim() })).at(-1),
    judgesStatus: (outline.hasTests && outline.readsStatus) ||
      blocks.some(({ kind, name }) => kind === "assert" && /^res\.(?:status|getStatus)/.test(name)),
  };
}

function lineOf(source: Source, number: number): Span {
  const lines = source.text.split("\n").slice(0, number);
  const end = lines.join("\n").length;
  return { source, start: end - lines.at(-1)!.trimStart().length, end };
}
