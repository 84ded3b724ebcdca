import { inputError } from "../../base/error.ts";
import type { Source, Span } from "../../base/source.ts";
import type { Hook } from "../../flow/hook.ts";
import type { Turn } from "../../flow/live/turns.ts";
import type { RequestSpec } from "../../flow/request-spec.ts";
import type { Probe } from "../../flow/rules.ts";
import type { Template } from "../../vars/template.ts";
import type { BarbFile, DirectiveLine } from "./syntax.ts";

type Mutable<Tree> = {
  -readonly [Key in keyof Tree]: Tree[Key] extends readonly (infer Item)[] ? Item[] : Tree[Key];
};

/** A request's lines as they are parsed: the public tree, and what only a run needs. */
export interface Draft extends Mutable<Omit<BarbFile, "url">> {
  url?: BarbFile["url"];
  /** Its name, in a file of several requests. */
  name?: string;
  /** The text of its first comment. */
  comment?: string;
  /** Its lines, from the comments above its `#@request`. */
  extent?: Span;
  /** These are shared lines, and no request. */
  isShared?: boolean;
  /** The paths of its `#@use` lines. */
  uses: Template[];
  additions: Addition[];
  directives: DirectiveLine[];
}

/** What a directive does to the request, once all its lines are known. */
export interface Addition {
  /** A request's own line replaces the shared ones that have the same key. */
  readonly key?: string;
  readonly hook?: Hook;
  /** It becomes a hook once its file has been read. */
  readonly script?: ScriptLine;
  apply?(spec: RequestSpec, draft: Draft): RequestSpec;
}

/** `#@before` or `#@after`. */
export interface ScriptLine {
  readonly path: Template;
  readonly isBefore: boolean;
  readonly isShared: boolean;
}

export function addHook(draft: Draft, hook: Hook, key?: string): void {
  draft.additions.push({ key, hook });
}

export function addProbe(draft: Draft, probe: Probe): void {
  draft.additions.push({ apply: (spec) => ({ ...spec, probes: [...spec.probes ?? [], probe] }) });
}

export function withTurn(spec: RequestSpec, turn: Turn): RequestSpec {
  return { ...spec, turns: [...spec.turns ?? [], turn] };
}

/** For a line that runs before the request is sent, but would seem to run in its turn. */
export function refuseBelowTurn({ directives }: Draft, name: string, at: Span): void {
  const turn = directives.find((it) => ["send", "await", "trigger"].includes(it.name));
  if (!turn) return;
  throw inputError(
    `#@${name} runs before the stream opens, so it cannot stand below #@${turn.name}`,
    at,
    `move it above the first #@${turn.name}; a message or a check can use a capture directly`,
  );
}

export function hasDirective({ directives }: Draft, name: string): boolean {
  return directives.some((directive) => directive.name === name);
}

export function emptyDraft(source: Source): Draft {
  return {
    source,
    method: "",
    headers: [],
    dependencies: [],
    rules: [],
    form: [],
    uses: [],
    additions: [],
    directives: [],
  };
}

const TREE_FIELDS = [
  ...["source", "method", "headers", "dependencies", "rules", "form", "body", "bodyDirective"],
  ...["auth", "authScheme", "next", "cache"],
] as (keyof Draft)[];

/** The public tree. A file with errors may have no URL, and then gets an empty one. */
export function treeOf(draft: Draft): BarbFile {
  const url = draft.url ?? { parts: [], span: { source: draft.source, start: 0, end: 0 } };
  const fields = TREE_FIELDS.filter((name) => draft[name] !== undefined);
  return { ...Object.fromEntries(fields.map((name) => [name, draft[name]])), url } as BarbFile;
}

const METHODS_WITHOUT_BODY = new Set(["GET", "HEAD", "DELETE", "OPTIONS"]);

/** Whether the text below the preamble stays unsent because of the method. */
export function leavesBodyOut(file: Pick<BarbFile, "body" | "method" | "bodyDirective">): boolean {
  return file.body !== undefined && !file.bodyDirective && METHODS_WITHOUT_BODY.has(file.method);
}
