import { inputError } from "../../base/error.ts";
import type { WarnOnce } from "../../base/log.ts";
import type { Span } from "../../base/source.ts";
import type { Template } from "../../vars/template.ts";
import type { Hook } from "../hook.ts";
import type { RequestSpec } from "../request-spec.ts";
import { RuleSet } from "../rules.ts";
import { Bindings } from "./bindings.ts";
import { planCleanUps, type Unit } from "./clean-ups.ts";
import type { Selection } from "./dependency-graph.ts";
import { type FileNode, type Links, reach, type RequestNode } from "./file-node.ts";
import {
  type FilePass,
  type Group,
  type Guard,
  type Provider,
  type Step,
  stepName,
  withAttached,
} from "./step.ts";
import {
  capturedNames,
  credentialNames,
  environmentReaders,
  fileWideNames,
  hasCondition,
  inputsOf,
  mayUseAny,
  setNames,
  usedPlaceholders,
  withTriggered,
} from "./variable-use.ts";

/** What the flags do to a target, and to a target's clean-up. */
export interface TargetFlags {
  forTarget(spec: RequestSpec): RequestSpec;
  forCleanUp(spec: RequestSpec): RequestSpec;
  readonly hasOptionalCaptures: boolean;
  readonly unit: Unit;
  readonly warn: WarnOnce;
}

/** How a step stands to the others. */
interface Role
  extends Pick<Step, "isTarget" | "needs" | "follows" | "previous" | "undoes" | "listener"> {
  /** Those of its needs that `--without` names. */
  readonly leftOut: readonly RequestNode[];
  readonly isRollback?: boolean;
  readonly recalls: readonly Step[];
}

/** A clean-up whose needs have been planned. */
interface Undoing {
  readonly cleanUp: RequestNode;
  readonly before: readonly Step[];
  readonly role: Pick<Role, "isRollback" | "leftOut">;
}

/** A trigger whose needs have been planned. */
interface Triggered extends Pick<Role, "leftOut"> {
  readonly path: Template;
  readonly node: RequestNode;
  readonly cleanUps: readonly Undoing[];
}

/**
 * The steps of each selection, in order: its dependencies that have not run yet, and itself. With
 * `bindings` the selections are a part of a run, and take their values as they would in all of it.
 */
export function planSteps(
  selections: readonly Selection[],
  flags: TargetFlags,
  bindings?: Bindings,
): Step[][] {
  const planner = new Planner(flags, selections, bindings);
  const steps = selections.map((selection) => planner.addSelection(selection));
  finishSteps(steps.flat(), flags);
  return steps;
}

/** Where the requests of a run would take their values from. */
export function planBindings(selections: readonly Selection[], flags: TargetFlags): Bindings {
  const planner = new Planner(flags, selections);
  return new Bindings(selections.flatMap((it) => planner.addSelection(it)), planner.nodes);
}

class Planner {
  readonly nodes = new Map<Step, RequestNode>();
  readonly #targets: ReadonlySet<RequestNode>;
  readonly #latest = new Map<RequestNode, Step>();
  /** Targets that were sent ahead of their turn, because an earlier one needs them. */
  readonly #sentEarly = new Set<RequestNode>();
  #providers = new Map<string, Provider>();
  /** The providers of every other name. */
  #guesses?: Provider;
  #hasFixtures = false;
  readonly #passes = new Map<FileNode, FilePass>();
  /** The requests whose clean-ups' needs are being planned, each with its `#@cleanup` line. */
  readonly #undoing = new Map<RequestNode, Span>();
  #steps: Step[] = [];
  /** The dependencies that are listed above the one being planned. */
  #above: readonly Step[] = [];
  #group: Group = { isNeededElsewhere: false };
  /** The latest step of each file in this selection. */
  #previous = new Map<FileNode, Step>();

  constructor(
    private readonly flags: TargetFlags,
    selections: readonly Selection[],
    private readonly bindings?: Bindings,
  ) {
    this.#targets = new Set(selections.flatMap(({ targets }) => targets));
  }

