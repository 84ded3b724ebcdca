import type { Session } from "../../session/session.ts";
import type { ReadRequests } from "../request-file.ts";
import { DependencyGraph, type Entry, type FileNode } from "./dependency-graph.ts";
import { type Provider, type Step, withFlags } from "./step.ts";
import { capturedNames, environmentReaders, usedPlaceholders } from "./variable-use.ts";

/** The steps of each entry, in order: its dependencies that have not run yet, then itself. */
export async function planSteps(
  entries: readonly Entry[],
  session: Session,
  read: ReadRequests,
): Promise<Step[][]> {
  const graph = new DependencyGraph(entries, session, read, (error) => {
    throw error;
  });
  const nodes: FileNode[] = [];
  for (const entry of entries) nodes.push((await graph.load(entry))!);
  const named = new Set(nodes.filter((_, index) => !entries[index].isFromFolder));
  const planner = new Planner(session, named);
  return nodes.map((node, index) =>
    entries[index].isFromFolder && node.isNeeded ? [] : planner.addEntry(node)
  );
}

class Planner {
  readonly #latest = new Map<FileNode, Step>();
  /** Named files that were sent ahead of their turn, because an earlier file needs them. */
  readonly #sentEarly = new Set<FileNode>();
  readonly #providers = new Map<string, Provider>();

  constructor(private readonly session: Session, private readonly named: ReadonlySet<FileNode>) {}

  addEntry(node: FileNode): Step[] {
    const steps: Step[] = [];
    if (!this.#sentEarly.delete(node)) this.#add(node, true, steps);
    return steps;
  }

  #need(node: FileNode, steps: Step[]): Step {
    let step = this.#latest.get(node);
    if (!step) {
      step = this.#add(node, this.named.has(node), steps);
      if (step.isNamed) this.#sentEarly.add(node);
    }
    step.isNeeded = true;
    return step;
  }

  #add(node: FileNode, isNamed: boolean, steps: Step[]): Step {
    const spec = isNamed ? withFlags(node.spec, this.session) : node.spec;
    const step: Step = {
      name: node.spec.source.name,
      spec,
      isNamed,
      isNeeded: false,
      hasSoftCaptures: isNamed && this.session.overrides.replacesFilters,
      needs: node.needs.map((needed) => this.#need(needed, steps)),
      providers: new Map(),
      configuration: node.configuration,
    };
    this.#bindCaptures(step);
    this.#latest.set(node, step);
    steps.push(step);
    return step;
  }

  #bindCaptures(step: Step): void {
    const used = usedPlaceholders(step.spec).map(({ name }) => name);
    used.push(...step.spec.login?.reads ?? []);
    const visible = environmentReaders(step.spec).length > 0 ? this.#providers.keys() : used;
    for (const name of visible) {
      const latest = this.#providers.get(name);
      if (latest) step.providers.set(name, preferOwn(latest, step));
    }
    for (const name of new Set(capturedNames(step.spec))) {
      this.#providers.set(name, { step, earlier: this.#providers.get(name) });
    }
  }
}

/**
 * The latest capture of a name counts. But when two logins both capture TOKEN, a file gets the one
 * that it needs itself, and not that of another service which happened to log in later.
 */
function preferOwn(latest: Provider, user: Step): Provider {
  if (!latest.earlier || latest.step.isNamed) return latest;
  const own = new Set(user.needs);
  for (const step of own) for (const needed of step.needs) own.add(needed);
  for (let provider: Provider | undefined = latest; provider; provider = provider.earlier) {
    if (own.has(provider.step)) return provider;
  }
  return latest;
}
