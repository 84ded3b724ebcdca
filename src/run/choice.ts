// `--tags`, `--exclude-tags`, `--with-earlier` and `--rerun`: which of the given requests run.
import { type BarbError, inputError } from "../base/error.ts";
import { didYouMean, listed } from "../base/suggest.ts";
import type { Bindings } from "../flow/plan/bindings.ts";
import type { Candidate, Choice, Selection } from "../flow/plan/dependency-graph.ts";
import { type FileNode, reach, type RequestNode } from "../flow/plan/file-node.ts";
import { planBindings } from "../flow/plan/plan.ts";
import type { Session } from "../session/session.ts";
import type { FileArgument } from "./files.ts";
import { isCollectionLanguage, isRequestLanguage } from "./languages.ts";
import type { Rerun } from "./rerun.ts";
import { flagsOf } from "./with-flags.ts";

export class RequestChoice implements Choice {
  readonly widens: boolean;
  /** The files, less the scripts that are not chosen. */
  readonly files: FileArgument[];
  bindings?: Bindings;
  readonly #wanted: readonly string[];
  readonly #unwanted: readonly string[];

  constructor(
    files: readonly FileArgument[],
    private readonly session: Session,
    private readonly rerun?: Rerun,
  ) {
    const { tags, excludeTags, withEarlier } = session.options;
    this.#wanted = tagsIn(tags, "--tags");
    this.#unwanted = tagsIn(excludeTags, "--exclude-tags");
    this.widens = withEarlier === true || rerun !== undefined;
    this.files = files.filter(({ path, language }) =>
      isRequestLanguage(language) ||
      ((this.#wanted.length === 0 || isCollectionLanguage(language)) &&
        (rerun?.takesScript(isCollectionLanguage(language) && language.folderOf?.(path) || path) ??
          true))
    );
  }

  apply(candidates: readonly Candidate[]): Selection[] {
    const again = this.rerun?.choose(candidates);
    const chosen = candidates.map(({ targets, isOnlyNeeded }) =>
      targets.filter((node) =>
        (!node.isCleanUp || (node.isNamed && !again)) && this.#fits(node) &&
        (again ? again.has(node) : !isOnlyNeeded || this.#standsAlone(node))
      )
    );
    const targets = this.widens ? this.#withEarlier(chosen) : chosen;
    const hasScripts = this.files.some(({ language }) => !isRequestLanguage(language));
    const isEmpty = !hasScripts && targets.flat().every((node) => node.file.leftOut.has(node));
    this.#checkTags(candidates, isEmpty && this.rerun?.due.length !== 0);
    const whole = this.#wholeRun(candidates);
    this.bindings = planBindings(whole, flagsOf(this.session));
    return withSources(targets, whole, this.bindings);
  }

  /** What would run if nothing were left out. */
  #wholeRun(candidates: readonly Candidate[]): Selection[] {
    const files = new Set<FileNode>();
    return candidates.map((candidate) => {
      const file = candidate.targets[0]?.file;
      const isRun = !candidate.isOnlyNeeded ||
        candidate.targets.some((it) => this.rerun?.wasTarget(it));
      if (!file || !isRun) return { prerequisites: [], targets: [] };
      if (!this.widens) return candidate;
      const nodes = files.has(file) ? [] : file.requests;
      files.add(file);
      return { prerequisites: [], targets: nodes.filter((it) => !it.isOnlyFixture || it.isNamed) };
    });
  }

  /** A file of a folder that others need is a test too, if a tag asks for it. */
  #standsAlone(node: RequestNode): boolean {
    return this.#wanted.length > 0 && !node.file.isGivenValues;
  }