  addSelection({ prerequisites, targets }: Selection): Step[] {
    this.#steps = [];
    this.#group = { isNeededElsewhere: false };
    this.#previous = new Map();
    const isSent = (node: RequestNode): boolean => !node.isCleanUp && !isLeftOut(node);
    const needed = new Set(prerequisites);
    const nodes = [...prerequisites, ...targets].sort((left, right) => left.index - right.index);
    for (const node of nodes) {
      if (!isSent(node)) continue;
      if (needed.has(node)) this.#need(node);
      else if (!this.#sentEarly.delete(node)) this.#add(node, true);
    }
    return this.#steps;
  }

  #need(node: RequestNode): Step {
    let step = this.#latest.get(node);
    if (!step) {
      step = this.#add(node, this.#targets.has(node));
      if (step.isTarget) this.#sentEarly.add(node);
    }
    step.isNeeded = true;
    this.#noteUse(step);
    return step;
  }

  #add(node: RequestNode, isTarget: boolean): Step {
    const links = isTarget ? node.asTarget : node.own;
    if (this.#undoing.has(node)) {
      const name = stepName(links.spec);
      const at = this.#undoing.get(node);
      const what = links.triggers.keys().some(({ span }) => span === at) ? "trigger" : "clean-up";
      const message = `the ${what} of ${name} needs a request that needs it in turn`;
      throw inputError(message, at, `the ${what} sees its captures already`);
    }
    this.#hasFixtures ||= node.file.fixture !== undefined;
    // A source that its own lines name is planned in their order.
    this.#addSources(node, (source) => !reach(node, new Set()).includes(source));
    const { needs, follows, leftOut } = this.#needsOf(links);
    // Whatever a clean-up needs is there before anything has to be undone.
    const triggers = [...links.triggers].filter(([, it]) => !isLeftOut(it))
      .map(([path, trigger]) => this.#prepareTrigger(node, path, trigger, follows));
    const ofOwner = [...needs, ...follows];
    const cleanUps = this.#prepareCleanUps(node, links, isTarget, follows);
    this.#addSources(node, () => true);
    const previous = this.#previous.get(node.file);
    // A file that is named twice makes its shared values anew.
    if (this.#latest.get(node)?.pass === this.#passes.get(node.file)) {
      this.#passes.delete(node.file);
    }

    const specOf = (path: Template): RequestSpec | undefined =>
      triggers.find((it) => it.path === path)?.node.own.spec;
    const spec = withTriggered(isTarget ? this.flags.forTarget(links.spec) : links.spec, specOf);
    // Its values may come from the dependencies that are listed above it.
    if (node.file.fixture?.late.size && !previous) {
      this.#recall(this.#above.flatMap((it) => [...it.recalls, it]), () => true);
    }
    const own = this.#recallsOf(node, links);
    const pass = this.#passes.get(node.file);
    // A shared line does not undo what an earlier request of the file has captured since.
    this.#recall(
      own,
      (source, latest) => latest.pass !== pass || !previous?.recalls.includes(source),
    );
    const recalls = own.length > 0 ? own : previous?.recalls ?? [];
    const step = this.#stepOf(node, spec, { isTarget, needs, follows, previous, leftOut, recalls });
    this.#provide(step);
    for (const trigger of triggers) ofOwner.push(...this.#addTrigger(trigger, step));
    for (const { cleanUp, before, role } of cleanUps) this.#addCleanUp(cleanUp, step, before, role);
    for (const needed of [...ofOwner, ...providersOf(step)]) step.forCleanUps.delete(needed);
    this.#latest.set(node, step);
    this.#previous.set(node.file, step);
    this.#steps.push(step);
    return step;
  }

