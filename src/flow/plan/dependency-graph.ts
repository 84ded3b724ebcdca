import { type BarbError, inputError, reporting } from "../../base/error.ts";
import { besideFile, realPathOf, statOf } from "../../base/paths.ts";
import { MAX_NESTING } from "../../base/scanner.ts";
import { type Source, type Span, textOf } from "../../base/source.ts";
import type { Session } from "../../session/session.ts";
import { fillText } from "../../vars/fill-text.ts";
import { resolve, UnsetError } from "../../vars/resolve.ts";
import { possiblePlaceholdersOf, type Template } from "../../vars/template.ts";
import type { Dependency, ReadRequests, RequestSpec } from "../request-spec.ts";
import type { Bindings } from "./bindings.ts";
import { type Entry, FileNode, type Links, type RequestNode, splitReference } from "./file-node.ts";
import type { Fixtures } from "./fixtures.ts";
import { stepName } from "./step.ts";
import { capturedNames } from "./variable-use.ts";
import type { Without } from "./without.ts";

/** What an entry runs, in order: any earlier requests that it takes values from, then its own. */
export interface Selection {
  readonly prerequisites: readonly RequestNode[];
  readonly targets: readonly RequestNode[];
}

/** What an entry would run if no flag chose among its requests. */
export interface Candidate extends Selection {
  readonly entry: Entry;
  /** It was found in a folder and another file needs it, so it is no target. */
  readonly isOnlyNeeded: boolean;
}

/** Flags that choose which requests run, such as `--tags`. */
export interface Choice {
  /** It may add to the one request that an entry names. */
  readonly widens: boolean;
  /** Once it has been applied: where the requests take their values from in the whole run. */
  readonly bindings?: Bindings;
  /** One selection for each candidate. All their requests are linked. */
  apply(candidates: readonly Candidate[]): Selection[];
}

type Resolved = { file?: FileNode; target?: RequestNode };

const NOTHING: Selection = { prerequisites: [], targets: [] };

/** Reads the files of a run and all that they need. */
export class DependencyGraph {
  readonly #files = new Map<string | Source, FileNode | undefined>();
  readonly #entryFiles = new Set<string | Source>();
  readonly #keys = new Map<FileNode, string | Source>();
  /** The files that run from their first request to their last. */
  readonly #whole = new Set<FileNode>();
  /** The requests that are being linked, outermost first. */
  readonly #chain = new Set<RequestNode>();
  readonly #cleanUps: [node: RequestNode, isTarget: boolean][] = [];
  /** Each need of a whole file, and the request that has it. */
  readonly #fileNeeds: [user: RequestNode, needed: FileNode][] = [];
  /** For each shared line, all that runs because of it. */
  readonly #reached = new Map<Template, Set<RequestNode>>();
  /** The clean-ups of requests that are left out. */
  readonly #ownerless: RequestNode[] = [];
  #without?: Without;
  #fixtures?: Fixtures;
  #hasFoundCommonNeeds = false;

  /** `report` gets each error. If it does not throw, loading goes on past it. */
  constructor(
    private readonly session: Session,
    private readonly read: ReadRequests,
    private readonly report: (error: BarbError) => void,
    private readonly choice?: Choice,
  ) {}

