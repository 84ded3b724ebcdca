import type { Session } from "../../session/session.ts";
import { BarbError, inputError } from "../../base/error.ts";
import { besideFile, realPathOf } from "../../base/paths.ts";
import { readSource } from "../../base/read-source.ts";
import { MAX_NESTING } from "../../base/scanner.ts";
import type { Source, Span } from "../../base/source.ts";
import { fillText } from "../../vars/fill-text.ts";
import { resolve } from "../../vars/resolve.ts";
import type { Variables } from "../../vars/variables.ts";
import type { ReadRequests } from "../request-file.ts";
import type { Dependency, RequestSpec } from "../request-spec.ts";

/** A `.barb` file of the command line. */
export interface Entry {
  readonly path: string;
  /** It was not named itself, but found in a folder that was. */
  readonly isFromFolder?: boolean;
  /** Its text, where that came from standard input. */
  readonly source?: Source;
}

/** A file and what it needs. There is one for each file, however its path is spelled. */
export interface FileNode {
  readonly spec: RequestSpec;
  readonly configuration: Variables;
  readonly needs: FileNode[];
  /** The length of its longest chain of dependencies. */
  height: number;
  isNeeded: boolean;
}

/** Reads the files of a run and all that they need. */
export class DependencyGraph {
  readonly #nodes = new Map<string, FileNode | undefined>();
  readonly #entryPaths: Set<string>;
  /** The files that are being loaded, outermost first, by real path. */
  readonly #chain = new Map<string, string>();

  /** `report` gets each error. If it does not throw, loading goes on past it. */
  constructor(
    entries: readonly Entry[],
    private readonly session: Session,
    private readonly read: ReadRequests,
    private readonly report: (error: BarbError) => void,
  ) {
    this.#entryPaths = new Set(entries.map(({ path, source }) => source ? path : realPathOf(path)));
  }

  get nodes(): FileNode[] {
    return [...this.#nodes.values()].filter((node) => node !== undefined);
  }

  /** Undefined if the file cannot be read. `at` is the line that needs it. */
  async load({ path, source }: Entry, at?: Span): Promise<FileNode | undefined> {
    const key = source ? path : realPathOf(path);
    if (this.#chain.has(key)) return void this.report(this.#cycleError(key, path, at));
    if (this.#nodes.has(key)) return this.#nodes.get(key);
    if (this.#chain.size > MAX_NESTING) return void this.report(chainError(at));
    const node = await this.#attempt(() => this.#read(path, source, at));
    this.#nodes.set(key, node);
    if (!node) return undefined;
    this.#chain.set(key, path);
    for (const dependency of this.#counted(node.spec, this.#entryPaths.has(key))) {
      await this.#link(node, dependency);
    }
    this.#chain.delete(key);
    return node;
  }

  async #read(path: string, given: Source | undefined, at?: Span): Promise<FileNode> {
    const { session } = this;
    const source = given ?? readSource(path, session.log, at);
    // The .env files come first, so that an error's line is shown with their secrets masked.
    const configuration = session.configuration.forFile(given ? undefined : path);
    const { requests: [spec], errors } = await this.read(source, { session, configuration });
    errors.forEach(this.report);
    return { spec, configuration, needs: [], height: 0, isNeeded: false };
  }

  async #link(node: FileNode, { path }: Dependency): Promise<void> {
    const written = await this.#attempt(() => fillText(resolve(path, node.configuration)));
    if (written === undefined) return;
    const needed = await this.load({ path: besideFile(node.spec.source.name, written) }, path.span);
    if (!needed) return;
    needed.isNeeded = true;
    node.needs.push(needed);
    node.height = Math.max(node.height, needed.height + 1);
    if (node.height === MAX_NESTING + 1) this.report(chainError(path.span));
  }

  /** `#>` follows the original's rules: only the last one, and only in a named file. */
  #counted({ dependencies }: RequestSpec, isEntry: boolean): Dependency[] {
    const last = dependencies.findLast(({ keyword }) => keyword === ">");
    return dependencies.filter((dependency) => {
      if (dependency.keyword === "needs" || (isEntry && dependency === last)) return true;
      const reason = isEntry ? "only the last #> of a file counts" : "this file is a dependency";
      this.session.log("warning", `this #> is ignored: ${reason}`, {
        at: dependency.path.span,
        hint: "write #@needs instead, which counts any number of times and to any depth",
      });
      return false;
    });
  }

  #cycleError(key: string, path: string, at?: Span): BarbError {
    const cycle = [...this.#chain.values()].slice([...this.#chain.keys()].indexOf(key));
    const chain = [...cycle, path].join(" -> ");
    return inputError(`the dependencies form a cycle: ${chain}`, at, "remove one of these links");
  }

  async #attempt<Result>(work: () => Result | Promise<Result>): Promise<Result | undefined> {
    try {
      return await work();
    } catch (thrown) {
      if (!(thrown instanceof BarbError)) throw thrown;
      return void this.report(thrown);
    }
  }
}

function chainError(at?: Span): BarbError {
  return inputError(`the chain of dependencies is longer than the limit of ${MAX_NESTING}`, at);
}