  /** Plans what its clean-ups need, and adds that to `follows`. */
  #prepareCleanUps(node: RequestNode, links: Links, isTarget: boolean, follows: Step[]): Undoing[] {
    return links.cleanUps.filter((it) => !isLeftOut(it.node)).map((link) => {
      const { node: cleanUp, at } = link;
      this.#undoing.set(node, at);
      const own = this.#needsOf(isTarget ? cleanUp.asTarget : cleanUp.own, node);
      const before = [...own.needs, ...own.follows];
      follows.push(...before);
      this.#undoing.delete(node);
      // A rollback that was asked for by name is wanted, whatever its dependency does.
      const isRollback = link.isRollback && (isTarget || !cleanUp.isNamed);
      return { cleanUp, before, role: { isRollback, leftOut: own.leftOut } };
    });
  }

  /** Likewise for a trigger: all that it needs is there before the stream opens. */
  #prepareTrigger(
    owner: RequestNode,
    path: Template,
    node: RequestNode,
    follows: Step[],
  ): Triggered {
    this.#undoing.set(owner, path.span);
    const { needs, follows: before, leftOut } = this.#needsOf(node.own, owner);
    follows.push(...needs, ...before);
    const cleanUps = this.#prepareCleanUps(node, node.own, false, follows);
    this.#undoing.delete(owner);
    return { path, node, leftOut, cleanUps };
  }

  /** Gives the steps whose values it uses, which its owner then follows. */
  #addTrigger({ path, node, leftOut, cleanUps }: Triggered, owner: Step): Step[] {
    const spec = owner.isTarget ? this.flags.forCleanUp(node.own.spec) : node.own.spec;
    const role = { isTarget: false, needs: [], follows: [], leftOut, recalls: owner.recalls };
    const step = this.#stepOf(node, spec, { ...role, listener: owner });
    owner.triggers.set(path, step);
    // Only its clean-ups get values from it. Later steps get them from its owner.
    const [ofRun, ofFile] = [new Map(this.#providers), new Map(step.pass.providers)];
    this.#provide(step);
    for (const { cleanUp, before, role } of cleanUps) this.#addCleanUp(cleanUp, step, before, role);
    this.#providers = ofRun;
    step.pass.providers.clear();
    for (const [name, provider] of ofFile) step.pass.providers.set(name, provider);
    const earlier = [...step.providers.values()]
      .flatMap((it) => (it.step === owner && it.earlier?.step) || []);
    const used = [...providersOf(step), ...earlier, ...step.follows].filter((it) => it !== owner);
    owner.follows.push(...used);
    return used;
  }

  /** In a part of a run, the request that needed them may be left out. */
  #addSources(user: RequestNode, isDue: (source: RequestNode) => boolean): void {
    for (const source of this.bindings?.sourcesFor(user) ?? []) {
      if (!this.#latest.has(source) && isDue(source)) this.#need(source);
    }
  }

  #needsOf(
    links: Links,
    except?: RequestNode,
  ): { needs: Step[]; follows: Step[]; leftOut: RequestNode[] } {
    const leftOut: RequestNode[] = [];
    const needs: Step[] = [];
    const follows: Step[] = [];
    const outer = this.#above;
    let file: FileNode | undefined;
    for (const { node, isStrict } of links.needs) {
      if (node === except || (node.isCleanUp && !isStrict)) continue;
      if (isLeftOut(node)) {
        leftOut.push(node);
        continue;
      }
      // The requests of one file wait for each other anyway.
      if (isStrict || node.file !== file) this.#above = [...outer, ...follows, ...needs];
      file = node.file;
      (isStrict ? needs : follows).push(this.#need(node));
    }
    this.#above = outer;
    return { needs, follows, leftOut };
  }

  /** Its dependencies in other files, in the order of their lines, if any is a fixture. */
  #recallsOf({ file }: RequestNode, links: Links, owner?: Step): Step[] {
    if (!this.#hasFixtures) return [];
    const found = new Set<Step>();
    const add = ({ needs }: Links): void => {
      for (const { node } of needs) {
        const step = this.#latest.get(node);
        if (!step || node.file === file || step.pass === owner?.pass || found.has(step)) continue;
        add(step.isTarget ? node.asTarget : node.own);
        found.add(step);
      }
    };
    add(links);
    return found.values().some(({ fixture }) => fixture) ? [...found] : [];
  }

  /** Makes their captures the latest again, since another user's fixture may have run after them. */
  #recall(sources: readonly Step[], replaces: (source: Step, latest: Step) => boolean): void {
    for (const step of sources) {
      for (const [name, isCapture] of namesGivenBy(step)) {
        const earlier = this.#providers.get(name);
        if (earlier && earlier.step !== step && replaces(step, earlier.step)) {
          if (isCapture || !isPassed(name, step)) {
            this.#providers.set(name, { step, isCapture, earlier });
          }
        }
      }
    }
  }

  #addCleanUp(
    node: RequestNode,
    owner: Step,
    before: readonly Step[],
    given: Pick<Role, "isRollback" | "leftOut">,
  ): void {
    const spec = owner.isTarget ? this.flags.forCleanUp(node.asTarget.spec) : node.own.spec;
    const own = this.#recallsOf(node, owner.isTarget ? node.asTarget : node.own, owner);
    const ofOwner = this.#providers;
    if (own.length > 0) this.#providers = new Map(ofOwner);
    this.#recall(own, (_, latest) => latest.pass !== owner.pass);
    const recalls = own.length > 0 ? own : owner.recalls;
    const role = { ...given, isTarget: false, needs: [], follows: [], undoes: owner, recalls };
    const step = this.#stepOf(node, spec, role);
    this.#providers = ofOwner;
    const providers = [...step.providers.values()].map((it) => it.step).filter((it) =>
      it !== owner
    );
    owner.follows.push(...providers);
    for (const needed of [...before, ...providers]) {
      owner.forCleanUps.getOrInsert(needed, []).push(step);
    }
    owner.cleanUps.push(step);
  }

  #stepOf(
    node: RequestNode,
    spec: RequestSpec,
    { isRollback, leftOut, ...role }: Role,
  ): Step {
    const { file } = node;
    const pass = this.#passes.getOrInsert(file, { providers: new Map() });
    const step: Step = {
      ...role,
      index: 0,
      name: stepName(spec) + (file.fixture ? ` ${file.fixture.label}` : ""),
      fixture: file.fixture,
      caseName: {
        file: spec.source.name,
        request: spec.name,
        ...file.fixture && { fixture: file.fixture.label },
        isDependency: !role.isTarget && !role.undoes,
        isCleanUp: role.undoes !== undefined,
        ...isRollback && { isRollback },
      },
      spec,
      rules: new RuleSet(spec.rules, spec),
      hasReceivers: spec.hooks.some((hook) => hook.receiver),
      isCached: spec.cache !== undefined && capturedNames(spec).length > 0,
      forCleanUps: new Map(),
      waitsFor: [],
      listedAfter: this.#above,
      guard: { hooks: [], sources: [] },
      isOnDemand: false,
      isNeeded: false,
      isNeededElsewhere: false,
      isConditional: hasCondition(spec) || role.needs.some(({ isConditional }) => isConditional),
      hasOptionalCaptures: role.isTarget && this.flags.hasOptionalCaptures,
      providers: new Map(),
      credentials: new Set(),
      triggers: new Map(),
      cleanUps: [],
      cleansUpLast: false,
      leftOut: namesLeftOut([...file.leftOut, ...leftOut], [
        ...role.needs,
        ...role.follows,
        role.undoes,
      ]),
      pass,
      group: this.#group,
      configuration: file.configuration,
    };
    this.nodes.set(step, node);
    this.#bindProviders(step);
    return step;
  }

  #bindProviders(step: Step): void {
    const { spec, pass } = step;
    const used = [...usedPlaceholders(spec).map(({ name }) => name), ...spec.login?.reads ?? []];
    const scripts = spec.hooks.filter(({ script }) => script);
    // A script may leave a name as it is.
    used.push(...scripts.flatMap(({ sets = [], captures = [] }) => [...sets, ...captures]));
    if (environmentReaders(spec).length > 0 || scripts.some(mayUseAny)) {
      used.push(...this.#providers.keys());
    }
    for (const name of new Set(used)) {
      const latest = this.#providers.get(name) ?? this.#guesses;
      const provider = latest && preferOwn(latest, step);
      // Another service's TOKEN does not stand in for that of a login which is left out.
      const isForeign = provider && step.leftOut.has(name) && !ownSteps(step).has(provider.step);
      if (provider && (!isForeign || provider.step.pass === pass)) {
        step.providers.set(name, provider);
      }
    }
    for (const name of fileWideNames(spec)) {
      const own = pass.providers.get(name);
      if (own) step.providers.set(name, own);
    }
    const { known = [], late = [] } = step.fixture ?? {};
    // A value that was passed wins over what other files have captured.
    for (const [name] of [...known, ...late]) {
      const own = pass.providers.get(name) ?? step.undoes?.pass.providers.get(name);
      if (own) step.providers.set(name, own);
      else if (step.fixture!.known.has(name)) step.providers.delete(name);
    }
    if (this.bindings) this.#bindAsInWholeRun(step, this.bindings);
    for (const provider of step.providers.values()) this.#noteUse(provider.step);
  }

  /** In a part of a run, a dependency may come later than it does in the whole. */
  #bindAsInWholeRun(step: Step, bindings: Bindings): void {
    const root = step.undoes?.listener ?? step.undoes ?? step.listener ?? step;
    const owner = this.nodes.get(root)!;
    for (const [name, sources] of bindings.of(this.nodes.get(step)!, owner)) {
      const bound = sourcesOf(step, name).map((it) => this.nodes.get(it));
      if (sources.every(({ node }, at) => node === bound[at])) continue;
      let earlier: Provider | undefined;
      for (const { node, isCapture } of sources.toReversed()) {
        const source = node === owner ? root : this.#latest.get(node);
        if (source) earlier = { step: source, isCapture, earlier };
      }
      if (earlier) step.providers.set(name, earlier);
    }
  }

  #provide(step: Step): void {
    const scripts = step.spec.hooks.filter(({ script }) => script);
    const open = scripts.filter(({ script }) => script!.setsAny);
    for (const isCapture of new Set(open.map(({ captures }) => captures !== undefined).sort())) {
      const guess = { step, isCapture, isScript: true, isGuess: true };
      for (const [name, earlier] of this.#providers) {
        this.#providers.set(name, { ...guess, earlier });
      }
      this.#guesses = { ...guess, earlier: this.#guesses };
    }
    for (const [name, isCapture] of namesGivenBy(step)) {
      const isScript = scripts.some((it) => (isCapture ? it.captures : it.sets)?.includes(name));
      const earlier = this.#providers.get(name) ?? this.#guesses;
      const provider = { step, isCapture, isScript, earlier };
      if (isCapture || !isPassed(name, step)) this.#providers.set(name, provider);
      step.pass.providers.set(name, provider);
    }
  }

  #noteUse(step: Step): void {
    if (step.group === this.#group || step.isNeededElsewhere) return;
    step.isNeededElsewhere = true;
    if (step.isTarget) step.group.isNeededElsewhere = true;
    for (const needed of step.needs) this.#noteUse(needed);
  }
}

