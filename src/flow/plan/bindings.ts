// Who gives each request its values in a whole run, so that a part of that run gets the same.
import type { RequestNode } from "./file-node.ts";
import { type Step, withAttached } from "./step.ts";
import { fileWideNames, usedPlaceholders } from "./variable-use.ts";

/** For each name: its latest source, and then those that serve if that one is skipped. */
type Sources = ReadonlyMap<string, readonly { node: RequestNode; isCapture: boolean }[]>;

interface Bound {
  /** Its own, and those of each of its clean-ups and triggers. */
  readonly sources: ReadonlyMap<RequestNode, Sources>;
  /** For a dependency: the one that is sent before it from its file. */
  readonly previous?: RequestNode;
}

export class Bindings {
  /** For the first time that each request runs. */
  readonly #bound = new Map<RequestNode, Bound>();
  /** Those that run again, and so have no one set of sources. */
  readonly #repeated = new Set<RequestNode>();

  constructor(steps: readonly Step[], private readonly nodes: ReadonlyMap<Step, RequestNode>) {
    for (const step of steps) {
      const node = nodes.get(step)!;
      const sources = new Map(
        withAttached(step).map((it) => [nodes.get(it)!, this.#sourcesOf(it)]),
      );
      const isInChain = !step.isTarget && step.previous && !step.previous.isTarget;
      const previous = isInChain ? nodes.get(step.previous) : undefined;
      if (this.#bound.has(node)) this.#repeated.add(node);
      else this.#bound.set(node, { sources, previous });
    }
  }

  /** `owner` is the request itself, unless that is a clean-up or a trigger. */
  of(node: RequestNode, owner: RequestNode): Sources {
    const bound = this.#repeated.has(owner) ? undefined : this.#bound.get(owner);
    return bound?.sources.get(node) ?? new Map();
  }

  /** The requests that must be sent before one, for it and its clean-ups to have their values. */
  sourcesFor(user: RequestNode): RequestNode[] {
    const all = [...this.#bound.get(user)?.sources.values() ?? []].flatMap((
      it,
    ) => [...it.values()]);
    const found = new Set<RequestNode>();
    for (const { node } of all.flat().reverse()) {
      const chain = [node];
      for (const it of chain) {
        const previous = this.#bound.get(it)?.previous;
        if (previous && it.file !== user.file) chain.push(previous);
      }
      if (node !== user) chain.reverse().forEach(found.add, found);
    }
    return [...found];
  }

  #sourcesOf({ spec, providers, pass, listener }: Step): Sources {
    const names = [...usedPlaceholders(spec).map(({ name }) => name), ...spec.login?.reads ?? []];
    return new Map(names.flatMap((name) => {
      const sources = [];
      for (let provider = providers.get(name); provider; provider = provider.earlier) {
        const { step, isCapture } = provider;
        if (step.listener) break;
        // Whichever request of a file comes first makes its shared values.
        if (!isCapture && step.pass === pass && fileWideNames(spec).includes(name)) break;
        sources.push({ node: this.nodes.get(step)!, isCapture });
        // A trigger may be sent before its listener has captured anything.
        if (!step.isConditional && step !== listener) break;
      }
      return sources.length > 0 ? [[name, sources]] : [];
    }));
  }
}
