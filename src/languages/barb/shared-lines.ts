import { type BarbError, collect, inputError } from "../../base/error.ts";
import { besideFile, realPathOf } from "../../base/paths.ts";
import { MAX_NESTING, Scanner } from "../../base/scanner.ts";
import type { Span } from "../../base/source.ts";
import type { Dependency, ReadContext } from "../../flow/request-spec.ts";
import { fillText } from "../../vars/fill-text.ts";
import { resolve } from "../../vars/resolve.ts";
import type { Template } from "../../vars/template.ts";
import type { Directive } from "./directive.ts";
import { type Draft, emptyDraft } from "./draft.ts";
import { merge } from "./merge.ts";
import { hasRequest, parseSharedLines } from "./parse-suite.ts";
import { parsePreamble } from "./parse.ts";

/** Lays the lines that one file's requests share under them: `--use`, `#@use` and the file's own. */
export class SharedLines {
  /** Each file that is used, by real path. */
  readonly used = new Map<string, Draft>();
  /** What the lines of `--use` need. */
  commonNeeds: readonly Dependency[] = [];

  constructor(
    private readonly context: ReadContext,
    private readonly directives: readonly Directive[],
    private readonly errors: BarbError[],
  ) {}

  /**
   * The request with all that it shares, and the same without the lines of `--use`. A file that is
   * reached twice counts once.
   */
  under(request: Draft, inFile: Draft): { draft: Draft; withoutUse?: Draft } {
    const seen = new Set<string>();
    const { use } = this.context.session.options;
    const everywhere = use === undefined ? [] : this.#layersOfFile(use, seen, []);
    const own = [...this.#layersOf(inFile, seen, []), ...this.#layersOf(request, seen, [])];
    this.commonNeeds = everywhere.flatMap(({ dependencies }) => dependencies);
    const withoutUse = this.commonNeeds.length > 0 ? own.reduce(merge) : undefined;
    return { draft: [...everywhere, ...own].reduce(merge), withoutUse };
  }

  /** The lines of `--line`, with any files that they use. */
  ofFlags(lines: readonly string[]): Draft {
    const draft = emptyDraft({ name: "--line", text: "" });
    for (const line of lines) {
      const source = { name: "--line", text: line.startsWith("#") ? line : `#${line}` };
      if (/[\r\n]/.test(line) || /^#(?:[ \t#!]|$)/.test(source.text)) {
        const hint = "write it as in a file, such as --line '@next link'; repeat the flag for more";
        throw inputError("--line takes one line that is no comment", undefined, hint);
      }
      this.errors.push(
        ...parsePreamble(new Scanner(source), source.text.length, draft, this.directives),
      );
    }
    if (draft.url) throw inputError("--line cannot give the request line", draft.url.span);
    return this.#layersOf(draft, new Set(), []).reduce(merge);
  }

  /** Weakest first. `chain` has the files that led here. */
  #layersOf(draft: Draft, seen: Set<string>, chain: readonly string[]): Draft[] {
    const used = draft.uses.flatMap((line) =>
      collect(this.errors, () => this.#layersOfFile(this.#pathOf(line), seen, chain, line.span)) ??
        []
    );
    return [...used, draft];
  }

  #layersOfFile(path: string, seen: Set<string>, chain: readonly string[], at?: Span): Draft[] {
    const key = realPathOf(path);
    if (seen.has(key)) {
      const start = chain.findIndex((earlier) => realPathOf(earlier) === key);
      if (start < 0) return [];
      const cycle = [...chain.slice(start), path].join(" -> ");
      throw inputError(`the #@use lines form a cycle: ${cycle}`, at, "remove one of them");
    }
    if (chain.length > MAX_NESTING) {
      throw inputError(`the chain of #@use lines is longer than the limit of ${MAX_NESTING}`, at);
    }
    seen.add(key);
    if (!this.used.has(key)) this.used.set(key, this.#read(path, at));
    return this.#layersOf(this.used.get(key)!, seen, [...chain, path]);
  }

  #read(path: string, at?: Span): Draft {
    const { files, log } = this.context.session;
    const source = files.readSource(path, log, at);
    if (hasRequest(source)) {
      const hint = "shared lines are a file with no request; #@needs runs one that has";
      throw inputError(`${path} has a request, so its lines cannot be shared`, at, hint);
    }
    const { draft, errors } = parseSharedLines(source, this.directives);
    this.errors.push(...errors);
    return draft;
  }

  #pathOf(line: Template): string {
    return besideFile(line.span.source.name, fillText(resolve(line, this.context.configuration)));
  }
}