function namesGivenBy({ spec }: Step): [name: string, isCapture: boolean][] {
  return [false, true].flatMap((isCapture) =>
    Array.from(new Set((isCapture ? capturedNames : setNames)(spec)), (it) => [it, isCapture])
  ) as [string, boolean][];
}

/** What is passed to a fixture is set for it alone. */
function isPassed(name: string, { fixture }: Step): boolean {
  return fixture?.late.has(name) === true;
}

function isLeftOut(node: RequestNode): boolean {
  return node.file.leftOut.has(node);
}

function namesLeftOut(
  nodes: readonly RequestNode[],
  parents: readonly (Step | undefined)[],
): Step["leftOut"] {
  const entries = [
    ...parents.flatMap((parent) => [...parent?.leftOut ?? []]),
    ...nodes.flatMap(({ own: { spec } }) =>
      [...capturedNames(spec), ...setNames(spec)].map((name) => [name, stepName(spec)] as const)
    ),
  ];
  return new Map(entries);
}

/** Numbers the steps, and finds the dependencies that a false condition may leave unneeded. */
function finishSteps(steps: readonly Step[], { unit, warn }: TargetFlags): void {
  const all = steps.flatMap(withAttached);
  all.forEach((step, index) => step.index = index);
  for (const step of steps) {
    step.waitsFor = [...new Set([...step.needs, ...step.follows, ...providersOf(step)])]
      .sort((left, right) => left.index - right.index);
  }
  planCleanUps(steps, unit, warn);
  for (const step of all) {
    for (const name of step.providers.size > 0 ? credentialNames(step.spec) : []) {
      for (const source of sourcesOf(step, name)) source.credentials.add(name);
    }
  }
  const avoidable = new Set<Step>();
  for (const step of steps) {
    for (const it of withAttached(step)) it.guard = guardOf(it);
    for (const [needed, users] of step.forCleanUps) {
      if (users.some(({ guard }) => guard.hooks.length === 0)) step.forCleanUps.delete(needed);
    }
    const inherits = [...step.needs, ...providersOf(step)].some((it) => avoidable.has(it));
    if (step.guard.hooks.length > 0 || inherits) avoidable.add(step);
  }
  const firstUsers = new Map<Step, Step>();
  for (const step of steps.toReversed()) {
    const user = step.isTarget ? undefined : firstUsers.get(step);
    step.isOnDemand = user !== undefined &&
      (user.isOnDemand || avoidable.has(user) || user.forCleanUps.has(step));
    step.isForIndependent = user?.spec.isIndependent || user?.isForIndependent;
    for (const earlier of step.waitsFor) firstUsers.set(earlier, step);
  }
}