  get files(): FileNode[] {
    return [...this.#files.values()].filter((file) => file !== undefined);
  }

  /** What each entry runs. That is nothing for a file that is only there to be used or needed. */
  async select(entries: readonly Entry[]): Promise<Selection[]> {
    const { without } = this.session.options;
    if (without?.length) this.#without = new (await import("./without.ts")).Without(without);
    const keys = entries.map(keyOf);
    for (const key of keys) this.#entryFiles.add(key);
    const selections: Selection[] = [];
    for (const index of entries.keys()) {
      let entry = entries[index];
      const file = await this.#load(entry, keys[index]);
      if (entry.line !== undefined && file?.requests.length === 0) {
        throw inputError(`${file.path} has no request`);
      }
      if (entry.line !== undefined && file && !file.hasNoRequest) {
        // From here on it is as if the request had been named.
        entry = { ...entry, request: `#${file.onLine(entry.line).index + 1}` };
        entries = entries.with(index, entry);
      }
      selections.push(file && !file.hasNoRequest ? await this.#select(file, entry) : NOTHING);
      const isAlone = entries.length === 1 && !entry.isFromFolder && file?.requests.length === 1;
      if (!isAlone && entry.request === undefined) continue;
      for (const node of selections[index].targets) node.isNamed = true;
    }
    // Late, since a clean-up may well need the request that it undoes.
    for (const [node, isTarget] of this.#cleanUps) await this.#link(node, isTarget);
    for (const node of this.#ownerless) node.isCleanUp ||= !node.isNamed;
    this.#without?.check(selections.flatMap(({ targets }) => targets), this.session.log);

    const used = new Set<unknown>(this.files.flatMap((file) => file.hasNoRequest ? [] : file.uses));
    for (const key of new Set(keys)) {
      const file = this.#files.get(key);
      if (file?.hasNoRequest && !used.has(key)) file.errors.forEach(this.report);
    }
    const needed = new Set(
      this.#fileNeeds.filter(([user, file]) => !undoes(user, file)).map(([, file]) => file),
    );
    const candidates = selections.map(({ prerequisites, targets: all }, index): Candidate => {
      const targets = all.filter(({ isOnlyFixture, isNamed }) => !isOnlyFixture || isNamed);
      const entry = entries[index];
      const isOnlyNeeded = entry.isFromFolder === true && needed.has(all[0]?.file);
      return {
        prerequisites: prerequisites.filter((it) => !it.isOnlyFixture),
        targets,
        entry,
        isOnlyNeeded,
      };
    });
    return this.choice?.apply(candidates) ?? candidates.map((it) => it.isOnlyNeeded ? NOTHING : it);
  }

  async #select(file: FileNode, { request }: Entry): Promise<Selection> {
    let selection: Selection = { prerequisites: [], targets: file.requests };
    if (request === undefined && !this.choice) this.#whole.add(file);
    if (request !== undefined) {
      const target = await reporting(this.report, () => file.find(request));
      if (!target) return NOTHING;
      selection = { prerequisites: file.prerequisitesOf(target), targets: [target] };
    }
    // Any of them may turn out to be a target or a prerequisite, or to own a clean-up.
    const isOpen = this.choice && (request === undefined || this.choice.widens);
    for (const node of isOpen ? file.requests : []) {
      await this.#link(node, true);
      await this.#link(node, false);
    }
    for (const node of selection.prerequisites) await this.#link(node, false);
    for (const node of selection.targets) await this.#link(node, true);
    return selection;
  }

  /** Undefined if the file cannot be read. `at` is the line that needs it. */
  async #load(entry: Entry, key: string | Source, at?: Span): Promise<FileNode | undefined> {
    const isNew = !this.#files.has(key);
    if (isNew) {
      const read = (): Promise<FileNode> => this.session.withPipes(() => this.#read(entry, at));
      this.#files.set(key, await reporting(this.report, read));
    }
    const file = this.#files.get(key);
    if (!file) return undefined;
    this.#keys.set(file, key);
    // An entry with no request may turn out to hold another's shared lines.
    if (file.hasNoRequest ? at !== undefined : isNew) file.errors.forEach(this.report);
    if (file.commonNeeds.length > 0 && !this.#hasFoundCommonNeeds) {
      this.#hasFoundCommonNeeds = true;
      for (const need of file.commonNeeds) await this.#reach(file.requests[0], need, true);
    }
    return file;
  }

  async #read({ path, source: given, read = this.read }: Entry, at?: Span): Promise<FileNode> {
    const { session } = this;
    const source = given ?? session.files.readSource(path, session.log, at);
    // The .env files come first, so that an error's line is shown with their secrets masked.
    const configuration = session.configuration.forFile(given ? undefined : path);
    const requests = await read(source, { session, configuration });
    const file = new FileNode(source.name, requests, configuration);
    this.#without?.mark(file);
    return file;
  }

  async #link(node: RequestNode, isTarget: boolean): Promise<void> {
    const links = isTarget ? node.asTarget : node.own;
    if (links.isLinked) return;
    links.isLinked = true;
    if (links.spec.clash) this.report(links.spec.clash);
    this.#chain.add(node);
    for (const dependency of this.#counted(links.spec, node.file)) {
      await reporting(this.report, () => this.#addNeed(node, links, dependency));
    }
    this.#chain.delete(node);
    for (const path of links.spec.cleanUps ?? []) {
      await reporting(this.report, () => this.#addCleanUp(node, links, path, isTarget));
    }
    for (const turn of links.spec.turns ?? []) {
      if (turn.kind !== "trigger") continue;
      await reporting(this.report, () => this.#addTrigger(node, links, turn.path));
    }
  }

  async #addTrigger(owner: RequestNode, links: Links, path: Template): Promise<void> {
    const { file, target = file?.requests[0] } = await this.#resolve(owner, path);
    if (!file || !target) return;
    if (file.requests.length > 1 && !textOf(path.span).includes(":")) {
      throw inputError(`${file.path} has several requests`, path.span, "name one, as PATH:NAME");
    }
    if (hasTrigger(target)) {
      const message = `the trigger ${stepName(target.own.spec)} has a trigger of its own`;
      throw inputError(message, path.span, "list both in this request, where they run in order");
    }
    target.isCleanUp = true;
    links.triggers.set(path, target);
    this.#cleanUps.push([target, false]);
  }

  async #addNeed(user: RequestNode, links: Links, need: Dependency): Promise<void> {
    const { path, isShared } = need;
    const { file, target } = await this.#resolveNeed(user, need);
    if (!file || (isShared && (await this.#reach(user, need, false)).has(user))) return;
    const original = file === user.file ? undefined : file.fixture?.original;
    const isOwn = original === (user.file.fixture?.original ?? user.file);
    // A shared line means nothing to the request that it names, whatever values that has.
    if (isShared && isOwn && (!target || target.index === user.index)) return;
    if (original && !isOwn) original.isGivenValues = true;
    if (original ? !isOwn : !target) this.#fileNeeds.push([user, original ?? file]);
    const hasRun = target && file === user.file && this.#whole.has(file) &&
      target.index < user.index;
    const before = target && !hasRun ? file.prerequisitesOf(target) : [];
    for (const node of target ? [...before, target] : file.requests) {
      if (this.#chain.has(node)) throw this.#cycleError(node, path.span);
      if (this.#chain.size > MAX_NESTING) throw chainError(path.span);
      await this.#link(node, false);
      links.needs.push({ node, isStrict: node === target || file.requests.length === 1 });
      user.height = Math.max(user.height, node.height + (file === user.file ? 0 : 1));
    }
    if (user.height === MAX_NESTING + 1) throw chainError(path.span);
  }

  /**
   * The requests that a shared need runs. The line means nothing to them, or it would be a cycle.
   * If it is one of `--use`, they get none of those lines.
   */
  async #reach(user: RequestNode, need: Dependency, isCommon: boolean): Promise<Set<RequestNode>> {
    const line = need.path;
    const known = this.#reached.get(line);
    if (known) return known;
    const reached = new Set<RequestNode>();
    this.#reached.set(line, reached);
    const add = async (resolving: Promise<Resolved>): Promise<void> => {
      // Linking reports the line that is wrong.
      const { file, target } = await resolving.catch(() => ({}) as Resolved);
      for (const node of target ? [target] : file?.requests ?? []) reached.add(node);
    };
    await add(this.#resolveNeed(user, need));
    for (const node of reached) {
      if (isCommon) node.file.leaveOutUse(node);
      for (const earlier of node.file.prerequisitesOf(node)) reached.add(earlier);
      const { dependencies, cleanUps = [] } = node.own.spec;
      for (const dependency of dependencies) {
        const { keyword, path, isShared } = dependency;
        const isBeside = isShared && path.span.source.name === line.span.source.name;
        if (keyword === "needs" && !isBeside) await add(this.#resolveNeed(node, dependency));
      }
      // The last step of a login can be undone with what it captured, but not an earlier one.
      const isLastStep = node === reached.values().next().value;
      for (const path of isLastStep ? [] : cleanUps) await add(this.#resolveCleanUp(node, path));
    }
    return reached;
  }

  async #addCleanUp(
    owner: RequestNode,
    links: Links,
    path: Template,
    isTarget: boolean,
  ): Promise<void> {
    const { file, target } = await this.#resolveCleanUp(owner, path);
    // Last in, first out, so that a file's requests run from the top.
    for (const node of target ? [target] : file?.requests.toReversed() ?? []) {
      if (node.own.spec.cleanUps?.length) {
        const name = stepName(node.own.spec);
        const hint = "a clean-up runs once, at the end; remove one of the two #@cleanup lines";
        throw inputError(`the clean-up ${name} has a clean-up of its own`, path.span, hint);
      }
      if (hasTrigger(node)) {
        throw inputError(`the clean-up ${stepName(node.own.spec)} has a trigger`, path.span);
      }
      if (owner.file.leftOut.has(owner)) this.#ownerless.push(node);
      else node.isCleanUp = true;
      const isRollback = links.spec.rollbacks?.includes(path) === true;
      links.cleanUps.push({ node, at: path.span, isRollback });
      this.#cleanUps.push([node, false], [node, isTarget]);
    }
  }

  async #resolveNeed(user: RequestNode, { path, fixture }: Dependency): Promise<Resolved> {
    if (!fixture || await this.#isWholePath(user, path)) return await this.#resolve(user, path);
    if ("mistake" in fixture) throw fixture.mistake;
    const { file, target } = await this.#resolve(user, fixture.path);
    if (!file) return {};
    const hasRows = this.session.options.each !== undefined;
    const { Fixtures, lacksValues } = await import("./fixtures.ts");
    this.#fixtures ??= new Fixtures(hasRows);
    const original = file.fixture?.original ?? file;
    const captured = await this.#capturedBefore(user, path, fixture.values);
    const copy = this.#fixtures.needed(original, fixture.values, user, path, captured);
    if (target && file === user.file) target.isOnlyFixture ||= lacksValues(target, copy.fixture!);
    return { file: copy, target: target && copy.requests[target.index] };
  }

  /** What the dependencies above a line capture, if that could replace a configured value of it. */
  async #capturedBefore(
    user: RequestNode,
    line: Template,
    values: ReadonlyMap<string, Template>,
  ): Promise<Set<string>> {
    const { file: { configuration, requests }, asTarget: { spec: { dependencies } } } = user;
    const used = [...values.values()].flatMap(possiblePlaceholdersOf);
    if (!used.some(({ name }) => configuration.lookup(name))) return new Set();
    const reached = new Set(requests.slice(0, user.index));
    const add = async (owner: RequestNode, needs: readonly Dependency[]): Promise<void> => {
      for (const { path, fixture } of needs) {
        // A shared line is in the earlier requests too.
        if (path === line) return;
        const named = fixture && "path" in fixture ? fixture.path : path;
        // Linking reports the line that is wrong.
        const { file, target } = await this.#resolve(owner, named).catch(() => ({}) as Resolved);
        const nodes = file && target ? [...file.prerequisitesOf(target), target] : file?.requests;
        for (const node of nodes ?? []) reached.add(node);
      }
    };
    await add(user, dependencies);
    for (const node of reached) await add(node, node.own.spec.dependencies);
    return new Set([...reached].flatMap(({ own }) => capturedNames(own.spec)));
  }

  /** The name of a file, or of a request in a `.http` file, may have a space and an `=` in it. */
  async #isWholePath(user: RequestNode, line: Template): Promise<boolean> {
    let written: string;
    try {
      written = fillText(resolve(line, user.file.configuration));
    } catch (thrown) {
      if (thrown instanceof UnsetError) return false;
      throw thrown;
    }
    const entry = splitReference(written, (it) => besideFile(line.span.source.name, it));
    if (entry.request === undefined) return statOf(entry.path) !== undefined;
    if (/[ \t]\w+=/.test(written.slice(0, -entry.request.length))) return true;
    return (await this.#load(entry, keyOf(entry), line.span))?.has(entry.request) === true;
  }

  async #resolveCleanUp(owner: RequestNode, path: Template): Promise<Resolved> {
    const { file, target } = await this.#resolve(owner, path);
    const { fixture } = owner.file;
    if (!file || !fixture || file === owner.file) return { file, target };
    // Without the values it could not run in its own place.
    for (const node of target ? [target] : file.requests) node.isCleanUp ||= !node.isNamed;
    const copy = this.#fixtures!.undoing(file, fixture);
    return { file: copy, target: target && copy.requests[target.index] };
  }

  /** The file that a line names, and the one request of it if the line names that too. */
  async #resolve(user: RequestNode, path: Template): Promise<Resolved> {
    const written = fillText(resolve(path, user.file.configuration));
    const beside = (relative: string): string => besideFile(path.span.source.name, relative);
    if (written.startsWith(":") && user.own.spec.name !== undefined) {
      return { file: user.file, target: user.file.find(written.slice(1), path.span) };
    }
    const entry = splitReference(written, beside);
    const file = await this.#load(entry, keyOf(entry), path.span);
    if (!file || entry.request === undefined) return { file };
    return { file, target: file.find(entry.request, path.span) };
  }

  /** `#>` follows the original's rules: only the last one, and only in a file that was asked for. */
  #counted({ dependencies }: RequestSpec, file: FileNode): Dependency[] {
    const isEntry = this.#entryFiles.has(this.#keys.get(file)!);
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

  #cycleError(node: RequestNode, at: Span): BarbError {
    const chain = [...this.#chain];
    const names = [...chain.slice(chain.indexOf(node)), node].map(({ own }) => stepName(own.spec));
    const message = `the dependencies form a cycle: ${names.join(" -> ")}`;
    return inputError(message, at, "remove one of these links");
  }
}

function hasTrigger({ own }: RequestNode): boolean {
  return own.spec.turns?.some(({ kind }) => kind === "trigger") === true;
}

function keyOf({ path, source }: Entry): string | Source {
  return source ?? realPathOf(path);
}

function undoes(node: RequestNode, file: FileNode): boolean {
  return node.isCleanUp &&
    file.requests.some(({ asTarget }) =>
      asTarget.cleanUps.some((cleanUp) => cleanUp.node === node)
    );
}

function chainError(at?: Span): BarbError {
  return inputError(`the chain of dependencies is longer than the limit of ${MAX_NESTING}`, at);
}
