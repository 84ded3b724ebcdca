import { type BarbError, inputError } from "../../base/error.ts";
import { statOf } from "../../base/paths.ts";
import { lineAt, type Source, type Span, textOf } from "../../base/source.ts";
import { didYouMean } from "../../base/suggest.ts";
import { possiblePlaceholdersOf, type Template } from "../../vars/template.ts";
import type { Value, Variables } from "../../vars/variables.ts";
import type { HookContext } from "../hook.ts";
import type { Dependency, ReadRequests, RequestFile, RequestSpec } from "../request-spec.ts";
import { capturedNames, hasCondition, usedPlaceholders, withTriggered } from "./variable-use.ts";

/** A request and the others that it names, once the graph has found them. */
export interface Links {
  readonly spec: RequestSpec;
  /** A strict need must have been sent; any other may have been skipped by its condition. */
  readonly needs: { readonly node: RequestNode; readonly isStrict: boolean }[];
  readonly cleanUps: { readonly node: RequestNode; readonly at: Span; isRollback: boolean }[];
  /** The request that each `#@trigger` names. */
  readonly triggers: Map<Template, RequestNode>;
  isLinked?: true;
}

export interface RequestNode {
  readonly file: FileNode;
  readonly index: number;
  own: Links;
  /** As it runs when it was asked for. Without `--line`, this is `own`. */
  asTarget: Links;
  /** The length of its longest chain of dependencies in other files. */
  height: number;
  /** A request of this run has it as a clean-up or a trigger, so it does not run in its own place. */
  isCleanUp: boolean;
  /** It runs only with the values that another request of its file passes it. */
  isOnlyFixture?: boolean;
  /** It was asked for by itself, and not as a part of its file or of a list of files. */
  isNamed?: true;
}

/** The values that a `#@needs` line passes to a file. */
export interface Fixture {
  /** The same for the same values. */
  readonly key: string;
  /** As messages show them, without secrets. Those that are late show as they are written. */
  readonly label: string;
  /** The same with the late values that one of its steps gets. */
  labelFor(context: HookContext): string;
  /** Whether an earlier run may have given it this label. */
  fitsLabel(label: string): boolean;
  readonly known: ReadonlyMap<string, Value>;
  /** Those that come from captures or rows. */
  readonly late: ReadonlyMap<string, Template>;
  /** The lines that led to it, outermost first. */
  readonly lines: readonly Template[];
  readonly original: FileNode;
}

/** A file of requests. There is one for each file, however its path is spelled, and each fixture. */
export class FileNode {
  readonly requests: readonly RequestNode[];
  readonly errors: readonly BarbError[];
  readonly uses: readonly string[];
  readonly commonNeeds: readonly Dependency[];
  /** The requests that `--without` names. */
  readonly leftOut: Set<RequestNode> = new Set();
  /** A request needs it with values of its own, so it may not be able to run without. */
  isGivenValues = false;
  readonly #byName = new Map<string, RequestNode>();
  /** For each request, the earlier ones whose values it uses. */
  #sources?: RequestNode[][];

  constructor(
    readonly path: string,
    file: RequestFile,
    readonly configuration: Variables,
    readonly fixture?: Fixture,
  ) {
    this.errors = file.errors;
    this.uses = file.uses ?? [];
    this.commonNeeds = file.commonNeeds ?? [];
    this.requests = file.requests
      .map((spec, index) => ({ file: this, index, ...linksOf(spec), height: 0, isCleanUp: false }));
    for (const node of this.requests.toReversed()) {
      if (node.own.spec.name !== undefined) this.#byName.set(node.own.spec.name, node);
    }
  }

  get id(): string {
    return this.path + (this.fixture?.key ?? "");
  }

  /** It may be a file of shared lines. */
  get hasNoRequest(): boolean {
    return this.requests.every(({ own }) => own.spec.method === "" && own.spec.name === undefined);
  }

