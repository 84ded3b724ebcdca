import type { Session } from "../../session/session.ts";
import { BarbError, inputError } from "../../base/error.ts";
import { besideFile, realPathOf, statOf } from "../../base/paths.ts";
import { MAX_NESTING } from "../../base/scanner.ts";
import { locate, type Source } from "../../base/source.ts";
import type { Variables } from "../../vars/variables.ts";
import { maskSyntaxError, noticeLiterals } from "./literal-secrets.ts";
import { parseWapiq } from "./parse.ts";
import type { Definition, Name, Query } from "./syntax.ts";

type Kind = Definition["kind"];
type OfKind<Wanted extends Kind> = Extract<Definition, { kind: Wanted }>;

/** The definitions and queries of some files and texts, with all that they include. */
export class Program {
  readonly queries: Query[] = [];
  /** What could not be read. Reading goes on past each, so that `barb check` can list them all. */
  readonly errors: BarbError[] = [];
  /** Each kind has names of its own: a map may be called what an action is. */
  readonly #definitions: Map<string, Definition>;
  /** For a definition that repeats a name of its own file: the one above it. */
  readonly #earlier = new Map<Definition, Definition>();
  /** The real path of each source that is a file. */
  readonly #files: WeakMap<Source, string>;
  readonly #read = new Set<string>();
  readonly #brokenNames = new Set<string>();
  #lacksFile = false;
  /** The file last named, as opposed to included. Text that has no file counts as part of it. */
  #mainPath?: string;

  /** Starts with the definitions of `base`, which stays as it is, and none of its queries. */
  constructor(readonly session: Session, base?: Program) {
    this.#definitions = new Map(base ? base.#definitions : []);
    this.#files = base ? base.#files : new WeakMap();
    this.#mainPath = base ? base.#mainPath : undefined;
    noticeLiterals({ definitions: this.definitions, queries: [] }, session.secrets);
  }

  get definitions(): Definition[] {
    return [...this.#definitions.values()];
  }

  addFile(path: string): void {
    this.#mainPath = path;
    this.#addFile(path, 0);
  }

  addText(source: Source): void {
    this.#add(source, this.#mainPath, 0);
  }

  /** Of several definitions in the file that names it, the nearest one above the name counts. */
  find<Wanted extends Kind>(kind: Wanted, { text, span }: Name): OfKind<Wanted> | undefined {
    let found = this.#definitions.get(`${kind} ${text}`);
    while (found?.name.span.source === span.source && found.name.span.start > span.start) {
      if (!this.#earlier.has(found)) break;
      found = this.#earlier.get(found);
    }
    return found as OfKind<Wanted> | undefined;
  }

  /** Whether a name may well be defined in what could not be read. */
  mayHaveMissed(name: string): boolean {
    return this.#lacksFile || this.#brokenNames.has(name);
  }

  /** The variables for what is written in a source: its own file's, then the main file's. */
  variablesFor(source: Source): Variables {
    const { configuration, secrets } = this.session;
    const main = configuration.forFile(this.#mainPath);
    const path = this.#files.get(source);
    const own = path === undefined ? main : configuration.forFile(path);
    if (own === main) return main;
    return {
      lookup: (name) => own.lookup(name) ?? main.lookup(name),
      hintFor: (name) => own.hintFor?.(name) ?? main.hintFor?.(name),
      names: () => [...own.names(), ...main.names()],
      secrets,
    };
  }

  #addFile(path: string, depth: number, include?: Name): void {
    const realPath = realPathOf(path);
    if (this.#read.has(realPath)) return;
    this.#read.add(realPath);
    try {
      if (depth > MAX_NESTING) {
        const message = `a chain of includes is longer than the limit of ${MAX_NESTING}`;
        throw inputError(message, include?.span, "include the files from one place instead");
      }
      const { files, log } = this.session;
      const source = files.readSource(path, log, include?.span);
      this.#files.set(source, realPath);
      this.#add(source, path, depth);
    } catch (error) {
      if (!(error instanceof BarbError)) throw error;
      this.errors.push(error);
      this.#lacksFile = true;
    }
  }

  #add(source: Source, path: string | undefined, depth: number): void {
    const { secrets } = this.session;
    const script = parseWapiq(source);
    noticeLiterals(script, secrets);
    for (const error of script.errors) this.errors.push(maskSyntaxError(error, secrets));
    for (const warning of script.warnings) {
      const { message, place, hint } = maskSyntaxError(warning, secrets);
      this.session.log("warning", message, { at: place, hint });
    }
    for (const name of script.brokenNames) this.#brokenNames.add(name);
    // Includes come first, so that a file's own definitions win.
    for (const include of script.includes) {
      this.#addFile(includedPath(include.text, path), depth + 1, include);
    }
    for (const definition of script.definitions) this.#define(definition);
    if (depth > 0) return;
    for (const query of script.queries) this.queries.push(query);
  }

  #define(definition: Definition): void {
    const { kind, name: { text, span } } = definition;
    const replaced = this.find(kind, definition.name);
    this.#definitions.set(`${kind} ${text}`, definition);
    if (!replaced) return;
    const earlier = replaced.name.span;
    const { file, line } = locate(earlier);
    const path = this.#files.get(span.source);
    const isSameSource = earlier.source === span.source;
    if (isSameSource) this.#earlier.set(definition, replaced);
    if (isSameSource || path === undefined || path !== this.#files.get(earlier.source)) {
      this.session.log("warning", `the ${kind} ${text} replaces the one at ${file}:${line}`, {
        at: span,
        hint: "rename one of them if both are needed",
      });
    }
  }
}

/** Beside the including file, else in the working directory. */
function includedPath(name: string, includer: string | undefined): string {
  const file = /\.wapiq$/i.test(name) ? name : `${name}.wapiq`;
  const beside = includer === undefined ? file : besideFile(includer, file);
  return statOf(beside) || !statOf(file) ? beside : file;
}