function providersOf(step: Step): Step[] {
  return [...step.providers.keys()].flatMap((name) => sourcesOf(step, name));
}

/** The steps that may give a name its value: the latest, and those before it if it is skipped. */
function sourcesOf(step: Step, name: string): Step[] {
  const sources: Step[] = [];
  for (let provider = step.providers.get(name); provider; provider = provider.earlier) {
    sources.push(provider.step);
    if (!provider.step.isConditional && !provider.isScript) break;
  }
  return sources;
}

function guardOf(step: Step): Guard {
  const { hooks } = step.spec;
  const chosen = new Set<Hook>();
  const sources: Step[] = [];
  for (const [at, condition] of hooks.entries()) {
    if (!condition.skipReason) continue;
    const { used, names } = inputsOf(condition, hooks.slice(0, at));
    // A script runs only in its request's turn.
    if (hooks.slice(0, at).some(({ script, sets }) => sets && script?.setsAny)) continue;
    if (used.some(({ script }) => script)) continue;
    const wanted = used.some(mayUseAny) ? [...step.providers.keys()] : names;
    const others = wanted.flatMap((name) => sourcesOf(step, name));
    if (!others.every((it) => it.isTarget && it.index < (step.undoes ?? step).index)) continue;
    for (const hook of [...used, condition]) chosen.add(hook);
    sources.push(...others);
  }
  return { hooks: hooks.filter((hook) => chosen.has(hook)), sources };
}

/**
 * The latest capture of a name counts. But when two logins both capture TOKEN, a file gets the one
 * that it needs itself, and not that of another service which happened to log in later.
 */
function preferOwn(latest: Provider, user: Step): Provider {
  if (!latest.earlier || latest.isGuess || latest.step.isTarget || latest.step.pass === user.pass) {
    return latest;
  }
  const own = ownSteps(user);
  for (let provider: Provider | undefined = latest; provider; provider = provider.earlier) {
    if (own.has(provider.step)) return provider;
  }
  return latest;
}

function ownSteps(user: Step): Set<Step> {
  const own = new Set([...user.needs, ...user.follows, ...user.undoes ? [user.undoes] : []]);
  if (user.previous) own.add(user.previous);
  for (const step of own) for (const needed of step.needs) own.add(needed);
  return own;
}