  has(name: string): boolean {
    return this.#byName.has(name);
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

  /** The request that an offset into the file's text belongs to. */
  around(offset: number): RequestNode | undefined {
    return this.requests.find(({ own: { spec: { extent, source } } }) =>
      !extent ||
      (extent.start <= offset && (offset < extent.end || extent.end === source.text.length))
    );
  }

  /** The request at a line, counted from 1. */
  onLine(number: number): RequestNode {
    const line = lineAt(this.requests[0].own.spec.source, number);
    if (!line) throw inputError(`${this.path} has no line ${number}`);
    const found = this.around(line.start);
    if (found) return found;
    const hint = `barb --list ${this.path} prints the requests`;
    throw inputError(`line ${number} of ${this.path} belongs to no request`, undefined, hint);
  }

  /** Takes the lines of `--use` off a request that they need. */
  leaveOutUse(node: RequestNode): void {
    const { withoutUse } = node.own.spec;
    if (!withoutUse) return;
    Object.assign(node, linksOf(withoutUse));
    this.#sources = undefined;
  }

  /** The earlier requests that must run for this one to have its values, in order. */
  prerequisitesOf(target: RequestNode): RequestNode[] {
    this.#sources ??= this.#findSources();
    const sourcesOf = (node: RequestNode): RequestNode[] =>
      this.leftOut.has(node) ? [] : this.#sources![node.index];
    const found = new Set(sourcesOf(target));
    for (const node of found) for (const source of sourcesOf(node)) found.add(source);
    return [...found].sort((left, right) => left.index - right.index);
  }

  #findSources(): RequestNode[][] {
    const providers = new Map<string, RequestNode[]>();
    const named = ({ span }: Template): RequestSpec | undefined =>
      this.#byName.get(textOf(span).slice(1))?.own.spec;
    const withCleanUps = (spec: RequestSpec): RequestSpec[] => [
      spec,
      ...(spec.cleanUps ?? []).flatMap((path) => named(path) ?? []),
    ];
    const triggersOf = ({ turns = [] }: RequestSpec): RequestSpec[] =>
      turns.flatMap((turn) => (turn.kind === "trigger" && named(turn.path)) || []);
    const triggered = new Set(this.requests.flatMap(({ own }) => triggersOf(own.spec)));
    return this.requests.map((node) => {
      const spec = withTriggered(node.own.spec, named);
      // What its triggers and clean-ups use must be there too.
      const attached = [...withCleanUps(spec).slice(1), ...triggersOf(spec).flatMap(withCleanUps)];
      const captured = capturedNames(spec);
      const used = [
        ...usedPlaceholders(withTriggered(node.asTarget.spec, named)),
        ...node.asTarget.spec.dependencies.flatMap(({ fixture }) =>
          fixture && "values" in fixture ? [...fixture.values.values()] : []
        ).flatMap(possiblePlaceholdersOf),
        ...attached.flatMap(usedPlaceholders).filter(({ name }) => !captured.includes(name)),
      ].map(({ name }) => name);
      const sources = [...used, ...spec.login?.reads ?? []].flatMap((name) =>
        providers.get(name) ?? []
      );
      if (triggered.has(node.own.spec)) return sources;
      const set = spec.hooks.flatMap(({ sets = [], visibility }) => visibility ? [] : sets);
      const ofShared = spec.hooks.filter(({ script }) => script?.isShared)
        .flatMap(({ sets = [], captures = [] }) => [...sets, ...captures]);
      const given = [...captured, ...set];
      for (const name of ofShared) given.splice(given.indexOf(name), 1);
      for (const name of given) {
        // A request that may be skipped does not take the place of the one before it.
        const earlier = hasCondition(spec) ? providers.get(name) ?? [] : [];
        providers.set(name, [...earlier, node]);
      }
      return sources;
    });
  }
}

/** A request and all that is sent for it. It skips and adds to `seen`. */
export function reach(start: RequestNode, seen: Set<RequestNode>): RequestNode[] {
  const found = new Set([start]);
  for (const node of found) {
    seen.add(node);
    const { needs, cleanUps, triggers } = node === start ? node.asTarget : node.own;
    const linked = [...needs, ...cleanUps].map((it) => it.node);
    for (const it of [...linked, ...triggers.values(), ...node.file.prerequisitesOf(node)]) {
      if (!seen.has(it)) found.add(it);
    }
  }
  return [...found];
}

function linksOf(spec: RequestSpec): Pick<RequestNode, "own" | "asTarget"> {
  const unlinked = (spec: RequestSpec): Links => ({
    spec,
    needs: [],
    cleanUps: [],
    triggers: new Map(),
  });
  const own = unlinked(spec);
  return { own, asTarget: spec.asTarget ? unlinked(spec.asTarget) : own };
}

/** A file of requests on the command line. */
export interface Entry {
  readonly path: string;
  /** The one request of it that is meant. */
  readonly request?: string;
  /** A line of that request, where it is not named. */
  readonly line?: number;
  /** It was not named itself, but found in a folder that was. */
  readonly isFromFolder?: boolean;
  /** Its text, where that is in no file. */
  readonly source?: Source;
  /** How to read that text, where not as its name says. */
  readonly read?: ReadRequests;
}

/** Splits `users.barb:read`. A file that really has such a name wins. */
export function splitReference(
  reference: string,
  locate: (path: string) => string = (path) => path,
): Pick<Entry, "path" | "request"> {
  const whole = locate(reference);
  if (!reference.includes(":") || statOf(whole)) return { path: whole };
  // A request's name may hold a colon too, so each is tried.
  for (const { index } of reference.matchAll(/(?<=.):(?=.)/g)) {
    const path = locate(reference.slice(0, index));
    if (statOf(path)?.isFile) return { path, request: reference.slice(index + 1) };
  }
  return { path: whole };
}
