import type { Source, Span } from "../../base/source.ts";
import type { Hook } from "../../flow/hook.ts";
import type { BarbFile } from "./syntax.ts";

type Mutable<Tree> = {
  -readonly [Key in keyof Tree]: Tree[Key] extends readonly (infer Item)[] ? Item[] : Tree[Key];
};

/** A request's lines as they are parsed: the public tree, and what only a run needs. */
export interface Draft extends Mutable<Omit<BarbFile, "url">> {
  url?: BarbFile["url"];
  hooks: Hook[];
  /** Every directive, at its name. */
  directives: { readonly name: string; readonly span: Span }[];
}

export function emptyDraft(source: Source): Draft {
  return {
    source,
    method: "",
    headers: [],
    dependencies: [],
    rules: [],
    form: [],
    hooks: [],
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