  #fits(node: RequestNode): boolean {
    return (this.#wanted.length === 0 || hasAny(node, this.#wanted)) &&
      !hasAny(node, this.#unwanted);
  }

  /** A file runs once, in the place where it is first chosen, down to its last chosen request. */
  #withEarlier(chosen: readonly RequestNode[][]): RequestNode[][] {
    const lasts = new Map<FileNode, number>();
    for (const { file, index } of chosen.flat()) {
      lasts.set(file, Math.max(index, lasts.get(file) ?? 0));
    }
    return chosen.map(([first]) => {
      const last = lasts.get(first?.file);
      if (last === undefined) return [];
      lasts.delete(first.file);
      const nodes = first.file.requests.slice(0, last + 1).filter((it) =>
        !hasAny(it, this.#unwanted) && (!it.isOnlyFixture || it.isNamed)
      );
      const undoing = new Set(
        nodes.flatMap(({ asTarget: { cleanUps, triggers } }) => [
          ...cleanUps.map(({ node }) => node),
          ...triggers.values(),
        ]),
      );
      // The owner of a clean-up that was asked for may stand below it.
      for (const node of nodes) {
        if (node.isNamed && !this.rerun && !undoing.has(node)) node.isCleanUp = false;
      }
      return nodes.filter((it) => !it.isCleanUp && !undoing.has(it));
    });
  }

  /** A mistyped tag would run too little, or what was meant to be left out. */
  #checkTags(candidates: readonly Candidate[], isEmpty: boolean): void {
    const known = new Set(candidates.flatMap(({ targets }) => targets.flatMap(tagsOf)));
    if (isEmpty) throw this.#nothingError(known);
    for (const name of [...this.#wanted, ...this.#unwanted]) {
      const hint = known.has(name) ? undefined : didYouMean(name, known);
      if (hint) {
        this.session.log("warning", `no request has the tag ${name}`, { hint, isAdvice: true });
      }
    }
  }

  #nothingError(known: ReadonlySet<string>): BarbError {
    const flags = [
      this.#wanted.length > 0 && `--tags ${this.#wanted}`,
      this.#unwanted.length > 0 && `--exclude-tags ${this.#unwanted}`,
      this.rerun && `--rerun ${this.rerun.path}`,
    ].filter(Boolean).join(" ");
    const near = this.#wanted.filter((it) => !known.has(it)).map((it) => didYouMean(it, known));
    const all = known.size > 0
      ? `the tags are ${listed([...known].sort(), "and", 20)}`
      : "no request of these files has a #@tag line";
    const hint = near.find(Boolean) ?? (flags.includes("tags ") ? all : undefined);
    return inputError(`no request is chosen by ${flags || "--with-earlier"}`, undefined, hint);
  }
}

/** Adds the requests that give the chosen ones their values: in their file, or in an earlier one. */
function withSources(
  chosen: readonly RequestNode[][],
  whole: readonly Selection[],
  bindings: Bindings,
): Selection[] {
  const targets = new Set(chosen.flat());
  const sent = new Set(targets);
  const seen = new Set<RequestNode>();
  for (const node of sent) {
    for (const it of reach(node, seen)) bindings.sourcesFor(it).forEach(sent.add, sent);
  }
  // The plan adds the sources that are dependencies, each before its first user.
  return chosen.map((own, at) => {
    const sources = whole[at].targets.filter((it) => sent.has(it) && !targets.has(it));
    const earlier = [...own, ...sources].flatMap((it) => it.file.prerequisitesOf(it));
    const needed = new Set([...sources, ...earlier]);
    return { prerequisites: [...needed.difference(new Set(own))], targets: own };
  });
}

export function tagsIn(lists: readonly string[] = [], flag: string): string[] {
  const tags = lists.flatMap((list) => list.split(",")).map((it) => it.trim()).filter(Boolean);
  if (tags.length === 0 && lists.length > 0) throw inputError(`${flag} needs the name of a tag`);
  return tags;
}

function tagsOf({ asTarget }: RequestNode): readonly string[] {
  return asTarget.spec.tags ?? [];
}

function hasAny(node: RequestNode, tags: readonly string[]): boolean {
  return tagsOf(node).some((it) => tags.includes(it));
}
