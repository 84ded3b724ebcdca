import { inputError } from "../../base/error.ts";
import type { Span } from "../../base/source.ts";
import type { Session } from "../../session/session.ts";
import type { RequestSpec } from "../request-spec.ts";
import type { Selection } from "./dependency-graph.ts";
import type { FileNode, Links, RequestNode } from "./file-node.ts";
import { type FilePass, type Group, type Provider, type Step, stepName } from "./step.ts";
import {
  capturedNames,
  environmentReaders,
  fileWideNames,
  hasCondition,
  setNames,
  usedPlaceholders,
} from "./variable-use.ts";
import { withFilterFlags, withHeaderFlags } from "./with-flags.ts";

/** The steps of each selection, in order: its dependencies that have not run yet, and itself. */
export function planSteps(selections: readonly Selection[], session: Session): Step[][] {
  const planner = new Planner(session, new Set(selections.flatMap(({ named }) => named)));
  return selections.map((selection) => planner.addSelection(selection));
}

class Planner {
  readonly #latest = new Map<RequestNode, Step>();
  /** Named requests that were sent ahead of their turn, because an earlier one needs them. */
  readonly #sentEarly = new Set<RequestNode>();
  readonly #providers = new Map<string, Provider>();
  readonly #passes = new Map<FileNode, FilePass>();
  /** The requests whose clean-ups' needs are being planned, each with its `#@cleanup` line. */
  readonly #undoing = new Map<RequestNode, Span>();
  #steps: Step[] = [];
  #group: Group = { isNeededElsewhere: false };
  /** The latest step of each file in this selection. */
  #previous = new Map<FileNode, Step>();

  constructor(
    private readonly session: Session,
    private readonly named: ReadonlySet<RequestNode>,
  ) {}

  addSelection({ prerequisites, named }: Selection): Step[] {
    this.#steps = [];
    this.#group = { isNeededElsewhere: false };
    this.#previous = new Map();
    for (const node of prerequisites) if (!node.isCleanUp) this.#need(node);
    for (const node of named) {
      if (!node.isCleanUp && !this.#sentEarly.delete(node)) this.#add(node, true);
    }
    return this.#steps;
  }

  #need(node: RequestNode): Step {
    let step = this.#latest.get(node);
    if (!step) {
      step = this.#add(node, this.named.has(node));
      if (step.isNamed) this.#sentEarly.add(node);
    }
    step.isNeeded = true;
    this.#noteUse(step);
    return step;
  }

  #add(node: RequestNode, isNamed: boolean): Step {
    const { session } = this;
    const links = isNamed ? node.named : node.own;
    if (this.#undoing.has(node)) {
      const message = `the clean-up of ${
        stepName(links.spec)
      } needs a request that needs it in turn`;
      throw inputError(message, this.#undoing.get(node), "the clean-up sees its captures already");
    }
    const { needs, follows } = this.#needsOf(links);
    // Whatever a clean-up needs is there before anything has to be undone.
    for (const { node: cleanUp, at } of links.cleanUps) {
      this.#undoing.set(node, at);
      const before = this.#needsOf(isNamed ? cleanUp.named : cleanUp.own, node);
      follows.push(...before.needs, ...before.follows);
      this.#undoing.delete(node);
    }
    const previous = this.#previous.get(node.file);
    if (previous) follows.unshift(previous);
    if (this.#latest.has(node)) this.#startPass(node);

    const spec = isNamed
      ? withFilterFlags(withHeaderFlags(links.spec, session), session)
      : links.spec;
    const step = this.#stepOf(node, spec, { isNamed, needs, follows });
    this.#provide(step);
    for (const { node: cleanUp } of links.cleanUps) this.#addCleanUp(cleanUp, step);
    this.#latest.set(node, step);
    this.#previous.set(node.file, step);
    this.#steps.push(step);
    return step;
  }

  #needsOf(links: Links, except?: RequestNode): { needs: Step[]; follows: Step[] } {
    const needs: Step[] = [];
    const follows: Step[] = [];
    for (const { node, isStrict } of links.needs) {
      if (node === except || (node.isCleanUp && !isStrict)) continue;
      (isStrict ? needs : follows).push(this.#need(node));
    }
    return { needs, follows };
  }

  #addCleanUp(node: RequestNode, owner: Step): void {
    const spec = owner.isNamed ? withHeaderFlags(node.named.spec, this.session) : node.own.spec;
    const step = this.#stepOf(node, spec, {
      isNamed: false,
      needs: [],
      follows: [],
      undoes: owner,
    });
    for (const provider of step.providers.values()) {
      if (provider.step !== owner) owner.follows.push(provider.step);
    }
    owner.cleanUps.push(step);
  }

  /** A file that is named twice makes its shared values anew. */
  #startPass(node: RequestNode): void {
    if (this.#latest.get(node)!.pass === this.#passes.get(node.file)) {
      this.#passes.delete(node.file);
    }
  }

  #stepOf(
    { file }: RequestNode,
    spec: RequestSpec,
    role: Pick<Step, "isNamed" | "needs" | "follows" | "undoes">,
  ): Step {
    const pass = this.#passes.get(file) ?? { providers: new Map() };
    this.#passes.set(file, pass);
    const step: Step = {
      ...role,
      name: stepName(spec),
      spec,
      isNeeded: false,
      isNeededElsewhere: false,
      isConditional: hasCondition(spec) || role.needs.some(({ isConditional }) => isConditional),
      hasSoftCaptures: role.isNamed && this.session.overrides.replacesFilters,
      providers: new Map(),
      cleanUps: [],
      pass,
      group: this.#group,
      configuration: file.configuration,
    };
    this.#bindProviders(step);
    return step;
  }

  #bindProviders(step: Step): void {
    const { spec, pass } = step;
    const used = [...usedPlaceholders(spec).map(({ name }) => name), ...spec.login?.reads ?? []];
    for (const name of environmentReaders(spec).length > 0 ? this.#providers.keys() : used) {
      const latest = this.#providers.get(name);
      if (latest) step.providers.set(name, preferOwn(latest, step));
    }
    for (const name of fileWideNames(spec)) {
      const own = pass.providers.get(name);
      if (own) step.providers.set(name, own);
    }
    for (const provider of step.providers.values()) this.#noteUse(provider.step);
  }

  #provide(step: Step): void {
    const provide = (name: string, isCapture: boolean): void => {
      const provider = { step, isCapture, earlier: this.#providers.get(name) };
      this.#providers.set(name, provider);
      step.pass.providers.set(name, provider);
    };
    for (const name of new Set(setNames(step.spec))) provide(name, false);
    for (const name of new Set(capturedNames(step.spec))) provide(name, true);
  }

  #noteUse(step: Step): void {
    if (step.group === this.#group || step.isNeededElsewhere) return;
    step.isNeededElsewhere = true;
    if (step.isNamed) step.group.isNeededElsewhere = true;
    for (const needed of step.needs) this.#noteUse(needed);
  }
}

/**
 * The latest capture of a name counts. But when two logins both capture TOKEN, a file gets the one
 * that it needs itself, and not that of another service which happened to log in later.
 */
function preferOwn(latest: Provider, user: Step): Provider {
  if (!latest.earlier || latest.step.isNamed || latest.step.pass === user.pass) return latest;
  const own = new Set([...user.needs, ...user.follows, ...user.undoes ? [user.undoes] : []]);
  for (const step of own) for (const needed of step.needs) own.add(needed);
  for (let provider: Provider | undefined = latest; provider; provider = provider.earlier) {
    if (own.has(provider.step)) return provider;
  }
  return latest;
}
