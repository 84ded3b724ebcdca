import { type BarbError, inputError } from "../../base/error.ts";
import { type Span, textOf } from "../../base/source.ts";
import { didYouMean } from "../../base/suggest.ts";
import type { Variables } from "../../vars/variables.ts";
import type { RequestFile } from "../request-file.ts";
import type { RequestSpec } from "../request-spec.ts";
import { capturedNames, hasCondition, usedPlaceholders } from "./variable-use.ts";

/** A request and the others that it names, once the graph has found them. */
export interface Links {
  readonly spec: RequestSpec;
  /** A strict need must have been sent; any other may have been skipped by its condition. */
  readonly needs: { readonly node: RequestNode; readonly isStrict: boolean }[];
  readonly cleanUps: { readonly node: RequestNode; readonly at: Span }[];
  isLinked: boolean;
}

export interface RequestNode {
  readonly file: FileNode;
  readonly index: number;
  readonly own: Links;
  /** As it runs when it is named. Without `--line`, this is `own`. */
  readonly named: Links;
  /** The length of its longest chain of dependencies in other files. */
  height: number;
  /** A request of this run has it as a clean-up, so it does not run in its own place. */
  isCleanUp: boolean;
}

/** A file of requests. There is one for each file, however its path is spelled. */
export class FileNode {
  readonly requests: readonly RequestNode[];
  readonly errors: readonly BarbError[];
  readonly uses: readonly string[];
  readonly #byName = new Map<string, RequestNode>();
  /** For each request, the earlier ones whose values it uses. */
  #sources?: RequestNode[][];

  constructor(readonly path: string, file: RequestFile, readonly configuration: Variables) {
    this.errors = file.errors;
    this.uses = file.uses ?? [];
    this.requests = file.requests.map((spec, index) => {
      const own = linksOf(spec);
      const named = spec.whenNamed ? linksOf(spec.whenNamed) : own;
      return { file: this, index, own, named, height: 0, isCleanUp: false };
    });
    for (const node of this.requests.toReversed()) {
      if (node.own.spec.name !== undefined) this.#byName.set(node.own.spec.name, node);
    }
  }

  /** It may be a file of shared lines. */
  get hasNoRequest(): boolean {
    return this.requests.every(({ own }) => own.spec.method === "" && own.spec.name === undefined);
  }

  /** The request of that name, or else of that number. */
  find(name: string, at?: Span): RequestNode {
    const found = this.#byName.get(name) ??
      (/^#?[1-9]\d*$/.test(name) ? this.requests[Number(name.replace("#", "")) - 1] : undefined);
    if (found) return found;
    const hint = this.#byName.size === 0
      ? "its request has no name: leave out the colon and what follows"
      : didYouMean(name, this.#byName.keys()) ?? `barb --list ${this.path} prints the names`;
    throw inputError(`${this.path} has no request called ${name}`, at, hint);
  }

  /** The earlier requests that must run for this one to have its values, in order. */
  prerequisitesOf(target: RequestNode): RequestNode[] {
    this.#sources ??= this.#findSources();
    const found = new Set(this.#sources[target.index]);
    for (const node of found) for (const source of this.#sources[node.index]) found.add(source);
    return [...found].sort((left, right) => left.index - right.index);
  }

  #findSources(): RequestNode[][] {
    const providers = new Map<string, RequestNode[]>();
    return this.requests.map((node) => {
      const { spec } = node.own;
      // What its clean-ups use must be there too.
      const cleanUps = (spec.cleanUps ?? []).flatMap(({ span }) =>
        this.#byName.get(textOf(span).slice(1))?.own.spec ?? []
      );
      const captured = capturedNames(spec);
      const used = [
        ...usedPlaceholders(node.named.spec),
        ...cleanUps.flatMap(usedPlaceholders).filter(({ name }) => !captured.includes(name)),
      ].map(({ name }) => name);
      const sources = [...used, ...spec.login?.reads ?? []].flatMap((name) =>
        providers.get(name) ?? []
      );
      const set = spec.hooks.flatMap(({ sets = [], scope }) => scope ? [] : sets);
      for (const name of [...captured, ...set]) {
        // A request that may be skipped does not take the place of the one before it.
        const earlier = hasCondition(spec) ? providers.get(name) ?? [] : [];
        providers.set(name, [...earlier, node]);
      }
      return sources;
    });
  }
}

function linksOf(spec: RequestSpec): Links {
  return { spec, needs: [], cleanUps: [], isLinked: false };
}
